"""Follow a run: its progress bar, its validation figures, and when to stop."""

import sys
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from tqdm import tqdm
from transformers import TrainerCallback, TrainerControl, TrainerState, TrainingArguments

from beatedit_hf.music.errors import OptionError

_NO_FIGURES = ("runtime", "per_second", "preparation_time")


def losses_of(state: TrainerState) -> dict[int, float]:
    """Return the training loss at each step of a `Trainer`'s log that has one."""
    return {int(log["step"]): round(log["loss"], 5) for log in state.log_history if "loss" in log}


def validations_of(state: TrainerState) -> dict[int, dict[str, float]]:
    """Return the figures of each validation in a `Trainer`'s log by step, without the timings."""
    return {int(log["step"]): _figures(log) for log in state.log_history if "eval_loss" in log}


def _figures(log: Mapping[str, float]) -> dict[str, float]:
    return {
        name.removeprefix("eval_"): round(value, 5)
        for name, value in log.items()
        if name.startswith("eval_") and not name.endswith(_NO_FIGURES)
    }


class ProgressBar(TrainerCallback):
    """Draws one bar on standard error, and a line above it for each validation."""

    def on_train_begin(self, args: TrainingArguments, state: TrainerState, control: TrainerControl, **_: Any) -> None:
        self.bar = tqdm(
            total=state.max_steps,
            initial=state.global_step,
            unit="step",
            mininterval=0.2 if sys.stderr.isatty() else 30,
            maxinterval=30,
            dynamic_ncols=True,
        )

    def on_step_end(self, args: TrainingArguments, state: TrainerState, control: TrainerControl, **_: Any) -> None:
        self.bar.update()

    def on_log(self, args: TrainingArguments, state: TrainerState, control: TrainerControl, **kwargs: Any) -> None:
        log = kwargs["logs"]
        if "loss" in log:
            self.bar.set_postfix(loss=f"{log['loss']:.3f}", refresh=False)
        if "eval_loss" in log:
            shown = [f"{name} {value:.3f}" for name, value in _figures(log).items() if "beat" not in name]
            self.bar.write(f"Validation at step {state.global_step}: {', '.join(shown)}", file=sys.stderr)

    def on_train_end(self, args: TrainingArguments, state: TrainerState, control: TrainerControl, **_: Any) -> None:
        self.bar.close()


class StopOnDivergence(TrainerCallback):
    """`Trainer` leaves losses that are not finite out of its log, and would train on to the end."""

    def on_save(self, args: TrainingArguments, state: TrainerState, control: TrainerControl, **kwargs: Any) -> None:
        if not all(weight.isfinite().all() for weight in kwargs["model"].parameters()):
            raise OptionError(
                f"Training had diverged by step {state.global_step}; start again with a lower --learning-rate "
                "and --overwrite."
            )


@dataclass
class EarlyStopping(TrainerCallback):
    """Saves the weights at each validation, and stops after so many in a row that bring no better loss.

    It counts from the log, which a checkpoint restores, and so has no state of its own to lose.
    """

    validations: int

    def on_evaluate(self, args: TrainingArguments, state: TrainerState, control: TrainerControl, **_: Any) -> None:
        losses = [log["eval_loss"] for log in state.log_history if "eval_loss" in log and log["step"]]
        if losses:
            control.should_save = True
            control.should_training_stop |= len(losses) - 1 - losses.index(min(losses)) >= self.validations
