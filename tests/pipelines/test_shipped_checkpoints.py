"""The checkpoints of the repository, on music."""

from pathlib import Path

import pytest
from huggingface_hub import ModelCard
from transformers import pipeline

from beatedit_hf.checkpoints import BUNDLED, PROOFREADER
from beatedit_hf.pipelines.loading import load_pipeline
from tests.builders import accompaniment, melody, repitched, song, without_bars

ROOT = Path(__file__).parents[2]
FOLDERS = {"general": BUNDLED, "proofreader": PROOFREADER, "Scheme B": ROOT / "beatedit-B"}
DROPPED = 31  # a note of a chord that other bars have whole
FAULTS = {
    "a wrong note": ("correction", song(tune=repitched(melody(), 22, 1))),
    "a dropped note": ("correction", song(backing=accompaniment()[:DROPPED] + accompaniment()[DROPPED + 1 :])),
    "a wrong note of a chord": ("editing", song(backing=repitched(accompaniment(), DROPPED, 1))),
    "missing bars": ("completion", song(backing=without_bars(accompaniment(), 6, 7))),
}


def onsets(pipe, midi):
    notes = pipe.read(midi).grid_notes
    return sorted(zip(notes.start.tolist(), notes.key.tolist(), strict=True))


@pytest.mark.parametrize(
    ("task", "folder"), [("correction", PROOFREADER), ("editing", BUNDLED), ("completion", BUNDLED)]
)
def test_each_task_runs_the_checkpoint_that_is_best_at_it(task, folder):
    assert {pipe.model.name_or_path for pipe in (pipeline(f"beatedit-{task}"), load_pipeline(task))} == {str(folder)}


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("checkpoint", FOLDERS)
def test_it_restores_the_song(checkpoint, fault):
    task, draft = FAULTS[fault]
    pipe = load_pipeline(task, FOLDERS[checkpoint])
    options = {} if task == "completion" else {"threshold": 0.5}  # with one fault, it is a careful file
    assert onsets(pipe, pipe(draft, **options)["midi"]) == onsets(pipe, song()) != onsets(pipe, draft)


@pytest.mark.parametrize(
    ("task", "example"),
    [("correction", "minuet-wrong-notes"), ("editing", "ode-to-joy-sketch"), ("completion", "ode-to-joy-missing-bars")],
)
def test_the_scheme_b_checkpoint_is_as_good_as_the_proofreader(task, example):
    """After the proofreader changes, convert it again as docs/hub.md says."""
    bundled, scheme_b = (load_pipeline(task, FOLDERS[name]) for name in ("proofreader", "Scheme B"))
    result = bundled(ROOT / "examples" / f"{example}.mid")
    assert scheme_b.tokenizer.scheme == "B"
    assert result["edits"]
    assert scheme_b(ROOT / "examples" / f"{example}.mid") == result


@pytest.mark.parametrize("checkpoint", FOLDERS)
def test_its_card_states_the_licence_and_a_pipeline_tag(checkpoint):
    card = ModelCard.load(FOLDERS[checkpoint] / "README.md")
    assert (card.data.license, card.data.pipeline_tag) == ("mit", "other")
