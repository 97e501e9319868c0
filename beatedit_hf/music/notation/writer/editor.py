"""Make edits in the XML of a score, one note at a time."""

from contextlib import suppress
from fractions import Fraction
from itertools import accumulate
from typing import NamedTuple

from beatedit_hf.music.notation.sheet import Sheet, Staff, WrittenNote
from beatedit_hf.music.notation.to_midi import TICKS_PER_QUARTER, lead_in
from beatedit_hf.music.notation.writer.accidentals import print_accidentals
from beatedit_hf.music.notation.writer.addition import NO_STRING, Additions, NotWritable
from beatedit_hf.music.notation.writer.beams import mend_beams
from beatedit_hf.music.notation.writer.frets import choose_string, has_a_string, move_fret, stays_on_its_string
from beatedit_hf.music.notation.writer.grand_staff import Sound
from beatedit_hf.music.notation.writer.markup import Document
from beatedit_hf.music.notation.writer.measures import Head
from beatedit_hf.music.notation.writer.new_part import Clefs, add_piano_part
from beatedit_hf.music.notation.writer.notes import Pitch, nearest_name, pitch_of, set_pitch
from beatedit_hf.music.notation.writer.parts import Part, part_ids, part_of
from beatedit_hf.music.notation.writer.removal import drop_covered_rests, remove_head, take_marks, tie_stops
from beatedit_hf.music.notation.writer.voices import NewNote

LOWEST_WRITTEN, HIGHEST_WRITTEN = 12, 131  # C0 and B9


class NoteEdit(NamedTuple):
    """An edit in terms of the score. An addition has no `old` note, and a removal no `new` one."""

    staff: int  # an index into `Sheet.staves`, or past the last for a new part
    old: WrittenNote | None
    new: Sound | None
    resizes: bool = False
    in_tablature: bool = False  # it is for the tablature that is linked to the staff
    name: int | None = None  # of the new pitch as it sounds, in fifths above C; `Speller` chooses it
    in_second_voice: bool = False  # it is added after the notes above it
    is_copy: bool = False  # it follows from another edit through a repeat sign, and is in no list


class Editor:
    """A score on its way to being edited. Removals must come first, then `settle`, and `finish` last.

    A method that raises `NotWritable` has changed nothing, except for `put_back`, whose note `lift` has taken out by
    then. A new part has a staff for each of `clefs`.
    """

    def __init__(self, document: Document, sheet: Sheet, clefs: Clefs) -> None:
        self._document, self._sheet, self._clefs = document, sheet, clefs
        self._part_count = len(part_ids(self._document.root))
        self._lead = lead_in(sheet.bars)
        self._bar_lines = list(accumulate((bar.length for bar in sheet.bars), initial=Fraction(0)))
        self._parts: dict[int, Additions] = {}
        self._written: list[list[Head]] = []
        self._named: set[object] = set()

    def remove(self, edit: NoteEdit) -> list[Head]:
        part, heads, _ = self._claim(edit)
        for head in heads:
            remove_head(part, head)
        return heads

    def change_pitch(self, edit: NoteEdit) -> list[Head]:
        _, heads, old = self._claim(edit)
        new = self._new_pitch(edit, heads[0], old)
        stays = stays_on_its_string(heads[0].note, new.midi - old.midi)
        if not (stays or has_a_string(heads[0].measure, heads[0].staff, new.midi)):
            raise NotWritable(NO_STRING)
        for head in heads:
            head.touch_position()
            move_fret(head.note, new.midi - old.midi)
            set_pitch(head.note, new)
        self._written.append(heads)
        return heads

    def lift(self, edit: NoteEdit) -> tuple[NewNote, int]:
        """Take out a note whose length changes, and return it with its staff, for `put_back`."""
        part, heads, old = self._claim(edit)
        if any(head.chord.grace for head in heads):
            raise NotWritable("a grace note has no length to change")
        pitch = self._new_pitch(edit, heads[0], old)
        for head in heads:
            move_fret(head.note, pitch.midi - old.midi)
        marks = [*tie_stops(heads[0]), *(mark for head in heads for mark in take_marks(head))]
        note = NewNote(pitch, heads[0].chord.voice, marks)
        note.rest = heads[0] if len(heads[0].chord.notes) == 1 else None
        for head in reversed(heads):
            remove_head(part, head, keeps_slurs=head is note.rest)
        self._written.append(note.heads)
        return note, heads[0].chord.staff

    def put_back(self, edit: NoteEdit, note: NewNote, staff: int) -> list[Head]:
        self._part(self._staff(edit).part).place(note, staff, *self._times(edit))
        return note.heads

    def add(self, edit: NoteEdit) -> list[Head]:
        """The list that this or `put_back` returns is filled by `settle`."""
        assert edit.new
        additions, staff = self._staff_of(edit)
        start, end = self._times(edit)
        attributes = additions.part.measure(additions.bar_at(start)).attributes
        note = NewNote(_named(edit, edit.new.pitch - attributes.semitones, attributes.fifths))
        additions.place(note, staff, start, end)
        self._written.append(note.heads)
        return note.heads

    def heads_at(self, edit: NoteEdit) -> list[Head]:
        """Return the heads of the note that an edit names, or what stands where it would add one."""
        if edit.old:
            return self._heads(edit.old)
        with suppress(NotWritable):
            if edit.staff < len(self._sheet.staves):
                (additions, staff), start = self._staff_of(edit), self._times(edit)[0]
                measure = additions.part.measure(additions.bar_at(start))
                onset = start - self._bar_lines[measure.index] + Fraction(1, TICKS_PER_QUARTER)
                return [it for it in measure.heads if it.staff == staff and it.chord.onset <= onset < it.chord.end]
        return []

    def settle(self) -> None:
        """Write the new notes."""
        for additions in self._parts.values():
            additions.write()
        for heads in self._written:
            choose_string(heads)
            for head in heads:
                head.touch_position()

    def finish(self) -> bytes:
        """Settle accidentals and beams, and return the file."""
        has_beams = "<beam" in self._document.root.source  # without any, the reader beams by itself
        for index, additions in self._parts.items():
            for measure in additions.part.opened.values():
                if measure.positions:
                    print_accidentals(measure)
                if has_beams or index == self._part_count:
                    mend_beams(measure)
                drop_covered_rests(measure)
                measure.finish()
        return self._document.to_bytes()

    def _part(self, index: int) -> Additions:
        if index not in self._parts:
            if index == self._part_count:
                self._parts[index] = self._new_part()
            else:
                self._parts[index] = Additions(part_of(self._document.root, self._sheet, index), self._bar_lines)
        return self._parts[index]

    def _new_part(self) -> Additions:
        pitched = [staff for staff in self._sheet.staves if not staff.drums] or self._sheet.staves
        part = add_piano_part(self._document.root, self._part(pitched[0].part).part, self._clefs)
        additions = Additions(part, self._bar_lines)
        for index in range(min(len(additions.part.bars), len(self._sheet.bars))):
            for staff in range(1, len(self._clefs) + 1):
                additions.open_staff(index, staff)
        return additions

    def _staff_of(self, edit: NoteEdit) -> tuple[Additions, int]:
        staves = self._sheet.staves
        if edit.new and staves and 0 <= edit.staff - len(staves) < len(self._clefs):
            self._part(staves[0].part).bar_at(self._times(edit)[0])  # no new part for a note outside the bars
            return self._part(self._part_count), edit.staff - len(staves) + 1
        if not 0 <= edit.staff < len(staves) or staves[edit.staff].drums:
            raise NotWritable("its track is no staff for pitched notes")
        return self._part(self._staff(edit).part), self._staff(edit).number

    def _staff(self, edit: NoteEdit) -> Staff:
        staff = self._sheet.staves[edit.staff]
        return staff.tablature if edit.in_tablature and staff.tablature else staff

    def _times(self, edit: NoteEdit) -> tuple[Fraction, Fraction]:
        assert edit.new
        start = Fraction(edit.new.tick, TICKS_PER_QUARTER) - self._lead
        return start, start + Fraction(edit.new.duration, TICKS_PER_QUARTER)

    def _heads(self, note: WrittenNote) -> list[Head]:
        return [self._part(part).part.measure(bar).heads[index] for part, bar, index in note.heads]

    def _claim(self, edit: NoteEdit) -> tuple[Part, list[Head], Pitch]:
        """Return the part, the tied heads and the written pitch of the note that an edit names."""
        assert edit.old
        heads = self._heads(edit.old)
        if not heads:
            raise NotWritable("the note only sounds through a repeat sign")
        if not self._named.isdisjoint(edit.old.heads) or not (pitch := pitch_of(heads[0].note)):
            raise NotWritable("the note has no pitch of its own in the score")
        self._named.update(edit.old.heads)
        return self._part(edit.old.heads[0].part).part, heads, pitch

    def _new_pitch(self, edit: NoteEdit, head: Head, old: Pitch) -> Pitch:
        """The interval is the same at written pitch, whatever the instrument."""
        assert edit.old and edit.new
        if edit.new.pitch == edit.old.pitch:
            return old
        return _named(edit, old.midi + edit.new.pitch - edit.old.pitch, head.measure.attributes.fifths)


def _named(edit: NoteEdit, midi: int, transposition: int) -> Pitch:
    """Name the written pitch `midi` as the edit asks. `transposition` is in fifths."""
    if not LOWEST_WRITTEN <= midi <= HIGHEST_WRITTEN:
        raise NotWritable("MusicXML has no octave for the note")
    return nearest_name(midi, (edit.name or 0) - transposition)
