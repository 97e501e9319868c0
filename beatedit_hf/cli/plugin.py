"""`beatedit plugin`: install the plug-in for MuseScore, and run its commands."""

import argparse
import io
import json
import sys
from contextlib import redirect_stderr
from importlib.resources import files
from pathlib import Path
from typing import Any

import beatedit_hf
from beatedit_hf.cli import choices
from beatedit_hf.cli.terminal import print_out
from beatedit_hf.music.errors import OptionError
from beatedit_hf.music.files.read_write import write_atomically

_VERSIONS = ("MuseScore4", "MuseScore3")  # the names of their folders among the user's documents
_FOLDER = "BeatEdit"


def add_commands(commands: Any) -> None:
    """Add `plugin` to the parser's subcommands."""
    summary = "install the plug-in for a notation program"
    parser = commands.add_parser("plugin", help=summary, description=f"{summary.capitalize()}.")
    programs = parser.add_subparsers(required=True, metavar="PROGRAM")
    musescore = programs.add_parser("musescore", help="MuseScore Studio 4.4 or later, and MuseScore 3")
    musescore.add_argument("--folder", metavar="DIR", help="MuseScore's plug-in folder (default: the usual one)")
    musescore.set_defaults(run=install)
    runner = programs.add_parser("run")  # for the plug-in, and so not in the help
    runner.add_argument("words", nargs=argparse.REMAINDER)
    runner.set_defaults(run=run)


def install(args: argparse.Namespace) -> int:
    """Copy the plug-in into each plug-in folder, and return the exit status."""
    for folder in [Path(args.folder).expanduser()] if args.folder else _usual_folders():
        print_out(f"The plug-in is in {_install_into(folder.absolute() / _FOLDER)}.")
    print_out("Start MuseScore again, enable BeatEdit in the manager of the Plugins menu, and choose it there.")
    return 0


def run(args: argparse.Namespace) -> int:
    """Run another subcommand with its errors on standard output, which is all that MuseScore lets a plug-in read."""
    from beatedit_hf.cli import main

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    with redirect_stderr(sys.stdout):
        try:
            return main(args.words)
        except Exception as error:
            print_out(f"BeatEdit failed on this score, with {repr(error)[:200]}.")
            return 1


def _usual_folders() -> list[Path]:
    """Return the plug-in folder of each MuseScore that has been started, or of both if neither has."""
    from platformdirs import user_documents_path

    homes = [user_documents_path() / name for name in _VERSIONS]
    return [home / "Plugins" for home in [home for home in homes if home.is_dir()] or homes]


def _install_into(folder: Path) -> Path:
    for file in (files(beatedit_hf) / "plugins" / "musescore").iterdir():
        write_atomically(folder / file.name, file.read_bytes())
    try:  # for scores on their way to the command, which the shared temporary folder would show to other users
        (work := folder / "work").mkdir(mode=0o700, exist_ok=True)
    except OSError as cause:
        raise OptionError(f"{folder} cannot be written: {cause.strerror}.") from None
    settings = {"command": [*_command(), "plugin", "run"], "work": work.as_posix(), "styles": choices.STYLES}
    lines = (f"var {name} = {json.dumps(value)};\n" for name, value in settings.items())
    write_atomically(folder / "settings.js", "".join(("// Written by `beatedit plugin musescore`.\n", *lines)).encode())
    return folder


def _command() -> list[str]:
    """MuseScore is seldom started with the user's PATH. A link is kept, since it may outlast what it leads to."""
    script = Path(sys.argv[0]).absolute()
    script = script.with_suffix(".exe") if sys.platform == "win32" else script
    return [str(script)] if script.stem == "beatedit" else [sys.executable, "-P", "-m", "beatedit_hf.cli"]
