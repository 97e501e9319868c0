"""The scales: minutes of a CPU, hours of a CPU, a quarter of an hour of a GPU, and the published one."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from transformers import LlamaConfig

from beatedit_hf import BeatEditConfig
from beatedit_hf.training import RECIPES, Recipe


@dataclass(frozen=True)
class Scale:
    """The sizes, budgets and data of all the experiments.

    Attributes:
        bert, llama: what differs from the `paper` preset, and the sizes of the autoregressive baseline.
        pretraining: the recipe of a backbone.
        tagging, refinement, tag_then_fill: the recipes of the mechanisms. The baselines follow TagFill's.
        corpus: the subfolder of each split to use, or None for all of them.
        schemes: those in which the methods are compared. The tables that compare the schemes always have all four.
        samples, passage: how many passages are scored, and the most notes and markers in each.
        prompt_bars: the bars that AR-Prompt is given.
        shortcuts: whether to take the two that a short run needs. BERT's positions start as sinusoids, and in the
            bundled schemes SeqTag learns from a sample of its KEEP labels instead of weighing them all down.
    """

    bert: Mapping[str, Any]
    llama: Mapping[str, Any]
    pretraining: Recipe
    tagging: Recipe
    refinement: Recipe
    tag_then_fill: Recipe
    corpus: str | None
    schemes: str
    samples: int
    passage: int
    prompt_bars: int
    shortcuts: bool

    def config(self, scheme: str, **changes: Any) -> BeatEditConfig:
        """Return the `paper` preset at this scale."""
        return BeatEditConfig.from_preset("paper", scheme=scheme, **{**self.bert, **changes})

    def llama_config(self, scheme: str) -> LlamaConfig:
        """Return the autoregressive baseline's architecture at this scale."""
        config = self.config(scheme)
        shared = {
            name: getattr(config, name) for name in ("vocab_size", "pad_token_id", "bos_token_id", "eos_token_id")
        }
        return LlamaConfig(**self.llama, **shared, max_position_embeddings=config.window_tokens)

    def with_budget(
        self, steps: int | None, pretraining_steps: int | None, batch_size: int | None, window: int | None
    ) -> "Scale":
        """Return the scale with each of these that is given, in every recipe. `window` also sets `passage`."""

        def changed(recipe: Recipe, steps: int | None) -> Recipe:
            given: dict[str, Any] = {"steps": steps, "batch_size": batch_size, "window": window}
            return replace(recipe, **{name: value for name, value in given.items() if value is not None})

        return replace(
            self,
            pretraining=changed(self.pretraining, pretraining_steps),
            tagging=changed(self.tagging, steps),
            refinement=changed(self.refinement, steps),
            tag_then_fill=changed(self.tag_then_fill, steps),
            passage=window or self.passage,
        )


def _reduced(
    *,
    sizes: tuple[int, int, int, int],
    llama_feed_forward: int,
    positions: int,
    steps: tuple[int, int],
    training: Recipe,
    transposed: bool,
    corpus: str,
    samples: int,
    prompt_bars: int,
) -> Scale:
    """Return a scale that keeps the drafts of the paper's recipes, and trains on them faster.

    Args:
        sizes: the width, layers, attention heads and feed-forward width of BERT.
        llama_feed_forward: at two thirds of BERT's, its three matrices weigh as much as BERT's two.
        positions: the most tokens in a row.
        steps: of pre-training, and of the training after it.
        training: the batch, window, rates and precision of every model.
        transposed: whether the pieces are transposed after pre-training too, for a run that sees each many times.
    """

    def recipe(name: str, steps: int) -> Recipe:
        mix = RECIPES[name].mix
        return replace(training, steps=steps, mix=replace(mix, vary=mix.vary or transposed))

    names = ("hidden_size", "num_hidden_layers", "num_attention_heads", "intermediate_size")
    shape = dict(zip(names, sizes, strict=True))
    return Scale(
        bert=shape | {"window_tokens": positions, "dropout": 0.0, "head_dropout": 0.0},
        llama=shape | {"intermediate_size": llama_feed_forward},
        pretraining=recipe("paper-pretraining", steps[0]),
        tagging=recipe("paper-seqtag", steps[1]),
        refinement=recipe("paper-iteredit", steps[1]),
        tag_then_fill=recipe("paper-tagfill", steps[1]),
        corpus=corpus,
        schemes="A",
        samples=samples,
        passage=training.window,
        prompt_bars=prompt_bars,
        shortcuts=True,
    )


_FAST = Recipe(steps=1, batch_size=8, window=64, learning_rate=0.006, muon_rate=0.015, warmup=0.05, decay=0.5)
SCALES = {
    "small": _reduced(
        sizes=(64, 2, 4, 128),
        llama_feed_forward=128,
        positions=384,
        steps=(2000, 1100),
        training=_FAST,
        transposed=False,
        corpus="hymns",
        samples=140,
        prompt_bars=1,  # of two or three
    ),
    "long": _reduced(
        sizes=(128, 3, 4, 384),
        llama_feed_forward=256,
        positions=512,
        steps=(3000, 4400),
        training=replace(_FAST.with_learning_rate(0.004), batch_size=16, window=96),
        transposed=True,
        corpus="pop909",
        samples=455,
        prompt_bars=1,
    ),
    "medium": _reduced(
        sizes=(192, 4, 6, 768),
        llama_feed_forward=512,
        positions=1024,
        steps=(2400, 1600),
        training=replace(_FAST.with_learning_rate(0.003), batch_size=32, window=192, precision="bf16"),
        transposed=True,
        corpus="pop909",
        samples=182,
        prompt_bars=2,
    ),
    "paper": Scale(
        bert={},
        # The paper gives only the 162 million parameters that these sizes have in a bundled scheme.
        llama={"hidden_size": 768, "num_hidden_layers": 16, "num_attention_heads": 12, "intermediate_size": 3072},
        pretraining=RECIPES["paper-pretraining"],
        tagging=RECIPES["paper-seqtag"],
        refinement=RECIPES["paper-iteredit"],
        tag_then_fill=RECIPES["paper-tagfill"],
        corpus=None,
        schemes="ABCD",
        samples=200,
        passage=1000,  # about 2,048 tokens in a separated scheme
        prompt_bars=2,
        shortcuts=False,
    ),
}
