"""Read and change one `<note>` element, keeping its children in the order that the schema asks for."""

from functools import lru_cache
from typing import NamedTuple

from beatedit_hf.music.midi.keys import LETTERS, name_of_fifth
from beatedit_hf.music.notation.values import SEMITONES, number, whole_number
from beatedit_hf.music.notation.writer.markup import Element, element, leaf

ORDER = (
    *("grace", "cue", "chord", "pitch", "unpitched", "rest", "duration", "tie", "instrument", "footnote", "level"),
    *("voice", "type", "dot", "accidental", "time-modification", "stem", "notehead", "notehead-text", "staff"),
    *("beam", "notations", "lyric", "play", "listen"),
)
RANK = {tag: rank for rank, tag in enumerate(ORDER)}
ACCIDENTALS = {-2: "flat-flat", -1: "flat", 0: "natural", 1: "sharp", 2: "double-sharp"}
FLATTEST, SHARPEST = -15, 19  # F double flat and B double sharp, in fifths above C


class Pitch(NamedTuple):
    """A pitch as it is written."""

    step: str
    alter: float
    octave: int

    @classmethod
    def spelled(cls, midi: int, fifth: int) -> "Pitch":
        """Return the MIDI pitch `midi` under the name that lies `fifth` fifths above C."""
        alter, letter = divmod(fifth + 1, 7)
        return cls(LETTERS[letter], alter, (midi - alter) // 12 - 1)

    @property
    def midi(self) -> int:
        return round(12 * (self.octave + 1) + SEMITONES[self.step] + self.alter)

    @property
    def fifth(self) -> int:
        return LETTERS.index(self.step) - 1 + 7 * round(self.alter)

    @property
    def position(self) -> tuple[str, int]:
        """The line or space of the staff, for which an accidental holds."""
        return self.step, self.octave

    def __str__(self) -> str:
        return f"{name_of_fifth(self.fifth)}{self.octave}"


def names_of(midi: int) -> list[Pitch]:
    """Return each way to write a MIDI pitch, in the octaves that MusicXML has if it lies in one."""
    names = [Pitch.spelled(midi, fifth) for fifth in range(FLATTEST + (7 * midi - FLATTEST) % 12, SHARPEST + 1, 12)]
    return [pitch for pitch in names if 0 <= pitch.octave <= 9] or names


def nearest_name(midi: int, fifth: float) -> Pitch:
    """Return the name of a MIDI pitch that lies nearest to a point on the line of fifths, where C is 0."""
    return min(names_of(midi), key=lambda pitch: abs(pitch.fifth - fifth))


def put(note: Element, *children: Element) -> None:
    """Add each of `children` in its proper place."""
    for child in children:
        rank = RANK[child.tag]
        later = (index for index, other in enumerate(note.children) if RANK.get(other.tag, 0) > rank)
        note.children.insert(next(later, len(note.children)), child)


def pitch_of(note: Element) -> Pitch | None:
    """Return None for a rest or an unpitched note."""
    pitch = note.find("pitch")
    return _read_pitch(pitch.source) if pitch else None


@lru_cache(maxsize=1024)
def _read_pitch(source: str) -> Pitch | None:
    pitch = Element("pitch", source)
    if (step := pitch.text_of("step").upper()) not in SEMITONES:
        return None
    return Pitch(step, float(number(pitch.text_of("alter"))), whole_number(pitch.text_of("octave"), 4))


def set_pitch(note: Element, pitch: Pitch) -> None:
    """Give a note or a rest this pitch, without an accidental and without the height at which it was engraved."""
    note.remove_all("pitch", "rest", "accidental")
    alter = [leaf("alter", round(pitch.alter))] if pitch.alter else []
    put(note, new := element("pitch", leaf("step", pitch.step), *alter, leaf("octave", pitch.octave)))
    new.source = new.content()
    for placed in (note, *note.find_all("stem")):
        placed.unset("default-y")


def notations_of(note: Element, *tags: str) -> list[Element]:
    """Return the note's slurs, ties, articulations and the like, or only those with these tags."""
    return [mark for group in note.find_all("notations") for mark in group.children if not tags or mark.tag in tags]


def add_notation(note: Element, mark: Element) -> None:
    if (group := note.find("notations")) is None:
        put(note, group := element("notations"))
    # What ends on a note comes before what starts on it, or a reader pairs the two.
    group.children.insert(0 if mark.get("type") == "stop" else len(group.children), mark)


def remove_notation(note: Element, mark: Element) -> None:
    """Take out a mark, which may lie inside `<ornaments>`, along with any element that this leaves empty."""
    for group in note.find_all("notations", "ornaments"):
        if mark in group.children:
            group.remove(mark)
        elif group.find("ornaments"):
            remove_notation(group, mark)
        else:
            continue
        if not group.children:
            note.remove(group)


def attach(note: Element, marks: list[Element]) -> None:
    """Give a note lyrics and notations that were taken from another."""
    for mark in marks:
        if mark.tag in RANK:
            put(note, mark)
        else:
            add_notation(note, mark)


def is_tied(note: Element, side: str) -> bool:
    """Return whether a tie has its `side`, "start" or "stop", on the note."""
    return any(tie.get("type") == side for tie in note.find_all("tie") + notations_of(note, "tied"))


def tie(first: Element, second: Element) -> None:
    for note, side in ((first, "start"), (second, "stop")):
        put(note, element("tie", type=side))
        add_notation(note, element("tied", type=side))


def untie(note: Element, side: str) -> None:
    for sound in note.find_all("tie"):
        if sound.get("type") == side:
            note.remove(sound)
    for mark in notations_of(note, "tied"):
        if mark.get("type") == side:
            remove_notation(note, mark)
