"""Read the chord symbols of a MusicXML score, from its `<harmony>` elements."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element

from beatedit_hf.music.midi.keys import LETTERS, fifth_of, name_of_fifth
from beatedit_hf.music.notation.reading import ReadPart
from beatedit_hf.music.notation.sheet import WrittenSymbol
from beatedit_hf.music.notation.values import to_number
from beatedit_hf.music.symbols.names import SILENCE, Chord, interval, parse_chord, without_degree

SUFFIXES = {  # the symbol of each `<kind>`
    "major": "",
    "minor": "m",
    "augmented": "+",
    "diminished": "dim",
    "dominant": "7",
    "major-seventh": "maj7",
    "minor-seventh": "m7",
    "diminished-seventh": "dim7",
    "augmented-seventh": "+7",
    "half-diminished": "m7b5",
    "major-minor": "mMaj7",
    "major-sixth": "6",
    "minor-sixth": "m6",
    "dominant-ninth": "9",
    "major-ninth": "maj9",
    "minor-ninth": "m9",
    "dominant-11th": "11",
    "major-11th": "maj11",
    "minor-11th": "m11",
    "dominant-13th": "13",
    "major-13th": "maj13",
    "minor-13th": "m13",
    "suspended-second": "sus2",
    "suspended-fourth": "sus4",
    "power": "5",
    "pedal": "5no5",
    "Neapolitan": "",
    "Italian": "(#6,no5)",
    "French": "(#4,#6,no5)",
    "German": "(#6)",
    "Tristan": "(#4,#6,#9,no3,no5)",
    # Not in the standard, but written by some programs.
    "dominant-seventh": "7",
    "half-diminished-seventh": "m7b5",
    "minor-major": "mMaj7",
    "minor-major-seventh": "mMaj7",
    "augmented-ninth": "+9",
    "suspended-fourth-seventh": "7sus4",
}


def read_symbols(part: ReadPart, lines: list[float]) -> Iterator[WrittenSymbol]:
    """Yield a part's symbols, at the pitch that they sound. `lines` are the times of the bar lines."""
    for measure, offset, element, attributes in part.directions:
        if element.tag == "harmony" and (start := max(lines[measure] + offset, 0)) < lines[-1]:
            text, chord = _read_harmony(element)
            yield WrittenSymbol(start, text, chord and chord.transposed(attributes.fifths))


def _read_harmony(harmony: Element) -> tuple[str, Chord | None]:
    kind = (harmony.findtext("kind") or "").strip()
    printed = next((each.get("text", "") for each in harmony.iterfind("kind")), "")
    if kind == "none" and (not printed or parse_chord(printed) == SILENCE):
        return "N.C.", SILENCE
    root, bass = _note(harmony, "root"), _note(harmony, "bass")
    if root is None or kind == "none":  # MuseScore keeps what it cannot read as the text of no chord
        text = printed or harmony.findtext("function") or harmony.findtext("numeral/numeral-root") or kind or "?"
        return text.strip(), parse_chord(printed)
    text = name_of_fifth(root) + (printed or SUFFIXES.get(kind, f" {kind}"))
    suffix = SUFFIXES.get(kind, printed or kind)
    is_spelled_by_degrees = kind == "other" and harmony.find("degree") is not None
    # Brackets keep a suffix such as "b9" from being read into the root.
    if on_c := parse_chord(f"C{suffix}" if suffix[:1] not in ("b", "#") else f"C({suffix})"):
        intervals = set(on_c.tones)
    elif is_spelled_by_degrees:
        intervals = set()
    else:
        return text, None
    for degree in harmony.iterfind("degree") if kind in SUFFIXES or not on_c else ():
        intervals = _with_degree(intervals, degree)
    stacked = sorted(intervals, key=lambda each: 2 * each % 7)  # in thirds
    if bass is None and 0 < (inversion := _whole(harmony, "inversion")) < len(stacked):
        bass = root + stacked[inversion]
    return text, Chord.on(root, intervals, bass)


def _with_degree(intervals: set[int], element: Element) -> set[int]:
    """An added degree is altered from that of a dominant chord, and any other from what the chord has."""
    degree, alteration = _whole(element, "degree-value"), _whole(element, "degree-alter")
    others, kind = without_degree(intervals, degree), (element.findtext("degree-type") or "").strip()
    if kind == "subtract":
        return others
    if kind == "alter" and others != intervals:
        return others | {each + 7 * alteration for each in intervals - others}
    if degree == 7:  # programs differ on whether a minor seventh is altered by 0 or by -1
        return intervals | {interval(7, -(alteration < 1))}
    return (others if degree == 5 else intervals) | {interval(degree, alteration)}


def _note(harmony: Element, tag: str) -> int | None:
    step = (harmony.findtext(f"{tag}/{tag}-step") or "").strip().upper()
    return fifth_of(step) + 7 * _whole(harmony, f"{tag}/{tag}-alter") if step in list(LETTERS) else None


def _whole(element: Element, path: str) -> int:
    return round(min(max(to_number(element.findtext(path)), -48), 48))
