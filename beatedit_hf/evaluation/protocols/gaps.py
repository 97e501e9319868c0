"""Completion with no repeat to copy: the model sees a few bars only, and fills those in the middle."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import chain, islice, pairwise, zip_longest

import numpy as np

from beatedit_hf.evaluation.metrics import accompaniment, note_sets, style
from beatedit_hf.evaluation.metrics.statistics import paired_test, with_holm
from beatedit_hf.evaluation.protocols.paper import match
from beatedit_hf.evaluation.protocols.paper_drafts import Trial, gap_trial
from beatedit_hf.evaluation.protocols.paper_editors import Editor
from beatedit_hf.evaluation.protocols.samples import Sample
from beatedit_hf.evaluation.protocols.summaries import Figures, Json, Outcome, rounded, summarise
from beatedit_hf.music.errors import OptionError
from beatedit_hf.music.harmony import estimate_chords
from beatedit_hf.music.roll import ACCOMPANIMENT, MELODY, Roll, bar_lines

BAR = 4  # beats
SEGMENTS = 204  # as many as the paper scores
WIDTHS = (4, 8, 12, 14, 16)  # bars, of sixteen

Segment = tuple[Sample, Roll]


def run_eight_bars(samples: Sequence[Sample], editors: Mapping[str, Editor], count: int = SEGMENTS) -> Json:
    """Score the middle four bars of eight. Two yardsticks are scored too: another segment's bars, and the true ones."""
    trials = middle_gaps(find_segments(samples, 8, count), 4)
    others = dict(zip(trials, [*trials[1:], trials[0]], strict=True))  # neighbours come from different pieces
    editors = {**editors, "another_piece": lambda trial: others[trial].target, "original": lambda trial: trial.target}
    return {
        "segments": len(trials),
        "empty_beats_in_gaps": sum(int((trial.editable & ~trial.corrupted).sum()) for trial in trials),
        "systems": {name: score_fills(trials, editor)[0] for name, editor in editors.items()},
    }


def run_gap_widths(samples: Sequence[Sample], editor: Editor, count: int = SEGMENTS) -> Json:
    """Widen the gap in the same sixteen bars until no accompaniment is left, and test each step's loss of note F1."""
    segments = find_segments(samples, max(WIDTHS), count)
    widths, f1 = {}, {}
    for width in WIDTHS:
        widths[str(width)], outcomes = score_fills(middle_gaps(segments, width), editor)
        f1[width] = [outcome.figures["note_f1"] for outcome in outcomes]
    steps = [{"first": str(a), "second": str(b)} | paired_test(f1[a], f1[b]) for a, b in pairwise(WIDTHS)]
    return {"segments": len(segments), "widths": widths, "tests": with_holm(steps)}


def find_segments(samples: Sequence[Sample], bars: int, count: int) -> list[Segment]:
    """Return up to `count` stretches of 4/4 that do not overlap, from each piece in turn."""
    in_turn = chain.from_iterable(zip_longest(*(_segments_of(sample, bars) for sample in samples)))
    if not (segments := list(islice(filter(None, in_turn), count))):
        raise OptionError(f"None of the pieces has {bars} bars of 4/4 with a melody and an accompaniment.")
    return segments


def middle_gaps(segments: Sequence[Segment], bars: int) -> list[Trial]:
    """Return a trial for each segment, with the accompaniment of so many `bars` removed from its middle."""
    return [
        gap_trial(sample, roll, slice((len(roll) - bars * BAR) // 2, (len(roll) + bars * BAR) // 2))
        for sample, roll in segments
    ]


def score_fills(trials: Sequence[Trial], editor: Editor) -> tuple[Json, list[Outcome]]:
    """Return the summary, with the overlaps of the whole set, and each trial's outcome."""
    fills, originals, outcomes = [], [], []
    for trial in trials:
        gap = trial.editable[:, ACCOMPANIMENT]
        fill, music = editor(trial).cells[gap, ACCOMPANIMENT], trial.target[gap]
        original = music.cells[:, ACCOMPANIMENT]
        figures = match(fill[original.any(1)], original[original.any(1)]) | {
            "cell_f1": note_sets.onset_f1(note_sets.cell_set(fill), note_sets.cell_set(original)),
            "note_ratio": style.note_ratio(fill, original),
            "silent_bars": style.silent_bars(fill, original, music.bar_starts),
            "chord_tone_accuracy": style.chord_tone_accuracy(fill, music.cells),
        }
        fills.append(fill)
        originals.append(original)
        outcomes.append(Outcome(trial.sample.corpus, figures | low_faults(fill, music.bar_starts)))
    overlaps = {f"{name}_overlap": rounded(style.overlap(fills, originals, name)) for name in style.FEATURES}
    return {"all": summarise(outcomes)["all"]} | overlaps, outcomes


def low_faults(passage: np.ndarray, bar_starts: np.ndarray) -> Figures:
    """Return the shares of the bars of an accompaniment that lack a bass, and that have a second below C3."""
    metrics = accompaniment.bars_without_bass, accompaniment.bars_with_low_second
    return {metric.__name__: metric(passage, bar_starts) for metric in metrics}


def with_true_chords(trial: Trial) -> Trial:
    """Return the trial with the chords that the true music plays in its gap, as if a user had typed them."""
    chords = estimate_chords(trial.target) * trial.editable[:, ACCOMPANIMENT, None]
    return replace(trial, draft=replace(trial.draft, chords=chords))


def _segments_of(sample: Sample, bars: int) -> list[Segment]:
    """The melody must sound somewhere and the accompaniment in every bar. They come in a random order."""
    roll, segments, free = sample.piece.roll, [], 0
    lines = bar_lines(roll.bar_starts)
    for bar in range(len(lines) - bars if roll.meter == (4, 4) else 0):
        if bar >= free and (np.diff(lines[bar : bar + bars + 1]) == BAR).all():
            segment = roll[lines[bar] : lines[bar + bars]]
            if segment.cells[:, MELODY].any() and segment.cells[:, ACCOMPANIMENT].reshape(bars, -1).any(1).all():
                segments.append((sample, segment))
                free = bar + bars
    return [segments[index] for index in sample.rng().permutation(len(segments))]
