"""Run a task on a file, on an example, or on the result of the last task."""

from dataclasses import replace
from typing import Any

from beatedit_hf.demo.options import pipeline_options, read_with
from beatedit_hf.demo.parcels import Answer, Work, unpack
from beatedit_hf.demo.proposals import Shown, bar_range, propose, vary
from beatedit_hf.demo.review import review
from beatedit_hf.demo.songs import MAX_BEATS, Song
from beatedit_hf.demo.tasks import EXAMPLES, TASKS, Pipelines
from beatedit_hf.music.errors import OptionError


def run_task(pipelines: Pipelines, request: Any) -> Answer:
    """Answer with the `html` of a review.

    The request has a `task`, its `options`, and the music: a packed `file`, the name of an `example`, or a `parcel`
    with the edits `chosen` from it. To get a variation, it has the `seed` and the fingerprints of the results `seen`.
    """
    task, values = {task.name: task for task in TASKS}[request["task"]], request["options"]
    song, left_out = _music(request)
    piece = read_with(song, values)
    bars = bar_range(piece, values.get("first"), values.get("last"))
    if bars and bars[0] > bars[1]:
        raise OptionError(f"The first bar must not come after the last, as {bars[0]} does after {bars[1]}.")
    if bars and (bars[1] - piece.grid.bars) * piece.grid.meter[0] > MAX_BEATS:
        raise OptionError(
            f"Bar {bars[1]} would give {piece.name} more than the {MAX_BEATS:,} beats that this page takes."
        )
    options = pipeline_options(task, values)
    arguments = (task, pipelines[task.name], piece, bars, options.pop("density", None))
    if seen := request.get("seen"):
        proposal = vary(*arguments, Shown(request["seed"], seen[-1]), seen, **options)
    else:
        proposal = propose(*arguments, **options)
    return {"html": review(replace(proposal, warnings=[*left_out, *proposal.warnings]))}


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
