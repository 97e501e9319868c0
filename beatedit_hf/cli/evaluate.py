"""`beatedit evaluate` and `beatedit compare`."""

import argparse
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from beatedit_hf.cli import choices
from beatedit_hf.cli.terminal import counted, print_err, print_out, start_loading
from beatedit_hf.evaluation.protocols import PROTOCOLS, USUAL_PROTOCOLS, WHOLE_SONG, require_protocols
from beatedit_hf.music.errors import MusicFileError, OptionError
from beatedit_hf.music.files.folders import SUFFIXES
from beatedit_hf.music.files.read_write import require_existing
from beatedit_hf.music.provenance import AUTO, SOURCES

if TYPE_CHECKING:
    from beatedit_hf.training.hub.lineage import Unseen

_LEAST = {"pieces": 1, "tokens": 64, "segments": 1, "seed": 0}
_SETTINGS = {
    "rounds": (1, 100),
    "passes": (1, 100),
    "gate": (0, 1),
    "sure": (0, 1),
    "unlikely": (0, 1),
    "commit": (0, 1),
    "keep_bias": (-20, 20),
}


def add_commands(commands: Any) -> None:
    summary = "score a checkpoint and the baselines on a folder of music"
    parser = commands.add_parser("evaluate", help=summary, description=f"{summary.capitalize()}.")
    parser.add_argument("task", choices=choices.TASK_OPTIONS)
    parser.add_argument("--json", metavar="FILE", help="save the report, for `beatedit compare`")
    _add_data_arguments(parser.add_argument_group("the music"))
    _add_model_arguments(parser.add_argument_group("the model"))
    _add_protocol_arguments(parser.add_argument_group("what is measured"))
    parser.set_defaults(run=run)

    summary = "test the differences between reports of `beatedit evaluate`"
    parser = commands.add_parser("compare", help=summary, description=f"{summary.capitalize()}.")
    parser.add_argument("reports", nargs="+", metavar="REPORT.json", help="two or more, made on the same drafts")
    parser.add_argument("--metric", default="beat_exact_match", help="of the paper protocol (default: %(default)s)")
    parser.add_argument("--json", metavar="FILE", help="save the tests")
    parser.set_defaults(run=run_compare)


def _add_data_arguments(group: Any) -> None:
    group.add_argument(
        "--data",
        required=True,
        metavar="DIR",
        help="correct music, or the folders draft and final; with or without split folders",
    )
    group.add_argument("--source", choices=(AUTO, *SOURCES), help="where the real drafts came from, for correction")
    group.add_argument("--split", metavar="NAME", help="the split folder (default: test, else validation)")
    help_text = "leave out the pieces that this checkpoint was trained on (default: --model, unless --split is train)"
    group.add_argument("--unseen-by", metavar="ID", help=help_text)
    numbers = {
        "pieces": (100, "the most pieces, taken from each corpus in turn"),
        "tokens": (WHOLE_SONG, "a longer piece is scored on a passage of this size"),
        "seed": (0, "chooses the pieces and their faults"),
    }
    for name, (default, text) in numbers.items():
        group.add_argument(f"--{name}", type=int, default=default, metavar="N", help=f"{text} (default: {default})")


def _add_model_arguments(group: Any) -> None:
    group.add_argument("--model", metavar="ID", help="a folder or a Hub id (default: the bundled weights)")
    group.add_argument("--revision", metavar="REV", help=choices.REVISION_HELP)
    group.add_argument("--mechanism", choices=choices.EDITING_MECHANISMS, help="(default: the task's own)")
    group.add_argument("--device", help="such as cpu or cuda:0")
    group.add_argument(
        "--decoding", nargs="+", default=[], metavar="KEY=VALUE", help=f"try other values of {', '.join(_SETTINGS)}"
    )


def _add_protocol_arguments(group: Any) -> None:
    group.add_argument(
        "--protocols", nargs="+", choices=PROTOCOLS, default=USUAL_PROTOCOLS, help="(default: paper file)"
    )
    group.add_argument("--cmlm", action="store_true", help="add the BERT-CMLM baseline, at seven passes a piece")
    group.add_argument("--fmd", action="store_true", help="add the Fréchet Music Distance")
    help_text = "the most stretches for eight-bars and gap-widths (default: %(default)s)"
    group.add_argument("--segments", type=int, default=204, metavar="N", help=help_text)


def run(args: argparse.Namespace) -> int:
    for name, least in _LEAST.items():
        if getattr(args, name) < least:
            raise OptionError(f"--{name} must be at least {least}, not {getattr(args, name)}.")
    require_protocols(args.task, args.protocols)
    _require_free(args.json)
    require_existing(args.data, MusicFileError)
    start_loading()
    from beatedit_hf.evaluation.protocols.real import score_real_pairs
    from beatedit_hf.evaluation.protocols.samples import draw_samples, find_pairs
    from beatedit_hf.evaluation.reports.report import evaluate
    from beatedit_hf.evaluation.reports.tables import describe_report
    from beatedit_hf.pipelines.loading import load_pipeline

    decoding = dict(map(_setting, args.decoding))

    pipe = load_pipeline(args.task, args.model, revision=args.revision, device=args.device, mechanism=args.mechanism)
    pipe.model.config.decoding.setdefault(args.task, {}).update(decoding)
    unseen, drawing = _unseen(args), {name: getattr(args, name) for name in ("split", "tokens", "seed")}
    try:
        samples, warnings = draw_samples(args.data, args.pieces, keep=unseen, **drawing)
        pairs = [(corpus, files) for corpus, files in find_pairs(args.data, args.split) if unseen(files[-1])]
    finally:
        if unseen.left_out:
            print_err(f"Left out {counted(len(unseen.left_out), 'piece')} that the model was trained on.")
    for warning in warnings:
        print_err(f"skipped: {warning}")
    report = evaluate(pipe, samples, args.protocols, cmlm=args.cmlm, fmd=args.fmd, segments=args.segments)
    if pairs:
        report["real"] = score_real_pairs(pipe, pairs, args.source)
    for warning in [*report.get("real", {}).get("skipped", []), *report.get("file", {}).get("refused", [])]:
        print_err(warning)
    if "file" in args.protocols and "file" not in report:
        print_err("The file protocol is left out: no piece has twelve bars with an accompaniment in the middle.")

    settings = {name: getattr(args, name) for name in ("model", "data", "split", *_LEAST)} | {"decoding": decoding}
    settings |= {"revision": args.revision} if args.revision else {}
    return _publish(report | {"settings": settings, "skipped": warnings}, describe_report(report), args.json)


def _unseen(args: argparse.Namespace) -> "Unseen":
    from beatedit_hf.training.hub.lineage import Unseen, record_of

    if not args.unseen_by:
        return Unseen(set() if args.split == "train" else record_of(args.model, args.revision).digests)
    if not (digests := record_of(args.unseen_by).digests):
        raise OptionError(f"{args.unseen_by} has no record of the pieces that it was trained on.")
    return Unseen(digests)


def run_compare(args: argparse.Namespace) -> int:
    _require_free(args.json, args.reports)
    for path in args.reports:
        require_existing(path, OptionError)
    from beatedit_hf.evaluation.reports.comparison import compare
    from beatedit_hf.evaluation.reports.report_files import read_report
    from beatedit_hf.evaluation.reports.tables import describe_comparison

    comparison = compare({path: read_report(path) for path in args.reports}, args.metric)
    return _publish(comparison, describe_comparison(comparison), args.json)


def _publish(content: dict[str, Any], tables: str, path: str | None) -> int:
    """Save first, so that a closed pipe does not lose a long run. If saving fails, the tables still show."""
    from beatedit_hf.evaluation.reports.report_files import write_report

    try:
        if path:
            write_report(path, content)
    finally:
        for line in tables.splitlines():
            print_out(line)
    return 0


def _require_free(path: str | None, inputs: Iterable[str] = ()) -> None:
    if path is None or not Path(path).exists():
        return
    if Path(path).is_dir():
        raise OptionError(f"{path} cannot be written: it is a folder.")
    if path.lower().endswith(SUFFIXES) or any(Path(name).exists() and Path(name).samefile(path) for name in inputs):
        raise OptionError(f"{path} is an input and would be overwritten; choose another name.")


def _setting(text: str) -> tuple[str, float]:
    from beatedit_hf.modeling.decoding import Decoding

    name, _, value = text.partition("=")
    if name not in _SETTINGS:
        raise OptionError(f"There is no decoding setting {name!r}; choose from {', '.join(_SETTINGS)}.")
    (least, most), kind = _SETTINGS[name], type(getattr(Decoding, name))
    with suppress(ValueError):
        if least <= kind(value) <= most:
            return name, kind(value)
    raise OptionError(f"{name} must be a {'whole ' * (kind is int)}number from {least} to {most}, not {value!r}.")
