"""From trials to the weights of the `Calibrator`. Each function leaves out what the trials hold too seldom."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from beatedit_hf.editor.scoring.calibrator import BIAS, CAREFUL, SCAN, UNCALIBRATED, Weights
from beatedit_hf.editor.scoring.candidates import KINDS, SLIP
from beatedit_hf.music.touch import CUES
from beatedit_hf.training.calibration.regression import logistic_regression
from beatedit_hf.training.calibration.trials import Trial

Questions = Mapping[str, Weights]
_FEWEST_EDITS = 30
_FEWEST_FILES = 3  # of each answer
_CAREFUL_RATE = 0.005  # the most faults for each note of a careful file
_LONG_FILE = 1000  # notes; a longer one counts no more than that, or a few symphonies would decide the weights
_LONG_TAKE = 300  # about as many as a simulated one has
_SLIP_CUES = (*CUES, "doubt", "free_timing")  # the others would learn the marks of a simulated take
_SCANS_TO_OTHERS = 0.2  # the weight of all the scans beside that of all other files


def fit_edits(trials: Sequence[Trial], old: Questions, real_weight: float = 1.0) -> dict[str, Weights]:
    """Return the weights for each kind of edit. One that the trials say little about stays near the `old` one.

    A real draft counts as `real_weight` planted ones.
    """
    fitted: dict[str, Weights] = {}
    names = sorted({name for trial in trials for name in trial.candidates.cues | trial.candidates.file_cues})
    for kind in KINDS:
        tables = [(trial, trial.candidates.kind == kind) for trial in trials]
        sizes = [rows.sum() for _, rows in tables]
        if sum(sizes) < _FEWEST_EDITS:
            continue
        heeded, longest = (_SLIP_CUES, _LONG_TAKE) if kind == SLIP else (names, _LONG_FILE)
        importance = [longest / max(trial.notes, longest) * (real_weight if trial.is_real else 1) for trial in trials]
        cues = {name: np.concatenate([trial.candidates.cue(name)[rows] for trial, rows in tables]) for name in heeded}
        right = np.concatenate([trial.right[rows] for trial, rows in tables])
        cues = {name: values for name, values in cues.items() if values.any()} | {BIAS: np.ones(len(right))}
        fitted[kind] = logistic_regression(cues, right, old.get(kind, UNCALIBRATED), np.repeat(importance, sizes))
    return fitted


def fit_careful(trials: Sequence[Trial], old: Questions) -> dict[str, Weights]:
    """Return the weights that tell a careful file from a faulty one."""
    answers = np.array([trial.faults <= _CAREFUL_RATE * trial.notes for trial in trials])
    return _fit_question(CAREFUL, trials, answers, old)


def fit_scan(scans: Sequence[Trial], others: Sequence[Trial], old: Questions) -> dict[str, Weights]:
    """Return the weights that tell real `scans` from `others`, all of which were read as written scores."""
    answers = np.arange(len(scans) + len(others)) < len(scans)
    importance = np.where(answers, _SCANS_TO_OTHERS * len(others) / max(len(scans), 1), 1)
    return _fit_question(SCAN, [*scans, *others], answers, old, importance)


def _fit_question(
    name: str, trials: Sequence[Trial], answers: np.ndarray, old: Questions, importance: ArrayLike = 1.0
) -> dict[str, Weights]:
    if min(answers.sum(), len(answers) - answers.sum()) < _FEWEST_FILES:
        return {}
    rows = [trial.candidates.file_cues | {BIAS: 1.0} for trial in trials]
    cues = {cue: np.array([row[cue] for row in rows]) for cue in rows[0]}
    return {name: logistic_regression(cues, answers, old.get(name, {}), importance)}
