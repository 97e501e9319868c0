"""Fit a checkpoint's scores: spoil correct pieces, and see how often each suggested edit is right."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from beatedit_hf.modeling.base import BeatEditPreTrainedModel
from beatedit_hf.music.piece import Piece
from beatedit_hf.music.roll import STEPS, VOICES, GridNotes
from beatedit_hf.music.touch import has_touch
from beatedit_hf.pipelines import PIPELINES, BeatEditPipeline
from beatedit_hf.pipelines.differences import notes_in, place_of
from beatedit_hf.pipelines.scores import CUES, KINDS
from beatedit_hf.training.calibration.regression import logistic_regression
from beatedit_hf.training.calibration.touch_weights import fit_touch
from beatedit_hf.training.drafts.corruptions import SlotNotes, roughen
from beatedit_hf.training.drafts.slips import draw_shares, slip

CLEAN_SHARE = 0.25
SLIP_RATES = (0.005, 0.1)
_FEWEST_EDITS = 30
_FEWEST_TAKES = 10
_UNCALIBRATED = np.eye(len(CUES))[0]

Trial = dict[str, tuple[np.ndarray, np.ndarray]]  # for each kind of edit, the cues and which were right


def calibrate(model: BeatEditPreTrainedModel, pieces: Sequence[Piece], seed: int = 0) -> None:
    """Set `calibration` in the model's config for each trained task, and `touch` if enough `pieces` were played.

    The pieces are correct, and the model was not trained on them. Weights without enough evidence stay as they were.
    """
    config, rng = model.config, np.random.default_rng(seed)
    pieces = [piece for piece in pieces if piece.roll.cells.any()]
    touch, config.touch = config.touch, None
    for task, pipeline in PIPELINES.items():
        if task in config.trained:
            pipe = pipeline(model=model, device=model.device)
            weights = fit_scores(try_edits(pipe, piece, rng) for piece in pieces)
            config.calibration[task] = config.calibration.get(task, {}) | weights
    takes = [piece for piece in pieces if has_touch(piece)]
    if "correction" in config.trained and len(takes) >= _FEWEST_TAKES:
        touch = fit_touch(takes, lambda roll: model.edit(roll, "correction", rounds=1).doubt, seed)
    config.touch = touch


def fit_scores(trials: Iterable[Trial]) -> dict[str, list[float]]:
    trials, weights = list(trials), {}
    for kind in KINDS if trials else ():
        cues, right = (np.concatenate(column) for column in zip(*(trial[kind] for trial in trials), strict=True))
        if len(right) >= _FEWEST_EDITS:
            weights[kind] = logistic_regression(cues, right, _UNCALIBRATED).round(4).tolist()
    return weights


def try_edits(pipe: BeatEditPipeline, piece: Piece, rng: np.random.Generator) -> Trial:
    """Spoil the piece as its task would find it, and judge every suggestion against the original."""
    truth = piece.grid_notes[notes_in(piece, np.ones((len(piece.grid), VOICES), bool))]
    if pipe.edit_task == "completion":
        first = int(rng.choice(piece.grid.bar_numbers))
        job = pipe.preprocess(piece, bars=(first, min(first + int(rng.integers(6)), piece.grid.bars)))
        job = replace(job, piece=_with_notes(piece, truth[~job.editable[truth.start // STEPS, truth.voice]]))
    else:
        job = pipe.preprocess(_with_notes(piece, _spoiled(truth, len(piece.grid), pipe.edit_task, rng)))
    scored = pipe.examine(*pipe._forward(job))

    differences = scored.differences
    stray = ~np.isin(place_of(job.piece.grid_notes[differences.gone]), place_of(truth))
    missed = np.isin(place_of(differences.new), place_of(truth))
    joined, paired = differences.joins >= 0, differences.meant >= 0
    verdicts = {
        "remove": (~joined, stray),
        "join": (joined, stray),
        "change": (paired, stray & np.append(missed, False)[differences.meant]),
        "add": (np.ones_like(missed), missed),
    }
    return {kind: (scored.cues[kind][rows], right[rows]) for kind, (rows, right) in verdicts.items()}


def _spoiled(notes: GridNotes, beats: int, task: str, rng: np.random.Generator) -> GridNotes:
    if rng.random() < CLEAN_SHARE:
        return notes
    if task == "correction":
        return slip(notes, float(np.exp(rng.uniform(*np.log(SLIP_RATES)))), rng, draw_shares(rng))
    return roughen(SlotNotes.of_notes(notes, beats), int(rng.integers(1, 4)), rng).notes()


def _with_notes(piece: Piece, notes: GridNotes) -> Piece:
    """Return the piece with other notes on its grid, each as far from its step as the nearest original was."""
    notes = notes[np.argsort(notes.start, kind="stable")]
    order = np.argsort(place_of(piece.grid_notes))
    places, wanted = place_of(piece.grid_notes)[order], place_of(notes)
    source = order[np.searchsorted((places[1:] + places[:-1]) / 2, wanted)]
    onset = notes.start + (piece.onset - piece.grid_notes.start)[source]
    return replace(piece, notes=piece.notes[source], voice=notes.voice, onset=onset, offset=notes.end, grid_notes=notes)
