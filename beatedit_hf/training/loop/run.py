"""`train`: from data and a recipe to a saved model, through the stock `Trainer`."""

import logging
import zlib
from collections.abc import Collection, Iterator, Mapping
from copy import deepcopy
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any

from accelerate import PartialState
from datasets import Dataset, IterableDataset
from transformers import PrinterCallback, Trainer, TrainerCallback, TrainingArguments, set_seed
from transformers.integrations import get_available_reporting_integrations
from transformers.trainer_utils import IntervalStrategy

from beatedit_hf.checkpoints import default_checkpoint
from beatedit_hf.modeling.base import BeatEditPreTrainedModel
from beatedit_hf.modeling.configuration import BeatEditConfig
from beatedit_hf.music.errors import OptionError
from beatedit_hf.music.files.text import printable
from beatedit_hf.pipelines.loading import load_model
from beatedit_hf.tokenization.tokenizer import BeatTokenizer
from beatedit_hf.training.data.pieces import Data, digests_of, load_pieces
from beatedit_hf.training.drafts.collators import DraftCollator, MaskingCollator
from beatedit_hf.training.drafts.dataset import DraftDataset, DraftStream, shares_drawn
from beatedit_hf.training.hub import lineage
from beatedit_hf.training.hub.credits import credited
from beatedit_hf.training.hub.curves import draw_curves
from beatedit_hf.training.hub.model_card import write_model_card
from beatedit_hf.training.hub.record import Record
from beatedit_hf.training.loop.callbacks import EarlyStopping, ProgressBar, StopOnDivergence, losses_of, validations_of
from beatedit_hf.training.loop.devices import runs_on_cpu, training_arguments, use_bfloat16_on_cpu
from beatedit_hf.training.loop.initial_model import class_for, from_checkpoint, new_model
from beatedit_hf.training.loop.metrics import compute_metrics, without_logits
from beatedit_hf.training.loop.output_dir import MarkWholeCheckpoints, OutputDir
from beatedit_hf.training.loop.recipes import RECIPES, Recipe
from beatedit_hf.training.loop.schedule import FreezeBackbone, build_optimizers, frozen_steps, starts_alike, train_only

_STREAMED_FOR_VALIDATION = 64  # pieces
_CORPORA_NAMED = 20  # in the log
_VALIDATION_SEED = 1  # the same drafts for every run, so that their figures compare
_logger = logging.getLogger(__name__)


def train(
    task: str,
    data: Data,
    output: str | Path,
    recipe: Recipe = RECIPES["fine-tune"],
    *,
    model: str | Path | None = None,
    revision: str | None = None,
    changes: Mapping[str, Any] | None = None,
    only: Collection[str] = (),
    exclude: Collection[str] = (),
    stream: bool = False,
    seed: int = 0,
    workers: int = 0,
    cpu: bool = False,
    overwrite: bool = False,
    callbacks: Collection[TrainerCallback] = (),
    num_proc: int | None = None,
    activation_checkpointing: bool = False,
    report_to: Collection[str] = (),
) -> Record:
    """Train for a task or for "all", and save the model with its card. The same call resumes a run that was killed.

    Args:
        data, only, exclude, stream, num_proc: as for `load_pieces`.
        model: the checkpoint to start from; by default, a new model of the recipe's preset, or else the task's own.
        revision: the branch, tag or commit of a `model` on the Hub.
        changes: fields of `BeatEditConfig` to set, such as `scheme`.
        workers: processes that make examples beside each one that trains.
        overwrite: whether to replace another run or model in `output`.
        activation_checkpointing, report_to: as in `TrainingArguments`.
    """
    if not 0 <= seed < 2**32 or workers < 0:
        raise OptionError("The seed and the number of workers must be whole numbers from 0, and the seed below 2^32.")
    if missing := sorted({*report_to} - {*get_available_reporting_integrations()}):
        raise OptionError(f"{missing[0]!r} is not an installed tracker that `Trainer` can report to.")
    world, base = PartialState(cpu=runs_on_cpu(cpu)), model or (None if recipe.preset else default_checkpoint(task))
    with world.main_process_first():  # the others then find the caches filled
        start = _starting_model(task, recipe, base, revision, changes or {}, seed)
        pieces, held_out = _load_splits(data, only=only, exclude=exclude, stream=stream, num_proc=num_proc)
    _check_shares(pieces, recipe.corpus_shares)
    if recipe.part:
        train_only(start, recipe.part)
    if base is None:  # a random backbone has nothing to protect
        recipe = replace(recipe, frozen=0.0, backbone_rate=None)
    recipe = recipe.for_pieces(len(pieces) if isinstance(pieces, Dataset) else None)
    settings = {
        "task": task,
        "recipe": asdict(recipe),
        "config": start.config.to_diff_dict() | {"transformers_version": None},
        "data": _describe(data, pieces),
        "start": _checksum(start),
        "seed": seed,
        "processes": world.num_processes,
    }

    output_dir = OutputDir(Path(output), settings, partial(starts_alike, recipe))
    if output_dir.is_finished() and not overwrite:
        _logger.info("%s already holds the result of this run.", output)
        world.on_main_process(output_dir.remove_checkpoints)()
        return Record.load(output)
    output_dir.claim(overwrite)

    arguments = training_arguments(recipe, Path(output), seed=seed, workers=workers, cpu=cpu)
    arguments.activation_checkpointing, arguments.report_to = activation_checkpointing, list(report_to)
    if arguments.use_cpu and recipe.precision == "bf16":
        use_bfloat16_on_cpu(start)
    trainer = _build_trainer(start, task, recipe, arguments, pieces, held_out)
    for callback in callbacks:
        trainer.add_callback(callback)
    earlier, stale = lineage.record_of(base, revision), lineage.stale_heads(start, task)
    credits = {*start.config.credits, *earlier.credits, *credited(data, settings["data"]["corpora"])}
    start.config.credits = sorted(credits)
    record = Record(settings, lineage.name_of(base), start.config.credits, stale, earlier_examples=earlier.examples)
    record = record.with_pieces({*earlier.digests, *(digests_of(pieces) if isinstance(pieces, Dataset) else ())})
    record = _fit(trainer, start, record, output_dir.last_checkpoint(), keep_best=bool(recipe.patience))
    if world.is_main_process:
        with output_dir.finishing() as folder:
            _save(start, record, folder, Path(output).resolve().name)
    world.wait_for_everyone()
    return record


def _starting_model(
    task: str, recipe: Recipe, base: str | Path | None, revision: str | None, changes: Mapping[str, Any], seed: int
) -> BeatEditPreTrainedModel:
    model_class = class_for(task, recipe.mechanism)
    source = load_model(base, revision) if base or revision else None
    set_seed(seed)
    if source is None:
        return new_model(model_class, str(recipe.preset), changes)
    model = from_checkpoint(source, model_class, changes)
    kept = (*model.config.trained, task, "pretraining")
    if task != "all" and (lost := " and ".join(name for name in source.config.trained if name not in kept)):
        _logger.warning("These changes undo the model's training for %s; `train all` restores it.", lost)
    return model


def _load_splits(data: Data, **options: Any) -> tuple[Dataset | IterableDataset, Dataset]:
    pieces, held_out = (load_pieces(data, split, **options) for split in ("train", "validation"))
    if isinstance(held_out, IterableDataset):
        held_out = Dataset.from_list(list(held_out.take(_STREAMED_FOR_VALIDATION)))
    count = f"{len(pieces):,}" if isinstance(pieces, Dataset) else "a stream"
    _logger.info("Pieces: %s for training, %s for validation.", count, f"{len(held_out):,}")
    return pieces, held_out


def _check_shares(pieces: Dataset | IterableDataset, wanted: Mapping[str, float]) -> None:
    """Refuse a share that no corpus could get, and log those that the run will draw."""
    if wanted and isinstance(pieces, IterableDataset):
        raise OptionError("A stream is drawn from as it comes, so its corpora cannot be given shares.")
    shares = shares_drawn(pieces, wanted) if isinstance(pieces, Dataset) else {}
    if unknown := sorted(wanted.keys() - shares.keys()):
        known = ", ".join(sorted(shares)[:_CORPORA_NAMED])
        raise OptionError(f"There is no corpus {unknown[0]!r} to give a share to; the training pieces have {known}.")
    if len(shares) > 1:
        named = (f"{share:.1%} from {printable(name)}" for name, share in list(shares.items())[:_CORPORA_NAMED])
        _logger.info("Examples: %s%s.", ", ".join(named), ", and so on" * (len(shares) > _CORPORA_NAMED))


def _describe(data: Data, pieces: Dataset | IterableDataset) -> dict[str, Any]:
    """Tell one set of training pieces from another, without a local path."""
    name = lineage.public_name(data) if isinstance(data, str | Path) else "a data set"
    if isinstance(pieces, IterableDataset):
        return {"name": name, "pieces": None, "notes": None, "corpora": []}
    return {
        "name": name,
        "pieces": len(pieces),
        "notes": sum(pieces["notes"][:]),
        "corpora": sorted({*pieces["corpus"][:]}),
    }


def _checksum(model: BeatEditPreTrainedModel) -> int:
    checksum = 0
    for weight in model.state_dict().values():
        checksum = zlib.crc32(weight.numpy().tobytes(), checksum)
    return checksum


def _build_trainer(
    model: BeatEditPreTrainedModel,
    task: str,
    recipe: Recipe,
    arguments: TrainingArguments,
    pieces: Dataset | IterableDataset,
    held_out: Dataset,
) -> Trainer:
    config, shares = model.config, recipe.corpus_shares
    tasks = recipe.task_shares if task == "all" and recipe.task_shares else task
    drawing: dict[str, Any] = {"window": recipe.window, "mix": recipe.mix}
    a_step = arguments.train_batch_size * arguments.gradient_accumulation_steps * arguments.world_size
    examples = arguments.max_steps * a_step  # one long epoch: every example is fresh, and a step alone says which

    def drafts(pieces: Dataset, examples: int, seed: int) -> DraftDataset:
        return DraftDataset(pieces, config, tasks, examples=examples, corpus_shares=shares, seed=seed, **drawing)

    training: DraftDataset | DraftStream
    if isinstance(pieces, Dataset):
        training = drafts(pieces, examples, arguments.seed)
    else:
        training = DraftStream(pieces, config, tasks, seed=arguments.seed, **drawing)
    validation = drafts(held_out, min(recipe.eval_examples, examples), _VALIDATION_SEED) if len(held_out) else None
    if validation:
        arguments.eval_strategy = IntervalStrategy.STEPS
        arguments.eval_on_start = lineage.is_trained(model, task)

    masks_tokens = task == "pretraining" and config.encoder == "bert"
    trainer = Trainer(
        model,
        arguments,
        MaskingCollator(config) if masks_tokens else DraftCollator(config),
        training,
        validation,
        processing_class=BeatTokenizer(scheme=config.scheme),
        compute_metrics=compute_metrics,
        preprocess_logits_for_metrics=without_logits,
        callbacks=list(_callbacks(recipe, arguments)),
        optimizers=build_optimizers(model, recipe),
    )
    trainer.remove_callback(PrinterCallback)
    return trainer


def _callbacks(recipe: Recipe, arguments: TrainingArguments) -> Iterator[TrainerCallback]:
    yield from (StopOnDivergence(), MarkWholeCheckpoints())
    if recipe.frozen:
        yield FreezeBackbone(frozen_steps(recipe))
    if recipe.patience:
        yield EarlyStopping(recipe.patience)
    if arguments.process_index == 0:
        yield ProgressBar()


def _fit(
    trainer: Trainer, model: BeatEditPreTrainedModel, record: Record, resume: Path | None, keep_best: bool
) -> Record:
    start = deepcopy(model).cpu() if keep_best else None
    if resume:
        _logger.info("Resuming from %s.", resume)
        model.resume_record(BeatEditConfig.from_pretrained(resume))  # `Trainer` restores only the weights
        trainer.args.eval_on_start = False
    trainer.train(resume_from_checkpoint=str(resume) if resume else None)
    if finish := getattr(trainer.optimizer, "eval", None):  # the moving average is what is saved
        finish()
    state, step = trainer.state, trainer.state.global_step
    validations, best = validations_of(state), None
    if keep_best and validations and min(validations, key=lambda step: validations[step]["loss"]) == 0:
        best, step, record = start, 0, replace(record, stale=[])
    elif keep_best and state.best_model_checkpoint and state.best_global_step != step:
        best, step = load_model(state.best_model_checkpoint), int(state.best_global_step or 0)
    if best:
        model.load_state_dict(best.state_dict())
        model.resume_record(best.config)
    PartialState().wait_for_everyone()
    return replace(record, losses=losses_of(state), validations=validations, step=step)


def _save(model: BeatEditPreTrainedModel, record: Record, folder: Path, name: str) -> None:
    model.save_pretrained(folder)
    BeatTokenizer(scheme=model.config.scheme).save_pretrained(folder)
    record.save(folder)
    draw_curves(record, folder)
    write_model_card(folder, name=name)
