import datasets
import pytest
from datasets import Dataset
from transformers import pipeline

from beatedit_hf import apply_edits
from beatedit_hf.music.errors import MusicFileError
from tests.pipelines.test_correction import SLIPPED, song

ROWS = {"midi": [song(), b"no music", SLIPPED], "name": ["clean", "broken", "slipped"]}


@pytest.fixture(scope="module")
def fix():
    return pipeline("beatedit-correction")


def test_a_bad_row_is_named_and_can_be_passed_over(fix):
    results = fix(Dataset.from_dict(ROWS))
    next(results)
    with pytest.raises(MusicFileError, match=r"^Row 1 \(broken\): "):
        next(results)
    assert next(results) == fix(SLIPPED)
    assert [result.get("error", "")[:6] for result in fix(ROWS["midi"], skip_errors=True)] == ["", "Row 1:", ""]


def test_mapped_results_have_the_same_features_whatever_comes_first(fix, monkeypatch):
    monkeypatch.setattr(datasets.config, "DEFAULT_MAX_BATCH_SIZE", 1)
    rows = Dataset.from_dict(ROWS)
    clean, broken, slipped = mapped = fix.map(rows, skip_errors=True, suggestions=0)
    assert mapped.features == fix.map(rows.select([2])).features
    assert (clean["edits"], clean["error"], clean["name"], broken["midi"]) == ([], None, "clean", None)
    assert broken["error"].startswith("Row 1 (broken): ")
    assert apply_edits(SLIPPED, slipped["edits"]) == slipped["midi"] == fix(SLIPPED)["midi"] != SLIPPED
    assert slipped["details"]["source"] == fix(SLIPPED)["source"]
