"""Every trained model of the experiments. Each is trained when it is first asked for, and kept in a folder."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import torch
from datasets import Dataset
from filelock import FileLock
from torch import Tensor
from transformers import LlamaForCausalLM, PreTrainedModel, set_seed

from beatedit_hf import BeatEditConfig, BeatEditForIterativeRefinement, BeatEditForTagging, BeatEditForTagThenFill
from beatedit_hf.evaluation.protocols.summaries import Json
from beatedit_hf.evaluation.reports.report_files import read_report
from beatedit_hf.modeling.base import BeatEditPreTrainedModel
from beatedit_hf.modeling.packing import unpacked
from beatedit_hf.tokenization.labels import KEEP
from beatedit_hf.tokenization.schemes import SCHEMES
from beatedit_hf.training import DraftCollator, Recipe, load_pieces
from beatedit_hf.training.drafts.examples import Example
from experiments.baselines.autoregressive import NextTokenCollator
from experiments.baselines.cmlm import Cmlm, CmlmCollator
from experiments.baselines.diffusion import Denoiser, NoiseCollator
from experiments.encodings.encodings import BeatEncoding, EventEncoding, get_encoding
from experiments.encodings.event_tagging import EventCollator, EventTagger
from experiments.encodings.masked_bert import MaskCollator, MaskedBert, start_positions_as_sinusoids
from experiments.examples import WRONG_NOTES, Examples
from experiments.fitting import RECORD, Collator, fit, restore
from experiments.iteredit_variants import VARIANTS
from experiments.scales import Scale

TASKS = ("correction", "editing", "completion")
VALIDATIONS = 5  # of a backbone, at even intervals
_logger = logging.getLogger(__name__)

Model = TypeVar("Model", bound=PreTrainedModel)


@dataclass
class Models:
    """The models of one `scale`, trained on the folder `data` and kept in `folder`.

    All have the same budget: the pre-training of a backbone and then a recipe of their own. One without a backbone
    spends both on its own objective. Several processes may share the folder, and each model is still trained once.

    Attributes:
        workers: the processes that draw examples for a model that trains.
        score_on_cpu: whether a trained model is returned on the CPU, even where there is a GPU.
    """

    scale: Scale
    data: Path
    folder: Path
    workers: int = 0
    score_on_cpu: bool = False

    def backbone(self, name: str) -> MaskedBert:
        """Return the pre-trained BERT of a scheme or an event encoding."""
        encoding, recipe = get_encoding(name), self._planned(self.scale.pretraining)
        recipe = replace(recipe, eval_steps=max((recipe.steps or 0) // VALIDATIONS, 1))
        model = self._new_bert(name)
        return self._trained(f"backbone-{name}", model, MaskCollator(encoding), ["pretraining"], recipe, name)

    def seqtag(self, scheme: str, tasks: Sequence[str] = TASKS[:2], name: str = "seqtag") -> BeatEditForTagging:
        """Return SeqTag, by default for correction and editing."""
        model, collator = self._new_seqtag(scheme, self.backbone(scheme))
        return self._trained(f"{name}-{scheme}", model, collator, tasks, self.scale.tagging, scheme)

    def seqtag_from_scratch(self, scheme: str) -> BeatEditForTagging:
        """Return SeqTag without pre-training."""
        model, collator = self._new_seqtag(scheme, self._new_bert(scheme))
        recipe = self._with_pretraining_budget(self.scale.tagging)
        return self._trained(f"seqtag-scratch-{scheme}", model, collator, TASKS[:2], recipe, scheme)

    def note_tagger(self, name: str) -> BeatEditForTagging | EventTagger:
        """Return SeqTag for wrong whole notes, on a scheme or an event encoding."""
        if not isinstance(encoding := get_encoding(name), EventEncoding):
            return self.seqtag(name, [WRONG_NOTES], "note-tagger")
        backbone = self.backbone(name)
        model = _seeded(EventTagger, self._config(name), encoding)
        model.bert.load_state_dict(backbone.bert.state_dict())
        return self._trained(
            f"note-tagger-{name}", model, EventCollator(encoding), [WRONG_NOTES], self.scale.tagging, name
        )

    def iteredit(self, scheme: str, variant: str = "full") -> BeatEditForIterativeRefinement:
        """Return IterEdit: "full", one of `VARIANTS`, or "vanilla", which learns from contiguous gaps alone."""
        model = _on_backbone(BeatEditForIterativeRefinement, self.scale.config(scheme), self.backbone(scheme))
        if variant in VARIANTS:
            model.encoder.bert = VARIANTS[variant](model.encoder.bert, SCHEMES[scheme])  # type: ignore[arg-type]
        tasks, collator = TASKS[2:] if variant == "vanilla" else TASKS[:2], DraftCollator(model.config)
        return self._trained(f"iteredit-{variant}-{scheme}", model, collator, tasks, self.scale.refinement, scheme)

    def tagfill(self, scheme: str) -> BeatEditForTagThenFill:
        """Return TagFill, for all three tasks."""
        model = _on_backbone(BeatEditForTagThenFill, self.scale.config(scheme), self.backbone(scheme))
        collator = DraftCollator(model.config)
        return self._trained(f"tagfill-{scheme}", model, collator, TASKS, self.scale.tag_then_fill, scheme)

    def cmlm(self, scheme: str, tasks: Sequence[str] = TASKS, name: str = "cmlm") -> Cmlm:
        """Return BERT-CMLM, by default for all three tasks."""
        backbone, encoding = self.backbone(scheme), BeatEncoding(scheme)
        model = _seeded(Cmlm, self.scale.config(scheme), encoding)
        model.load_state_dict(backbone.state_dict())
        return self._trained(f"{name}-{scheme}", model, CmlmCollator(encoding), tasks, self.scale.tag_then_fill, scheme)

    def denoiser(self, scheme: str, tasks: Sequence[str] = TASKS, name: str = "diffusion") -> Denoiser:
        """Return the diffusion model, by default for all three tasks."""
        backbone, collator = self.backbone(scheme), NoiseCollator(SCHEMES[scheme])
        model = _seeded(Denoiser, self.scale.config(scheme), BeatEncoding(scheme))
        model.load_state_dict(backbone.state_dict(), strict=False)
        return self._trained(f"{name}-{scheme}", model, collator, tasks, self.scale.tag_then_fill, scheme)

    def llama(self, scheme: str) -> LlamaForCausalLM:
        """Return the autoregressive model."""
        model, collator = _seeded(LlamaForCausalLM, self.scale.llama_config(scheme)), NextTokenCollator(SCHEMES[scheme])
        recipe = self._with_pretraining_budget(replace(self.scale.tag_then_fill, mix=self.scale.pretraining.mix))
        return self._trained(f"llama-{scheme}", model, collator, ["pretraining"], recipe, scheme)

    def records(self) -> dict[str, Json]:
        """Return the steps, cost and losses of each model that has been trained, by the name of its folder."""
        return {path.parent.name: read_report(path) for path in sorted(self.folder.glob(f"*/{RECORD}"))}

    def read_pieces(self) -> None:
        """Fill the cache of the pieces, which several processes would otherwise each try to."""
        for name in ("train", "validation"):
            self._split(name)

    @cached_property
    def _pieces(self) -> Dataset:
        return self._split("train")

    def _split(self, name: str) -> Dataset:
        return load_pieces(self.data, name, only=[self.scale.corpus] if self.scale.corpus else [])

    def _config(self, encoding: str) -> BeatEditConfig:
        """An event encoding has the windows of Scheme A."""
        return self.scale.config(encoding if encoding in SCHEMES else "A")

    def _planned(self, recipe: Recipe) -> Recipe:
        return recipe.for_pieces(len(self._pieces))

    def _with_pretraining_budget(self, recipe: Recipe) -> Recipe:
        recipe, pretraining = self._planned(recipe), self._planned(self.scale.pretraining)
        steps = (recipe.steps or 0) + (pretraining.steps or 0) * pretraining.batch_size // recipe.batch_size
        return replace(recipe, steps=steps, frozen=0.0, backbone_rate=None)

    def _new_bert(self, name: str) -> MaskedBert:
        model = _seeded(MaskedBert, self._config(name), get_encoding(name))
        if self.scale.shortcuts:
            start_positions_as_sinusoids(model.bert)
        return model

    def _new_seqtag(self, scheme: str, backbone: MaskedBert) -> tuple[BeatEditForTagging, Collator]:
        config = self.scale.config(scheme)
        if not (self.scale.shortcuts and config.tokens.bundled):
            return _on_backbone(BeatEditForTagging, config, backbone), DraftCollator(config)
        share, config.keep_weight = config.keep_weight, 1.0
        return _on_backbone(BeatEditForTagging, config, backbone), _SampledKeeps(config, share)

    def _trained(
        self, name: str, model: Model, collator: Collator, tasks: Sequence[str], recipe: Recipe, encoding: str
    ) -> Model:
        folder = self.folder / name
        with FileLock(self.folder / f"{name}.lock"):
            if (folder / RECORD).exists():
                restore(model, folder)
            else:
                _logger.info("Training %s.", name)
                config, recipe = self._config(encoding), self._planned(recipe)
                count, validation = (recipe.steps or 0) * recipe.batch_size, None
                if recipe.patience or name.startswith("backbone"):
                    held_out = self._split("validation")
                    validation = Examples(held_out, config, tasks, recipe, min(recipe.eval_examples, count))
                examples = Examples(self._pieces, config, tasks, recipe, count)
                fit(model, collator, examples, validation, recipe, folder, self.workers)
        device = None if self.score_on_cpu else torch.accelerator.current_accelerator(check_available=True)
        return model.to(device or "cpu").eval()  # type: ignore[arg-type]


@dataclass
class _SampledKeeps(DraftCollator):
    """Leaves the tag head only a `share` of its KEEP labels, which costs less than giving them that weight."""

    share: float

    def __call__(self, examples: Sequence[Example]) -> dict[str, Tensor]:
        batch = unpacked(super().__call__(examples))
        for name in batch.keys() & {f"{task}_tags" for task in TASKS}:
            labels = batch[name][0, 1]
            batch[name] = batch[name][..., (labels != KEEP) | (torch.rand(len(labels)) < self.share)]
        return batch


Editor = TypeVar("Editor", bound=BeatEditPreTrainedModel)


def _on_backbone(model_class: type[Editor], config: BeatEditConfig, backbone: MaskedBert) -> Editor:
    model = _seeded(model_class, config)
    model.encoder.get_submodule("bert").load_state_dict(backbone.bert.state_dict())
    model.token_head.get_submodule("out").load_state_dict(backbone.fields[0].state_dict())
    return model


def _seeded(model_class: type[Model], *arguments: Any) -> Model:
    set_seed(0)
    return model_class(*arguments)
