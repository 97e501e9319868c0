"""The output folder of a run: what it may hold at the start, where to resume, and what is left at the end."""

import json
import shutil
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from accelerate import PartialState
from transformers import TrainerCallback, TrainerControl, TrainerState, TrainingArguments

from beatedit_hf.music.errors import OptionError
from beatedit_hf.music.files.read_write import write_atomically
from beatedit_hf.training.hub.record import RECORD, read_json

_UNFINISHED = "unfinished-run.json"
_WHOLE = "whole"  # the last file that a checkpoint gets
_OURS = ("config.json", "model.safetensors", "tokenizer.json", "README.md", RECORD)


@dataclass(frozen=True)
class OutputDir:
    """`settings` is all that decides the run's result. Only a run with the same settings may resume.

    The length alone may differ, where `starts_alike` says so of the earlier length and the steps that were done.
    """

    folder: Path
    settings: Mapping[str, Any]
    starts_alike: Callable[[int, int], bool] = lambda steps, done: False

    def is_finished(self) -> bool:
        """Return whether the folder holds the saved result of a run with these settings."""
        saved = (self.folder / "model.safetensors").exists() and not (self.folder / _UNFINISHED).exists()
        return saved and self._is_this_run(read_json(self.folder / RECORD))

    def claim(self, overwrite: bool) -> None:
        """Make the folder this run's, unless that would destroy something unasked. Every process calls this."""
        world = PartialState()
        self._refuse_to_destroy(overwrite)
        world.wait_for_everyone()
        world.on_main_process(self._clear)()
        world.wait_for_everyone()

    def _refuse_to_destroy(self, overwrite: bool) -> None:
        unfinished = read_json(self.folder / _UNFINISHED)
        if overwrite or self._continues(unfinished):
            return
        if "settings" in unfinished and self._checkpoints():
            differing = [name for name, value in self._plain().items() if unfinished["settings"].get(name) != value]
            raise OptionError(
                f"{self.folder} holds an unfinished run that differs in its {' and '.join(differing)}; "
                "repeat that run's command to resume it, or add --overwrite."
            )
        for path in (*(self.folder / name for name in _OURS), *self._checkpoints()):
            if path.exists():
                raise OptionError(f"{self.folder} already holds {path.name}; choose another folder or add --overwrite.")

    def _clear(self) -> None:
        """Drop every checkpoint that is another run's or was cut short."""
        resuming = self._continues(read_json(self.folder / _UNFINISHED))
        for checkpoint in self._checkpoints():
            if not (resuming and (checkpoint / _WHOLE).exists()):
                (checkpoint / _WHOLE).unlink(missing_ok=True)
                shutil.rmtree(checkpoint)
        write_atomically(self.folder / _UNFINISHED, json.dumps({"settings": self.settings}, indent=2).encode())

    def last_checkpoint(self) -> Path | None:
        """Return the folder of the latest checkpoint, if there is one."""
        return max(self._checkpoints(), key=_step_of, default=None)

    @contextmanager
    def finishing(self) -> Iterator[Path]:
        """Yield a folder to fill. Its files then take the place of the checkpoints."""
        with tempfile.TemporaryDirectory() as staging:
            yield Path(staging)
            for file in sorted(Path(staging).iterdir()):
                write_atomically(self.folder / file.name, file.read_bytes())
        (self.folder / _UNFINISHED).unlink()
        self.remove_checkpoints()

    def remove_checkpoints(self) -> None:
        """Delete every checkpoint in the folder."""
        for checkpoint in self._checkpoints():
            shutil.rmtree(checkpoint)

    def _checkpoints(self) -> list[Path]:
        return [path for path in self.folder.glob("checkpoint-*") if path.name.partition("-")[2].isdecimal()]

    def _plain(self) -> dict[str, Any]:
        return json.loads(json.dumps(self.settings))

    def _is_this_run(self, saved: Mapping[str, Any]) -> bool:
        return saved.get("settings") == self._plain()

    def _continues(self, unfinished: Mapping[str, Any]) -> bool:
        if self._is_this_run(unfinished):
            return True
        steps, ours = unfinished.get("settings", {}).get("recipe", {}).get("steps"), self._plain()
        if not steps:
            return False
        done = max((_step_of(path) for path in self._checkpoints() if (path / _WHOLE).exists()), default=0)
        ours["recipe"]["steps"] = steps
        return unfinished["settings"] == ours and self.starts_alike(steps, done)


def _step_of(checkpoint: Path) -> int:
    return int(checkpoint.name.partition("-")[2])


class MarkWholeCheckpoints(TrainerCallback):
    """Marks a checkpoint once every process has written its part, so that a half-written one is never resumed."""

    def on_save(self, args: TrainingArguments, state: TrainerState, control: TrainerControl, **kwargs: Any) -> None:
        PartialState().wait_for_everyone()
        # `Trainer` would carry on from the checkpoint at which it stopped early, so the last one stays unmarked.
        if args.should_save and not control.should_training_stop:
            Path(str(args.output_dir), f"checkpoint-{state.global_step}", _WHOLE).touch()
