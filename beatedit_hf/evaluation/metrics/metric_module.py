"""The metrics as modules of the `evaluate` library. `evaluate.load(PATH, "note_f1")` opens one offline."""

from collections.abc import Callable
from functools import partial
from typing import Any

import datasets
import evaluate
import numpy as np

from beatedit_hf.evaluation.metrics import beats, note_sets, style
from beatedit_hf.evaluation.metrics.frechet import frechet_music_distance
from beatedit_hf.music.errors import OptionError
from beatedit_hf.music.roll import PITCHES

PATH = __file__


def _on_cells(metric: Callable[..., float]) -> Callable[..., float]:
    return lambda *passages: metric(*map(note_sets.cell_set, passages))


_OF_PAIRS: dict[str, Callable[..., float]] = {
    "beat_exact_match": beats.beat_exact_match,
    "note_f1": beats.note_f1,
    "chroma_f1": beats.chroma_f1,
    "mean_pitch_error": beats.mean_pitch_error,
    "chord_tone_accuracy": style.chord_tone_accuracy,
    "note_ratio": style.note_ratio,
}
_WITH_DRAFTS: dict[str, Callable[..., float]] = {
    "clean_beats_changed": beats.clean_beats_changed,
    "note_f1_recovery": beats.note_f1_recovery,
    "recovery": _on_cells(note_sets.recovery),
    "edit_precision": _on_cells(note_sets.edit_precision),
    "edit_recall": _on_cells(note_sets.edit_recall),
}
_OF_SETS = {f"{feature}_overlap": partial(style.overlap, feature=feature) for feature in style.FEATURES}
_OF_EMBEDDINGS = "frechet_music_distance"
NAMES = (*_OF_PAIRS, *_WITH_DRAFTS, *_OF_SETS, _OF_EMBEDDINGS)


class BeatEditMetric(evaluate.Metric):
    """The metric that `config_name` names, averaged over the pieces for which it is defined.

    `predictions`, `references` and, where needed, `drafts` hold [beats, 88] patterns for each piece. For the Fréchet
    Music Distance they hold one embedding a piece.
    """

    def _info(self) -> evaluate.MetricInfo:
        if self.config_name not in NAMES:
            raise OptionError(f"There is no metric {self.config_name!r}; choose from {', '.join(NAMES)}.")
        passage, embedding = (
            datasets.List(datasets.List(datasets.Value("uint8"))),
            datasets.List(datasets.Value("float64")),
        )
        columns = ["predictions", "references"] + ["drafts"] * (self.config_name in _WITH_DRAFTS)
        features = dict.fromkeys(columns, embedding if self.config_name == _OF_EMBEDDINGS else passage)
        return evaluate.MetricInfo(
            description=BeatEditMetric.__doc__, citation="", features=datasets.Features(features)
        )

    def _compute(self, predictions: Any, references: Any, drafts: Any = ()) -> dict[str, float]:
        name = self.config_name
        if name == _OF_EMBEDDINGS:
            return {name: frechet_music_distance(np.array(predictions), np.array(references))}
        before, results, targets = (
            [np.array(piece, np.uint8).reshape(len(piece), PITCHES) for piece in pieces]
            for pieces in (drafts, predictions, references)
        )
        if name in _OF_SETS:
            return {name: _OF_SETS[name](results, targets)}
        columns = (before, results, targets) if name in _WITH_DRAFTS else (results, targets)
        values = np.array([(_OF_PAIRS | _WITH_DRAFTS)[name](*piece) for piece in zip(*columns, strict=True)])
        return {name: beats.mean(values[~np.isnan(values)])}
