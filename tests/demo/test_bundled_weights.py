"""The page's examples through the real models. Which edits they get is up to the weights."""

import re

import pytest

from beatedit_hf.demo.proposals import propose
from beatedit_hf.demo.runs import run_task
from beatedit_hf.demo.songs import Song
from beatedit_hf.demo.tasks import COMPLETION, EXAMPLES, TASKS


@pytest.mark.parametrize("task", TASKS, ids=lambda task: task.name)
def test_every_example_opens_on_the_models_own_result_and_has_edits(bundled, task):
    for _, file, source, reference in task.examples:
        view = run_task(bundled, {"task": task.name, "example": file, "options": {}})["view"]
        result = bundled[task.name](EXAMPLES / file, source=source, reference=reference and EXAMPLES / reference)
        ticked = [edit for row in view["rows"] if row["ticked"] for edit in row["edits"]]
        assert sorted(map(str, ticked)) == sorted(map(str, result["edits"])) != [], file
        assert view["html"].count("<g data-edit") == len(view["firstOfNote"])
        assert not re.search(r"\bgive\b|_|=", "".join(re.findall('class="warning">(.*?)<', view["html"])))


def test_a_variation_is_unlike_those_seen(bundled):
    request = COMPLETION, bundled[COMPLETION.name], Song.from_file(EXAMPLES / "greensleeves-missing-bars.mid").read()
    first = propose(*request, ["none"]).fingerprint
    assert propose(*request, [first]).fingerprint != first
