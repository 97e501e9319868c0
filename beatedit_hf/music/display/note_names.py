"""Name the notes of a piece: as a score writes them, and otherwise by the key."""

from bisect import bisect_right
from weakref import WeakKeyDictionary

from beatedit_hf.music.edits.format import Edit, spelling_of
from beatedit_hf.music.edits.score_patching import ScoreNames
from beatedit_hf.music.midi.keys import note_name, spelled_name
from beatedit_hf.music.notation.to_midi import FIRST_STAFF_TRACK, TICKS_PER_QUARTER, lead_in
from beatedit_hf.music.piece import Piece

LEEWAY = 0.01  # quarter notes
_opened: WeakKeyDictionary[Piece, ScoreNames] = WeakKeyDictionary()  # a score is opened once for all its edits


def name_of_note(piece: Piece, index: int) -> str:
    """Return the name of note `index` of `piece.notes`, such as "G#4"."""
    written = (score := _score_names(piece)) and score.of_note(index)
    notes = piece.notes
    return str(written or _plain_name(piece, *(int(it[index]) for it in (notes.track, notes.tick, notes.pitch))))


def names_of_edit(piece: Piece, edit: Edit) -> tuple[str, str]:
    """Return the name of a note before an edit and after it. For an addition or a removal, both are the same."""
    old, new, _ = score.of_edit(edit) if (score := _score_names(piece)) else (None, None, 0)
    pitch, spelling = edit.get("to", {}).get("pitch", edit["pitch"]), spelling_of(edit)
    after = str(
        new or (note_name(pitch, piece.keys.at(edit["tick"])) if spelling is None else spelled_name(pitch, spelling))
    )
    if edit["op"] == "add":
        return after, after
    before = str(old or _plain_name(piece, edit["track"], edit["tick"], edit["pitch"]))
    return before, before if pitch == edit["pitch"] else after


def _plain_name(piece: Piece, track: int, tick: int, pitch: int) -> str:
    """In ABC, a note has the name of the last accidental on its pitch in its bar."""
    index = track - FIRST_STAFF_TRACK
    if piece.sheet and 0 <= index < len(piece.sheet.staves) and (signs := piece.sheet.staves[index].accidentals):
        time, beat = tick / TICKS_PER_QUARTER - float(lead_in(piece.sheet.bars)), float(piece.grid.locate(tick)[1])
        first, stop = (bisect_right(signs, (edge,)) for edge in (time - (beat - 1) - LEEWAY, time + LEEWAY))
        for _, fifth in reversed(signs[first:stop]):
            if (7 * fifth - pitch) % 12 == 0:
                return spelled_name(pitch, fifth)
    return note_name(pitch, piece.keys.at(tick))


def _score_names(piece: Piece) -> ScoreNames | None:
    if piece.musicxml and piece not in _opened:
        _opened[piece] = ScoreNames(piece.musicxml, piece.notes, piece.name)
    return _opened.get(piece)
