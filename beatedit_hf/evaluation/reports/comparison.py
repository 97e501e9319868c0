"""Compare checkpoints from their reports."""

from collections.abc import Mapping
from itertools import combinations

import numpy as np

from beatedit_hf.evaluation.metrics.statistics import estimate, paired_test, two_way_anova, with_holm
from beatedit_hf.evaluation.protocols.summaries import Json
from beatedit_hf.music.errors import OptionError


def compare(reports: Mapping[str, Json], metric: str = "beat_exact_match") -> Json:
    """Test every pair of reports for a difference in one metric of the paper protocol.

    Args:
        reports: two or more results of `evaluate` on the same drafts, by name.
        metric: a key of their "by_piece".

    Returns:
        The "metric", each report's mean under "means", and the paired "tests". If the reports fill a grid of schemes by
            mechanisms, one to a cell, "anova" holds a two-way ANOVA.
    """
    if len(reports) < 2:
        raise OptionError("A comparison needs at least two different reports.")
    scores = {name: _scores(name, report, metric) for name, report in reports.items()}
    drafts = {name: (report["paper"]["drafts"], len(scores[name])) for name, report in reports.items()}
    first, *others = reports
    for name in others:
        if drafts[name] != drafts[first]:
            raise OptionError(
                f"{first} and {name} scored different drafts; use one task, --data, --pieces, --tokens and --seed."
            )
    defined = ~np.isnan(list(scores.values())).any(0)
    if not defined.any():
        raise OptionError(f"No piece has a figure for {metric} in every report.")
    scores = {name: values[defined] for name, values in scores.items()}
    tests = [{"first": a, "second": b} | paired_test(scores[a], scores[b]) for a, b in combinations(scores, 2)]

    cells = {(report["scheme"], report["mechanism"]): scores[name] for name, report in reports.items()}
    schemes, mechanisms = (len(set(factor)) for factor in zip(*cells, strict=True))
    is_grid = min(schemes, mechanisms) > 1 and len(reports) == len(cells) == schemes * mechanisms
    return {
        "metric": metric,
        "means": {name: estimate(values) for name, values in scores.items()},
        "tests": with_holm(tests),
        "anova": two_way_anova(cells) if is_grid else {},
    }


def _scores(name: str, report: Json, metric: str) -> np.ndarray:
    try:
        paper = report["paper"]
        labels = report["scheme"], report["mechanism"], paper["drafts"]
        columns = {key: np.array(values, np.float64).ravel() for key, values in paper["by_piece"].items()}
    except (KeyError, TypeError, ValueError, AttributeError):
        labels, columns = ("", "", ""), {}
    if not columns or not all(isinstance(label, str) for label in labels):
        raise OptionError(f"{name} is not a report of `beatedit evaluate` with the paper protocol.")
    if metric not in columns:
        raise OptionError(f"{name} has no metric {metric!r}; choose from {', '.join(columns)}.")
    return columns[metric]
