"""Run a checkpoint under ONNX Runtime, which starts in a tenth of the time that torch needs.

The graphs hold no weights. They take them by name from a checkpoint's own file, so the one set in `checkpoints/graphs`
serves both bundled models and whatever is fine-tuned from them.
"""

import json
import os
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from safetensors import SafetensorError
from safetensors.numpy import load_file

from beatedit_hf.checkpoints import GRAPHS
from beatedit_hf.modeling.features.arrays import Arrays
from beatedit_hf.modeling.spec import ModelSpec

os.environ["ORT_DISABLE_TELEMETRY"] = "1"  # it would report to Microsoft, and heeds this only before it is imported
import onnxruntime

onnxruntime.disable_telemetry_events()  # for a program that has imported it already

MANIFEST = "graphs.json"  # the `architecture` that the graphs are for, and the shape of each graph's weights
_MOST_THREADS = 4  # the matrices are too small for more
_LARGE = ("encoder", "chord_encoder")  # the other graphs are done before a second thread wakes


class GraphNetwork:
    """A `Network` without torch. Each graph is opened when it is first run."""

    device = "cpu"

    def __init__(self, name_or_path: str, config: ModelSpec, weights: Arrays) -> None:
        self.name_or_path, self.config, self._threads = name_or_path, config, _usual_threads()
        self._weights = {name: onnxruntime.OrtValue.ortvalue_from_numpy(weights[name]) for name in weights}
        self._sessions: dict[str, onnxruntime.InferenceSession] = {}

    @staticmethod
    def open(folder: Path) -> "GraphNetwork | None":
        """Return the checkpoint in `folder` if the graphs fit it. Any other is for torch to run, or to refuse."""
        try:
            stored = json.loads((folder / "config.json").read_bytes())
            config = ModelSpec.read(stored)
            if stored["model_type"] != "beatedit" or architecture(config) != _manifest()["architecture"]:
                return None
            weights = load_file(folder / "model.safetensors")
        except (OSError, ValueError, TypeError, KeyError, AttributeError, SafetensorError):
            return None
        unused = ["beats"] * (not config.beat_ranker_size) + ["take"] * (not config.transcription_size)
        needed = [
            item for graph, some in _manifest()["weights"].items() if graph not in unused for item in some.items()
        ]
        shapes = {name: list(weight.shape) for name, weight in weights.items() if weight.dtype == np.float32}
        is_whole = all(shapes.get(name) == shape for name, shape in needed)
        has_adapter = (folder / "adapter_config.json").exists()
        return GraphNetwork(str(folder), config, weights) if is_whole and not has_adapter else None

    def run(self, function: str, inputs: Arrays) -> Arrays:
        """Run the graph of one of `functions.FUNCTIONS`."""
        if function not in self._sessions:
            self._sessions[function] = self._open_graph(function)
        session = self._sessions[function]
        outputs = session.run(None, {each.name: inputs[each.name] for each in session.get_inputs()})
        return {each.name: output for each, output in zip(session.get_outputs(), outputs, strict=True)}

    def use_threads(self, count: int) -> None:
        """Set the threads of the graphs that have not been run yet."""
        self._threads = count

    def _open_graph(self, function: str) -> onnxruntime.InferenceSession:
        options, names = onnxruntime.SessionOptions(), list(_manifest()["weights"][function])
        options.add_external_initializers(names, [self._weights[name] for name in names])
        options.intra_op_num_threads = self._threads if function in _LARGE else 1
        options.add_session_config_entry("session.force_spinning_stop", "1")
        options.enable_mem_pattern = False  # it plans for one shape, and each window has its own
        return onnxruntime.InferenceSession(str(GRAPHS / f"{function}.onnx"), options, ["CPUExecutionProvider"])


def architecture(config: ModelSpec) -> dict[str, Any]:
    """Return what a graph depends on, beside the shapes of its weights."""
    names = (
        *("encoder", "head", "suits_any_scheme", "hidden_size", "num_hidden_layers", "block_size", "echo_heads"),
        *("notation_inputs", "chord_inputs", "repair_head"),
    )
    return {name: getattr(config, name) for name in names}


@cache
def _manifest() -> dict[str, Any]:
    return json.loads((GRAPHS / MANIFEST).read_bytes())


def _usual_threads() -> int:
    """Heed `OMP_NUM_THREADS`, as torch does, and otherwise the cores that this process may use."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    wanted = os.environ.get("OMP_NUM_THREADS", "")
    return int(wanted) if wanted.isdecimal() and int(wanted) else min(cores, _MOST_THREADS)
