"""Train the bundled model from nothing, calibrate it, score it, and write both checkpoints with their cards.

    python scripts/build_release.py CORPUS REAL WORK

CORPUS and REAL are as for gather_training_data.py. WORK holds what is made on the way. Run the command again to resume.
"""

import argparse
import os
import socket
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PROCESSES = 2  # another number gives other rounding, and so other weights
SIZE = "--set num_hidden_layers=5 --set intermediate_size=512"
TRAINING = f"--recipe compact {SIZE} --batch-size 64 --max-steps 10000 --eval-steps 500 --eval-examples 640"


def python(*arguments: str | Path, **environment: str) -> None:
    """Run this checkout's code in another process."""
    command = [sys.executable, *map(str, arguments)]
    subprocess.run(command, env=os.environ | {"PYTHONPATH": str(ROOT)} | environment, check=True)


def train(data: Path, output: Path) -> None:
    """Train in `PROCESSES` processes of one thread each, which talk over the loopback interface."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        port = listener.getsockname()[1]
    launch = f"-m torch.distributed.run --nproc-per-node {PROCESSES} --master-addr 127.0.0.1 --master-port {port}"
    command = ["-m", "beatedit_hf.cli", "train", "all", "--cpu", *TRAINING.split(), "--data", data, "--output", output]
    python(
        *launch.split(), *command, OMP_NUM_THREADS="1", GLOO_SOCKET_IFNAME="lo0" if sys.platform == "darwin" else "lo"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    for name in ("corpus", "real", "work"):
        parser.add_argument(name, type=Path)
    args = parser.parse_args()
    data = args.work / "data"
    if not data.exists():
        python(ROOT / "scripts/gather_training_data.py", args.corpus, args.real, args.work / "gathering")
        (args.work / "gathering").rename(data)
    train(data, args.work / "trained")


if __name__ == "__main__":
    main()
