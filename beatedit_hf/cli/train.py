"""`beatedit train` and `beatedit prepare`."""

import argparse
import json
import logging
import os
import sys
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from beatedit_hf.cli import choices
from beatedit_hf.cli.terminal import counted, print_err, print_out, start_loading
from beatedit_hf.music.errors import MusicFileError, OptionError
from beatedit_hf.music.files.read_write import require_existing

if TYPE_CHECKING:
    from beatedit_hf.training.hub.record import Record
    from beatedit_hf.training.loop.recipes import Recipe

_RECIPE_OPTIONS = {  # field: flag, help
    "steps": ("--max-steps", "how many steps to train for"),
    "epochs": ("--epochs", "or how many windows of each piece"),
    "batch_size": ("--batch-size", "examples in a step, over all devices"),
    "device_batch_size": ("--device-batch-size", "the most examples that a device runs at once"),
    "window": ("--window", "the most notes and markers in an example"),
    "eval_steps": ("--eval-steps", "steps between validations"),
    "eval_examples": ("--eval-examples", "examples in a validation"),
    "patience": ("--patience", "stop after N validations without a better loss; 0 never stops early"),
}


def add_commands(commands: Any) -> None:
    summary = "fine-tune the bundled model on your own music, or train a new one"
    parser = commands.add_parser(
        "train", help=summary, description=f"{summary.capitalize()}. Repeat the command to resume a run that stopped."
    )
    parser.add_argument("task", choices=(*choices.TRAINING_TASKS, "all"))
    parser.add_argument("--data", required=True, metavar="DIR", help="a folder of MIDI files, a data set, or a Hub id")
    parser.add_argument("--output", required=True, metavar="DIR", help="the folder to save the model in")
    parser.add_argument("--overwrite", action="store_true", help="replace a model or another run in that folder")

    data = parser.add_argument_group("data")
    data.add_argument("--only", action="append", default=[], metavar="CORPUS", help="use this subfolder; repeatable")
    data.add_argument("--exclude", action="append", default=[], metavar="CORPUS", help="leave it out; repeatable")
    help_text = "draw this share of the examples from a subfolder; repeatable"
    data.add_argument("--share", action="append", default=[], metavar="CORPUS=SHARE", help=help_text)
    data.add_argument("--stream", action="store_true", help="read a data set as it is used, without storing it")

    model = parser.add_argument_group("model")
    model.add_argument("--model", metavar="ID", help="the folder or Hub id of the checkpoint to start from")
    model.add_argument("--revision", metavar="REV", help=choices.REVISION_HELP)
    model.add_argument("--preset", choices=choices.PRESETS, help="start a new model of this architecture")
    model.add_argument("--scheme", choices=choices.SCHEMES, type=str.upper, help="the token scheme")
    model.add_argument("--mechanism", choices=choices.MECHANISMS, help="train this one, not the task's own")
    model.add_argument("--set", action="append", default=[], metavar="KEY=VALUE", help="set a config field; repeatable")

    recipe = parser.add_argument_group("recipe", "Each option takes its default from the recipe.")
    recipe.add_argument(
        "--recipe", choices=choices.RECIPES, help="by default fine-tune, or the one that suits the model"
    )
    for name, (flag, meaning) in _RECIPE_OPTIONS.items():
        recipe.add_argument(flag, dest=name, type=int, metavar="N", help=meaning)
    recipe.add_argument("--learning-rate", type=float, metavar="RATE", help="AdamW's; other rates follow in proportion")
    recipe.add_argument("--clean", type=float, metavar="SHARE", help="the share of the drafts that are left correct")
    help_text = "the share of the written drafts that get misprints, and not slips of the finger"
    recipe.add_argument("--misprints", type=float, metavar="SHARE", help=help_text)
    recipe.add_argument("--precision", choices=("fp32", "fp16", "bf16"), help="on a GPU, or bf16 on a CPU that has it")

    machine = parser.add_argument_group("machine")
    machine.add_argument("--seed", type=int, default=0, metavar="N", help="decides new weights and every example")
    machine.add_argument("--workers", type=int, default=0, metavar="N", help="processes that make examples, a device")
    machine.add_argument("--cpu", action="store_true", help="use no GPU")
    machine.add_argument("--activation-checkpointing", action="store_true", help="save memory by computing twice")
    help_text = "log to a tracker that `Trainer` knows, such as tensorboard; repeatable"
    machine.add_argument("--report-to", action="append", default=[], metavar="NAME", help=help_text)
    parser.set_defaults(run=run)

    summary = "read a large corpus once, into a data set for `train --data`"
    parser = commands.add_parser("prepare", help=summary, description=f"R{summary[1:]}. Repeat the command to resume.")
    parser.add_argument("source", metavar="SOURCE", help="a zip archive, or a folder of music files and archives")
    parser.add_argument("--output", required=True, metavar="DIR", help="the folder to write")
    parser.set_defaults(run=run_prepare)


def run_prepare(args: argparse.Namespace) -> int:
    require_existing(args.source, MusicFileError)
    from beatedit_hf.training.data.prepare import prepare

    _show_log(is_main_process=True)
    counts = prepare(args.source, args.output)
    print_out(f"{args.output}: " + ", ".join(f"{counted(count, 'piece')} in {name}" for name, count in counts.items()))
    return 0


def run(args: argparse.Namespace) -> int:
    if args.data.count("/") != 1 or args.data.startswith((".", "/", "~")):  # otherwise it may be a Hub id
        require_existing(args.data, MusicFileError)
    start_loading()
    from accelerate import PartialState

    from beatedit_hf.training.data.folders import ALL_CORES
    from beatedit_hf.training.loop.allocator import keep_freed_memory
    from beatedit_hf.training.loop.run import train

    keep_freed_memory()
    changes = dict(map(_parse_setting, args.set)) | ({"scheme": args.scheme} if args.scheme else {})
    is_main_process = os.environ.get("RANK", "0") == "0"
    _show_log(is_main_process)
    options = ("model", "revision", "only", "exclude", "stream", "seed", "workers", "cpu", "overwrite")
    record = train(
        args.task,
        args.data,
        args.output,
        _adjusted(_choose_recipe(args), args),
        changes=changes,
        num_proc=ALL_CORES,
        activation_checkpointing=args.activation_checkpointing,
        report_to=args.report_to,
        **{name: getattr(args, name) for name in options},
    )
    PartialState().destroy_process_group()
    if is_main_process:
        _report(record, args.output)
    return 0


def _parse_setting(setting: str) -> tuple[str, Any]:
    key, equals, text = setting.partition("=")
    if not equals:
        raise OptionError(f"--set takes KEY=VALUE, not {setting!r}.")
    try:
        return key, json.loads(text.lower() if text in ("True", "False") else text)
    except ValueError:
        return key, text


def parse_shares(settings: list[str]) -> dict[str, float]:
    """Return the share of each corpus, from the values of `--share`."""
    shares = {}
    for setting in settings:
        corpus, _, share = setting.rpartition("=")
        try:
            shares[corpus] = float(share)
        except ValueError:
            raise OptionError(f"--share takes CORPUS=SHARE, such as hymns=0.2, not {setting!r}.") from None
    if not all(share >= 0 for share in shares.values()) or round(sum(shares.values()), 6) > 1:
        raise OptionError("Each --share must lie between 0 and 1, and so must their sum.")
    return shares


def _choose_recipe(args: argparse.Namespace) -> "Recipe":
    from beatedit_hf.pipelines.loading import load_model
    from beatedit_hf.training.loop.recipes import RECIPES, recipe_for

    if args.model and args.preset:
        raise OptionError("--preset starts a new model and --model an existing one; give one of the two.")
    if args.recipe:
        return replace(RECIPES[args.recipe], preset=args.preset or RECIPES[args.recipe].preset)
    if args.preset:
        return recipe_for(args.preset, args.task)
    if args.model:
        config = load_model(args.model, args.revision).config
        if config.encoder == "bert":
            return recipe_for("paper", args.task)
        if config.trained.keys() <= {"pretraining"}:  # new heads need the full rates
            return recipe_for("compact", args.task)
    return RECIPES["fine-tune"]


def _adjusted(recipe: "Recipe", args: argparse.Namespace) -> "Recipe":
    names = (*_RECIPE_OPTIONS, "mechanism", "precision")
    given: dict[str, Any] = {name: value for name in names if (value := getattr(args, name)) is not None}
    if args.patience == 0:
        given["patience"] = None
    if args.epochs is not None:
        if args.steps is not None:
            raise OptionError("--epochs and --max-steps both set the length of the run; give one of the two.")
        given["steps"] = None
    given["corpus_shares"] = parse_shares(args.share)
    shares = {name: share for name in ("clean", "misprints") if (share := getattr(args, name)) is not None}
    recipe = replace(recipe, **given, mix=replace(recipe.mix, **shares))
    return recipe if args.learning_rate is None else recipe.with_learning_rate(args.learning_rate)


class _StderrHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        print_err(record.getMessage())


def _show_log(is_main_process: bool) -> None:
    import datasets

    if not (is_main_process and sys.stderr.isatty()):
        datasets.disable_progress_bars()
    logger = logging.getLogger("beatedit_hf.training")
    logger.handlers = [_StderrHandler()]
    logger.setLevel(logging.INFO if is_main_process else logging.ERROR)


def _report(record: "Record", output: str) -> None:
    figures = record.figures()
    if figures:
        width = max(map(len, ("Validation", *figures)))
        print_out(f"{'Validation':{width}}" + "".join(f"{column:>9}" for column in figures["loss"]))
        for name, row in figures.items():
            print_out(f"{name:{width}}" + "".join(f"{value:9.3f}" for value in row.values()))
        if figures["loss"]["after"] >= figures["loss"].get("before", float("inf")):
            print_err("The validation loss got no better; try more music, more steps or a lower --learning-rate.")
    if record.stale:
        print_err(
            f"The heads for {' and '.join(record.stale)} were kept but not trained, and may have got worse; "
            "`train all` trains every head."
        )
    if record.step and record.settings["config"].get("calibration"):
        print_err("The scores keep the starting model's calibration; `beatedit calibrate` refits it.")
    kept = f"weights of step {record.step}" if record.step else "starting weights were the best, and"
    print_out(f"The {kept} are in {output}, with a model card and the training curves.")
