import json
import os
import socket
import subprocess
import sys
from pathlib import Path

import numpy as np

from beatedit_hf.cli import main
from tests.training.tiny import QUICK_OPTIONS, weights

HERE = Path(__file__).parent


def free_port():
    with socket.socket() as listener:
        listener.bind(("127.0.0.1", 0))
        return listener.getsockname()[1]


def test_two_machines_share_the_examples_and_agree_on_the_weights(tagger, music, tmp_path):
    """The recipe has a frozen start, and the batch needs accumulation."""
    command = ["train", "editing", "--data", str(music), "--model", str(tagger), "--recipe", "paper-seqtag", "--cpu"]
    command += [*QUICK_OPTIONS, "--max-steps", "6", "--batch-size", "4", "--device-batch-size", "1", "--patience", "0"]
    command += ["--seed", "1"]  # with which these few small pieces give no two drafts alike by chance
    launch = [sys.executable, "-m", "accelerate.commands.launch", "--main_process_port", str(free_port())]
    launch += ["--config_file", HERE.parents[2] / "configs/accelerate.yaml"]
    script = [HERE / "one_rank.py", tmp_path, *command, "--output", tmp_path / "two"]
    loopback = "lo0" if sys.platform == "darwin" else "lo"
    environment = os.environ | {"GLOO_SOCKET_IFNAME": loopback, "HF_HOME": str(tmp_path / "cache")}
    machines = [["--num_machines=2", "--rdzv_backend=static", f"--machine_rank={rank}"] for rank in (0, 1)]
    launched = [subprocess.Popen([*launch, *machine, *script], env=environment) for machine in machines]
    try:
        assert [process.wait(300) for process in launched] == [0] * len(machines)
    finally:
        for process in launched:
            process.terminate()

    first, second = (json.loads((tmp_path / f"rank-{rank}.json").read_text()) for rank in (0, 1))
    assert (first["world"], first["backend"]) == (2, "gloo")
    assert len(first["drafts"]) == len(second["drafts"]) == 12
    assert len({*first["drafts"], *second["drafts"]}) == 24
    assert first["weights"] == second["weights"]
    assert first["weights"][0] != first["weights"][-1]

    assert main([*command, "--output", str(tmp_path / "one")]) == 0
    one, two = weights(tmp_path / "one"), weights(tmp_path / "two")
    assert all(np.allclose(one[name], two[name], atol=1e-5) for name in one)
