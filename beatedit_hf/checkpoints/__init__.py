"""The bundled weights."""

from pathlib import Path

BUNDLED = Path(__file__).parent / "compact"
