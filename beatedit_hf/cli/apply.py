"""`beatedit apply`."""

import argparse
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from beatedit_hf.cli.destinations import plan_destinations, require_a_score, require_no_clash
from beatedit_hf.cli.formats import add_format_arguments
from beatedit_hf.cli.signals import uninterrupted
from beatedit_hf.cli.terminal import print_err, print_out
from beatedit_hf.music.errors import MusicFileError
from beatedit_hf.music.files.read_write import require_existing, write_atomically


def add_commands(commands: Any) -> None:
    """Add `apply` to the parser's subcommands."""
    summary = "make the edits of a saved list, or those that you left in it"
    parser = commands.add_parser("apply", help=summary, description=f"{summary.capitalize()}.")
    parser.add_argument("input", metavar="IN", help="the file that the list was made for")
    parser.add_argument("edits", metavar="EDITS.json", help="a list written by --json")
    help_text = "make these suggestions too, by their numbers: 2, or 1,3-5"
    parser.add_argument("--accept", type=_numbers, action="extend", default=[], metavar="N", help=help_text)
    where = parser.add_mutually_exclusive_group(required=True)
    where.add_argument("-o", "--output", metavar="OUT", help="the file to write: .mid, .musicxml or .mxl")
    where.add_argument("--in-place", action="store_true", help="overwrite the input")
    add_format_arguments(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    """Apply the list, write the result and return the exit status."""
    if Path(args.input).is_dir():
        raise MusicFileError(f"{args.input} is a folder, and an edit list belongs to one file.")
    (destination,) = plan_destinations(
        [args.input], args.output, None, None, in_place=args.in_place, keep_format=args.keep_format
    )
    require_no_clash([destination], [Path(args.input), Path(args.edits)], overwrite=args.in_place)
    if args.mark:
        require_a_score([destination])
    require_existing(args.input, MusicFileError)

    from beatedit_hf.cli.output import edited_output, is_unchanged, read_input, summary
    from beatedit_hf.music.edits.edit_list import read_edit_list

    edit_list = read_edit_list(args.edits).accepting(args.accept)
    content = read_input(destination := replace(destination, tune=edit_list.tune))
    edited = edited_output(destination, content, edit_list, args.mark)
    with uninterrupted():
        if is_written := not is_unchanged(destination, content, edited):
            write_atomically(str(destination.output), edited.data)
        for warning in edited.warnings:
            print_err(f"Warning: {warning}")
        print_out(summary(destination, len(edit_list.edits), edited.left_out, is_written=is_written))
    return 0


def _numbers(text: str) -> list[int]:
    matches = [re.fullmatch(r"\s*([0-9]{1,5})\s*(?:[-\u2013]\s*([0-9]{1,5})\s*)?", part) for part in text.split(",")]
    ranges = [range(int(match[1]), int(match[2] or match[1]) + 1) for match in matches if match]
    if len(ranges) < len(matches) or not all(ranges):
        raise argparse.ArgumentTypeError(f"{text!r} is not a list of numbers, such as 2 or 1,3-5")
    return [number for numbers in ranges for number in numbers]
