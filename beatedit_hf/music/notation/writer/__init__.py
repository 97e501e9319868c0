"""Write edits into a MusicXML file, leaving whatever they do not name as it was."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

from beatedit_hf.music.notation.sheet import Sheet
from beatedit_hf.music.notation.writer.addition import NotWritable
from beatedit_hf.music.notation.writer.editor import Editor, NoteEdit
from beatedit_hf.music.notation.writer.grand_staff import Sound
from beatedit_hf.music.notation.writer.linked import tablature_edits
from beatedit_hf.music.notation.writer.piano import laid_out

__all__ = ["EDIT_COLOR", "SUGGESTION_COLOR", "NoteEdit", "Sound", "write_edits"]

EDIT_COLOR, SUGGESTION_COLOR = "#D55E00", "#0072B2"  # vermilion and blue, which colour-blind readers tell apart


def write_edits(
    xml: bytes, sheet: Sheet, edits: Sequence[NoteEdit], *, mark: bool = False, suggestions: Sequence[NoteEdit] = ()
) -> tuple[bytes, dict[int, str]]:
    """Return the edited XML, and why each edit that is not in it was left out, by its index in `edits`.

    `sheet` is what `xml` was read as. With `mark`, the edited notes are coloured, and so are the notes that
    `suggestions` name. The order of the edits makes no difference.
    """
    left_out: dict[int, str] = {}
    edits, clefs = laid_out(sheet, edits)
    twins = tablature_edits(sheet, edits)
    both = {**dict(enumerate(edits)), **{~index: twin for index, twin in twins.items()}}
    order = sorted(both, key=lambda index: _musical_order(both[index]))
    while True:
        editor = Editor(xml, sheet, EDIT_COLOR if mark else None, clefs)
        for suggestion in suggestions if mark else ():
            with suppress(NotWritable):
                editor.suggest(suggestion, SUGGESTION_COLOR)
        is_whole = _make(editor, {index: both[index] for index in order if index not in left_out}, left_out)
        # A staff and its tablature must agree, so what one has no place for is left out of both.
        half_made = {~index: reason for index, reason in left_out.items() if ~index in both and ~index not in left_out}
        if is_whole and not half_made:
            return editor.finish(), {index: reason for index, reason in left_out.items() if index >= 0}
        left_out |= half_made


def _musical_order(edit: NoteEdit) -> tuple[object, ...]:
    return edit.in_second_voice, edit.new or (), edit.staff, edit.old or (), edit.in_tablature


def _make(editor: Editor, edits: dict[int, NoteEdit], left_out: dict[int, str]) -> bool:
    """Return False if a note was taken out that has no place at its new length, so that one must start again."""

    @contextmanager
    def attempt(index: int) -> Iterator[None]:
        try:
            yield
        except NotWritable as reason:
            left_out[index] = str(reason)

    lifted = {}
    for index, edit in edits.items():  # the removals sort first
        with attempt(index):
            if not edit.new:
                editor.remove(edit)
            elif edit.resizes:
                lifted[index] = editor.lift(edit)
            elif edit.old:
                editor.change_pitch(edit)
    for index, (note, staff) in lifted.items():
        with attempt(index):
            editor.put_back(edits[index], note, staff)
    if not left_out.keys().isdisjoint(lifted):
        return False
    for index, edit in edits.items():
        if not edit.old:
            with attempt(index):
                editor.add(edit)
    return True
