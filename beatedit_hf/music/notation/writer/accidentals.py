"""Print the accidentals that a bar needs after an edit."""

from collections import defaultdict

from beatedit_hf.music.notation.writer.markup import leaf
from beatedit_hf.music.notation.writer.measures import Head, Measure
from beatedit_hf.music.notation.writer.notes import ACCIDENTALS, Pitch, is_tied, pitch_of, put


def print_accidentals(measure: Measure) -> None:
    """Check each line and space that lost or gained a note. An accidental that is no longer needed stays."""
    positions: dict[tuple[int, str, int], list[tuple[Head, Pitch]]] = defaultdict(list)
    touched = {position[1:] for position in measure.positions}
    for chord in measure.chords:
        for note in chord.notes:
            if (pitch := pitch_of(note)) and pitch.position in touched and note.get("print-object") != "no":
                head = Head(measure, chord, note)
                positions[head.staff, *pitch.position].append((head, pitch))
    for position in (each for each in measure.positions if measure.attributes.clefs.get(each[0]) != "TAB"):
        _print_on_position(sorted(positions[position], key=lambda note: (note[0].chord.onset, not note[0].chord.grace)))


def _print_on_position(notes: list[tuple[Head, Pitch]]) -> None:
    key, in_force = None, None
    for head, pitch in notes:
        if key != (key := head.measure.key_at(head.chord.onset, head.staff)):
            in_force = key.alter(pitch.step)
        is_printed = head.note.find("accidental") is not None
        if is_tied(head.note, "stop") and not is_printed:
            # A tie carries an accidental to its own note only, and leaves the next one in doubt.
            in_force = in_force if in_force == pitch.alter else None
            continue
        clashes = any(to.alter != pitch.alter and other.chord.onset == head.chord.onset for other, to in notes)
        if (pitch.alter != in_force or clashes) and not is_printed and pitch.alter in ACCIDENTALS:
            put(head.note, leaf("accidental", ACCIDENTALS[round(pitch.alter)]))
        in_force = pitch.alter
