"""Turn a timewise score, whose bars hold its parts, into a partwise one, whose parts hold its bars."""

from xml.etree.ElementTree import Element, SubElement

from beatedit_hf.music.errors import MusicFileError
from beatedit_hf.music.limits import MAX_SCORE_SYMBOLS


def make_partwise(root: Element, name: str) -> None:
    """Rearrange `root` in place if it is timewise. A part gets an empty bar wherever it is left out."""
    if root.tag != "score-timewise":
        return
    bars = root.findall("measure")
    ids = dict.fromkeys(part.get("id", "") for bar in bars for part in bar.findall("part"))
    if len(ids) * len(bars) > MAX_SCORE_SYMBOLS:
        raise MusicFileError(f"{name} has more than the limit of {MAX_SCORE_SYMBOLS:,} notes, rests, marks and bars.")
    root.tag, root[:] = "score-partwise", [child for child in root if child.tag != "measure"]
    parts = {key: SubElement(root, "part", id=key) for key in ids}
    for bar in bars:
        contents = {part.get("id", ""): part for part in bar.findall("part")}
        for key, part in parts.items():
            SubElement(part, "measure", bar.attrib).extend(contents.get(key, ()))
