"""Draw what the scores of edits are worth, from the "scores" section of each task's report."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from beatedit_hf.evaluation.protocols.summaries import Json

COLOURS = {"correction": "#0072b2", "editing": "#d55e00"}
NAMED_THRESHOLDS = (0.1, 0.3, 0.5, 0.7, 0.9)


def draw_precision_recall(curves: Mapping[str, Json], path: Path) -> None:
    figure, axes = _unit_square("recall: errors undone", "precision: edits that are wholly right")
    for task, curve in curves.items():
        points = [point for point in curve["thresholds"] if point["precision"] is not None]
        threshold, recall, precision = (
            [point[name] for point in points] for name in ("threshold", "recall", "precision")
        )
        axes.plot(recall, precision, ".-", color=COLOURS[task], label=task)
        for value, *place in zip(threshold, recall, precision, strict=True):
            if value in NAMED_THRESHOLDS:
                offset = (5, 4) if task == "correction" else (-18, -10)
                axes.annotate(
                    str(value), tuple(place), offset, textcoords="offset points", color=COLOURS[task], fontsize=8
                )
        if points:
            default = (np.interp(curve["default_threshold"], threshold, values) for values in (recall, precision))
            axes.plot(*default, "o", markersize=11, markerfacecolor="none", color=COLOURS[task])
    axes.set_title("Numbers are thresholds, and a ring is the default", fontsize=10)
    axes.legend(loc="lower left", frameon=False)
    figure.savefig(path)


def draw_calibration(curves: Mapping[str, Json], path: Path) -> None:
    figure, axes = _unit_square("score", "share of the edits that are wholly right")
    axes.plot([0, 1], [0, 1], "--", color="grey", linewidth=1, label="perfect")
    for task, curve in curves.items():
        score, right, edits = (
            np.array([row[name] for row in curve["calibration"]]) for name in ("score", "right", "edits")
        )
        error = np.sqrt(right * (1 - right) / edits)
        axes.errorbar(score, right, error, fmt=".-", color=COLOURS[task], label=f"{task}, {curve['edits']:,} edits")
    axes.set_title("Edits grouped by tenths of score, with standard errors", fontsize=10)
    axes.legend(loc="upper left", frameon=False)
    figure.savefig(path)


def _unit_square(across: str, up: str) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(4.6, 4.4), dpi=100, layout="constrained")
    axes = figure.add_subplot(xlim=(0, 1), ylim=(0, 1.04), xlabel=across, ylabel=up)
    axes.grid(color="#e5e7eb")
    axes.spines[["top", "right"]].set_visible(False)
    return figure, axes
