"""The paper protocol: corrupt cells, edit them, and score the beats that were corrupted."""

from collections.abc import Mapping, Sequence

import numpy as np

from beatedit_hf.evaluation.metrics import beats, note_sets
from beatedit_hf.evaluation.metrics.frechet import frechet_music_distance
from beatedit_hf.evaluation.protocols.embedding import embed
from beatedit_hf.evaluation.protocols.paper_drafts import Trial, fingerprint
from beatedit_hf.evaluation.protocols.paper_editors import Editor
from beatedit_hf.evaluation.protocols.summaries import MODEL, Figures, Json, Outcome, by_piece, rounded, summarise
from beatedit_hf.music.roll import PITCHES, Roll
from beatedit_hf.training.drafts.corruptions import KINDS

MIXED = "mixed"


def run_paper_protocol(trials: Sequence[Trial], editors: Mapping[str, Editor], fmd: bool = False) -> Json:
    """Score each editor on the same trials, and return the report's section "paper".

    Args:
        editors: functions from a trial to an edited roll, by name. One must be named `MODEL`.
        fmd: whether to measure the Fréchet Music Distance too.
    """
    targets = embed_results(trials, [trial.target for trial in trials]) if fmd else None
    systems, outcomes = {}, {}
    for name, editor in editors.items():
        results = [editor(trial) for trial in trials]
        outcomes[name] = [score(trial, result) for trial, result in zip(trials, results, strict=True)]
        systems[name] = summarise(outcomes[name])
        if targets is not None:
            distance = frechet_music_distance(embed_results(trials, results), targets)
            systems[name]["frechet_music_distance"] = rounded(distance)
    return {
        "drafts": fingerprint(trials),
        "pieces": [trial.sample.name for trial in trials],
        "corrupted_beats": sum(int(trial.corrupted[:, trial.voice].sum()) for trial in trials),
        "empty_beats_in_gaps": sum(_empty_beats_in_gap(trial) for trial in trials),
        "systems": systems,
        "by_piece": by_piece(outcomes[MODEL]),
    }


def embed_results(trials: Sequence[Trial], results: Sequence[Roll]) -> np.ndarray:
    """Return the embedding of each trial's result for FMD: that of the gap in completion, and else of the whole.

    A gap that is left empty only takes notes out of a mean over the whole, which hardly moves it.
    """
    return embed(results, [trial.editable | (trial.task != "completion") for trial in trials])


def score(trial: Trial, result: Roll) -> Outcome:
    """Score the corrupted beats of the trial's voice. Harm is counted in every voice that the task may change."""
    rolls = trial.draft, result, trial.target
    draft, found, true = (roll.cells[:, trial.voice] for roll in rolls)
    wrong = trial.corrupted[:, trial.voice]
    open_beats = [roll.cells[:, trial.editable.any(0)].reshape(-1, PITCHES) for roll in rolls]
    notes = [note_sets.cell_set(cells) for cells in open_beats]
    figures = match(found[wrong], true[wrong]) | {
        "chroma_f1": beats.chroma_f1(found[wrong], true[wrong]),
        "mean_pitch_error": beats.mean_pitch_error(found[wrong], true[wrong]),
        "note_f1_recovery": beats.note_f1_recovery(draft[wrong], found[wrong], true[wrong]),
        "clean_beats_changed": beats.clean_beats_changed(*open_beats),
        "edit_precision": note_sets.edit_precision(*notes),
        "edit_recall": note_sets.edit_recall(*notes),
    }
    levels = {f"L{level}": wrong & (trial.levels == level) for level in np.unique(trial.levels[wrong])}
    by_level = {name: match(found[chosen], true[chosen]) for name, chosen in levels.items()}
    return Outcome(trial.sample.corpus, figures, by_level, _by_kind(*open_beats))


def match(result: np.ndarray, target: np.ndarray) -> Figures:
    """Return the paper's two main figures for [beats, PITCHES] patterns of one voice."""
    return {"beat_exact_match": beats.beat_exact_match(result, target), "note_f1": beats.note_f1(result, target)}


def kinds_of_error(draft: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Name what is wrong with each beat of the draft: one of `KINDS`, `MIXED`, or "" for nothing."""
    missing, extra = ((draft == 0) & (right != 0)).sum(1), ((draft != 0) & (right == 0)).sum(1)
    differing = (draft != right).sum(1)
    moved, reshaped = (missing == extra) & (missing + extra == differing), missing + extra == 0
    return np.select([differing == 0, moved, reshaped, missing == differing, extra == differing], ["", *KINDS], MIXED)


def _by_kind(draft: np.ndarray, result: np.ndarray, target: np.ndarray) -> dict[str, Figures]:
    """Recall covers the beats that had a kind of error, and precision those that were edited as if they had."""
    actual, supposed = kinds_of_error(draft, target), kinds_of_error(draft, result)

    def notes_in(chosen: np.ndarray) -> list[set[tuple[int, int, int]]]:
        return [note_sets.cell_set(cells[chosen]) for cells in (draft, result, target)]

    return {
        kind: {
            "edit_precision": note_sets.edit_precision(*notes_in(supposed == kind)),
            "edit_recall": note_sets.edit_recall(*notes_in(actual == kind)),
        }
        for kind in (*KINDS, MIXED)
    }


def _empty_beats_in_gap(trial: Trial) -> int:
    return int((trial.editable & ~trial.corrupted).sum()) if trial.task == "completion" else 0
