"""Train one model with the stock `Trainer`, or load it if that was done before."""

import shutil
import time
from collections.abc import Callable, Sequence
from pathlib import Path

from safetensors.torch import load_file
from torch import Tensor
from transformers import PreTrainedModel, PrinterCallback, Trainer
from transformers.trainer_utils import IntervalStrategy
from transformers.utils import SAFE_WEIGHTS_NAME

from beatedit_hf import BeatEditConfig, BeatTokenizer
from beatedit_hf.evaluation.reports.report_files import write_report
from beatedit_hf.modeling.base import BeatEditPreTrainedModel
from beatedit_hf.training import Recipe
from beatedit_hf.training.drafts.examples import Example
from beatedit_hf.training.loop.callbacks import (
    EarlyStopping,
    ProgressBar,
    StopOnDivergence,
    losses_of,
    validations_of,
)
from beatedit_hf.training.loop.devices import training_arguments
from beatedit_hf.training.loop.output_dir import MarkWholeCheckpoints, OutputDir
from beatedit_hf.training.loop.schedule import FreezeBackbone, build_optimizers, frozen_steps
from experiments.examples import Examples

Collator = Callable[[Sequence[Example]], dict[str, Tensor]]
RECORD = "record.json"  # written last, so it marks a finished run


def fit(
    model: PreTrainedModel,
    collator: Collator,
    examples: Examples,
    validation: Examples | None,
    recipe: Recipe,
    folder: Path,
    workers: int = 0,
) -> None:
    """Train `model` and save it in `folder`, with its losses and cost. A run that was killed is resumed."""
    started, checkpoints = time.monotonic(), folder / "checkpoints"
    arguments = training_arguments(recipe, checkpoints, seed=0, workers=workers, cpu=False)
    arguments.prediction_loss_only, arguments.save_steps = True, max(arguments.max_steps // 10, 1)
    if validation:
        arguments.eval_strategy = IntervalStrategy.STEPS
    callbacks = [ProgressBar(), StopOnDivergence(), MarkWholeCheckpoints(), FreezeBackbone(frozen_steps(recipe))]
    callbacks += [EarlyStopping(recipe.patience)] if recipe.patience else []
    optimizers = build_optimizers(model, recipe)
    trainer = Trainer(model, arguments, collator, examples, validation, callbacks=callbacks, optimizers=optimizers)
    trainer.remove_callback(PrinterCallback)

    output_dir = OutputDir(checkpoints, {})
    output_dir.claim(overwrite=False)  # which drops a checkpoint that was cut short
    if resumed := output_dir.last_checkpoint():
        restore(model, resumed)
    trainer.train(resume_from_checkpoint=str(resumed) if resumed else None)
    if recipe.patience and trainer.state.best_model_checkpoint:
        restore(model, Path(trainer.state.best_model_checkpoint))
    trainer.accelerator.unwrap_model(model, keep_fp32_wrapper=False)  # so that it is scored as when it is loaded

    model.save_pretrained(folder)
    if isinstance(model.config, BeatEditConfig):
        BeatTokenizer(scheme=model.config.scheme).save_pretrained(folder)
    record = {
        "steps": trainer.state.global_step,
        "batch_size": recipe.batch_size,
        "parameters": model.num_parameters(),
        "seconds": round(time.monotonic() - started),
        "losses": losses_of(trainer.state),
        "validations": validations_of(trainer.state),
    }
    write_report(folder / RECORD, record)
    shutil.rmtree(checkpoints)


def restore(model: PreTrainedModel, folder: Path) -> None:
    """Give `model` the weights that were saved in `folder`, and what its config recorded of their training."""
    model.load_state_dict(load_file(folder / SAFE_WEIGHTS_NAME))
    if isinstance(model, BeatEditPreTrainedModel):
        model.resume_record(BeatEditConfig.from_pretrained(folder))
