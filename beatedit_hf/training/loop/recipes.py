"""Named training settings: fine-tuning, the bundled model's, and the paper's four."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from beatedit_hf.music.errors import OptionError
from beatedit_hf.training.drafts.examples import Mix


@dataclass(frozen=True)
class Recipe:
    """How to train.

    Attributes:
        preset: the architecture of a new model; without one, training starts from the bundled weights.
        mechanism: the mechanism to train; by default, the task's own.
        steps, epochs: the length of the run. `steps` wins, and an epoch is one window of each piece.
        batch_size: the examples in one step, over all devices.
        device_batch_size: the most that a device runs at once. Gradients accumulate up to `batch_size`.
        window: the most notes and markers in an example.
        corpus_shares: the share of the examples that each named corpus gives. The other pieces share the rest.
        learning_rate: AdamW's.
        muon_rate: Muon's, for the matrices of the grid encoder; without it, AdamW trains everything.
        soap_rate: SOAP's. With it, SOAP trains everything, in place of AdamW and Muon.
        backbone_rate: AdamW's for a pre-trained backbone, where it differs from the heads'.
        frozen, frozen_rate: the share of the run for which a pre-trained backbone is frozen, and the rate meanwhile.
        warmup, most_warmup_steps: the share of the run over which the rates rise, and a limit on it.
        decay, cosine: the share at the end over which they fall to zero, and whether on a cosine or a line.
        task_shares: the share of the examples that each task gets in a run for "all"; by default, `ALL_TASKS`.
        part: the name of the one module to train, such as "encoder.chords". All other weights stay as they are.
        averaged_steps: with Muon or SOAP, validate and save a moving average of the weights over about so many steps.
        precision: "fp32", or "fp16" or "bf16" for mixed precision on a device that has it.
        eval_steps: the steps between validations; by default, an epoch.
        patience: stop after this many validations without a better loss, and keep the best weights, which may be
            those that the run started from.
    """

    preset: str | None = None
    mechanism: str | None = None
    steps: int | None = None
    epochs: int = 30
    batch_size: int = 8
    device_batch_size: int = 32
    window: int = 384
    mix: Mix = field(default_factory=Mix)
    corpus_shares: Mapping[str, float] = field(default_factory=dict)

    learning_rate: float = 0.003
    muon_rate: float | None = None
    backbone_rate: float | None = None
    weight_decay: float = 0.01
    frozen: float = 0.0
    frozen_rate: float = 0.001
    warmup: float = 0.1
    most_warmup_steps: int | None = None
    decay: float = 0.9
    cosine: bool = False
    precision: str = "fp32"

    eval_steps: int | None = None
    eval_examples: int = 256
    patience: int | None = None
    task_shares: Mapping[str, float] | None = None
    part: str | None = None
    averaged_steps: int = 0
    soap_rate: float | None = None

    def __post_init__(self) -> None:
        counts = ("steps", "epochs", "batch_size", "device_batch_size", "window", "eval_steps", "eval_examples")
        for name in (*counts, "patience", "learning_rate"):
            if (value := getattr(self, name)) is not None and not 0 < value < math.inf:
                raise OptionError(f"The {name.replace('_', ' ')} must be above 0, not {value}.")
        corpora = (*self.corpus_shares.items(), ("all named corpora", round(sum(self.corpus_shares.values()), 6)))
        for name, share in (("clean drafts", self.mix.clean), ("misprints", self.mix.misprints), *corpora):
            if not 0 <= share <= 1:
                raise OptionError(f"The share of {name} must lie between 0 and 1, not {share}.")

    def with_learning_rate(self, rate: float) -> "Recipe":
        """Return the recipe with this rate for AdamW, and its other rates in proportion."""
        scale = rate / self.learning_rate
        return replace(
            self,
            learning_rate=rate,
            muon_rate=self.muon_rate and self.muon_rate * scale,
            soap_rate=self.soap_rate and self.soap_rate * scale,
            backbone_rate=self.backbone_rate and self.backbone_rate * scale,
            frozen_rate=self.frozen_rate * scale,
        )

    def for_pieces(self, pieces: int | None) -> "Recipe":
        """Return the recipe with its epochs turned into steps. A stream has no number of `pieces`."""
        if not self.steps and not pieces:
            raise OptionError("A stream has no epochs, so this recipe needs --max-steps.")
        steps = self.steps or self.epochs * math.ceil((pieces or 0) / self.batch_size)
        epoch = math.ceil(pieces / self.batch_size) if pieces else math.ceil(steps / self.epochs)
        return replace(self, steps=steps, eval_steps=min(self.eval_steps or epoch, steps))


_GRID = Recipe(
    preset="compact",
    steps=18_000,
    batch_size=32,
    device_batch_size=8,  # more at once is slower on a CPU
    mix=Mix(paper=0.12),
    learning_rate=0.0021,
    muon_rate=0.007,
    weight_decay=0.02,
    most_warmup_steps=100,
    decay=0.6,
    eval_steps=1000,
    eval_examples=160,
)
_COMPACT = replace(
    _GRID,
    mix=Mix(paper=0.08, misprints=0.55, clips=0.15, single_lines=0.05, chord_tasks=("editing", "completion")),
    soap_rate=0.004,
    weight_decay=0.1,
    averaged_steps=500,
)
# A model of this size cannot be at its best in every task at once, so a long run ends on one side or the other.
_COMPACT_CORRECTION = replace(
    _COMPACT,
    preset=None,
    mix=replace(_COMPACT.mix, paper=0.05, misprints=0.22, clips=0.22),
    task_shares={"correction": 0.9, "editing": 0.06, "completion": 0.035, "pretraining": 0.005},
)
_COMPACT_ACCOMPANIMENT = replace(
    _COMPACT,
    preset=None,
    mix=replace(_COMPACT.mix, misprints=0.22, chords=0.2),
    task_shares={"correction": 0.1, "editing": 0.55, "completion": 0.34, "pretraining": 0.01},
)
_FINE_TUNE = replace(
    _GRID.with_learning_rate(0.0006),
    preset=None,
    steps=1000,
    batch_size=8,
    device_batch_size=32,
    most_warmup_steps=20,
    decay=0.9,
    eval_steps=200,
    eval_examples=256,
    patience=3,
)
_CHORDS = replace(
    _GRID,
    preset=None,
    part="encoder.chords",
    steps=1500,
    batch_size=8,
    window=320,
    mix=Mix(paper=0.0, misprints=0.3, chords=1.0),
    task_shares={"correction": 0.12, "editing": 0.2, "completion": 0.675, "pretraining": 0.005},
    learning_rate=0.003,
    muon_rate=None,
    most_warmup_steps=20,
    eval_steps=500,
)
_PAPER = Recipe(
    preset="paper",
    batch_size=96,
    device_batch_size=8,  # which fits a card of 24 GB
    window=2048,  # so that the 2,048 positions are the limit, in every scheme
    mix=Mix(paper=1.0, clean=0.0, intermediate=0.0, vary=False, as_published=True),
    learning_rate=1e-4,
    cosine=True,
    precision="fp16",
    eval_examples=2048,
)
RECIPES = {
    "fine-tune": _FINE_TUNE,
    "compact": _COMPACT,
    "compact-correction": _COMPACT_CORRECTION,
    "compact-accompaniment": _COMPACT_ACCOMPANIMENT,
    "chords": _CHORDS,
    "paper-pretraining": replace(_PAPER, mechanism="masked_lm", batch_size=256, mix=replace(_PAPER.mix, vary=True)),
    "paper-seqtag": replace(
        _PAPER,
        mechanism="tagging",
        epochs=20,
        batch_size=64,
        backbone_rate=1e-5,
        frozen=0.1,
        warmup=0.0,
        decay=0.0,
        patience=3,
    ),
    "paper-iteredit": replace(
        _PAPER, mechanism="refinement", batch_size=64, learning_rate=3e-4, mix=replace(_PAPER.mix, intermediate=0.3)
    ),
    "paper-tagfill": replace(_PAPER, mechanism="tag_then_fill"),
}
_PAPER_RECIPE_OF = {
    "pretraining": "pretraining",
    "correction": "seqtag",
    "editing": "iteredit",
    "completion": "tagfill",
}


def recipe_for(preset: str, task: str) -> Recipe:
    """Return the recipe that trains an architecture for a task, or for "all"."""
    if preset != "paper":
        return replace(_COMPACT, preset=preset)
    return RECIPES[f"paper-{_PAPER_RECIPE_OF[task]}"] if task in _PAPER_RECIPE_OF else _PAPER
