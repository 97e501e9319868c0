"""Fit a checkpoint's scores: give it drafts whose right notes are known, and see how often each edit is right."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from beatedit_hf.modeling.base import BeatEditPreTrainedModel
from beatedit_hf.music.piece import Piece
from beatedit_hf.music.provenance import PLAYED, SCANNED, WRITTEN
from beatedit_hf.pipelines import PIPELINES, BeatEditPipeline, CorrectionPipeline
from beatedit_hf.pipelines.base import Job
from beatedit_hf.pipelines.scores import KINDS
from beatedit_hf.training.calibration.drafts import (
    Draft,
    completion_draft,
    correction_draft,
    editing_draft,
    played_draft,
    real_draft,
)
from beatedit_hf.training.calibration.regression import logistic_regression
from beatedit_hf.training.calibration.touch_weights import fit_touch

THRESHOLDS = {WRITTEN: 0.5, SCANNED: 0.4, PLAYED: 0.5}
_FEWEST_EDITS = 30
_FEWEST_TAKES = 10
_SHORT_PIECE = 1500  # notes
# Real faults are few and matter most, so one real draft counts as this share of all the planted ones.
_REAL_WEIGHTS = {SCANNED: 0.25, PLAYED: 0.05}
_LEAST_PLANTED = 80  # fewer are counted as so many, so that a real draft still matters beside a handful of pieces

Trial = dict[str, tuple[np.ndarray, np.ndarray]]  # for each kind of edit, the cues and which were right
Pairs = Sequence[Sequence[Piece]]  # the arguments of `real_draft`


def calibrate(
    model: BeatEditPreTrainedModel,
    pieces: Sequence[Piece],
    seed: int = 0,
    *,
    real: Mapping[str, Pairs] | None = None,
    only: str | None = None,
) -> None:
    """Set `calibration` in the model's config for each trained task and each source, and `touch`.

    Weights without enough evidence stay as they were.

    Args:
        pieces: correct music that the model was not trained on. Faults are planted in it.
        real: for "written", "scanned" or "played", real drafts with their final versions, to be used as well. A third
            piece may hold those notes of the draft that nobody checked, which then count neither way.
        only: the one task to refit.
    """
    config, rng = model.config, np.random.default_rng(seed)
    pieces = [piece for piece in pieces if piece.roll.cells.any()]
    touch, config.touch = config.touch, None
    tasks = [task for task in PIPELINES if task in config.trained and only in (None, task)]
    for task in tasks:
        pipe = PIPELINES[task](model=model, device=model.device)
        if isinstance(pipe, CorrectionPipeline) and config.repair_head:
            _calibrate_sources(pipe, pieces, real or {}, rng)
        else:
            _update(model, task, fit_scores(try_edits(pipe, piece, rng) for piece in pieces))
    if "correction" in tasks and len(pieces) >= _FEWEST_TAKES:
        touch = fit_touch(pieces, lambda roll: model.edit(roll, "correction", source=PLAYED, rounds=1).doubt, seed)
    config.touch = touch


def fit_scores(trials: Iterable[Trial]) -> dict[str, list[float]]:
    """Return the weights of the cues for each kind of edit that the `trials` hold often enough."""
    trials, weights = list(trials), {}
    for kind in KINDS if trials else ():
        cues, right = _pooled(trials, kind)
        if len(right) >= _FEWEST_EDITS:
            uncalibrated = np.eye(cues.shape[1])[0]
            weights[kind] = logistic_regression(cues, right, uncalibrated).round(4).tolist()
    return weights


def fit_written_scores(planted: Sequence[Trial], proofs: Sequence[Trial]) -> dict[str, list[float]]:
    """Like `fit_scores`, but real `proofs` count only towards the weight of the last cue, "careful".

    Their final versions still hold mistakes. A fit of every weight would learn from them to distrust sure repairs.
    """
    weights = fit_scores(planted)
    for kind, (*others, _) in weights.items():
        cues, right = _pooled([*planted, *proofs], kind)
        (careful,) = logistic_regression(cues[:, -1:], right, offset=cues[:, :-1] @ others).round(4).tolist()
        weights[kind] = [*others, careful]
    return weights


def try_edits(pipe: BeatEditPipeline, piece: Piece, rng: np.random.Generator) -> Trial:
    """Spoil a correct piece as the pipeline's task would find it, and judge every edit against the original."""
    if pipe.edit_task == "completion":
        first = int(rng.choice(piece.grid.bar_numbers))
        job = pipe.preprocess(piece, bars=(first, min(first + int(rng.integers(6)), piece.grid.bars)))
        draft = completion_draft(piece, job.editable)
        return _judge(pipe, replace(job, piece=draft.piece), draft)
    draft = editing_draft(piece, rng) if pipe.edit_task == "editing" else correction_draft(piece, None, rng)
    return _judge(pipe, pipe.preprocess(draft.piece), draft)


def _calibrate_sources(
    pipe: CorrectionPipeline, pieces: Sequence[Piece], real: Mapping[str, Pairs], rng: np.random.Generator
) -> None:
    for source, threshold in THRESHOLDS.items():
        planted = _trials(pipe, _planted(pieces, source, rng), source)
        found = _trials(pipe, (real_draft(*pair) for pair in real.get(source, ())), source)
        if source == WRITTEN:
            weights = fit_written_scores(planted, found)
        else:
            weights = fit_scores(planted + round(_REAL_WEIGHTS[source] * max(len(planted), _LEAST_PLANTED)) * found)
        if weights:
            _update(pipe.model, source, weights)
            pipe.model.config.thresholds.setdefault(source, threshold)


def _trials(pipe: CorrectionPipeline, drafts: Iterable[Draft], source: str) -> list[Trial]:
    jobs = ((pipe.preprocess(draft.piece, source=source), draft) for draft in drafts)
    return [_judge(pipe, job, draft) for job, draft in jobs if job.editable.any()]


def _planted(pieces: Sequence[Piece], source: str, rng: np.random.Generator) -> Iterator[Draft]:
    """Scores get misprints, and takes get slips. To have enough takes, scores are played as well."""
    for piece in pieces:
        if (source == PLAYED) == (piece.played or piece.free_timing):
            yield from (correction_draft(piece, source, rng) for _ in range(_draft_count(piece, source)))
        elif source == PLAYED:
            yield played_draft(piece, rng)


def _draft_count(piece: Piece, source: str) -> int:
    """A short typed score is spoilt twice, or the many edits of a few long ones would decide the weights."""
    if source == WRITTEN and len(piece.notes) < _SHORT_PIECE:
        return 2
    return 3 if source == PLAYED else 1


def _pooled(trials: Sequence[Trial], kind: str) -> tuple[np.ndarray, np.ndarray]:
    cues, right = zip(*(trial[kind] for trial in trials), strict=True)
    return np.concatenate(cues), np.concatenate(right)


def _update(model: BeatEditPreTrainedModel, name: str, weights: dict[str, list[float]]) -> None:
    model.config.calibration[name] = model.config.calibration.get(name, {}) | weights


def _judge(pipe: BeatEditPipeline, job: Job, draft: Draft) -> Trial:
    scored = pipe.examine(*pipe._forward(job))
    differences = scored.differences
    gone = job.piece.grid_notes[differences.gone]
    stray, missed = ~draft.has(gone), draft.has(differences.new)
    joined, paired = differences.joins >= 0, (differences.meant >= 0) & ~draft.has_no_verdict_on_pitch(gone)
    checked = ~np.isin(differences.gone, draft.unsure)
    verdicts = {
        "remove": (checked & ~joined, stray),
        "join": (checked & joined, stray),
        "change": (checked & paired, stray & np.append(missed, False)[differences.meant]),
        "add": (scored.scores["add"] >= 0, missed),
    }
    return {kind: (scored.cues[kind][rows], right[rows]) for kind, (rows, right) in verdicts.items()}
