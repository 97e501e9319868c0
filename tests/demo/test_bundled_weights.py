"""The page's examples through the real pipelines. Which edits they get is up to the weights."""

import pytest

from beatedit_hf.demo.proposals import Shown, propose, vary
from beatedit_hf.demo.review import review
from beatedit_hf.demo.songs import Song
from beatedit_hf.demo.tasks import COMPLETION, EXAMPLES, TASKS
from beatedit_hf.music.edits.edit_list import fingerprint


@pytest.mark.parametrize("task", TASKS, ids=lambda task: task.name)
def test_every_example_opens_on_the_pipelines_own_result_and_has_edits(bundled, task):
    pipeline = bundled[task.name]
    for file in task.examples.values():
        proposal = propose(task, pipeline, Song.from_file(EXAMPLES / file).read())
        result = pipeline(EXAMPLES / file)
        assert result["edits"], file
        assert proposal.fingerprint() == fingerprint(result["midi"])
        assert (proposal.edits, proposal.suggestions) == (result["edits"], result["suggestions"])
        assert review(proposal).count("<g data-edit") == len(proposal.offered)


def test_a_variation_is_unlike_the_last_result(bundled):
    piece = Song.from_file(EXAMPLES / "greensleeves-missing-bars.mid").read()
    request = (COMPLETION, bundled[COMPLETION.name], piece, None, None)
    first = vary(*request, Shown(0, "")).fingerprint()
    assert vary(*request, Shown(0, first)).fingerprint() != first
