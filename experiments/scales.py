"""The three scales: one for a CPU, one for a quarter of an hour of a GPU, and the published one."""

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


def _on_a_cpu(name: str, steps: int) -> Recipe:
    """Keep the drafts of one of the paper's recipes, and train faster."""
    return Recipe(
        steps=steps,
        batch_size=8,
        window=_SMALL_WINDOW,
        mix=RECIPES[name].mix,
        learning_rate=0.006,
        muon_rate=0.015,
        warmup=0.05,
        decay=0.5,
    )


def _on_a_gpu(name: str, steps: int) -> Recipe:
    """Also transpose the pieces, since every model sees each of them many times."""
    return replace(
        _on_a_cpu(name, steps).with_learning_rate(0.003),
        batch_size=32,
        window=_MEDIUM_WINDOW,
        mix=replace(RECIPES[name].mix, vary=True),
        precision="bf16",
    )


_SMALL_WINDOW, _MEDIUM_WINDOW = 64, 192
_MEDIUM_SIZES = {"hidden_size": 192, "num_hidden_layers": 4, "num_attention_heads": 6, "intermediate_size": 768}
_SMALL_SIZES = {"hidden_size": 64, "num_hidden_layers": 2, "num_attention_heads": 4, "intermediate_size": 128}
SCALES = {
    "small": Scale(
        bert=_SMALL_SIZES | {"window_tokens": 384, "dropout": 0.0, "head_dropout": 0.0},
        llama=_SMALL_SIZES,
        pretraining=_on_a_cpu("paper-pretraining", 2000),
        tagging=_on_a_cpu("paper-seqtag", 1100),
        refinement=_on_a_cpu("paper-iteredit", 1100),
        tag_then_fill=_on_a_cpu("paper-tagfill", 1100),
        corpus="hymns",
        schemes="A",
        samples=140,
        passage=_SMALL_WINDOW,
        prompt_bars=1,  # of two or three
        shortcuts=True,
    ),
    "medium": Scale(
        bert=_MEDIUM_SIZES | {"window_tokens": 1024, "dropout": 0.0, "head_dropout": 0.0},
        llama=_MEDIUM_SIZES | {"intermediate_size": 512},  # its three matrices then weigh as much as BERT's two
        pretraining=_on_a_gpu("paper-pretraining", 2400),
        tagging=_on_a_gpu("paper-seqtag", 1600),
        refinement=_on_a_gpu("paper-iteredit", 1600),
        tag_then_fill=_on_a_gpu("paper-tagfill", 1600),
        corpus="pop909",
        schemes="A",
        samples=182,
        passage=_MEDIUM_WINDOW,
        prompt_bars=2,
        shortcuts=True,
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
