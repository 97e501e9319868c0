"""Run the systems on held-out drafts, and score them with the package's paper protocol."""

import io
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, count, islice
from typing import NamedTuple

import numpy as np

from beatedit_hf.evaluation.metrics.beats import mean
from beatedit_hf.evaluation.metrics.frechet import frechet_music_distance
from beatedit_hf.evaluation.metrics.statistics import Estimate, estimate
from beatedit_hf.evaluation.protocols.paper import embed_results, score
from beatedit_hf.evaluation.protocols.paper_drafts import Trial, fingerprint, make_trials
from beatedit_hf.evaluation.protocols.samples import Sample, draw_samples
from beatedit_hf.evaluation.protocols.summaries import Json, Outcome, summarise
from beatedit_hf.music.files.read_write import write_atomically
from beatedit_hf.music.roll import Roll
from experiments.examples import WRONG_NOTES, with_wrong_notes
from experiments.models import Models
from experiments.systems import SYSTEMS, UNTRAINED


class Run(NamedTuple):
    """One of `SYSTEMS` in a scheme, on the drafts of a task."""

    system: str
    scheme: str
    task: str
    passage: int


@dataclass
class Drafts:
    """The trials of one task."""

    trials: list[Trial]

    @cached_property
    def target_embeddings(self) -> np.ndarray:
        """What FMD compares the results with."""
        return embed_results(self.trials, [trial.target for trial in self.trials])


@dataclass
class Scores:
    """What one system made of some drafts."""

    scheme: str
    drafts: Drafts
    results: Sequence[Roll]

    @cached_property
    def outcomes(self) -> list[Outcome]:
        """The figures of each trial."""
        return [score(trial, result) for trial, result in zip(self.drafts.trials, self.results, strict=True)]

    @cached_property
    def summary(self) -> Json:
        """The figures by level and by kind of error, as `summarise` gives them."""
        return summarise(self.outcomes)

    @cached_property
    def fmd(self) -> float:
        """The Fréchet Music Distance from the results to the targets."""
        return frechet_music_distance(embed_results(self.drafts.trials, self.results), self.drafts.target_embeddings)

    def mean(self, metric: str = "beat_exact_match") -> float:
        """Return the mean of a metric over the pieces that have it."""
        return _defined_mean(self.by_piece(metric))

    def estimate(self, metric: str = "beat_exact_match") -> Estimate | None:
        """Return that mean with its 95% interval, or None if no piece has the metric."""
        return _defined_estimate(np.array(self.by_piece(metric)))

    def recovery(self, untouched: "Scores") -> Estimate | None:
        """Return the share of the way from No-Edit's note F1 to 1. Its interval is that of the gain in each piece."""
        gains, gap = np.subtract(self.by_piece("note_f1"), untouched.by_piece("note_f1")), 1 - untouched.mean("note_f1")
        return _defined_estimate(gains / gap) if gap else None

    def by_piece(self, metric: str = "beat_exact_match") -> list[float]:
        """Return each piece's mean of a metric. Passages of one piece are not independent."""
        pieces = defaultdict(list)
        for trial, outcome in zip(self.drafts.trials, self.outcomes, strict=True):
            pieces[trial.sample.name].append(outcome.figures[metric])
        return [_defined_mean(values) for values in pieces.values()]


class Study:
    """Scores the systems of `models` on one `split` of their data. What a system writes is kept beside the models."""

    def __init__(self, models: Models, split: str) -> None:
        self.models, self.scale, self.split = models, models.scale, split
        self._samples: dict[int, list[Sample]] = {}
        self._drafts: dict[tuple[str, int], Drafts] = {}
        self._scores: dict[Run, Scores] = {}

    def drafts(self, task: str, passage: int | None = None) -> Drafts:
        """Return the trials of a task or of `WRONG_NOTES`, on passages of at most so many notes and markers."""
        key = task, passage or self.scale.passage
        if key not in self._drafts:
            trials = make_trials(self._passages(key[1]), "correction" if task == WRONG_NOTES else task, erase=False)
            self._drafts[key] = Drafts(list(map(_with_wrong_notes, trials)) if task == WRONG_NOTES else trials)
        return self._drafts[key]

    def scores(self, system: str, scheme: str, task: str, passage: int | None = None) -> Scores:
        """Return how one of `SYSTEMS` fares in a scheme, on `drafts(task, passage)`."""
        run = Run(system, "" if system in UNTRAINED else scheme, task, passage or self.scale.passage)
        if run not in self._scores:
            self._scores[run] = Scores(run.scheme, self.drafts(task, passage), self.results(run))
        return self._scores[run]

    def best(self, system: str, task: str) -> Scores:
        """Return the scores in that of the scale's schemes which has the highest beat exact match."""
        return max((self.scores(system, scheme, task) for scheme in self.scale.schemes), key=Scores.mean)

    def results(self, run: Run) -> list[Roll]:
        """Return what a system makes of each draft. It is trained and run only if that was not done before."""
        trials = self.drafts(run.task, run.passage).trials
        name = "-".join([*run.system.split(), run.scheme, run.task, fingerprint(trials)])
        path = self.models.folder / "results" / f"{name}.npz"
        if not path.exists():
            editor, file = SYSTEMS[run.system](self.models, run.scheme), io.BytesIO()
            np.savez_compressed(file, *(editor(trial).cells for trial in trials))
            path.parent.mkdir(parents=True, exist_ok=True)
            write_atomically(path, file.getvalue())
        with np.load(path) as saved:
            return [trial.draft.with_cells(cells) for trial, cells in zip(trials, saved.values(), strict=True)]

    def _passages(self, size: int) -> list[Sample]:
        """Where the pieces are too few, each gives more passages, at other places and with other faults."""
        if size not in self._samples:
            folder, wanted = self.models.data.joinpath(self.split, self.scale.corpus or ""), self.scale.samples
            rounds = (draw_samples(folder, wanted, tokens=size, seed=seed)[0] for seed in count())
            self._samples[size] = list(islice(chain.from_iterable(rounds), wanted))
        return self._samples[size]


def _with_wrong_notes(trial: Trial) -> Trial:
    draft, target = with_wrong_notes(trial.target, trial.sample.rng())
    return replace(trial, draft=draft, target=target)


def _defined_mean(values: Sequence[float]) -> float:
    return mean(np.array(values)[~np.isnan(values)])


def _defined_estimate(values: np.ndarray) -> Estimate | None:
    return None if np.isnan(values).all() else estimate(values[~np.isnan(values)])
