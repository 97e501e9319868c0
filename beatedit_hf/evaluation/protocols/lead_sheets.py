"""Completion from a lead sheet: the model gets a piece's melody and its chords, and no accompaniment at all."""

from collections.abc import Mapping, Sequence

import numpy as np

from beatedit_hf.evaluation.metrics import accompaniment
from beatedit_hf.evaluation.protocols.gaps import low_faults, with_true_chords
from beatedit_hf.evaluation.protocols.paper_drafts import Trial, gap_trial
from beatedit_hf.evaluation.protocols.paper_editors import Editor
from beatedit_hf.evaluation.protocols.samples import Sample
from beatedit_hf.evaluation.protocols.summaries import Json, Outcome, summarise
from beatedit_hf.music.errors import OptionError
from beatedit_hf.music.roll import ACCOMPANIMENT, Roll


def run_lead_sheets(samples: Sequence[Sample], editors: Mapping[str, Editor]) -> Json:
    """Score each editor's accompaniments, and the true ones as a yardstick. The chords are estimated from those."""
    whole = (gap_trial(sample, sample.roll, slice(None)) for sample in samples if sample.roll.cells.any((0, 2)).all())
    if not (trials := list(map(with_true_chords, whole))):
        raise OptionError("None of the pieces has both a melody and an accompaniment to make a lead sheet from.")
    editors = {**editors, "original": lambda trial: trial.target}
    systems = {name: summarise([_score(trial, editor(trial)) for trial in trials]) for name, editor in editors.items()}
    return {"pieces": len(trials), "systems": {name: {"all": summary["all"]} for name, summary in systems.items()}}


def _score(trial: Trial, result: Roll) -> Outcome:
    written, chords, bars = result.cells[:, ACCOMPANIMENT], np.asarray(trial.draft.chords), result.bar_starts
    figures = {
        "bass_as_named": accompaniment.bass_as_named(written, chords, bars),
        "chord_tones": accompaniment.chord_tones(written, chords),
        "moving_bars": accompaniment.moving_bars(written, chords, bars),
    }
    return Outcome(trial.sample.corpus, figures | low_faults(written, bars))
