"""The tables that compare methods."""

from collections.abc import Sequence

from beatedit_hf.evaluation.reports.tables import table
from experiments.baselines.diffusion import NOISE_RATIOS
from experiments.models import TASKS
from experiments.study import Study
from experiments.systems import MECHANISMS, UNTRAINED, can_do
from experiments.tables import published
from experiments.tables.cells import Contrast, Parts, contrasts_table, intervals, match, number, slashed

_GENERATIVE = ("BERT-CMLM", "Diffusion 0.3", "AR-Detect")
_OWN_MECHANISM = dict(zip(TASKS, MECHANISMS, strict=True))


def main(study: Study) -> Parts:
    """The mechanisms beside the baselines, on all three tasks (Table 4)."""
    yield _best_schemes(study, [*UNTRAINED, *MECHANISMS, *_GENERATIVE])


def autoregressive(study: Study) -> Parts:
    """The four strategies of the autoregressive baseline (Table 14)."""
    yield _best_schemes(study, ["No-Edit", "AR-Prompt", "AR-Teacher", "AR-Detect", "AR-Selective"])


def diffusion(study: Study) -> Parts:
    """The diffusion baseline at each noise ratio (Table 15)."""
    yield _best_schemes(study, ["No-Edit", *(f"Diffusion {ratio}" for ratio in NOISE_RATIOS)])


def significance(study: Study) -> Parts:
    """Each task's own mechanism against the other methods, with Cohen's d (Table 21)."""
    for task, own in _OWN_MECHANISM.items():
        systems = ("No-Edit", *MECHANISMS, *_GENERATIVE, "AR-Selective")
        others = [name for name in systems if name != own and can_do(name, task)]
        yield f"{task.title()}:"
        yield contrasts_table([(own, study.best(own, task), name, study.best(name, task)) for name in others])


def iteredit(study: Study) -> Parts:
    """IterEdit with a track bias, with vanilla training and as an encoder-decoder (Table 19)."""
    yield from _ablation(study, published.ITEREDIT)


def pretraining(study: Study) -> Parts:
    """SeqTag with and without pre-training (Table 20)."""
    yield from _ablation(study, published.PRETRAINING)


def _best_schemes(study: Study, systems: Sequence[str]) -> str:
    rows = []
    for index, task in enumerate(TASKS):
        for system in (name for name in systems if can_do(name, task)):
            scores = study.best(system, task)
            figures = *intervals(scores), number(scores.mean("clean_beats_changed")), number(scores.fmd)
            rows.append([task, system, scores.scheme, *figures, slashed(published.BEST[system][index])])
    figures_header = ["beat exact match", "note F1", "clean beats changed", "FMD"]
    return table(["task", "method", "scheme", *figures_header, "paper: beat exact match / note F1"], rows)


def _ablation(study: Study, systems: dict[str, str]) -> Parts:
    """The first of the `systems` is the full model. Each comes with its published figures."""
    (full, *ablated), tasks, schemes = systems, TASKS[:2], study.scale.schemes
    rows = [["No-Edit", "", *(match(study.scores("No-Edit", "", task)) for task in tasks), ""]]
    rows += (
        [system, scheme, *(match(study.scores(system, scheme, task)) for task in tasks), theirs]
        for system, theirs in systems.items()
        for scheme in schemes
    )
    yield table(["model", "scheme", *tasks, "paper: beat exact match, correction / editing"], rows)
    contrasts: list[Contrast] = [
        (f"{full} {scheme}, {task}", study.scores(full, scheme, task), system, study.scores(system, scheme, task))
        for system in ablated
        for scheme in schemes
        for task in tasks
    ]
    yield contrasts_table(contrasts)
