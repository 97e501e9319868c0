"""Choose between the names of a pitch, such as G sharp and A flat, by the key and the notes around it."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from beatedit_hf.music.notation.sheet import Sheet, WrittenNote
from beatedit_hf.music.notation.to_midi import TICKS_PER_QUARTER, measure_ticks
from beatedit_hf.music.notation.writer.editor import NoteEdit
from beatedit_hf.music.notation.writer.markup import Element
from beatedit_hf.music.notation.writer.measures import Head, Measure
from beatedit_hf.music.notation.writer.notes import Pitch, names_of, nearest_name, pitch_of
from beatedit_hf.music.notation.writer.parts import Part, part_of

KEY_CENTRE = 2.5  # fifths above the major tonic, which suits the relative minor too
REACH = 4  # quarter notes within which another note counts
LEEWAY = 2 / TICKS_PER_QUARTER

# What speaks for or against a name, in fifths of distance from the notes around it.
IN_KEY, IN_BAR, RESOLVES, SAME_LETTER, DOUBLE = -4.0, -3.0, -4.0, -1.5, 2.0


class Names(NamedTuple):
    """The written pitch of a note before an edit and after it. An addition has no `old`, and a removal no `new`."""

    old: Pitch | None
    new: Pitch | None
    transposition: int = 0  # in fifths, from what is written to what sounds

    @property
    def sounding(self) -> int | None:
        """The new name as it sounds, in fifths above C."""
        return self.new.fifth + self.transposition if self.new else None


class _Note(NamedTuple):
    """Times are quarter notes into its bar."""

    onset: float
    end: float
    pitch: Pitch


class Speller:
    """Names the notes of a score that has not been edited yet, and those that edits would give it.

    Lists, pictures and the writer all ask here, so that they agree.
    """

    def __init__(self, root: Element, sheet: Sheet) -> None:
        self._root, self._sheet = root, sheet
        self._staves, self._bar_ticks = sheet.staves, measure_ticks(sheet.bars)
        self._parts: dict[int, Part] = {}

    def written(self, note: WrittenNote) -> Pitch | None:
        """Return a note's pitch as it stands in the score."""
        return pitch_of(self._head(note, 0).note) if note.heads else None

    def names(self, edits: Sequence[NoteEdit]) -> list[Names]:
        """Return the names for each edit. Notes that are added to one bar together are spelled to suit each other."""
        names = [self._changed(edit) if edit.old and edit.old.heads else Names(None, None) for edit in edits]
        bars = defaultdict(list)
        for at in sorted(range(len(edits)), key=lambda at: edits[at].new or ()):
            if (new := edits[at].new) and not edits[at].old:
                bars[edits[at].staff, max(bisect_right(self._bar_ticks, new.tick + 1) - 1, 0)].append(at)
        for (staff, bar), own in bars.items():
            for at, added in zip(own, self._added([edits[at] for at in own], staff, bar), strict=True):
                names[at] = added
        return names

    def _changed(self, edit: NoteEdit) -> Names:
        assert edit.old
        (measure, chord, note), last = self._head(edit.old, 0), self._head(edit.old, -1)
        old, fifths = pitch_of(note), measure.attributes.fifths
        if not (old and edit.new) or edit.new.pitch == edit.old.pitch:
            return Names(old, edit.new and old, fifths)
        midi = old.midi + edit.new.pitch - edit.old.pitch  # the interval is the same at written pitch
        later = (it for it in last.measure.chords if it.voice == last.chord.voice and it.onset == last.chord.end)
        following = next((it.pitches for it in later if it is not last.chord), [])
        around = _weighed(_notes_of(measure, without=note), float(chord.onset))
        sharps = measure.key_at(chord.onset, chord.staff).sharps
        return Names(old, _asked(edit, midi, fifths) or _best(midi, sharps, around, following, old.step), fifths)

    def _added(self, edits: list[NoteEdit], index: int, bar: int) -> list[Names]:
        """A new part does not transpose, and takes its key and its neighbours from the first pitched one."""
        is_new = not 0 <= index < len(self._staves)
        staff = next((it for it in self._staves if not it.drums), None) if is_new else self._staves[index]
        if not (staff and self._bar_ticks and (part := self._part(staff.part)).bars):
            return [Names(None, edit.new and nearest_name(edit.new.pitch, KEY_CENTRE)) for edit in edits]
        measure = part.measure(min(bar, len(part.bars) - 1))
        semitones, fifths = (0, 0) if is_new else (measure.attributes.semitones, measure.attributes.fifths)
        shift = measure.attributes.fifths - fifths
        standing = _notes_of(measure) if not (shift or (is_new and measure.attributes.semitones)) else []
        notes, keys = [], []
        for edit in edits:
            assert edit.new
            onset, midi = Fraction(edit.new.tick - self._bar_ticks[bar], TICKS_PER_QUARTER), edit.new.pitch - semitones
            sharps = measure.key_at(onset, staff.number).sharps + shift
            keys.append(sharps - 12 * is_new * ((sharps > 7) - (sharps < -7)))
            pitch = _asked(edit, midi, fifths) or nearest_name(midi, keys[-1] + KEY_CENTRE)
            notes.append(_Note(float(onset), float(onset) + edit.new.duration / TICKS_PER_QUARTER, pitch))
        for at, (edit, note) in enumerate(zip(edits, notes, strict=True)):
            if not _asked(edit, note.pitch.midi, fifths):
                others = standing + [other for other in notes if other.pitch.fifth != note.pitch.fifth]
                following = [other.pitch for other in others if abs(other.onset - note.end) < LEEWAY]
                notes[at] = note._replace(
                    pitch=_best(note.pitch.midi, keys[at], _weighed(others, note.onset), following)
                )
        return [Names(None, note.pitch, fifths) for note in notes]

    def _head(self, note: WrittenNote, which: int) -> Head:
        part, bar, index = note.heads[which]
        return self._part(part).measure(bar).heads[index]

    def _part(self, index: int) -> Part:
        if index not in self._parts:
            self._parts[index] = part_of(self._root, self._sheet, index)
        return self._parts[index]


def _asked(edit: NoteEdit, midi: int, transposition: int) -> Pitch | None:
    return next((name for name in names_of(midi) if name.fifth + transposition == edit.name), None)


def _notes_of(measure: Measure, without: Element | None = None) -> list[_Note]:
    return [
        _Note(float(chord.onset), float(chord.end), pitch)
        for chord in measure.chords
        for note in chord.notes
        if note is not without and (pitch := pitch_of(note))
    ]


def _weighed(notes: list[_Note], onset: float) -> list[tuple[Pitch, float]]:
    """Give each pitch a weight that falls with its distance in time."""
    return [(note.pitch, 1 / (1 + distance)) for note in notes if (distance := abs(note.onset - onset)) <= REACH]


def _best(
    midi: int, sharps: int, around: list[tuple[Pitch, float]], following: list[Pitch], former_step: str | None = None
) -> Pitch:
    """`following` are the pitches to which the note moves next, and `former_step` is its letter before an edit."""
    weight = sum(weight for _, weight in around)
    centre = (sharps + KEY_CENTRE + sum(pitch.fifth * weight for pitch, weight in around)) / (1 + weight)

    def cost(pitch: Pitch) -> float:
        resolves = any(abs(to.midi - pitch.midi) == 1 and abs(to.fifth - pitch.fifth) == 5 for to in following)
        return (
            abs(pitch.fifth - (centre + sharps + KEY_CENTRE) / 2)
            + IN_KEY * (-1 <= pitch.fifth - sharps <= 5)
            + IN_BAR * any(other.fifth == pitch.fifth for other, _ in around)
            + RESOLVES * resolves
            + SAME_LETTER * (pitch.step == former_step)
            + DOUBLE * (abs(pitch.alter) > 1)
        )

    return min(names_of(midi), key=cost)
