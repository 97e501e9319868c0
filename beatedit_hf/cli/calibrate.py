"""`beatedit calibrate`."""

import argparse
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from beatedit_hf.cli import choices
from beatedit_hf.cli.terminal import counted, print_err, print_out, start_loading
from beatedit_hf.cli.train import parse_shares
from beatedit_hf.music.errors import BeatEditError, CheckpointError, MusicFileError, OptionError
from beatedit_hf.music.files.folders import holds_pairs, list_pieces, unsure_file
from beatedit_hf.music.files.read_write import require_existing, write_atomically
from beatedit_hf.music.provenance import SOURCE_OF_CORPUS

if TYPE_CHECKING:
    from beatedit_hf.modeling.base import BeatEditPreTrainedModel
    from beatedit_hf.music.piece import Piece


def add_commands(commands: Any) -> None:
    """Add `calibrate` to the parser's subcommands."""
    summary = "refit a checkpoint's scores, so that nine in ten edits scored 0.9 are right"
    parser = commands.add_parser("calibrate", help=summary, description=f"{summary.capitalize()}.")
    parser.add_argument("model", metavar="MODEL", help="a checkpoint folder, whose config.json is rewritten")
    parser.add_argument("--data", metavar="DIR", help="correct pieces, or a folder of splits")
    parser.add_argument("--pieces", type=int, default=200, metavar="N", help="the most pieces to use (default: 200)")
    parser.add_argument("--task", choices=choices.TASK_OPTIONS, help="refit the scores of this task alone")
    parser.add_argument("--exclude", action="append", default=[], metavar="CORPUS", help="a subfolder to leave out")
    help_text = "learn to clean up transcriptions from DIR/draft and DIR/final; this adds weights to the checkpoint"
    parser.add_argument("--transcriptions", metavar="DIR", help=help_text)
    help_text = "learn to rank whole beats from gaps in the music of DIR; this adds weights to the checkpoint"
    parser.add_argument("--whole-beats", metavar="DIR", help=help_text)
    parser.add_argument("--gaps", type=int, default=3500, metavar="N", help="how many to cut (default: 3500)")
    help_text = "cut this share of them from a subfolder; repeatable"
    parser.add_argument("--share", action="append", default=[], metavar="CORPUS=SHARE", help=help_text)
    parser.add_argument("--seed", type=int, default=0, metavar="N")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    """Calibrate the checkpoint in place and return the exit status."""
    if min(args.pieces, args.gaps) < 1 or args.seed < 0:
        raise OptionError("--pieces and --gaps must be at least 1, and --seed at least 0.")
    if not (args.data or args.transcriptions or args.whole_beats):
        raise OptionError("Give the music to calibrate on, with --data DIR, --transcriptions DIR or --whole-beats DIR.")
    if not Path(args.model).is_dir():
        raise CheckpointError(f"{args.model} is not a checkpoint folder.")
    if args.transcriptions and not holds_pairs(Path(args.transcriptions)):
        raise MusicFileError(f"{args.transcriptions} must hold the folders draft and final.")
    for folder in filter(None, (args.data, args.whole_beats)):
        require_existing(folder, MusicFileError)
    start_loading()
    pieces, real = _read_data(Path(args.data), args.pieces, args.exclude, args.model) if args.data else ([], {})

    from safetensors.torch import save

    from beatedit_hf.pipelines.loading import load_model
    from beatedit_hf.training.calibration.score_weights import calibrate

    model, used = load_model(args.model), []
    if args.whole_beats:  # first, since it changes which notes completion's scores are for
        used.append(counted(_learn_whole_beats(model, args), "gap"))
    if pieces:
        calibrate(model, pieces, args.seed, real=real, only=args.task)
        used += [
            counted(len(pieces), "piece"),
            *(counted(len(pairs), f"{source} pair") for source, pairs in real.items()),
        ]
    if args.transcriptions:
        used.append(counted(_learn_transcriptions(model, args), "transcription"))
    if args.transcriptions or args.whole_beats:
        write_atomically(Path(args.model, "model.safetensors"), save(model.state_dict(), {"format": "pt"}))
    write_atomically(Path(args.model, "config.json"), model.config.to_json_string().encode())
    print_out(f"{args.model}: calibrated on {', '.join(used)}")
    return 0


def _read_data(
    data: Path, count: int, exclude: Sequence[str], model: str
) -> tuple[list["Piece"], dict[str, list[list["Piece"]]]]:
    """Return `count` correct pieces, evenly spread, and the real pairs of each source. `model` trained on none."""
    import numpy as np

    from beatedit_hf.training.hub.lineage import Unseen, record_of

    data = data / "validation" if (data / "validation").is_dir() else data
    found = [(corpus, files) for corpus, files in list_pieces(data) if not {corpus, files[0].parent.name} & {*exclude}]
    unseen = Unseen(record_of(model).digests)
    found = [(corpus, files) for corpus, files in found if unseen(files[-1])]
    if unseen.left_out:
        print_err(f"Left out {counted(len(unseen.left_out), 'piece')} that the model was trained on.")
    correct = [files[-1:] for corpus, files in found if len(files) == 1 or corpus not in SOURCE_OF_CORPUS]
    spread = np.linspace(0, len(correct) - 1, min(count, len(correct))).astype(int)
    pieces = [piece for (piece,) in _readable(correct[index] for index in spread)]
    if not pieces:
        raise MusicFileError(f"{data} holds no {'other ' * bool(unseen.left_out)}piece that can be read.")
    real: dict[str, list[list[Piece]]] = defaultdict(list)
    for corpus, files in found:
        if len(files) == 2 and corpus in SOURCE_OF_CORPUS:
            unsure = unsure_file(files[0])
            real[SOURCE_OF_CORPUS[corpus]] += _readable([(*files, unsure) if unsure else files])
    return pieces, real


def _learn_transcriptions(model: "BeatEditPreTrainedModel", args: argparse.Namespace) -> int:
    """Train the transcription network, and return the number of pairs."""
    from beatedit_hf.music.touch import take_of
    from beatedit_hf.training.calibration.transcriptions import learn_transcriptions

    files = (files for _, files in list_pieces(Path(args.transcriptions)))
    pairs = [(take_of(heard), take_of(played)) for heard, played in _readable(files)]
    learn_transcriptions(model, pairs, args.seed)
    return len(pairs)


def _learn_whole_beats(model: "BeatEditPreTrainedModel", args: argparse.Namespace) -> int:
    """Train the beat ranker, and return the number of gaps."""
    import numpy as np

    from beatedit_hf.training import DraftDataset, load_pieces
    from beatedit_hf.training.calibration.whole_beats import learn_whole_beats
    from beatedit_hf.training.drafts.augment import Passage

    pieces, rng = load_pieces(args.whole_beats, "train", exclude=args.exclude), np.random.default_rng(args.seed)
    music = DraftDataset(pieces, model.config, corpus_shares=parse_shares(args.share))
    passages = (Passage.of_row(music.draw_piece(rng)) for _ in range(args.gaps))
    return learn_whole_beats(model, (passage.roll(passage.notes()) for passage in passages), args.seed)


def _readable(groups: Iterable[Sequence[Path]]) -> Iterator[list["Piece"]]:
    from beatedit_hf.music.piece import read_piece

    for files in groups:
        try:
            yield [read_piece(file) for file in files]
        except BeatEditError as error:
            print_err(f"Skipped: {error}")
