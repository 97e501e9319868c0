"""The arguments of `beatedit correct`, `beatedit edit` and `beatedit complete`."""

import argparse
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from beatedit_hf.cli import choices
from beatedit_hf.cli.destinations import Destination, plan_destinations, require_a_score, require_no_clash
from beatedit_hf.cli.formats import add_format_arguments
from beatedit_hf.cli.terminal import print_err, start_loading
from beatedit_hf.music.errors import BeatEditError, MusicFileError, OptionError
from beatedit_hf.music.files.folders import UNREADABLE
from beatedit_hf.music.files.read_write import require_existing
from beatedit_hf.music.files.text import read_times
from beatedit_hf.music.provenance import AUTO, SOURCES

_COMMANDS = {
    "correct": ("correction", "fix wrong notes"),
    "edit": ("editing", "rework the accompaniment"),
    "complete": ("completion", "fill the bars where the accompaniment is missing, or rewrite chosen bars"),
}
_FLAGS: dict[str, dict[str, Any]] = {
    "threshold": {"type": float, "metavar": "P", "help": "make only edits with at least this score, from 0 to 1"},
    "source": {
        "choices": (AUTO, *SOURCES),
        "help": "where the notes came from (default: auto, which judges from them)",
    },
    "reference": {"metavar": "FILE", "help": "the score that the input should follow: MusicXML, MIDI or ABC"},
    "suggestions": {"type": int, "metavar": "N", "help": "how many unsure edits to list (default: 1 for 100 notes)"},
    "temperature": {"type": float, "metavar": "T", "help": "0 gives the likeliest result, and 1 a free variation"},
    "seed": {"type": int, "metavar": "N", "help": "which variation"},
    "density": {"type": float, "metavar": "D", "help": "below 1 for fewer notes, above 1 for more"},
    "voice": {"choices": choices.VOICE_NAMES, "help": "the voice to fill (default: accompaniment)"},
    "chords": {
        "metavar": "CHORDS",
        "help": "chord symbols from the first of --bars on, as in 'C | Am F | %% | G7/B' (default: the file's own)",
    },
    "style": {"metavar": "NAME", "help": f"play the harmony in this figure: {', '.join(choices.STYLES)}"},
    "like": {"metavar": "1-4|FILE", "help": "play it in the figure of these bars, or of another file"},
    "pitch_range": {"nargs": "+", "metavar": "NOTE", "help": "the lowest and the highest new note: E2-C5, or 40-72"},
}


def add_commands(commands: Any) -> None:
    for name, (task, summary) in _COMMANDS.items():
        parser = commands.add_parser(name, help=summary, description=f"{summary.capitalize()}.")
        parser.add_argument("inputs", nargs="+", metavar="IN", help="MIDI, MusicXML or ABC files, or folders of them")
        _add_result_arguments(parser.add_argument_group("results (folders, if there are several inputs)"))
        _add_music_arguments(parser.add_argument_group("the music"))
        model = parser.add_argument_group("the model")
        model.add_argument("--model", metavar="ID", help="a folder or a Hub id (default: the bundled weights)")
        model.add_argument("--revision", metavar="REV", help=choices.REVISION_HELP)
        model.add_argument("--device", help="such as cpu or cuda:0")
        for option in choices.TASK_OPTIONS[task]:
            model.add_argument(f"--{option.replace('_', '-')}", **_FLAGS[option])
        if "seed" in choices.TASK_OPTIONS[task]:
            model.add_argument("--variations", type=int, metavar="N", help="write N results, as OUT-1.mid and on")
        parser.set_defaults(run=run, task=task, variations=None)


def _add_result_arguments(group: Any) -> None:
    group.add_argument("-o", "--output", metavar="OUT", help="the file to write: .mid, .musicxml or .mxl")
    group.add_argument("--in-place", action="store_true", help="overwrite the input")
    add_format_arguments(group)
    group.add_argument("--dry-run", action="store_true", help="list the edits and write no music")
    group.add_argument("--json", metavar="FILE", help="save the edits, for `beatedit apply`")
    group.add_argument("--plot", metavar="FILE", help="draw the edits (.png, .svg or .pdf); .svg engraves a score")


def _add_music_arguments(group: Any) -> None:
    group.add_argument("--bars", type=_bar_range, metavar="5-12", help="change only these bars")
    for voice in choices.VOICE_NAMES:
        help_text = f"a track of the {voice}, by name or by number from 0; repeat it for more"
        group.add_argument(f"--{voice}", type=_number_or_name, action="append", metavar="TRACK", help=help_text)
    group.add_argument("--tune", type=int, metavar="N", help="only this tune of an ABC book, by its X: number")
    group.add_argument("--beats", metavar="FILE", help="the times of the beats in seconds, one a line")
    group.add_argument("--downbeats", metavar="FILE", help="the times of the bar lines")


def run(args: argparse.Namespace) -> int:
    if not (args.output or args.in_place or args.dry_run):
        raise OptionError("Say where the result goes with -o OUT, or use --in-place or --dry-run.")
    names = ("bars", *choices.VOICE_NAMES, *choices.TASK_OPTIONS[args.task])
    options = {name: getattr(args, name) for name in names if getattr(args, name) is not None}
    if "pitch_range" in options:
        options["pitch_range"] = _pitch_range(" ".join(options["pitch_range"]))
    if "like" in options:
        options["like"] = _like(options["like"])
    time_files = {name: Path(getattr(args, name)) for name in ("beats", "downbeats") if getattr(args, name)}
    options |= {name: read_times(file) for name, file in time_files.items()}
    if args.variations is not None and not 1 <= args.variations <= 1000:
        raise OptionError(f"--variations must be from 1 to 1000, not {args.variations}.")

    output, in_place = (None, False) if args.dry_run else (args.output, args.in_place and not args.output)
    reasons = set()

    def passing_over(folder: Path, reason: str) -> None:
        reasons.add(reason)
        print_err(f"Warning: {folder} is passed over, because {reason}.")

    places = output, args.json, args.plot
    plan = plan_destinations(
        args.inputs, *places, in_place=in_place, keep_format=args.keep_format, passing_over=passing_over
    )
    plan = [each for it in plan for each in (it.by_tune() if args.tune is None else [replace(it, tune=args.tune)])]
    if args.mark:
        require_a_score(plan)
    numbered = [destination.variation(n + 1) for destination in plan for n in range(args.variations or 0)]
    protected = [*(destination.source for destination in plan), *time_files.values()]
    protected += [options["like"]] if isinstance(options.get("like"), Path) else []
    if "reference" in options:
        plan = _without(Path(options["reference"]), plan)
        protected.append(Path(options["reference"]))
    require_no_clash(numbered or plan, protected, overwrite=args.in_place)
    if problems := _hopeless(plan):
        for problem in problems:
            print_err(problem)
        return 1
    return _edit(args, options, plan) or int(UNREADABLE in reasons)


def _without(reference: Path, plan: list[Destination]) -> list[Destination]:
    """A score may lie in the folder of its takes, and is none of them."""
    require_existing(reference, MusicFileError)
    return [it for it in plan if not (it.source.exists() and it.source.samefile(reference))] or plan


def _hopeless(plan: list[Destination]) -> list[str]:
    """Return what is wrong with each source if none is worth loading the model for, and otherwise nothing."""
    problems = []
    for destination in plan:
        try:
            require_existing(destination.source, MusicFileError)
            if len(plan) == 1 and destination.source.is_file():  # a pipe can be read only once
                from beatedit_hf.cli.output import read_input

                read_input(destination)
        except BeatEditError as error:
            problems.append(str(error))
        else:
            return []
    return problems


def _edit(args: argparse.Namespace, options: dict[str, Any], plan: list[Destination]) -> int:
    from beatedit_hf.cli.batch import Batch
    from beatedit_hf.editor.options import Options
    from beatedit_hf.loading import load_editor
    from beatedit_hf.music.display.plot import plot_format
    from beatedit_hf.music.piece import read_piece

    if plan[0].plot:
        plot_format(plan[0].plot)
    Options(**options)
    if "reference" in options:  # once for all the takes
        options["reference"] = read_piece(options["reference"])
    editor = load_editor(args.task, args.model, revision=args.revision, device=args.device, before_torch=start_loading)
    return Batch(editor, options, args.variations, args.mark).run(plan)


def _bar_range(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"\s*(\d{1,9})\s*(?:[-:\u2013]\s*(\d{1,9})\s*)?", text)
    if not match:
        raise argparse.ArgumentTypeError(f"{text!r} is not a bar or a range of bars, such as 5-12")
    return int(match[1]), int(match[2] or match[1])


def _like(text: str) -> tuple[int, int] | Path:
    try:
        return _bar_range(text)
    except argparse.ArgumentTypeError:
        require_existing(Path(text), MusicFileError)
        return Path(text)


def _pitch_range(text: str) -> tuple[int | str, ...]:
    """Return the two ends, which `Options` checks."""
    return tuple(map(_number_or_name, re.split(r"\s*(?:[-:,\u2013]|\.\.|\s)\s*", text.strip())))


def _number_or_name(text: str) -> int | str:
    return int(text) if re.fullmatch(r"[0-9]{1,5}", text) else text
