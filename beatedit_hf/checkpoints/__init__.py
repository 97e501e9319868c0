"""The bundled weights: a general model for all three tasks, and a proofreader that is better at correction."""

from pathlib import Path

BUNDLED = Path(__file__).parent / "general"
PROOFREADER = Path(__file__).parent / "proofreader"
GRAPHS = Path(__file__).parent / "graphs"  # their networks for ONNX Runtime, without the weights


def default_checkpoint(task: str) -> Path:
    """Return the folder that a `task` such as "correction" runs or fine-tunes when no model is named."""
    return PROOFREADER if task == "correction" else BUNDLED
