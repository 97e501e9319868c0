"""From the figures of each piece to means with intervals, overall and by group."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from beatedit_hf.evaluation.metrics.statistics import estimate

Figures = dict[str, float]
Json = dict[str, Any]
MODEL = "model"  # its name among the baselines


@dataclass(frozen=True)
class Outcome:
    """How one system did on one piece."""

    corpus: str
    figures: Figures
    by_level: dict[str, Figures] = field(default_factory=dict)
    by_kind: dict[str, Figures] = field(default_factory=dict)


def summarise(outcomes: Sequence[Outcome]) -> Json:
    """Return an estimate of each figure under "all", and for each group under "by_corpus", "by_level" and "by_kind"."""
    return {
        "all": _estimates([outcome.figures for outcome in outcomes]),
        "by_corpus": _grouped((outcome.corpus, outcome.figures) for outcome in outcomes),
        "by_level": _grouped(item for outcome in outcomes for item in outcome.by_level.items()),
        "by_kind": _grouped(item for outcome in outcomes for item in outcome.by_kind.items()),
    }


def by_piece(outcomes: Sequence[Outcome]) -> dict[str, list[float | None]]:
    """Return each figure's values in the order of the pieces, for paired tests."""
    return {name: [rounded(outcome.figures[name]) for outcome in outcomes] for name in outcomes[0].figures}


def rounded(value: float) -> float | None:
    """JSON has no NaN."""
    return None if math.isnan(value) else round(float(value), 4)


def _grouped(members: Iterable[tuple[str, Figures]]) -> Json:
    groups = defaultdict(list)
    for group, figures in members:
        groups[group].append(figures)
    return {group: estimates for group in sorted(groups) if (estimates := _estimates(groups[group]))}


def _estimates(rows: Sequence[Figures]) -> Json:
    columns = {name: [row[name] for row in rows if not math.isnan(row[name])] for name in rows[0]}
    return {name: estimate(values) for name, values in columns.items() if values}
