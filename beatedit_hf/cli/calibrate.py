"""`beatedit calibrate`."""

import argparse
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from beatedit_hf.cli.terminal import counted, print_err, print_out, start_loading
from beatedit_hf.music.errors import BeatEditError, CheckpointError, MusicFileError, OptionError
from beatedit_hf.music.files.folders import find_music_files
from beatedit_hf.music.files.read_write import write_atomically

if TYPE_CHECKING:
    from beatedit_hf.music.piece import Piece


def add_commands(commands: Any) -> None:
    summary = "refit a checkpoint's scores, so that nine in ten edits scored 0.9 are right"
    parser = commands.add_parser("calibrate", help=summary, description=f"{summary.capitalize()}.")
    parser.add_argument("model", metavar="MODEL", help="a checkpoint folder, whose config.json is rewritten")
    parser.add_argument("--data", required=True, metavar="DIR", help="correct, unseen pieces, or a folder of splits")
    parser.add_argument("--pieces", type=int, default=200, metavar="N", help="the most pieces to use (default: 200)")
    parser.add_argument("--exclude", action="append", default=[], metavar="CORPUS", help="a subfolder to leave out")
    parser.add_argument("--seed", type=int, default=0, metavar="N")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    if args.pieces < 1 or args.seed < 0:
        raise OptionError("--pieces must be at least 1, and --seed at least 0.")
    if not Path(args.model).is_dir():
        raise CheckpointError(f"{args.model} is not a checkpoint folder.")
    data = Path(args.data, "validation") if Path(args.data, "validation").is_dir() else Path(args.data)
    files = [file for file in find_music_files(data) if file.parent.name not in args.exclude]
    import numpy as np

    spread = np.linspace(0, len(files) - 1, min(args.pieces, len(files))).astype(int)
    pieces = list(_readable([files[index] for index in spread]))
    if not pieces:
        raise MusicFileError(f"{data} holds no piece that can be read.")

    start_loading()
    from beatedit_hf.pipelines.loading import load_model
    from beatedit_hf.training.calibration.score_weights import calibrate

    model = load_model(args.model)
    calibrate(model, pieces, args.seed)
    write_atomically(Path(args.model, "config.json"), model.config.to_json_string().encode())
    print_out(f"{args.model}: calibrated on {counted(len(pieces), 'piece')}")
    return 0


def _readable(files: Sequence[Path]) -> Iterator["Piece"]:
    from beatedit_hf.music.piece import read_piece

    for file in files:
        try:
            yield read_piece(file)
        except BeatEditError as error:
            print_err(f"Skipped: {error}")
