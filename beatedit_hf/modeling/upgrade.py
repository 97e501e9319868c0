"""Bring a stored checkpoint up to today's format. No other code knows that there was an earlier one."""

from typing import Any

FORMAT_VERSION = 5
# Up to format 4, the weights of a regression were a list, in this order.
_LISTED_CUES = (
    *("confidence", "partner", "off_grid", "faulty", "puzzling", "bias"),
    *("sure", "lost", "stray", "company", "free_timing", "wrong", "tidy"),
)
_ORNAMENT = -6.0  # in log odds; stands for a cap of 0.3 on the score for taking one out
_FREE_TIMING, _TOUCH_ON_A_GRID = -0.8, -0.55  # what was taken off weights that were not fitted for such takes


def upgrade_config(version: int, calibration: dict[str, Any], touch: dict[str, float] | None) -> dict[str, Any]:
    """Return the fields that a stored config must change. A field that came later has a default that fits."""
    changed: dict[str, Any] = {"format_version": FORMAT_VERSION}
    if version < 2:
        changed["echo_heads"] = 0
    if version < 5:
        changed["calibration"] = _named_weights(calibration, touch)
    return changed


def upgrade_weights(module: object, weights: dict[str, Any], prefix: str, *_: Any) -> None:
    """A hook for `load_state_dict`. Formats 1 and 2 have no base model around the encoder."""
    for name in [name for name in weights if name.startswith(f"{prefix}encoder.")]:
        weights[f"{prefix}beatedit.{name.removeprefix(prefix)}"] = weights.pop(name)


def _named_weights(listed: dict[str, dict[str, list[float]]], touch: dict[str, float] | None) -> dict[str, Any]:
    named: dict[str, Any] = {}
    for name, kinds in listed.items():
        named[name] = {kind: dict(zip(_LISTED_CUES, weights, strict=False)) for kind, weights in kinds.items()}
        for kind, weights in named[name].items():
            if kind in ("remove", "join"):
                weights["ornament"] = _ORNAMENT
            if name == "correction" and "played" not in listed:
                weights["free_timing"] = _FREE_TIMING
    if weights := listed.get("transcribed", {}).get("remove"):
        named["transcribed"] = {
            kind: dict(zip(("confidence", "bias"), weights, strict=True)) for kind in ("remove", "join")
        }
    if touch:
        slip = {"lone" if cue == "stray" else cue: weight for cue, weight in touch.items()}
        slip["bias"] += _TOUCH_ON_A_GRID
        if "free_timing" in slip:
            slip["free_timing"] -= _TOUCH_ON_A_GRID
        named.setdefault("correction", {})["slip"] = slip
    return named
