"""Intervals and significance tests. The unit is always the piece, and every resampling is seeded."""

from collections.abc import Mapping, Sequence
from typing import Any, TypedDict

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

ANOVA_TERMS = {"scheme": "scheme", "mechanism": "mechanism", "scheme:mechanism": "interaction"}


class Estimate(TypedDict):
    """A mean over `n` pieces, with its 95% bootstrap interval."""

    mean: float
    low: float
    high: float
    n: int


def estimate(values: ArrayLike) -> Estimate:
    """Return the mean of at least one value. A single value is its own interval."""
    values = np.asarray(values, np.float64)
    return _estimate(values, _resampled_means(values, 2000))


def paired_test(first: ArrayLike, second: ArrayLike) -> dict[str, Any]:
    """Return the mean of `first - second`, and two-sided p-values by the paired bootstrap and by Wilcoxon's test.

    "cohens_d" is that mean over the standard deviation of the differences, or None if they do not vary. A pair with a
    NaN is left out, and at least one must remain.
    """
    difference = (np.asarray(first, np.float64) - np.asarray(second, np.float64)).round(9)  # so that ties are ties
    difference = difference[~np.isnan(difference)]
    means = _resampled_means(difference, 10_000)
    beyond = min((means <= 0).sum(), (means >= 0).sum())
    testable = len(difference) > 1 and difference.any()
    return {
        "difference": _estimate(difference, means),
        "cohens_d": round(float(difference.mean() / difference.std(ddof=1)), 4) if np.ptp(difference) else None,
        "bootstrap_p": min(float(2 * (beyond + 1) / (len(means) + 1)), 1.0) if testable else 1.0,
        "wilcoxon_p": float(stats.wilcoxon(difference).pvalue) if testable else 1.0,
    }


def with_holm(tests: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
    """Return results of `paired_test` with `bootstrap_p_holm` and `wilcoxon_p_holm`, corrected for their number."""
    from statsmodels.stats.multitest import multipletests  # slow to import

    adjusted = [dict(test) for test in tests]
    for name in ("bootstrap_p", "wilcoxon_p"):
        for test, p in zip(adjusted, multipletests([test[name] for test in tests], method="holm")[1], strict=True):
            test[f"{name}_holm"] = float(p)
    return adjusted


def two_way_anova(cells: Mapping[tuple[str, str], ArrayLike]) -> dict[str, dict[str, float]]:
    """Return F, p and the share of the variance for each term, from the scores of each (scheme, mechanism).

    There are no terms if no cell's scores vary.
    """
    from pandas import DataFrame  # all three are slow to import
    from statsmodels.formula.api import ols
    from statsmodels.stats.anova import anova_lm

    scores = {cell: np.asarray(values, np.float64) for cell, values in cells.items()}
    rows = [(*cell, score) for cell, values in scores.items() for score in values[~np.isnan(values)]]
    if len(set(rows)) <= len(cells):
        return {}
    columns = DataFrame(rows, columns=["scheme", "mechanism", "score"])
    table = anova_lm(ols("score ~ scheme * mechanism", columns).fit(), typ=2)
    table["eta_squared"] = table["sum_sq"] / table["sum_sq"].sum()
    table = table.rename(index=ANOVA_TERMS, columns={"PR(>F)": "p"})
    return table.loc[list(ANOVA_TERMS.values()), ["F", "p", "eta_squared"]].to_dict("index")


def _resampled_means(values: np.ndarray, resamples: int) -> np.ndarray:
    if np.ptp(values) == 0:
        return np.full(resamples, values[0])
    rng = np.random.default_rng(0)
    resampled = stats.bootstrap([values], np.mean, n_resamples=resamples, batch=1000, method="percentile", rng=rng)
    return resampled.bootstrap_distribution


def _estimate(values: np.ndarray, means: np.ndarray) -> Estimate:
    mean, low, high = np.round([values.mean(), *np.percentile(means, [2.5, 97.5])], 4).tolist()
    return {"mean": mean, "low": low, "high": high, "n": len(values)}
