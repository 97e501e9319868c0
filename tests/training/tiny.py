"""Small music and small models, for runs that take a moment."""

from dataclasses import replace

import numpy as np
from safetensors.numpy import load_file

from beatedit_hf.training import RECIPES
from tests.builders import accompaniment, melody, repitched, song

SIZES = {"hidden_size": 32, "num_attention_heads": 1, "num_hidden_layers": 1, "intermediate_size": 32}
GRID = SIZES | {"cell_size": 4, "block_size": 32, "context_beats": 8}
BERT = SIZES | {"scheme": "B", "window_tokens": 256}
QUICK = {"steps": 2, "batch_size": 2, "window": 48, "eval_examples": 2}
QUICK_OPTIONS = ["--max-steps", "2", "--batch-size", "2", "--window", "48", "--eval-examples", "2"]


def recipe(name="compact", **changes):
    return replace(RECIPES[name], **QUICK | changes)


def set_options(changes):
    return [f"--set={name}={value}" for name, value in changes.items()]


def piece(number, up=0):
    """Eight bars that differ in one note from those of any other `number` below 32."""
    voices = repitched(melody(8), number, 12), accompaniment(8)
    tune, backing = ([note._replace(pitch=note.pitch + up) for note in voice] for voice in voices)
    return song(tune=tune, backing=backing)


def write_pieces(folder, numbers):
    folder.mkdir(parents=True, exist_ok=True)
    for number in numbers:
        (folder / f"{number}.mid").write_bytes(piece(number))
    return folder


def weights(folder):
    return load_file(folder / "model.safetensors")


def same_weights(first, second):
    return first.keys() == second.keys() and all(np.array_equal(first[name], second[name]) for name in first)
