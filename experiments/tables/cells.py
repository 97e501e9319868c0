"""How the tables write their figures."""

import math
from collections.abc import Iterable, Iterator, Sequence

from beatedit_hf.evaluation.metrics.statistics import paired_test, with_holm
from beatedit_hf.evaluation.reports.tables import figure, tests_table
from experiments.study import Scores

Parts = Iterator[str]  # the Markdown blocks of one command
Contrast = tuple[str, Scores, str, Scores]


def number(value: float | None) -> str:
    """Format a figure, or a dash where there was nothing to measure."""
    return figure(None if value is None or math.isnan(value) else value)


def slashed(values: Iterable[float | None]) -> str:
    """Format several figures as one cell."""
    return " / ".join(map(number, values))


def match(scores: Scores) -> str:
    """Format beat exact match and note F1 as one cell."""
    return slashed([scores.mean("beat_exact_match"), scores.mean("note_f1")])


def intervals(scores: Scores) -> list[str]:
    """Format beat exact match and note F1 as a cell each, with their intervals."""
    return [figure(scores.estimate(metric)) for metric in ("beat_exact_match", "note_f1")]


def contrasts_table(contrasts: Sequence[Contrast], metric: str = "beat_exact_match") -> str:
    """Test each pair of named scores for a difference in a metric, piece by piece."""
    tests = [
        {"first": first, "second": second} | paired_test(mine.by_piece(metric), theirs.by_piece(metric))
        for first, mine, second, theirs in contrasts
        if not math.isnan(mine.mean())  # as when a few short passages have no fault
    ]
    return tests_table(with_holm(tests) if tests else [])
