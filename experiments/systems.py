"""Every method that the tables score, by the name that the paper gives it."""

from collections.abc import Callable
from functools import cache, partial

from beatedit_hf.evaluation.protocols.paper_editors import Editor, copy_context, model_editor, no_edit
from beatedit_hf.tokenization.schemes import SCHEMES
from experiments.baselines.autoregressive import Regenerator
from experiments.baselines.diffusion import NOISE_RATIOS
from experiments.encodings.event_tagging import EventTagger
from experiments.examples import WRONG_NOTES
from experiments.models import Models

MECHANISMS = ("SeqTag", "IterEdit", "TagFill")
UNTRAINED = ("No-Edit", "Copy-Ctx")
_CANNOT_COMPLETE = ("SeqTag", "AR-Detect")

System = Callable[[Models, str], Editor]  # given a scheme, it trains what it needs


def can_do(system: str, task: str) -> bool:
    """Return whether the paper runs `system` on `task`."""
    return task != "completion" or system not in _CANNOT_COMPLETE


def _iteredit(models: Models, scheme: str) -> Editor:
    """As in the paper, completion has a model of its own."""
    editor = cache(lambda variant: model_editor(models.iteredit(scheme, variant)))
    return lambda trial: editor("vanilla" if trial.task == "completion" else "full")(trial)


def _vanilla(models: Models, scheme: str) -> Editor:
    """BERT is never told the task, so a model that has learned only completion can be run on any draft."""
    model = models.iteredit(scheme, "vanilla")
    return lambda trial: model.edit(trial.draft, "completion", trial.editable, rounds=3).roll


def _note_tagger(models: Models, encoding: str) -> Editor:
    model = models.note_tagger(encoding)
    return model.edit if isinstance(model, EventTagger) else model_editor(model)


def _regenerator(models: Models, scheme: str) -> Regenerator:
    return Regenerator(models.llama(scheme), SCHEMES[scheme])


def _diffusion(ratio: float, models: Models, scheme: str) -> Editor:
    return partial(models.denoiser(scheme).edit, ratio=ratio)


def _note_diffusion(models: Models, scheme: str) -> Editor:
    return partial(models.denoiser(scheme, [WRONG_NOTES], "note-diffusion").edit, ratio=NOISE_RATIOS[0])


def _note_regenerator(models: Models, scheme: str) -> Editor:
    return partial(_regenerator(models, scheme).detect, tagger=models.note_tagger(scheme))  # type: ignore[arg-type]


SYSTEMS: dict[str, System] = {
    "No-Edit": lambda models, scheme: no_edit,
    "Copy-Ctx": lambda models, scheme: copy_context,
    "SeqTag": lambda models, scheme: model_editor(models.seqtag(scheme)),
    "SeqTag from scratch": lambda models, scheme: model_editor(models.seqtag_from_scratch(scheme)),
    "SeqTag for wrong notes": _note_tagger,
    "BERT-CMLM for wrong notes": lambda models, scheme: models.cmlm(scheme, [WRONG_NOTES], "note-cmlm").edit,
    "Diffusion for wrong notes": _note_diffusion,
    "AR-Detect for wrong notes": _note_regenerator,
    "IterEdit": _iteredit,
    "IterEdit with track bias": lambda models, scheme: model_editor(models.iteredit(scheme, "track-bias")),
    "IterEdit as encoder-decoder": lambda models, scheme: model_editor(models.iteredit(scheme, "encoder-decoder")),
    "IterEdit with vanilla training": _vanilla,
    "TagFill": lambda models, scheme: model_editor(models.tagfill(scheme)),
    "BERT-CMLM": lambda models, scheme: models.cmlm(scheme).edit,
    **{f"Diffusion {ratio}": partial(_diffusion, ratio) for ratio in NOISE_RATIOS},
    "AR-Prompt": lambda models, scheme: partial(_regenerator(models, scheme).prompt, bars=models.scale.prompt_bars),
    "AR-Teacher": lambda models, scheme: _regenerator(models, scheme).teacher,
    "AR-Detect": lambda models, scheme: partial(_regenerator(models, scheme).detect, tagger=models.seqtag(scheme)),
    "AR-Selective": lambda models, scheme: _regenerator(models, scheme).selective,
}
