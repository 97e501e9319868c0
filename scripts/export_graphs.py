"""Write the graphs in beatedit_hf/checkpoints/graphs from the torch modules. It needs the extra `test`.

    python scripts/export_graphs.py

Run it after changing a network's code or features. New weights of the same architecture need no new graphs.
"""

import json
from pathlib import Path
from typing import Any

import onnx
import torch
from torch import Tensor, nn
from torch.export import Dim

from beatedit_hf.checkpoints import BUNDLED, GRAPHS
from beatedit_hf.editor.tasks import EDITORS
from beatedit_hf.modeling.features.arrays import Arrays
from beatedit_hf.modeling.functions import FUNCTIONS
from beatedit_hf.modeling.graphs import MANIFEST, architecture
from beatedit_hf.modeling.networks.tensors import as_tensors
from beatedit_hf.pipelines.loading import load_model

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
CALLS: list[tuple[str, str, dict[str, Any]]] = [  # which between them run every function
    ("correction", "minuet-wrong-notes.mid", {}),
    ("correction", "ode-to-joy-transcribed.mid", {}),
    ("editing", "greensleeves-sketch.mid", {}),
    ("completion", "lead-sheet.musicxml", {}),
    ("completion", "greensleeves-missing-bars.mid", {}),
]
OPSET = 20


class Recorder:
    """A `Network` that keeps the largest inputs of each function, since torch takes a length of 1 for a constant."""

    def __init__(self, model: Any) -> None:
        self.model, self.config, self.name_or_path = model, model.config, model.name_or_path
        self.inputs: dict[str, Arrays] = {}

    def run(self, function: str, inputs: Arrays) -> Arrays:
        both = self.inputs.get(function, {}), inputs
        self.inputs[function] = max(both, key=lambda arrays: sum(array.size for array in arrays.values()))
        return self.model.run(function, inputs)


class Function(nn.Module):
    """One of `FUNCTIONS` as a module."""

    def __init__(self, model: nn.Module, name: str) -> None:
        super().__init__()
        self.model, self.function = model, FUNCTIONS[name]

    def forward(self, inputs: dict[str, Tensor]) -> dict[str, Tensor]:
        return self.function(self.model, inputs)


def example_inputs(model: Any) -> dict[str, Arrays]:
    """Return inputs for each function that editing with `model` runs."""
    recorder: Any = Recorder(model)
    for task, name, options in CALLS:
        EDITORS[task](recorder)(EXAMPLES / name, **options)
    return dict(sorted(recorder.inputs.items()))


@torch.no_grad()
def export_graph(model: nn.Module, function: str, example: Arrays) -> onnx.ModelProto:
    """Return the graph of a function for inputs of any length, with empty places for the weights."""
    module, inputs = Function(model, function).eval(), as_tensors(example)
    program: Any = torch.onnx.export(
        module,
        (inputs, {}),
        input_names=list(inputs),
        output_names=list(module(inputs)),
        dynamic_shapes=({name: [Dim.AUTO] * tensor.ndim for name, tensor in inputs.items()},),
        opset_version=OPSET,
        optimize=False,
        verbose=False,
    )
    # As inputs, the weights are safe from the optimizer, which would fold them into constants.
    graph, weights = program.model.graph, model.state_dict()
    for name in [name for name in graph.initializers if name.removeprefix("model.") in weights]:
        weight = graph.initializers.pop(name)
        weight.name, weight.const_value = name.removeprefix("model."), None
        graph.inputs.append(weight)
    program.optimize()

    proto = program.model_proto
    read = {name for node in proto.graph.node for name in node.input}
    for value in list(proto.graph.input):
        if value.name in weights or value.name not in read:
            proto.graph.input.remove(value)
        if value.name in weights and value.name in read:
            place = proto.graph.initializer.add(name=value.name, data_type=onnx.TensorProto.FLOAT)
            place.dims.extend(weights[value.name].shape)
            place.data_location = onnx.TensorProto.EXTERNAL
            place.external_data.add(key="location", value="model.safetensors")
    for part in (proto, proto.graph, *proto.graph.node, *proto.graph.input, *proto.graph.output):
        part.ClearField("metadata_props")  # stack traces, with the paths of this checkout
    proto.graph.ClearField("value_info")
    return proto


def main() -> None:
    model = load_model(BUNDLED)
    graphs = {name: export_graph(model, name, example) for name, example in example_inputs(model).items()}
    for stale in GRAPHS.glob("*.onnx"):
        stale.unlink()
    weights = {}
    for name, proto in graphs.items():
        (GRAPHS / f"{name}.onnx").write_bytes(proto.SerializeToString())
        weights[name] = {each.name: list(each.dims) for each in proto.graph.initializer if each.external_data}
    manifest = {"architecture": architecture(model.config), "weights": weights}
    (GRAPHS / MANIFEST).write_text(json.dumps(manifest, sort_keys=True) + "\n")


if __name__ == "__main__":
    main()
