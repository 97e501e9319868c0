"""Random rolls and tiny models for tests."""

import numpy as np

from beatedit_hf import BeatEditConfig
from beatedit_hf.music.roll import PATTERNS, PITCHES, VOICES, Roll

SCHEMES = "ABCD"
ARCHITECTURES = (("grid", "pointer"), ("grid", "linear"), ("bert", "linear"))


def random_roll(rng, beats=12, density=0.03):
    shape = (beats, VOICES, PITCHES)
    cells = rng.integers(1, PATTERNS, shape) * (rng.random(shape) < density) * (rng.random((beats, VOICES, 1)) < 0.8)
    return Roll(cells.astype(np.uint8), np.arange(beats) % 4 == 0, (4, 4), 120.0)


def tiny_config(encoder="grid", head="pointer", **changes):
    sizes = {"hidden_size": 32, "num_hidden_layers": 1, "num_attention_heads": 1, "intermediate_size": 32}
    return BeatEditConfig(encoder=encoder, head=head, **sizes, cell_size=8, block_size=32, window_tokens=512, **changes)
