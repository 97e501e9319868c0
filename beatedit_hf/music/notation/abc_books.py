"""Tell ABC from other text, and take a book apart into its tunes."""

import re
from functools import lru_cache

from beatedit_hf.music.errors import OptionError
from beatedit_hf.music.files.text import decode
from beatedit_hf.music.midi.chunks import is_midi
from beatedit_hf.music.notation.abc_dialects import unfenced
from beatedit_hf.music.notation.containers import is_xml, is_zip


def is_abc(text: str) -> bool:
    """Return whether `text` has a key, and either a tune's number or a bar line."""
    start = r"(?:^|[\r\n])[ \t]{0,80}"
    has_key, has_number = (re.search(start + field, text[:65_536]) for field in ("K:", r"X: *\d"))
    return bool(has_key and (has_number or ("|" in text[has_key.end() :] and "\0" not in text[:1024])))


def split_tunes(text: str) -> dict[int, str]:
    """Return at least one tune, each by the number of its `X:` line. If any lack one or share it, all count from 1."""
    preamble, *parts = re.split(r"(?m)^[ \t]*X:(.*)$", re.sub(r"\r\n?", "\n", text))
    defaults = "".join(re.findall(r"(?m)^[LM]:.*\n", preamble))  # a book may state these once for all its tunes
    bodies = [defaults + body for body in parts[1::2]] or [preamble]
    stated = dict.fromkeys(int(it[1]) for field in parts[::2] if (it := re.match(r"\s*([0-9]{1,9})\b", field)))
    return dict(zip(stated if len(stated) == len(bodies) else range(1, len(bodies) + 1), bodies, strict=True))


@lru_cache(maxsize=1)  # each tune of a book is asked for in turn
def tunes_of(content: bytes) -> dict[int, str]:
    """Return the tunes of a file as `split_tunes` does, or none if it is not ABC."""
    if is_midi(content) or is_zip(content) or is_xml(content) or not is_abc(text := decode(content)):
        return {}
    return split_tunes(unfenced(re.sub(r"\r\n?", "\n", text)))


def one_tune(content: bytes, name: str, number: int | None) -> tuple[bytes, str]:
    """Return one tune of a book as a file of its own, and what messages call it. None leaves both as they are.

    Raises:
        OptionError: `content` is not ABC, or has no such tune.
    """
    if number is None:
        return content, name
    if not (tunes := tunes_of(content)):
        raise OptionError(f"{name} is not ABC, so it has no tune to choose.")
    if number not in tunes:
        have = f"{len(tunes)} tunes, from {min(tunes)} to {max(tunes)}" if len(tunes) > 1 else f"only tune {min(tunes)}"
        raise OptionError(f"{name} has no tune {number!r}; it has {have}.")
    return f"X:{number}\n{tunes[number]}".encode("utf-8-sig"), f"tune {number} of {name}"
