"""From trials to the weights of the `Calibrator`. Each function leaves out what the trials hold too seldom."""

from collections.abc import Mapping, Sequence

import numpy as np

from beatedit_hf.editor.scoring.calibrator import BIAS, CAREFUL, SCAN, UNCALIBRATED, Weights
from beatedit_hf.editor.scoring.candidates import KINDS
from beatedit_hf.training.calibration.regression import logistic_regression
from beatedit_hf.training.calibration.trials import Trial

Questions = Mapping[str, Weights]
_FEWEST_EDITS = 30
_FEWEST_FILES = 3  # of each answer
_CAREFUL_RATE = 0.005  # the most faults for each note of a careful file


def fit_edits(trials: Sequence[Trial], old: Questions) -> dict[str, Weights]:
    """Return the weights for each kind of edit. One that the trials say little about stays near the `old` one."""
    fitted: dict[str, Weights] = {}
    for kind in KINDS:
        tables = [(trial, trial.candidates.kind == kind) for trial in trials]
        if sum(rows.sum() for _, rows in tables) < _FEWEST_EDITS:
            continue
        names = sorted({name for trial in trials for name in trial.candidates.cues | trial.candidates.file_cues})
        cues = {name: np.concatenate([trial.candidates.cue(name)[rows] for trial, rows in tables]) for name in names}
        right = np.concatenate([trial.right[rows] for trial, rows in tables])
        cues = {name: values for name, values in cues.items() if values.any()} | {BIAS: np.ones(len(right))}
        fitted[kind] = logistic_regression(cues, right, old.get(kind, UNCALIBRATED))
    return fitted


def fit_careful(trials: Sequence[Trial], old: Questions) -> dict[str, Weights]:
    """Return the weights that tell a careful file from a faulty one."""
    return _fit_question(CAREFUL, trials, [trial.faults <= _CAREFUL_RATE * trial.notes for trial in trials], old)


def fit_scan(scans: Sequence[Trial], others: Sequence[Trial], old: Questions) -> dict[str, Weights]:
    """Return the weights that tell `scans` from `others`, all of which were read as written scores."""
    return _fit_question(SCAN, [*scans, *others], [True] * len(scans) + [False] * len(others), old)


def _fit_question(name: str, trials: Sequence[Trial], answers: Sequence[bool], old: Questions) -> dict[str, Weights]:
    if min(sum(answers), len(answers) - sum(answers)) < _FEWEST_FILES:
        return {}
    rows = [trial.candidates.file_cues | {BIAS: 1.0} for trial in trials]
    cues = {cue: np.array([row[cue] for row in rows]) for cue in rows[0]}
    return {name: logistic_regression(cues, np.array(answers), old.get(name, {}))}
