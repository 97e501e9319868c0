import json
from pathlib import Path

import numpy as np
import pytest

from beatedit_hf import BeatEditError, apply_edits
from beatedit_hf.cli import main
from beatedit_hf.music.provenance import SOURCES
from tests.builders import BEAT, accompaniment, melody, repitched, song
from tests.pipelines.test_correction import with_slips

SLIPPED = song(tune=repitched(melody(), 22, 1))


def spoilt(seed):
    rng = np.random.default_rng(seed)
    return song(tune=with_slips(melody(), rng), backing=with_slips(accompaniment(), rng))


@pytest.mark.parametrize(("seed", "source"), list(enumerate(SOURCES)))
@pytest.mark.parametrize("pipe", ["correct", "correct_with_general_model"])
def test_suggestions_are_ranked_unmade_and_each_can_be_applied(pipe, seed, source, request):
    correct, draft = request.getfixturevalue(pipe), spoilt(seed)
    result = correct(draft, source=source, suggestions=6)
    scores = [edit["score"] for edit in result["suggestions"]]
    assert scores == sorted(scores, reverse=True)
    assert len(scores) == 6
    assert result["midi"] == correct(draft, source=source, suggestions=0)["midi"]
    for suggestion in result["suggestions"]:
        assert apply_edits(draft, [suggestion]) != draft
        assert apply_edits(draft, [*result["edits"], suggestion]) != result["midi"]


def test_an_edit_that_misses_the_threshold_is_the_first_suggestion(correct):
    (edit,) = correct(SLIPPED)["edits"]
    result = correct(SLIPPED, threshold=1)
    assert [*result["edits"], *result["suggestions"]][0] == edit


def test_there_is_one_for_a_hundred_notes_and_at_least_three(correct):
    rng = np.random.default_rng(0)
    drafts = [song(bars, backing=with_slips(accompaniment(bars), rng)) for bars in (12, 48)]
    assert [len(correct(draft, threshold=1)["suggestions"]) for draft in drafts] == [3, 5]


def test_one_that_would_be_shown_as_0_percent_is_offered_only_if_a_number_is_asked_for(correct):
    assert correct(song(48))["suggestions"] == []
    assert [f"{edit['score']:.0%}" for edit in correct(song(48), suggestions=4)["suggestions"]] == 4 * ["0%"]


def test_edits_do_not_use_up_the_places_of_suggestions(correct):
    result = correct(spoilt(1), source="scanned", suggestions=3)
    assert len(result["edits"]) > 9
    assert len(result["suggestions"]) == 3


def test_a_piece_too_short_to_judge_has_none_even_when_they_are_asked_for(correct):
    result = correct(song(1, backing=[]), suggestions=3)
    assert (result["edits"], result["suggestions"]) == ([], [])


def test_editing_suggests_only_for_the_accompaniment(rework):
    assert {edit["track"] for edit in rework(spoilt(0), threshold=1)["suggestions"]} == {2}


def test_a_second_choice_takes_the_place_of_the_first():
    note = {"op": "change", "track": 1, "tick": 22 * BEAT, "pitch": 73}
    edits = [note | {"to": {"pitch": 74}}, note | {"to": {"pitch": 72}, "alternative": True}]
    assert apply_edits(SLIPPED, edits) == apply_edits(SLIPPED, edits[::-1]) == song()


@pytest.mark.parametrize("count", [-1, 2.5, True, "3"])
def test_a_bad_count_is_named(correct, count):
    with pytest.raises(BeatEditError, match="suggestions must be a whole number"):
        correct(song(), suggestions=count)


def test_the_command_lists_a_suggestion_that_apply_accepts_by_number(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("a.mid").write_bytes(song(tune=repitched(melody(), 22, 2)))
    assert main(["correct", "a.mid", "--dry-run", "--threshold=1", "--json=list.json"]) == 0
    heading, first, *_, last = capsys.readouterr().out.splitlines()
    assert last == "a.mid: Nothing changed; 1 place is worth a look"
    assert heading.startswith("Suggestions, not made")
    assert first.startswith("  1. bar 6, beat 3, MELODY: D5 -> C5")
    assert json.loads(Path("list.json").read_text())["suggestions"][0]["number"] == 1
    assert main(["apply", "a.mid", "list.json", "--accept=1", "-o", "b.mid"]) == 0
    assert Path("b.mid").read_bytes() == song()
    assert main(["apply", "a.mid", "list.json", "--accept=1,7-9", "-o", "c.mid"]) == 1
    assert "has no suggestion 7" in capsys.readouterr().err


def test_a_correct_piece_does_not_read_as_full_of_errors(tmp_path, capsys):
    (tmp_path / "a.mid").write_bytes(song(48))
    assert main(["correct", str(tmp_path / "a.mid"), "--dry-run"]) == 0
    assert len(capsys.readouterr().out.splitlines()) == 1
