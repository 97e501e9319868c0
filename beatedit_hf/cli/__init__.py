"""The `beatedit` command. Each module adds its subcommands, and imports what is slow only when one runs."""

import argparse
import atexit
import gc
import os
import sys
from collections.abc import Sequence

import beatedit_hf
from beatedit_hf.cli import apply, calibrate, convert, demo, edit, evaluate, plugin, publish, train
from beatedit_hf.cli.signals import Stopped
from beatedit_hf.cli.terminal import print_err
from beatedit_hf.music.errors import BeatEditError

COMMANDS = (edit, apply, demo, plugin, calibrate, train, evaluate, convert, publish)


def build_parser() -> argparse.ArgumentParser:
    """Return the parser of all subcommands. Each sets `run`, which takes the arguments and returns an exit status."""
    parser = argparse.ArgumentParser(prog="beatedit", description="Edit music instead of regenerating it.")
    parser.add_argument("--version", action="version", version=beatedit_hf.__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for module in COMMANDS:
        module.add_commands(commands)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line `argv`, by default the process's own, and return its exit status."""
    atexit.register(gc.freeze)  # or Python goes through every object once more as it ends
    args = build_parser().parse_args(argv)
    try:
        return int(args.run(args))
    except BeatEditError as error:
        print_err(str(error))
        return 1
    except KeyboardInterrupt as stop:
        return stop.status if isinstance(stop, Stopped) else 130
    except BrokenPipeError:  # such as `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
