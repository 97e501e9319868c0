"""Read from a checkpoint's model card what must pass on to any weights that are derived from it."""

import re
from pathlib import Path
from typing import Any

from transformers.utils import cached_file

CREDITS_HEADER = ("Corpus", "Music", "Source on GitHub", "Licence")
NO_LICENSE = "unknown"  # the Hub's id for a licence that nobody has stated


def read_credits(checkpoint: str | Path, **hub_options: Any) -> tuple[list[str], str | None]:
    """Return the corpora that the card of a folder or Hub model credits, and its licence. No card gives neither.

    `hub_options` are those of `from_pretrained` that say where to look, such as `revision`.
    """
    try:
        found = cached_file(checkpoint, "README.md", _raise_exceptions_for_missing_entries=False, **hub_options)
        card = Path(found).read_text(encoding="utf-8", errors="replace") if found else ""
    except (OSError, ValueError):
        card = ""
    tables = (rest.partition("\n\n")[0] for rest in card.split(f"| {' | '.join(CREDITS_HEADER)} |")[1:])
    corpora = [corpus for table in tables for corpus in re.findall(r"(?m)^\| (\w+) \|", table)]
    metadata = card.removeprefix("---").partition("\n---")[0] if card.startswith("---") else ""
    stated = re.search(r"(?m)^license: *['\"]?([\w.+-]+)", metadata)
    return corpora, stated[1] if stated and stated[1] != NO_LICENSE else None
