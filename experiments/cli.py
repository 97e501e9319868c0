"""The commands: one for each table, and two for comparing other systems."""

import argparse
import json
import logging
import sys
from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path

from beatedit_hf.evaluation.protocols.gaps import SEGMENTS
from beatedit_hf.evaluation.protocols.paper_editors import model_editor
from beatedit_hf.evaluation.protocols.samples import draw_samples
from beatedit_hf.evaluation.reports.report_files import read_report, write_report
from beatedit_hf.music.errors import BeatEditError, OptionError
from beatedit_hf.music.files.read_write import write_atomically
from beatedit_hf.music.files.text import printable
from beatedit_hf.pipelines.loading import load_model
from beatedit_hf.tokenization.schemes import get_scheme
from experiments.external import export_gaps, score_gaps
from experiments.models import Models
from experiments.pages import with_table
from experiments.scales import SCALES, Scale
from experiments.side_by_side import run_side_by_side
from experiments.study import Study
from experiments.tables import TABLES

_SCORING_ALONE = ("schemes", "samples", "passage", "prompt_bars")  # fields of a scale that no model depends on


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    args = _parser().parse_args(arguments)
    logging.basicConfig(format="%(message)s")
    logging.getLogger("experiments").setLevel(logging.INFO)
    try:
        args.run(args)
    except (BeatEditError, OSError) as error:
        print(f"Error: {printable(str(error))}", file=sys.stderr)
        return 1
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("python -m experiments", description="The paper's experiments; see docs/paper.md.")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    shared = argparse.ArgumentParser(add_help=False)
    shared.add_argument("--data", type=Path, required=True, help="a folder with train/, validation/ and test/")
    shared.add_argument(
        "--scale", choices=SCALES, default="small", help="small or long for a CPU, medium for a GPU (default: small)"
    )
    shared.add_argument("--runs", type=Path, help="where models and results are kept (default: runs/SCALE)")
    shared.add_argument("--corpus", help="the one subfolder of each split to use, or '' for all (default: the scale's)")
    shared.add_argument("--split", choices=("test", "validation"), default="test", help="which one to score")
    shared.add_argument("--schemes", help="those in which methods are compared, such as AD (small: A)")
    shared.add_argument("--pretraining-steps", type=_positive, help="of each backbone")
    shared.add_argument("--steps", type=_positive, help="of each model after its pre-training")
    shared.add_argument("--batch-size", type=_positive, help="windows in a step")
    shared.add_argument("--window", type=_positive, help="the most notes and markers in a window or a scored passage")
    shared.add_argument("--samples", type=_positive, help="passages to score")
    shared.add_argument("--jobs", type=_positive, default=1, help="models that train or are scored side by side")
    shared.add_argument("--page", type=Path, help="also put each table between its markers in this Markdown file")
    for name, make in TABLES.items():
        command = commands.add_parser(name, parents=[shared], help=make.__doc__)
        command.add_argument("more", nargs="*", type=_table, metavar="TABLE", help="further tables to make")
        command.set_defaults(run=_tables, names=[name])
    command = commands.add_parser("all", parents=[shared], help="Every table above.")
    command.set_defaults(run=_tables, names=TABLES, more=[])

    export = commands.add_parser("export-gaps", help="Write the drafts of the eight-bar test as MIDI (Table 6).")
    score = commands.add_parser("score-gaps", help="Score what other systems made of those drafts.")
    for command in (export, score):
        command.add_argument("gaps", type=Path, help="the folder of the drafts")
        command.add_argument("--data", type=Path, required=True, help="correct pieces in 4/4, such as those of POP909")
        command.add_argument("--pieces", type=_positive, default=100, help="the most pieces to cut segments from")
    export.add_argument("--segments", type=_positive, default=SEGMENTS, help="the most drafts")
    export.set_defaults(run=_export)
    score.add_argument("results", type=Path, nargs="+", help="for each system, a folder with files of the same names")
    score.add_argument("--model", help="the BeatEdit checkpoint to set beside them (default: the bundled one)")
    score.set_defaults(run=_score)
    return parser


def _positive(text: str) -> int:
    if not text.isdecimal() or not int(text):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number above 0")
    return int(text)


def _table(name: str) -> str:
    if name not in TABLES:
        raise argparse.ArgumentTypeError(f"there is no table {name!r}; choose from {', '.join(TABLES)}")
    return name


def _tables(args: argparse.Namespace) -> None:
    scale, folder = _scale(args), args.runs or Path("runs", args.scale)
    names = [*args.names, *args.more]
    for split in ("train", "validation", args.split):
        if not (place := args.data / split / (scale.corpus or "")).is_dir():
            raise OptionError(f"{place} is not a folder; see --data and --corpus.")
    if args.page:
        for name in names:
            with_table(args.page, name, "")  # which fails now rather than after training
    _claim(folder, scale, args.data)
    study = Study(Models(scale, args.data, folder), args.split)
    if args.jobs > 1:
        run_side_by_side(study, names, args.jobs)
    for name in names:
        text = "\n\n".join(TABLES[name](study))
        print(f"## {TABLES[name].__doc__}\n\n{text}\n", flush=True)
        if args.page:
            write_atomically(args.page, with_table(args.page, name, text).encode())


def _scale(args: argparse.Namespace) -> Scale:
    scale = SCALES[args.scale].with_budget(args.steps, args.pretraining_steps, args.batch_size, args.window)
    return replace(
        scale,
        corpus=scale.corpus if args.corpus is None else args.corpus or None,
        schemes="".join(get_scheme(letter).name for letter in dict.fromkeys(args.schemes or scale.schemes)),
        samples=args.samples or scale.samples,
    )


def _claim(folder: Path, scale: Scale, data: Path) -> None:
    """Refuse a folder whose models were trained otherwise, since a table must not mix budgets."""
    settings = {name: value for name, value in asdict(scale).items() if name not in _SCORING_ALONE}
    settings, path = json.loads(json.dumps(settings | {"data": str(data.resolve())})), folder / "settings.json"
    if path.exists() and read_report(path) != settings:
        raise OptionError(f"{folder} holds models with other data or another budget; repeat those, or change --runs.")
    folder.mkdir(parents=True, exist_ok=True)
    write_report(path, settings)


def _export(args: argparse.Namespace) -> None:
    count = export_gaps(draw_samples(args.data, args.pieces)[0], args.segments, args.gaps)
    print(f"Wrote {count} drafts to {printable(str(args.gaps))}.")


def _score(args: argparse.Namespace) -> None:
    editors = {"model": model_editor(load_model(args.model))}
    print(score_gaps(draw_samples(args.data, args.pieces)[0], args.gaps, args.results, editors))
