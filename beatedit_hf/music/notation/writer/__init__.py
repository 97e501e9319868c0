"""Write edits into a MusicXML file, leaving whatever they do not name as it was."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

from beatedit_hf.music.notation.sheet import Sheet
from beatedit_hf.music.notation.writer.addition import NotWritable
from beatedit_hf.music.notation.writer.editor import Editor, NoteEdit
from beatedit_hf.music.notation.writer.grand_staff import Sound
from beatedit_hf.music.notation.writer.linked import tablature_edits
from beatedit_hf.music.notation.writer.marks import EDIT_COLOR, SUGGESTION_COLOR, TAG, Marks
from beatedit_hf.music.notation.writer.markup import Document
from beatedit_hf.music.notation.writer.measures import Head
from beatedit_hf.music.notation.writer.piano import laid_out
from beatedit_hf.music.notation.writer.spelling import Speller

__all__ = ["EDIT_COLOR", "SUGGESTION_COLOR", "TAG", "NoteEdit", "Sound", "write_edits"]


def write_edits(
    xml: bytes,
    sheet: Sheet,
    edits: Sequence[NoteEdit],
    marked: Mapping[int, NoteEdit] | None = None,
    tags: bool = False,
) -> tuple[bytes, dict[int, str]]:
    """Return the edited XML, and why each edit that is not in it was left out, by its index in `edits`.

    `sheet` is what `xml` was read as. Unless `marked` is None, the edits get marks, and so do the suggestions that it
    holds by their numbers, with `tags` as for `Marks`. Only the numbers of the marks depend on the order of the edits.
    """
    left_out: dict[int, str] = {}
    speller = Speller((document := Document(xml)).root, sheet)
    names = speller.names(edits)
    suggestions = {number: (edit, speller.names([edit])[0]) for number, edit in (marked or {}).items()}
    edits = [edit._replace(name=name.sounding) for edit, name in zip(edits, names, strict=True)]
    edits, clefs = laid_out(sheet, edits)
    twins = tablature_edits(sheet, edits)
    both = {**dict(enumerate(edits)), **{~index: twin for index, twin in twins.items()}}
    order = sorted(both, key=lambda index: _musical_order(both[index]))
    while True:
        editor = Editor(document, sheet, clefs)
        marks = Marks(editor, suggestions, tags)
        made = _make(editor, {index: both[index] for index in order if index not in left_out}, left_out)
        # A staff and its tablature must agree, so what one has no place for is left out of both.
        half_made = {~index: reason for index, reason in left_out.items() if ~index in both and ~index not in left_out}
        if made is not None and not half_made:
            editor.settle()
            if marked is not None:
                marks.write(edits, names, made)
            return editor.finish(), {index: reason for index, reason in left_out.items() if index >= 0}
        left_out |= half_made
        document = Document(xml)


def _musical_order(edit: NoteEdit) -> tuple[object, ...]:
    return edit.in_second_voice, edit.new or (), edit.staff, edit.old or (), edit.in_tablature


def _make(editor: Editor, edits: dict[int, NoteEdit], left_out: dict[int, str]) -> dict[int, list[Head]] | None:
    """Return the heads of each edit, or None to start again, if a note has no place at its new length."""

    @contextmanager
    def attempt(index: int) -> Iterator[None]:
        try:
            yield
        except NotWritable as reason:
            left_out[index] = str(reason)

    lifted, made = {}, {}
    for index, edit in edits.items():  # the removals sort first
        with attempt(index):
            if not edit.new:
                made[index] = editor.remove(edit)
            elif edit.resizes:
                lifted[index] = editor.lift(edit)
            elif edit.old:
                made[index] = editor.change_pitch(edit)
    for index, (note, staff) in lifted.items():
        with attempt(index):
            made[index] = editor.put_back(edits[index], note, staff)
    if not left_out.keys().isdisjoint(lifted):
        return None
    for index, edit in edits.items():
        if not edit.old:
            with attempt(index):
                made[index] = editor.add(edit)
    return made
