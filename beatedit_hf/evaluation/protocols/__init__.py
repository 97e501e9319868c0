"""The protocols by name, and the tasks that each can score."""

from collections.abc import Iterable

from beatedit_hf.music.errors import OptionError

PROTOCOLS = {
    "paper": ("correction", "editing", "completion"),
    "file": ("correction", "editing", "completion"),
    "clips": ("correction",),
    "scores": ("correction", "editing"),
    "eight-bars": ("completion",),
    "gap-widths": ("completion",),
    "lead-sheets": ("completion",),
}
USUAL_PROTOCOLS = ("paper", "file")
WHOLE_SONG = 8192  # tokens; a longer piece is scored on a passage of this size


def require_protocols(task: str, protocols: Iterable[str]) -> None:
    """Raise `OptionError` unless each of the `protocols` exists and can score `task`."""
    known = [name for name, tasks in PROTOCOLS.items() if task in tasks]
    if unknown := [name for name in protocols if name not in known]:
        raise OptionError(f"There is no protocol {unknown[0]!r} for {task}; choose from {', '.join(known)}.")
