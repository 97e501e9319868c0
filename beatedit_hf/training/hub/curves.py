"""Draw a run's training curves."""

from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from beatedit_hf.training.hub.record import Record

CURVES = "training-curves.png"


def draw_curves(record: Record, folder: Path) -> None:
    """Write `training-curves.png` in `folder`: the losses and, where it was measured, each task's recovery."""
    by_name: dict[str, dict[int, float]] = {}
    for step, figures in record.validations.items():
        for name, value in figures.items():
            by_name.setdefault(name.replace("_", " "), {})[step] = value
    panels = {
        "Loss": {"training": record.losses, "validation": by_name.get("loss", {})},
        "Recovery on validation": {name: curve for name, curve in by_name.items() if name.endswith("recovery")},
    }
    panels = {title: curves for title, curves in panels.items() if curves}
    figure = Figure((5 * len(panels), 4), layout="constrained")
    for axes, (title, curves) in zip(figure.subplots(1, len(panels), squeeze=False)[0], panels.items(), strict=True):
        for name, curve in curves.items():
            if curve:
                axes.plot(list(curve), list(curve.values()), "-" if name == "training" else "o-", label=name)
        axes.axvline(record.step, color="gray", linestyle=":", label="weights kept")
        axes.set(title=title, xlabel="step")
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
        axes.legend(frameon=False, loc="upper center", bbox_to_anchor=(0.5, -0.18), ncols=2)
    figure.savefig(folder / CURVES, dpi=110)
