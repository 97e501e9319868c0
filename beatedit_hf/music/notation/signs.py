"""Tell from a `<note>`'s own marks what kind of note head it is."""

from enum import Enum, auto
from xml.etree.ElementTree import Element


class Sign(Enum):
    """What a note head stands for."""

    PLAIN = auto()
    REST = auto()
    CUE = auto()  # another part's note, printed for orientation
    HIDDEN = auto()  # a spacer, an ornament written out for playback, or one of two notes that share a head
    SLASH = auto()  # a rhythm without a pitch
    INDEFINITE = auto()  # spoken, muted, bent or between the keys
    TREMOLO = auto()  # one of two that alternate, so that neither sounds when and as long as it is written
    HARMONIC = auto()  # played as one, or the stopped note of an artificial one
    TOUCHED = auto()  # where the finger lies for a harmonic
    SOUNDING = auto()  # the pitch that the other heads of a harmonic give


NOTEHEADS = {
    "none": Sign.HIDDEN,
    "slash": Sign.SLASH,
    "diamond": Sign.TOUCHED,
    **dict.fromkeys(("x", "cross", "circle-x", "cluster", "arrow up", "arrow down"), Sign.INDEFINITE),
}
HARMONIC_HEADS = {"touching-pitch": Sign.TOUCHED, "sounding-pitch": Sign.SOUNDING, "base-pitch": Sign.HARMONIC}
ACCIDENTALS_OF_KEYS = {
    *("", "natural", "sharp", "flat", "double-sharp", "sharp-sharp", "flat-flat", "double-flat"),
    *("natural-sharp", "natural-flat", "triple-sharp", "triple-flat"),
}
# How many semitones from its note an ornament may go. A tremolo only repeats.
ORNAMENT_REACH = {
    **dict.fromkeys(("trill-mark", "wavy-line", "shake", "mordent", "inverted-mordent", "other-ornament", "haydn"), 2),
    **dict.fromkeys(("turn", "inverted-turn", "delayed-turn", "delayed-inverted-turn"), 2),
    **dict.fromkeys(("vertical-turn", "inverted-vertical-turn"), 2),
    **{"tremolo": 0, "schleifer": 4, "glissando": 36, "slide": 36},
}
TIE_START, TIE_STOP = 1, 2
TIE_SIDES = {"start": TIE_START, "stop": TIE_STOP, "continue": TIE_START | TIE_STOP}


def sign_of(note: Element) -> Sign:
    """Return what the note's head, accidental and notations make of it."""
    if note.find("rest") is not None:
        return Sign.REST
    if note.find("cue") is not None:
        return Sign.CUE
    if note.get("print-object") == "no":
        return Sign.HIDDEN
    head = NOTEHEADS.get(note.findtext("notehead", "").strip())
    if note.findtext("accidental", "").strip() not in ACCIDENTALS_OF_KEYS:
        return head or Sign.INDEFINITE
    if note.find("notations") is None:
        return head or Sign.PLAIN
    for harmonic in note.iter("harmonic"):
        return next(
            (HARMONIC_HEADS[kind.tag] for kind in harmonic if kind.tag in HARMONIC_HEADS), head or Sign.HARMONIC
        )
    for _ in note.iter("bend"):
        return head or Sign.INDEFINITE
    for tremolo in note.iter("tremolo"):
        if tremolo.get("type") in ("start", "stop"):
            return head or Sign.TREMOLO
    return head or Sign.PLAIN


def ornament_reach(note: Element) -> int | None:
    """Return how many semitones from the note a player goes for its ornament, or None if it has none."""
    return max((ORNAMENT_REACH[mark.tag] for mark in note.iter() if mark.tag in ORNAMENT_REACH), default=None)


def tie_sides(note: Element, tag: str) -> int:
    """Return `TIE_START`, `TIE_STOP` or both, by the note's `<tie>` or `<tied>` elements, as `tag` says."""
    sides = 0
    for tie in note.iter(tag):
        # A printed tie "continues" over a line break, which starts and stops nothing.
        sides |= TIE_SIDES.get(tie.get("type", ""), 0) if tag == "tie" or tie.get("type") != "continue" else 0
    return sides
