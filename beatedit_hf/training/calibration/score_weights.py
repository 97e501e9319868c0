"""Fit a checkpoint's scores: give it drafts whose right notes are known, and see how often each edit is right."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from beatedit_hf.editor.base import Editor
from beatedit_hf.editor.scoring.calibrator import Weights
from beatedit_hf.editor.scoring.candidates import SLIP
from beatedit_hf.editor.scoring.references import REFERENCE
from beatedit_hf.editor.tasks import EDITORS
from beatedit_hf.modeling.base import BeatEditPreTrainedModel
from beatedit_hf.music.errors import OptionError
from beatedit_hf.music.piece import Piece
from beatedit_hf.music.provenance import PLAYED, SCANNED, WRITTEN
from beatedit_hf.music.touch import is_live
from beatedit_hf.training.calibration.drafts import (
    Draft,
    completion_draft,
    editing_drafts,
    everyday_drafts,
    faulty_draft,
    played_draft,
    real_draft,
)
from beatedit_hf.training.calibration.fitting import fit_careful, fit_edits, fit_scan
from beatedit_hf.training.calibration.lessons import lesson_draft, two_readings
from beatedit_hf.training.calibration.trials import Trial, judge

ENOUGH_PIECES = 200
# Real faults are few and matter most, so one real draft counts as this share of all.
_REAL_SHARES = {WRITTEN: 0.005, SCANNED: 1.0, PLAYED: 0.02}
_SCAN_THRESHOLD = 0.4  # a note of a scan that gets another wrong pitch is no worse off
_UNTAUGHT_TOUCH: Weights = {"doubt": 1.0, "free_timing": 0.0}

Pairs = Sequence[Sequence[Piece]]  # the arguments of `real_draft`
Fitted = dict[str, dict[str, Weights]]  # as `config.calibration`


def calibrate(
    model: BeatEditPreTrainedModel,
    pieces: Sequence[Piece],
    seed: int = 0,
    *,
    real: Mapping[str, Pairs] | None = None,
    only: str | None = None,
) -> None:
    """Refit `calibration` in the model's config, for each trained task and each source.

    With fewer than `ENOUGH_PIECES`, the weights that it has move only that share of the way. Those for scans, which
    planted faults teach badly, move only if there are real scans.

    Args:
        pieces: correct music that the model was not trained on. Faults are planted in it.
        real: for "written", "scanned" or "played", real drafts with their final versions, to be used as well. A third
            piece may hold those notes of the draft that nobody checked, which then count neither way.
        only: the one task to refit.
    """
    config, pieces = model.config, [piece for piece in pieces if piece.roll.cells.any()]
    share = min(len(pieces) / ENOUGH_PIECES, 1)
    for task in (task for task in EDITORS if task in config.trained and only in (None, task)):
        editor, rng = EDITORS[task](model.eval()), np.random.default_rng(seed)
        if task == "correction":
            fitted = _fit_correction(editor, pieces, real or {}, rng)
            fitted |= _fit_references(editor, pieces, np.random.default_rng(seed))
        elif task == "editing":
            trials = list(_trials(editor, (draft for piece in pieces for draft in editing_drafts(piece, rng))))
            old = config.calibration.get(task, {})
            fitted = {task: fit_edits(trials, old) | fit_careful(trials, old)}
        else:
            trials = [_completion_trial(editor, piece, rng) for piece in pieces]
            fitted = {task: fit_edits(trials, config.calibration.get(task, {}))}
        for name, questions in fitted.items():
            for question, new in questions.items():
                stored = config.calibration.setdefault(name, {})
                stored[question] = _moved(stored.get(question, new), new, share)


def _fit_correction(
    editor: Editor, pieces: Sequence[Piece], real: Mapping[str, Pairs], rng: np.random.Generator
) -> Fitted:
    config = editor.config
    stored = config.calibration
    fits_scans = config.repair_head and (SCANNED in real or SCANNED not in stored)
    drafts = defaultdict[str, list[Draft]](list)
    for number, piece in enumerate(pieces):
        source = PLAYED if piece.is_take else WRITTEN
        if not is_live(piece):  # nobody has proof-read such a take
            drafts[source] += everyday_drafts(piece, source, rng)
        if source == PLAYED or number % 2:  # to have enough takes, every other score is played
            drafts[PLAYED].append(played_draft(piece, rng))
        elif fits_scans:
            drafts[SCANNED].append(faulty_draft(piece, SCANNED, rng))
    for source, pairs in real.items():
        drafts[source] += [real_draft(*pair) for pair in pairs]

    common = stored.get("correction", {})
    config.calibration = stored | {"correction": common | {SLIP: {**_UNTAUGHT_TOUCH}}}  # so that touch gives its cues
    try:
        trials = {source: list(_trials(editor, drafts[source], source=source)) for source in (WRITTEN, PLAYED, SCANNED)}
    finally:
        config.calibration = stored

    if not config.repair_head:  # such a model is not told the source
        every = trials[WRITTEN] + trials[PLAYED]
        return {"correction": fit_edits(every, common) | fit_careful(every, common)}
    trials[WRITTEN] = [trial.unsure_rows() if trial.is_real else trial for trial in trials[WRITTEN]]
    fitted = {
        source: fit_edits(found, common | stored.get(source, {}), max(_REAL_SHARES[source] * len(found), 1))
        for source, found in trials.items()
    }
    config.thresholds.setdefault(SCANNED, _SCAN_THRESHOLD)
    for source in (WRITTEN, PLAYED):
        fitted[source] |= fit_careful(trials[source], stored.get(source, {}))
    unnamed = list(_trials(editor, [draft for draft in drafts[SCANNED] if draft.is_real], source=WRITTEN))
    fitted[WRITTEN] |= fit_scan(unnamed, trials[WRITTEN], stored.get(WRITTEN, {}))
    return fitted | {"correction": {SLIP: fitted[PLAYED].pop(SLIP)} if SLIP in fitted[PLAYED] else {}}


def _fit_references(editor: Editor, pieces: Sequence[Piece], rng: np.random.Generator) -> Fitted:
    drafts = [lesson_draft(piece, rng) for piece in pieces]
    drafts += [two_readings(piece, rng) for piece in pieces if not piece.is_take]
    return {REFERENCE: fit_edits(list(_trials(editor, drafts)), editor.config.calibration.get(REFERENCE, {}))}


def _trials(editor: Editor, drafts: Iterable[Draft], **options: str) -> Iterator[Trial]:
    for draft in drafts:
        with suppress(OptionError):  # it is too spoilt to follow its reference
            job = editor.prepare(draft.piece, reference=draft.reference, **options)
            if job.editable.any():
                yield judge(editor.judge(job)[1], draft)


def _completion_trial(editor: Editor, piece: Piece, rng: np.random.Generator) -> Trial:
    first = int(rng.choice(piece.grid.bar_numbers))
    job = editor.prepare(piece, bars=(first, min(first + int(rng.integers(6)), piece.grid.bars)))
    draft = completion_draft(piece, job.editable)
    return judge(editor.examine(replace(job, piece=draft.piece)), draft)


def _moved(old: Weights, new: Weights, share: float) -> dict[str, float]:
    """Return the weights whose log odds lie this `share` of the way from the `old` ones' to the `new`."""
    moved = {name: round((1 - share) * old.get(name, 0) + share * new.get(name, 0), 4) for name in {**old, **new}}
    return {name: weight for name, weight in moved.items() if weight}
