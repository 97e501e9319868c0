"""Put a generated table into its place in a Markdown page."""

import re
from pathlib import Path

from beatedit_hf.music.errors import OptionError
from beatedit_hf.music.files.text import read_text


def with_table(page: Path, name: str, text: str) -> str:
    """Return the text of `page` with `text` between `<!-- name -->` and `<!-- end -->`."""
    block = re.compile(rf"(<!-- {name} -->).*?(<!-- end -->)", re.DOTALL)
    filled, places = block.subn(lambda found: f"{found[1]}\n\n{text}\n\n{found[2]}", read_text(page, OptionError))
    if not places:
        raise OptionError(f"{page} has no place for this table: it needs <!-- {name} --> and then <!-- end -->.")
    return filled
