"""What the scores of edits are worth: precision and recall at each threshold, and calibration."""

from collections.abc import Sequence

import numpy as np

from beatedit_hf.evaluation.metrics.beats import mean
from beatedit_hf.evaluation.protocols.file_drafts import FileDraft
from beatedit_hf.evaluation.protocols.summaries import Json, rounded
from beatedit_hf.pipelines import BeatEditPipeline

THRESHOLDS = np.arange(2, 20) / 20
_BIN_EDGES = np.arange(1, 10) / 10


def run_score_curves(drafts: Sequence[FileDraft], pipe: BeatEditPipeline) -> Json:
    """Judge every edit down to the lowest threshold. One run serves them all, as a higher one only drops edits."""
    scores, right = [], []
    repairs: list[float] = []
    for draft in drafts:
        best = dict.fromkeys(draft.before ^ draft.target, 0.0)  # the score at which each error is undone
        for edit in pipe(draft.midi, threshold=float(THRESHOLDS[0]), **draft.options)["edits"]:
            if onsets := draft.touched_by([edit]):
                scores.append(edit["score"])
                right.append(onsets <= best.keys())
                best |= {onset: max(best[onset], edit["score"]) for onset in onsets if onset in best}
        repairs += best.values()
    curves = curves_of(np.array(scores), np.array(right, bool), np.array(repairs))
    return {"pieces": len(drafts), "default_threshold": pipe.default_threshold} | curves


def curves_of(scores: np.ndarray, right: np.ndarray, repairs: np.ndarray) -> Json:
    """Return precision and recall at each threshold, and the calibration, pooled over all pieces.

    Args:
        scores: [edits] each edit's score.
        right: [edits] whether it is wholly right.
        repairs: [errors] the highest score of an edit that undoes each error, or 0.
    """
    thresholds = [
        {"threshold": t, "precision": rounded(mean(right[scores >= t])), "recall": rounded(mean(repairs >= t))}
        for t in THRESHOLDS.tolist()
    ]
    tenth = np.digitize(scores, _BIN_EDGES)
    bins = [tenth == index for index in np.unique(tenth)]
    miss = sum(abs(scores[chosen].sum() - right[chosen].sum()) for chosen in bins)
    return {
        "edits": len(scores),
        "errors": len(repairs),
        "calibration_error": rounded(miss / len(scores)) if len(scores) else None,
        "thresholds": thresholds,
        "calibration": [
            {"score": rounded(mean(scores[chosen])), "right": rounded(mean(right[chosen])), "edits": int(chosen.sum())}
            for chosen in bins
        ],
    }
