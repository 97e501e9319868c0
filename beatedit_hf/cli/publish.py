"""`beatedit publish`."""

import argparse
from typing import Any

from beatedit_hf.checkpoints import BUNDLED
from beatedit_hf.cli.terminal import print_out, start_loading


def add_commands(commands: Any) -> None:
    """Add `publish` to the parser's subcommands."""
    summary = "put the bundled model, or one that you trained, on the Hugging Face Hub"
    parser = commands.add_parser("publish", help=summary, description=f"P{summary[1:]}. Run `hf auth login` first.")
    parser.add_argument("name", metavar="USER/NAME", help="the repository to create or update")
    parser.add_argument(
        "--model", default=BUNDLED, metavar="DIR", help="a checkpoint folder; by default, the general model"
    )
    parser.add_argument("--private", action="store_true", help="keep the repository from the public")
    parser.add_argument("--revision", metavar="BRANCH", help="the branch to commit to; by default, the main one")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    """Publish the checkpoint, print its address and return the exit status."""
    start_loading()
    from beatedit_hf.training.hub.publishing import publish

    print_out(f"Published at {publish(args.name, args.model, private=args.private, revision=args.revision)}")
    return 0
