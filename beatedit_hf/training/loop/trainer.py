"""A `Trainer` whose saved and pushed folders are fit to share."""

import shutil
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

from transformers import Trainer
from transformers.trainer import TRAINING_ARGS_NAME
from transformers.utils import ADAPTER_SAFE_WEIGHTS_NAME

from beatedit_hf.training.hub.model_card import THIS_MODEL, VALIDATION_CAPTION, write_model_card
from beatedit_hf.training.hub.record import Record
from beatedit_hf.training.loop.callbacks import validations_of


class BeatEditTrainer(Trainer):
    """Trains exactly as `Trainer` does, but keeps the pickled arguments out of the result and writes BeatEdit's card.

    The pickle holds local paths, and `Trainer`'s own card lacks the credits that the bundled weights must carry.
    """

    def save_model(self, output_dir: str | None = None, _internal_call: bool = False) -> None:
        """Save the model and its card, and no pickle."""
        super().save_model(output_dir, _internal_call)
        if self.args.should_save:
            folder = Path(output_dir or str(self.args.output_dir))
            (folder / TRAINING_ARGS_NAME).unlink(missing_ok=True)
            self._write_card(folder)

    def create_model_card(self, *args: Any, **kwargs: Any) -> None:
        """Write BeatEdit's card in the output folder. Of the stock arguments it heeds `license`."""
        if self.args.should_save:
            self._write_card(Path(str(self.args.output_dir)), kwargs.get("license"))

    def init_hf_repo(self, *args: Any, **kwargs: Any) -> None:
        """Create the repository on the Hub, and keep the pickle out of it."""
        super().init_hf_repo(*args, **kwargs)
        if self.args.should_save:  # a push during training writes the pickle anew, and the Hub heeds this file
            ignored = Path(str(self.args.output_dir), ".gitignore")
            ignored.parent.mkdir(parents=True, exist_ok=True)
            rules = ignored.read_text().splitlines() if ignored.exists() else []
            ignored.write_text("".join(f"{rule}\n" for rule in dict.fromkeys([*rules, TRAINING_ARGS_NAME])))

    def _write_card(self, folder: Path, license: str | None = None) -> None:
        validations = validations_of(self.state)
        step = self.state.best_global_step if self.args.load_best_model_at_end else None
        figures = Record(validations=validations, step=step or self.state.global_step).figures()
        write = partial(
            write_model_card,
            usage_id=self.hub_model_id or THIS_MODEL,
            figures={VALIDATION_CAPTION: figures} if figures else None,
            license=license,
        )
        if not (folder / ADAPTER_SAFE_WEIGHTS_NAME).exists():
            write(folder)
            return
        # The card needs the config, and a config beside an adapter would pass for that of a whole model.
        with tempfile.TemporaryDirectory() as staging:
            self.accelerator.unwrap_model(self.model).config.save_pretrained(staging)
            shutil.copy(folder / ADAPTER_SAFE_WEIGHTS_NAME, staging)
            shutil.copy(write(staging), folder)
