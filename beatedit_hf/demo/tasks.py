"""The three tasks as the page presents them."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

_HERE = Path(__file__).resolve().parent
# The wheel carries a copy of the examples, which in a checkout lie beside the package.
EXAMPLES = _HERE / "examples" if (_HERE / "examples").is_dir() else _HERE.parents[1] / "examples"

Editors: TypeAlias = Mapping[str, Any]  # by the task's name
ONE_AT_A_TIME: dict[str, Any] = {"concurrency_id": "model", "concurrency_limit": 1}  # for every event that runs one


class Example(NamedTuple):
    """A file among the examples, and the options that it opens with."""

    title: str
    file: str
    source: str | None = None
    reference: str | None = None  # the file of its score


@dataclass(frozen=True)
class Task:
    """The wording and examples of one task. `name` is the editor's task, and `route` its name in the API."""

    name: str
    route: str
    title: str
    summary: str
    nothing_found: str  # with the chosen bars in the place of {where}
    suffix: str  # of the downloaded file's name
    examples: list[Example]
    varies: bool = True
    short_title: str = ""  # for a phone
    verb: str = "Run"  # on the button, before the bars
    whole: str = "all bars"  # on the button, if none are chosen


CORRECTION = Task(
    name="correction",
    route="correct",
    title="Fix wrong notes",
    summary="Finds notes that are wrong, missing or brushed by accident, in either hand.",
    nothing_found="No wrong notes were found{where}.",
    suffix="fixed",
    examples=[
        Example("Minuet in G", "minuet-wrong-notes.mid"),
        Example("Prelude in C", "prelude-wrong-notes.mid"),
        Example("A scan", "minuet-scanned.musicxml", source="scanned"),
        Example("A take with its score", "minuet-lesson.mid", reference="minuet.musicxml"),
        Example("A transcription", "ode-to-joy-transcribed.mid"),
    ],
    varies=False,
    short_title="Fix notes",
    verb="Check",
)
EDITING = Task(
    name="editing",
    route="edit",
    title="Rework the accompaniment",
    summary="Mends an accompaniment that is thin or clashes. The melody stays as it is.",
    nothing_found="The model would leave the accompaniment{where} as it is.",
    suffix="reworked",
    examples=[Example("Ode to Joy", "ode-to-joy-sketch.mid"), Example("Greensleeves", "greensleeves-sketch.mid")],
    short_title="Rework",
    verb="Rework",
)
COMPLETION = Task(
    name="completion",
    route="complete",
    title="Fill bars",
    summary="Accompanies a lead sheet, fills the gaps in a piece, or writes your chosen bars anew.",
    nothing_found="To have some bars written anew, choose them: drag across the music, or type their numbers.",
    suffix="filled",
    examples=[
        Example("A lead sheet", "lead-sheet.musicxml"),
        Example("Greensleeves", "greensleeves-missing-bars.mid"),
        Example("Ode to Joy", "ode-to-joy-missing-bars.mid"),
    ],
    short_title="Fill bars",
    verb="Fill",
    whole="the gaps",
)
TASKS = (CORRECTION, EDITING, COMPLETION)
