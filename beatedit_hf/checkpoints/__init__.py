"""The bundled weights: the default model, and the one that it consults about real faults."""

from pathlib import Path

BUNDLED = Path(__file__).parent / "compact"
PROOFREADER = Path(__file__).parent / "proofreader"
