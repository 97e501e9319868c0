"""Run a task on a file, on an example, or on the result of the last task."""

import gc
from contextlib import suppress
from dataclasses import replace
from typing import Any

from beatedit_hf.demo.options import pipeline_options, read_with
from beatedit_hf.demo.parcels import Answer, Work, unpack
from beatedit_hf.demo.proposals import Shown, bar_range, propose, vary
from beatedit_hf.demo.review import review
from beatedit_hf.demo.songs import MAX_BEATS, Song
from beatedit_hf.demo.tasks import EXAMPLES, TASKS, Pipelines
from beatedit_hf.music.errors import BeatEditError, OptionError
from beatedit_hf.music.piece import Piece


def run_task(pipelines: Pipelines, request: Any) -> Answer:
    """Answer with the `html` of a review.

    The request has a `task`, its `options`, and the music: a packed `file`, the name of an `example`, or a `parcel`
    with the edits `chosen` from it. To get a variation, it has the `seed` and the fingerprints of the results `seen`.
    """
    task, values = {task.name: task for task in TASKS}[request["task"]], request["options"]
    song, left_out = _music(request)
    piece = read_with(song, values)
    tune = unpack(packed) if (packed := request.get("parcel", {}).get("tune")) else None
    if tune and not piece.sheet:  # ABC comes back as MIDI, which lacks its chord symbols
        piece = replace(piece, given_symbols=tune.read().symbols)
        piece = piece if values.get("voices") else piece.as_lead_sheet()
    bars = bar_range(piece, values.get("first"), values.get("last"))
    if bars:
        _check_bars(bars, piece)
    options = pipeline_options(task, values)
    arguments = (task, pipelines[task.name], piece, bars, options.pop("density", None))
    if seen := request.get("seen"):
        proposal = vary(*arguments, Shown(request["seed"], seen[-1]), seen, **options)
    else:
        proposal = propose(*arguments, **options)
    return {"html": review(replace(proposal, warnings=[*left_out, *proposal.warnings], tune=tune))}


def warm_up(pipelines: Pipelines) -> None:
    """Run the examples, so that the first visitor waits for no import and no second model."""
    for task in TASKS:
        for example in task.examples.values() if task.name in pipelines else ():
            with suppress(BeatEditError):  # a score needs an extra
                run_task(pipelines, {"task": task.name, "example": example, "options": {}})
    gc.freeze()  # reading a score makes many objects, and each collection would go through all of torch's again


def _check_bars(bars: tuple[int, int], piece: Piece) -> None:
    (first, last), grid = bars, piece.grid
    if first > last:
        raise OptionError(f"There are no bars {first} to {last}; the first must not come after the last.")
    if len(grid) + (last - grid.bars) * int((grid.bar_numbers == grid.bars).sum()) > MAX_BEATS:
        raise OptionError(f"Bar {last} of {piece.name} lies past the {MAX_BEATS:,} beats that this page takes.")


def _music(request: Any) -> tuple[Song, list[str]]:
    """Return the file to work on, and warnings of the last task's edits that it lacks."""
    if "file" in request:
        return unpack(request["file"]), []
    if "example" in request:
        paths = {name: EXAMPLES / name for task in TASKS for name in task.examples.values()}
        return Song.from_file(paths[request["example"]]), []
    work = Work.unpack(request["parcel"], request["chosen"])
    if not work.chosen:
        return work.song, []
    edited = work.edited()
    return replace(work.song, data=edited.data), edited.warnings
