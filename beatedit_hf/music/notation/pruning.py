"""Check a MusicXML tree against the limits, and cut it down to what sounds, which music21 reads much faster."""

import re
from xml.etree.ElementTree import Element, SubElement

from beatedit_hf.music.errors import MusicFileError
from beatedit_hf.music.limits import MAX_SCORE_SYMBOLS, MAX_STAVES

KEPT_CHILDREN = {
    "score-partwise": {"part-list", "part"},
    "part-list": {"score-part"},
    "measure": {"attributes", "note", "backup", "forward", "direction", "sound"},
    "attributes": {"divisions", "key", "time", "staves", "transpose"},
    "note": {"grace", "chord", "pitch", "unpitched", "rest", "duration", "tie", "instrument", "voice", "staff"},
    "direction-type": {"dynamics", "metronome"},
}
LARGEST = {"staves": 8, "staff": 8, "beats": 255, "beat-type": 128, "fifths": 14, "octave": 9, "duration": 10**9}


def prune(root: Element, name: str) -> None:
    """Cut `root` down in place, or raise a `MusicFileError` about `name` if it is no partwise score within limits."""
    if root.tag != "score-partwise":
        raise MusicFileError(f"{name} is XML, but not a MusicXML score.")
    if len(root.findall("part")) > MAX_STAVES:
        raise MusicFileError(f"{name} has more than the limit of {MAX_STAVES} parts.")
    for note in root.iterfind("part/measure/note"):
        _simplify(note)
    for element in root.iter():
        if element.tag in KEPT_CHILDREN:
            element[:] = [child for child in element if child.tag in KEPT_CHILDREN[element.tag]]
        elif element.tag in LARGEST and _total(element.text or "") > LARGEST[element.tag]:
            raise MusicFileError(f"{name} has a <{element.tag}> above the limit of {LARGEST[element.tag]:,}.")
    measures = root.findall("part/measure")
    for measure in measures:
        measure[:] = [child for child in measure if not _is_silent(child)]
    if sum(1 + len(measure) for measure in measures) > MAX_SCORE_SYMBOLS:
        raise MusicFileError(f"{name} has more than the limit of {MAX_SCORE_SYMBOLS:,} notes, rests, marks and bars.")


def _simplify(note: Element) -> None:
    if note.find("cue") is not None:  # printed for orientation, and never played
        note[:] = [child for child in note if child.tag not in ("pitch", "unpitched", "tie")]
        SubElement(note, "rest")
    if (rest := note.find("rest")) is not None:
        rest.clear()  # music21 would stretch a whole-bar rest past the end of a pickup


def _is_silent(symbol: Element) -> bool:
    if symbol.tag == "direction":
        return symbol.find("direction-type/*") is None and symbol.find("sound") is None
    return symbol.find("rest") is not None and (symbol.find("chord") is not None or symbol.find("grace") is not None)


def _total(text: str) -> float:
    """A meter may be a sum, such as 3+2."""
    return sum(map(float, re.findall(r"\d+(?:\.\d+)?(?:[eE]\+?\d+)?", text)))
