"""Train the bundled models from nothing, calibrate and score them, and write their checkpoints with their cards.

    python scripts/build_release.py CORPUS REAL WORK --fonts A.sf2 B.sf2 --transcriber basic-pitch

Training has four stages. After the third the model becomes the proofreader and beatedit-B, and after the fourth the
general model.

CORPUS and REAL are as for gather_training_data.py, and --fonts and --transcriber as for make_transcriptions.py. WORK
holds what is made on the way, so the same command resumes. The result replaces checkpoints and tables of this checkout.
"""

import argparse
import os
import shutil
import socket
import subprocess
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
BUNDLED, PROOFREADER = (ROOT / "beatedit_hf/checkpoints" / name for name in ("general", "proofreader"))
SCHEME_B, REPORTS = ROOT / "beatedit-B", ROOT / "benchmarks/results"
BEATEDIT = ("-m", "beatedit_hf.cli")
PROCESSES = 2  # another number rounds otherwise, and so gives other weights
TRAINING = "--recipe compact --batch-size 48 --max-steps 3200 --eval-steps 500 --eval-examples 480"
# Each stage starts from the weights of the one before, and its rates fall to zero, so each ends in a model fit to use.
STAGES = (
    "--set num_hidden_layers=5 --set intermediate_size=384",
    "--seed 1 --misprints 0.35 --learning-rate 0.0016",
    "--seed 2 --recipe compact-correction --learning-rate 0.0014 --max-steps 2800",
    "--seed 3 --recipe compact-accompaniment --learning-rate 0.0014 --max-steps 3500 --precision bf16",
)
# The percentage of the examples that each corpus gives in each stage. They are scaled to add up.
SHARES = {
    "pop909": (29, 29, 27, 31),
    "keyboard": (23, 23, 23, 31),
    "lieder": (8, 8, 4.5, 5),
    "quartets": (6, 6, 5, 5),
    "choral": (6, 6, 8, 6),
    "songs": (4, 4, 3, 2.5),
    "chamber": (4, 4, 5, 4),
    "classical": (3, 3, 3.5, 3),
    "folk": (3, 3, 4, 2),
    "bands": (2, 2, 2, 1.5),
    "games": (2, 2, 3.5, 1),
    "orchestra": (2, 2, 4, 2),
    "guitar": (1.5, 1.5, 2.5, 1.5),
    "hymns": (1, 1, 1, 1),
    "organ": (1, 1, 1.5, 1),
    "proofs": (1.8, 1.8, 1.2, 0.4),
    "scans": (1.2, 1.2, 0.8, 0.3),
}
GAP_SHARES = {"pop909": 0.45, "keyboard": 0.17, "lieder": 0.14, "songs": 0.08, "hymns": 0.04, "bands": 0.03}
PROOFREADER_STAGE, GENERAL_STAGE = 3, 4
CHORDS_LIMIT = (
    "It learned to read chords from symbols that a program estimated. "
    "A lead sheet gets a stock figure, which is played by rule."
)
CORRECTION_LIMIT = "The proofreader corrects better, so the package uses that for correction when no model is named."
PROOFREADER_LIMIT = "Its last training was mostly for correction. The general model is better at the other tasks."


def python(*arguments: str | Path, **environment: str) -> None:
    """Run this checkout's code in another process, and stop if it fails."""
    command = [sys.executable, *map(str, arguments)]
    if status := subprocess.run(command, env=os.environ | {"PYTHONPATH": str(ROOT)} | environment).returncode:
        raise SystemExit(status)


def made_once(folder: Path, fill: Callable[[Path], None]) -> Path:
    """Return `folder`, which `fill` makes unless an earlier run did. It has another name until it is whole."""
    if not folder.exists():
        unfinished = folder.with_name(f"{folder.name}.unfinished")
        fill(unfinished)
        unfinished.rename(folder)
    return folder


def train(*options: str | Path) -> None:
    """Train in `PROCESSES` processes of one thread each, which talk over the loopback interface."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        port = listener.getsockname()[1]
    launch = f"-m torch.distributed.run --nproc-per-node {PROCESSES} --master-addr 127.0.0.1 --master-port {port}"
    command = (*BEATEDIT, "train", "all", "--cpu", *TRAINING.split(), *options)
    loopback = "lo0" if sys.platform == "darwin" else "lo"
    python(*launch.split(), *command, OMP_NUM_THREADS="1", GLOO_SOCKET_IFNAME=loopback)


def share_options(stage: int) -> list[str]:
    """Return the options of `beatedit train` that give each corpus its share in a `stage`, counted from 1."""
    total = sum(shares[stage - 1] for shares in SHARES.values())
    return [f"--share={name}={shares[stage - 1] / total}" for name, shares in SHARES.items()]


def trained(stage: int, data: Path, work: Path, start: Path | None = None) -> Path:
    """Return the model after a `stage`, counted from 1. It begins as `start`, or else as the stage before left it."""

    def fill(output: Path) -> None:
        model = ("--model", start or trained(stage - 1, data, work)) if stage > 1 else ()
        train(*STAGES[stage - 1].split(), *share_options(stage), *model, "--data", data, "--output", output)

    return made_once(work / f"stage-{stage}", fill)


def calibrate(model: Path, output: Path, data: Path, *options: str | Path) -> None:
    """Copy `model` to `output`, and calibrate the copy on `data`."""
    shutil.copytree(model, output, dirs_exist_ok=True)
    python(*BEATEDIT, "calibrate", output, "--data", data, "--pieces", "500", *options)


def describe_checkpoints() -> None:
    """Write the cards from the reports, and then the proofreader's twin for Scheme B, whose card repeats its own."""
    correction, *others = (REPORTS / f"{task}.json" for task in ("correction", "editing", "completion"))
    write_card(PROOFREADER, correction, "--name", "BeatEdit proofreader", "--limit", PROOFREADER_LIMIT)
    write_card(BUNDLED, *others, "--limit", CORRECTION_LIMIT, "--limit", CHORDS_LIMIT)
    python(*BEATEDIT, "convert", "--model", PROOFREADER, "--scheme", "B", "--output", SCHEME_B, "--overwrite")


def write_card(*arguments: str | Path) -> None:
    python(ROOT / "benchmarks/write_model_card.py", *arguments)


def missing_tools(fonts: Sequence[Path], transcriber: str) -> list[str]:
    """Return what the transcriptions will need and is not there, so that it is missed before any work."""
    programs = [name for name in ("fluidsynth", transcriber) if not shutil.which(name)]
    return programs + ([str(font) for font in fonts if not font.is_file()] if fonts else ["--fonts"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    for name in ("corpus", "real", "work"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--fonts", type=Path, nargs="+", default=[])
    parser.add_argument("--transcriber", default="basic-pitch")
    args = parser.parse_args()
    if not (args.work / "proofreader").exists() and (missing := missing_tools(args.fonts, args.transcriber)):
        parser.error(f"{missing[0]} is missing; docs/training.md says what the transcriptions need.")

    def gather(output: Path) -> None:
        python(ROOT / "scripts/gather_training_data.py", args.corpus, args.real, output)

    def transcribe(output: Path) -> None:
        options = "--transcriber", args.transcriber, "--fonts", *args.fonts
        python(ROOT / "scripts/make_transcriptions.py", args.corpus / "train", output, *options)

    def make_proofreader(output: Path) -> None:
        transcriptions = made_once(args.work / "transcriptions", transcribe)
        calibrate(trained(PROOFREADER_STAGE, data, args.work), output, data, "--transcriptions", transcriptions)

    def make_general(output: Path) -> None:
        """It inherits the proofreader's network for transcriptions, which does not read the encoder."""
        gaps = "--whole-beats", str(data), *(f"--share={name}={share}" for name, share in GAP_SHARES.items())
        calibrate(trained(GENERAL_STAGE, data, args.work, start=proofreader), output, data, *gaps)

    data = made_once(args.work / "data", gather)
    proofreader = made_once(args.work / "proofreader", make_proofreader)
    general = made_once(args.work / "general", make_general)
    for model, checkpoint in ((proofreader, PROOFREADER), (general, BUNDLED)):
        shutil.copytree(model, checkpoint, dirs_exist_ok=True)
    python(ROOT / "benchmarks/score_bundled.py", args.corpus)
    describe_checkpoints()


if __name__ == "__main__":
    main()
