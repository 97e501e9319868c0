"""`training.json`: what a finished run was asked to do and what it measured."""

import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field, fields, replace
from pathlib import Path
from typing import Any

RECORD = "training.json"


@dataclass(frozen=True)
class Record:
    """What a finished run was asked to do, and what it measured.

    Attributes:
        settings: the task, recipe, config, data, starting weights and seed.
        base: what the run started from, in words or as a Hub id; None for new weights.
        credits: the keys of `CREDITS` that the weights owe something to, through this run or an earlier one.
        stale: the tasks whose heads were kept as they were, while the backbone under them was trained.
        losses: the training loss by step.
        validations: the validation figures by step. Step 0 is the starting model.
        step: the step whose weights were kept.
        earlier_examples: how many `base` had been trained on, in all the runs that left a record.
        pieces: eight hexadecimal digits for each piece that this run or those earlier ones trained on.
    """

    settings: dict[str, Any] = field(default_factory=dict)
    base: str | None = None
    credits: list[str] = field(default_factory=list)
    stale: list[str] = field(default_factory=list)
    losses: dict[int, float] = field(default_factory=dict)
    validations: dict[int, dict[str, float]] = field(default_factory=dict)
    step: int = 0
    earlier_examples: int = 0
    pieces: str = ""

    @property
    def digests(self) -> set[int]:
        """What `digests_of` gives for the pieces that the weights were trained on."""
        return {int(self.pieces[first : first + 8], 16) for first in range(0, len(self.pieces), 8)}

    def with_pieces(self, digests: Iterable[int]) -> "Record":
        """Return the record with these as its `digests`."""
        return replace(self, pieces="".join(f"{digest:08x}" for digest in sorted(digests)))

    @property
    def examples(self) -> int:
        """How many examples the weights have been trained on, in this run and the recorded ones before it."""
        return self.earlier_examples + self.step * int(self.settings.get("recipe", {}).get("batch_size", 0))

    @staticmethod
    def load(folder: str | Path) -> "Record":
        """Return the record in `folder`, or an empty one."""
        saved = read_json(Path(folder, RECORD))
        for name in ("losses", "validations"):
            saved[name] = {int(step): value for step, value in saved.get(name, {}).items()}
        return Record(**{known.name: saved[known.name] for known in fields(Record) if known.name in saved})

    def save(self, folder: Path) -> None:
        """Write `training.json` in `folder`."""
        (folder / RECORD).write_text(json.dumps(asdict(self), indent=2) + "\n")

    def figures(self) -> dict[str, dict[str, float]]:
        """Return each validation figure before the run, where the starting model could do the task, and after."""
        columns = {"before": self.validations.get(0, {}), "after": self.validations.get(self.step, {})}
        return {
            name: {column: figures[name] for column, figures in columns.items() if name in figures}
            for name in columns["after"]
        }


def read_json(path: Path) -> dict[str, Any]:
    """Return the object in a file, or nothing if there is none."""
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return {}
    return content if isinstance(content, dict) else {}
