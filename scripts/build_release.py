"""Train the bundled model from nothing, calibrate and score it, and write both checkpoints with their cards.

    python scripts/build_release.py CORPUS REAL WORK --fonts A.sf2 B.sf2 --transcriber basic-pitch

CORPUS and REAL are as for gather_training_data.py, and the options as for make_transcriptions.py. WORK holds what is
made on the way, so the same command resumes. The result replaces the checkpoints and the tables of this checkout.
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
BUNDLED, SCHEME_B = ROOT / "beatedit_hf/checkpoints/compact", ROOT / "beatedit-B"
BEATEDIT = ("-m", "beatedit_hf.cli")
PROCESSES = 2  # another number rounds otherwise, and so gives other weights
SIZE = "--set num_hidden_layers=5 --set intermediate_size=512"
TRAINING = f"--recipe compact {SIZE} --batch-size 64 --max-steps 10000 --eval-steps 500 --eval-examples 640"
CHORDS_LIMIT = (
    "It learned to read chords from symbols that a program estimated. "
    "A lead sheet gets a stock figure, which is played by rule."
)


def python(*arguments: str | Path, **environment: str) -> None:
    """Run this checkout's code in another process, and stop if it fails."""
    command = [sys.executable, *map(str, arguments)]
    if status := subprocess.run(command, env=os.environ | {"PYTHONPATH": str(ROOT)} | environment).returncode:
        raise SystemExit(status)


def stage(folder: Path, fill: Callable[[Path], None]) -> Path:
    """Return `folder`, which `fill` makes unless an earlier run did. It has another name until it is whole."""
    if not folder.exists():
        unfinished = folder.with_name(f"{folder.name}.unfinished")
        fill(unfinished)
        unfinished.rename(folder)
    return folder


def train(data: Path, output: Path) -> None:
    """Train in `PROCESSES` processes of one thread each, which talk over the loopback interface."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        port = listener.getsockname()[1]
    launch = f"-m torch.distributed.run --nproc-per-node {PROCESSES} --master-addr 127.0.0.1 --master-port {port}"
    command = (*BEATEDIT, "train", "all", "--cpu", *TRAINING.split(), "--data", str(data), "--output", str(output))
    loopback = "lo0" if sys.platform == "darwin" else "lo"
    python(*launch.split(), *command, OMP_NUM_THREADS="1", GLOO_SOCKET_IFNAME=loopback)


def calibrate(trained: Path, data: Path, transcriptions: Path, output: Path) -> None:
    """Give a copy of the trained model its beat ranker, its scores and its network for transcriptions."""
    shutil.copytree(trained, output, dirs_exist_ok=True)
    python(*BEATEDIT, "calibrate", output, "--whole-beats", data, "--data", data, "--transcriptions", transcriptions)


def release(model: Path, corpus: Path) -> None:
    """Make `model` the bundled one, score it on the test split, and write its card and its twin for Scheme B."""
    shutil.copytree(model, BUNDLED, dirs_exist_ok=True)
    python(ROOT / "benchmarks/score_bundled.py", corpus)
    reports = (ROOT / f"benchmarks/results/{task}.json" for task in ("correction", "editing", "completion"))
    python(ROOT / "benchmarks/write_model_card.py", BUNDLED, *reports, "--limit", CHORDS_LIMIT)
    python(*BEATEDIT, "convert", "--scheme", "B", "--output", SCHEME_B, "--overwrite")


def missing_tools(fonts: Sequence[Path], transcriber: str) -> list[str]:
    """Return what the transcriptions will need and is not there. They are made last, after hours of training."""
    programs = [name for name in ("fluidsynth", transcriber) if not shutil.which(name)]
    return programs + [str(font) for font in fonts if not font.is_file()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    for name in ("corpus", "real", "work"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--fonts", type=Path, nargs="+", required=True)
    parser.add_argument("--transcriber", default="basic-pitch")
    args = parser.parse_args()
    if missing := missing_tools(args.fonts, args.transcriber):
        parser.error(f"{missing[0]} is missing; docs/training.md says how to install it.")

    def gather(output: Path) -> None:
        python(ROOT / "scripts/gather_training_data.py", args.corpus, args.real, output)

    def transcribe(output: Path) -> None:
        options = "--transcriber", args.transcriber, "--fonts", *args.fonts
        python(ROOT / "scripts/make_transcriptions.py", args.corpus / "train", output, *options)

    data = stage(args.work / "data", gather)
    trained = stage(args.work / "trained", lambda output: train(data, output))
    transcriptions = stage(args.work / "transcriptions", transcribe)
    model = stage(args.work / "calibrated", lambda output: calibrate(trained, data, transcriptions, output))
    release(model, args.corpus)


if __name__ == "__main__":
    main()
