import numpy as np
import pytest
from pytest import approx

from beatedit_hf import BeatEditError
from beatedit_hf.evaluation.metrics.statistics import estimate, paired_test, two_way_anova, with_holm
from beatedit_hf.evaluation.reports.comparison import compare
from beatedit_hf.evaluation.reports.report_files import read_report, write_report


def report(scores, scheme="A", mechanism="tagging", drafts="same"):
    return {
        "scheme": scheme,
        "mechanism": mechanism,
        "paper": {"drafts": drafts, "by_piece": {"beat_exact_match": scores}},
    }


def test_an_interval_spans_two_standard_errors_either_way():
    found = estimate([0, 1] * 50)
    assert found == {"mean": 0.5, "low": approx(0.4, abs=0.015), "high": approx(0.6, abs=0.015), "n": 100}
    assert estimate([0.3]) == {"mean": 0.3, "low": 0.3, "high": 0.3, "n": 1}


def test_six_wins_of_six_have_the_exact_wilcoxon_p():
    test = paired_test([1, 2, 3, 4, 5, 6, None], [0] * 7)
    assert test["wilcoxon_p"] == 2 / 2**6
    assert test["bootstrap_p"] < 0.001
    assert (test["difference"]["mean"], test["difference"]["n"]) == (3.5, 6)


@pytest.mark.parametrize(("first", "second"), [([1, 2, 3], [1, 2, 3]), ([1], [0]), ([1, 0], [0, 1])])
def test_no_evidence_gives_a_p_of_one(first, second):
    test = paired_test(first, second)
    assert test["bootstrap_p"] == test["wilcoxon_p"] == 1


def test_holm_multiplies_by_the_tests_left_and_never_falls():
    tests = with_holm([{"bootstrap_p": p, "wilcoxon_p": p} for p in (0.04, 0.01, 0.03)])
    assert [test["wilcoxon_p_holm"] for test in tests] == approx([0.06, 0.03, 0.06])


def test_anova_shares_out_the_sums_of_squares():
    terms = two_way_anova({("A", "x"): [0, 2], ("A", "y"): [2, 4], ("B", "x"): [4, 6], ("B", "y"): [6, 8]})
    assert [term["F"] for term in terms.values()] == approx([32 / 2, 8 / 2, 0])
    assert [term["eta_squared"] for term in terms.values()] == approx([32 / 48, 8 / 48, 0])
    assert two_way_anova({(scheme, mechanism): [0, 0] for scheme in "AB" for mechanism in "xy"}) == {}


def test_only_a_full_grid_gets_an_anova():
    rng = np.random.default_rng(0)
    reports = {s + m: report(rng.random(5).tolist(), s, m) for s in "AB" for m in "xy"}
    assert list(compare(reports)["anova"]) == ["scheme", "mechanism", "interaction"]
    del reports["By"]
    assert (compare(reports)["anova"], len(compare(reports)["tests"])) == ({}, 3)


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (report([1, 0], drafts="others"), "different drafts"),
        (report([None, None]), "No piece has a figure"),
        (report(["high", "low"]), "b is not a report"),
        ([1, 2], "b is not a report"),
    ],
)
def test_reports_that_cannot_be_paired_are_refused(other, message):
    with pytest.raises(BeatEditError, match=message):
        compare({"a": report([0, 1]), "b": other})


def test_a_saved_report_keeps_awkward_names(tmp_path):
    content = {"pieces": ["a,\n  b.mid", "[é] {x}.mid"], "all": {"f1": estimate([1])}, "none": []}
    write_report(tmp_path / "report.json", content)
    assert read_report(tmp_path / "report.json") == content


def test_cohens_d_is_the_mean_difference_in_standard_deviations():
    assert paired_test([2, 4, 6], [1, 1, 1])["cohens_d"] == 1.5
    assert paired_test([2, 3], [1, 2])["cohens_d"] is None
