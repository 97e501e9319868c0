"""`beatedit convert`."""

import argparse
from typing import Any

from beatedit_hf.cli import choices
from beatedit_hf.cli.terminal import print_out, start_loading


def add_commands(commands: Any) -> None:
    """Add `convert` to the parser's subcommands."""
    summary = "save a checkpoint for the tokens of another scheme, without training"
    parser = commands.add_parser("convert", help=summary, description=f"{summary.capitalize()}.")
    parser.add_argument("--scheme", required=True, choices=choices.SCHEMES, type=str.upper, help="the token scheme")
    parser.add_argument("--output", required=True, metavar="DIR", help="the folder to save the model in")
    parser.add_argument("--overwrite", action="store_true", help="replace a model in that folder")
    parser.add_argument("--model", metavar="ID", help="a folder or a Hub id (default: the bundled weights)")
    parser.add_argument("--revision", metavar="REV", help=choices.REVISION_HELP)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    """Write the converted checkpoint and return the exit status."""
    start_loading()
    from beatedit_hf.training.hub.conversion import convert

    convert(args.scheme, args.output, args.model, revision=args.revision, overwrite=args.overwrite)
    print_out(f"{args.output} takes the ids of Scheme {args.scheme}.")
    return 0
