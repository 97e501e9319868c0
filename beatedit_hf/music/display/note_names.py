"""Name the notes of a piece: as a score writes them, and otherwise by the key."""

from weakref import WeakKeyDictionary

from beatedit_hf.music.edits.format import Edit, spelling_of
from beatedit_hf.music.edits.score_patching import ScoreNames
from beatedit_hf.music.midi.keys import note_name, spelled_name
from beatedit_hf.music.piece import Piece

_opened: WeakKeyDictionary[Piece, ScoreNames] = WeakKeyDictionary()  # a score is opened once for all its edits


def name_of_note(piece: Piece, index: int) -> str:
    """Return the name of note `index` of `piece.notes`, such as "G#4"."""
    written = (score := _score_names(piece)) and score.of_note(index)
    return str(written or note_name(int(piece.notes.pitch[index]), piece.keys.at(int(piece.notes.tick[index]))))


def names_of_edit(piece: Piece, edit: Edit) -> tuple[str, str]:
    """Return the name of a note before an edit and after it. For an addition or a removal, both are the same."""
    key, spelling = piece.keys.at(edit["tick"]), spelling_of(edit)
    pitch = edit.get("to", {}).get("pitch", edit["pitch"])
    old, new, _ = score.of_edit(edit) if (score := _score_names(piece)) else (None, None, 0)
    after = str(new or old or (note_name(pitch, key) if spelling is None else spelled_name(pitch, spelling)))
    return str(old or note_name(edit["pitch"], key)) if edit["op"] == "change" else after, after


def _score_names(piece: Piece) -> ScoreNames | None:
    if piece.musicxml and piece not in _opened:
        _opened[piece] = ScoreNames(piece.musicxml, piece.notes, piece.name)
    return _opened.get(piece)
