"""Reports as JSON files."""

import json
import re

from beatedit_hf.evaluation.protocols.summaries import Json
from beatedit_hf.music.errors import OptionError
from beatedit_hf.music.files.read_write import FilePath, write_atomically
from beatedit_hf.music.files.text import read_text

_INNERMOST = re.compile(r"[\[{]\n[^\[\]{}]*\n\s*[\]}]")


def write_report(path: FilePath, report: Json) -> None:
    """Write indented JSON with each estimate on one line."""
    text = json.dumps(report, indent=1, allow_nan=False)
    text = _INNERMOST.sub(lambda found: re.sub(r"(,?)\n *", lambda comma: comma[1] and ", ", found[0]), text)
    write_atomically(path, f"{text}\n".encode())


def read_report(path: FilePath) -> Json:
    """Return the JSON in a file. One that is missing or malformed raises `OptionError`."""
    text = read_text(path, OptionError)
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        raise OptionError(f"{path} is not valid JSON.") from None
