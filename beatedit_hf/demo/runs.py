"""Run a task on a file or an example, and show a result again."""

import gc
from dataclasses import asdict, replace
from typing import Any

from beatedit_hf.demo.options import pipeline_options, read_with, require_room
from beatedit_hf.demo.parcels import MAX_UPLOAD, Answer, answering, pack, unpack
from beatedit_hf.demo.proposals import Proposal, propose
from beatedit_hf.demo.review import review
from beatedit_hf.demo.rows import Row, rows_of
from beatedit_hf.demo.songs import Song
from beatedit_hf.demo.tasks import EXAMPLES, TASKS, Editors
from beatedit_hf.music.edits.edit_list import checked_edits
from beatedit_hf.music.piece import Piece

MOST_EMPTY_BARS = 64  # that are shown at the end of a score
TASK_NAMED = {task.name: task for task in TASKS}


def run_task(editors: Editors, request: Any) -> Answer:
    """Answer with the `file` and the `options` that were used, the `proposal`, and a `view` of it as `show` gives.

    The request has a `task`, its `options`, and the music: an `upload`, the name of an `example`, or the `file` of an
    earlier answer with the edits to `make` in it first. For a variation, it has a `seed` and the fingerprints of the
    results `seen`. The rows that were `decided` or are `earlier` change the view, and never the proposal.
    """
    task, values = TASK_NAMED[request["task"]], request["options"]
    left_out: list[str] = []
    if "example" in request:
        example = {example.file: example for example in task.examples}[request["example"]]
        song, reference = Song.from_file(EXAMPLES / example.file), example.reference
        values = {"source": example.source, "reference": reference and pack(Song.from_file(EXAMPLES / reference))}
    else:
        song, left_out = _sent_music(request)
    piece = read_with(song, values)
    seen, seed = request.get("seen", ()), request.get("seed", 0)
    proposal = propose(task, editors[task.name], piece, seen, seed, **pipeline_options(task, piece, values))
    proposal = replace(proposal, warnings=[*left_out, *proposal.warnings])
    view = _view(request, song, piece, proposal)
    return {"file": pack(song), "options": values, "proposal": asdict(proposal), "view": view}


@answering
def show(request: Any) -> Answer:
    """Answer `{task, options, file, proposal, decided, earlier}` with what `review` gives. No model runs."""
    song, proposal = unpack(request["file"]), Proposal(**request["proposal"])
    edits, suggestions = (checked_edits(each, "the page") for each in (proposal.edits, proposal.suggestions))
    proposal = replace(proposal, edits=edits, suggestions=suggestions)
    return _view(request, song, read_with(song, request["options"]), proposal)


def warm_up(editors: Editors) -> None:
    """Run the examples, so that the first visitor waits for no import and no second model."""
    for task in TASKS:
        for example in task.examples if task.name in editors else ():
            run_task(editors, {"task": task.name, "example": example.file, "options": {}})
    gc.freeze()  # reading a score makes many objects, and each collection would go through all of torch's again


def _sent_music(request: Any) -> tuple[Song, list[str]]:
    """Return the file to work on, and warnings of the last step's edits that it lacks."""
    if "file" in request:
        return unpack(request["file"]).edited(checked_edits(request.get("make", []), "the page"))
    song = unpack(request["upload"], MAX_UPLOAD)
    song, tunes = Song(song.name, song.abc or song.data, song.tune), song.tunes()  # another tune starts from the book
    return replace(song, tune=next(iter(tunes))) if len(tunes) > 1 and song.tune is None else song, []


def _view(request: Any, song: Song, piece: Piece, proposal: Proposal) -> Answer:
    task = TASK_NAMED[request["task"]]
    decided, earlier = (list(map(Row.from_page, request.get(name, []))) for name in ("decided", "earlier"))
    # The bars after the last note are shown too, if they are written or have chords or edits.
    whole = piece.through_last_symbol()
    written = min(piece.musicxml.last_bar, whole.grid.bars + MOST_EMPTY_BARS) if piece.musicxml else 0
    edits = [*proposal.edits, *proposal.suggestions, *(edit for row in decided for edit in row.edits)]
    require_room(piece, last := max((edit["bar"] for edit in edits), default=0))
    whole = whole.through_bar(max(written, last))
    rows = rows_of(task, proposal, [row.located(whole) for row in decided], earlier)
    return review(task, song, piece, whole, proposal, rows)
