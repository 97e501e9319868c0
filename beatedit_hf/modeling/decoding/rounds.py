"""The one decoding loop: rounds of proposals over the windows of a piece, until nothing changes."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from itertools import islice

import numpy as np

from beatedit_hf.modeling.decoding.repairs import Repairs
from beatedit_hf.modeling.features.drafts import Drafts, Excerpt
from beatedit_hf.modeling.features.inputs import encoder_inputs
from beatedit_hf.modeling.spec import ModelSpec
from beatedit_hf.music.chords import has_tones
from beatedit_hf.music.roll import PITCHES, STEPS, VOICES, Roll
from beatedit_hf.tokenization.codec import encode

_MARGIN = 12  # beats that are read on either side of those being edited
MOST_BEATS = 512  # that one window edits
_LONGEST_SILENCE = 64  # beats; only the ends of a longer one are read
_MOST_PREPARED = 2  # windows; their features take about 20 MB each


@dataclass(frozen=True)
class Decoding:
    """Settings for inference. The defaults are the paper's.

    Attributes:
        rounds: the most rounds; 3, or 10 for completion.
        gate: a token is edited or deleted only above this probability.
        keep_bias: added to the logit of KEEP.
        passes: the confidence-ranked passes of TagFill's inserter.
        sure: a pointer head adds a note above this probability, with a placeholder for it or without.
        unlikely: it leaves a placeholder unused rather than add a note below this share of the beat's best chance.
        commit: a change below this confidence is only suggested.
        temperature: 0 takes the likeliest notes, and more samples them from `rng`.
        density: scales the number of new notes.
        revisit: a beat is run again only if the last round changed this many of its cells.
        keys: the lowest and the highest pitch index of a new note.
        whole_beats: whether a model with a beat ranker completes an accompaniment with whole beats.
        expect: whether pointer heads also report the chance of every missing note, as whole beats need.
    """

    rounds: int = 3
    gate: float = 0.5
    keep_bias: float = 0.3
    passes: int = 2
    sure: float = 0.5
    unlikely: float = 0.0
    commit: float = 0.0
    temperature: float = 0.0
    density: float = 1.0
    rng: np.random.Generator = field(default_factory=lambda: np.random.default_rng(0), compare=False)
    revisit: int = 1
    keys: tuple[int, int] = (0, PITCHES - 1)
    whole_beats: bool = True
    expect: bool = False

    @property
    def in_range(self) -> np.ndarray:
        """[PITCHES] flags of the `keys` that a new note may have."""
        return (np.arange(PITCHES) >= self.keys[0]) & (np.arange(PITCHES) <= self.keys[1])

    def noise(self, shape: tuple[int, ...]) -> np.ndarray | float:
        """Return what to add to log-probabilities so that their maximum is a sample."""
        return self.temperature * self.rng.gumbel(size=shape) if self.temperature else 0.0


@dataclass(frozen=True, eq=False)
class Proposal:
    """One round's view of a batch. The arrays are [slots, PITCHES]."""

    cells: np.ndarray
    confidence: np.ndarray  # in each change
    doubt: np.ndarray  # that each note of the draft is wrong, whether it was changed or not
    unfinished: np.ndarray | None = None  # [slots] what needs another round; by default, what changed
    repairs: Repairs | None = None  # from a model with a repair head
    expected: np.ndarray | None = None  # [slots, PITCHES, STEPS, 2] the chances of an onset and of a sound


@dataclass(frozen=True, eq=False)
class Revision:
    """An edited roll. The arrays are [beats, VOICES, PITCHES]."""

    roll: Roll
    suggested: np.ndarray  # the cells with the changes that were too uncertain to make, as well
    confidence: np.ndarray
    doubt: np.ndarray
    repairs: Repairs | None = None  # of the draft's editable onsets, from a model with a repair head
    expected: np.ndarray | None = None  # as in a `Proposal` of the first round, but [beats, VOICES, ...]


class PreparedWindows:
    """The first windows of a `piece`, with their features computed ahead of `revise`.

    A song fits into them. The rest of a longer piece is prepared as it is read, which bounds the memory.
    """

    def __init__(self, config: ModelSpec, piece: Excerpt) -> None:
        self._piece, self._waiting = piece, []
        piece = _shortened(piece, _beats_to_read(piece))
        pending = np.asarray(piece.editable.any(1))
        for _, excerpt, _ in islice(_excerpts(config, piece.roll, piece, pending), _MOST_PREPARED):
            self._waiting.append(drafts := Drafts(config.label_tokens, [excerpt]))
            drafts.features = encoder_inputs(config, drafts)

    def take(self, piece: Excerpt) -> list[Drafts]:
        """Hand the windows over, once, if they were prepared for this very `piece`."""
        waiting, mine, self._waiting = self._waiting, self._piece, []
        same_music = mine.roll is piece.roll and mine.editable is piece.editable
        return waiting if same_music and (mine.task, mine.source) == (piece.task, piece.source) else []


def revise(
    config: ModelSpec,
    propose: Callable[[Drafts], Proposal],
    piece: Excerpt,
    decoding: Decoding,
    prepared: PreparedWindows | None = None,
) -> Revision:
    """Edit the editable slots of a whole piece. After the first round, only the places that changed are run.

    A long silence is read as a short one, and what is cut from it stays silent.

    Args:
        propose: makes one round of edits in one window.
        prepared: the first windows of the first round, if they were prepared ahead.
    """
    waiting, beats = prepared.take(piece) if prepared else [], _beats_to_read(piece)
    revision = _run_rounds(config, propose, _shortened(piece, beats), decoding, waiting)
    return revision if len(beats) == len(piece.roll) else _lengthened(revision, piece.roll, beats)


def _run_rounds(
    config: ModelSpec,
    propose: Callable[[Drafts], Proposal],
    piece: Excerpt,
    decoding: Decoding,
    waiting: list[Drafts],
) -> Revision:
    cells, suggested = piece.roll.cells.copy(), piece.roll.cells.copy()
    confidence, doubt = np.zeros((2, *cells.shape), np.float32)
    pending, repairs, expected = np.asarray(piece.editable.any(1)), [], None
    for round_ in range(decoding.rounds):
        draft, again = piece.roll.with_cells(cells.copy()), np.zeros_like(pending)
        for core, excerpt, inside in _excerpts(config, draft, piece, pending):
            proposal = propose(waiting.pop(0) if waiting else Drafts(config.label_tokens, [excerpt]))
            proposed, sureness, doubted = (  # [beats of the core, VOICES, PITCHES]
                array.reshape(-1, VOICES, PITCHES)[inside]
                for array in (proposal.cells, proposal.confidence, proposal.doubt)
            )
            changed = (proposed != cells[core]) & piece.editable[core, :, None]
            made = changed & (sureness >= decoding.commit)
            settled = cells[core] != piece.roll.cells[core]
            noted = made | (changed & ~settled)  # a faint wish to undo an earlier change counts for nothing
            suggested[core] = np.where(noted, proposed, cells[core])
            np.copyto(confidence[core], sureness, where=noted)
            np.copyto(cells[core], proposed, where=made)
            if round_ == 0:
                doubt[core] = doubted
                repairs += [_placed(proposal.repairs, inside, core)] if proposal.repairs else []
            if round_ == 0 and proposal.expected is not None:
                expected = np.zeros((*cells.shape, STEPS, 2), np.float16) if expected is None else expected
                expected[core] = proposal.expected.reshape(-1, *expected.shape[1:])[inside]
            if proposal.unfinished is None:
                again[core] = made.sum((1, 2)) >= decoding.revisit
            else:
                again[core] = proposal.unfinished.reshape(-1, VOICES)[inside].any(1)
        pending = again
    return Revision(
        piece.roll.with_cells(cells), suggested, confidence, doubt, Repairs.join(repairs) if repairs else None, expected
    )


def _beats_to_read(piece: Excerpt) -> np.ndarray:
    """Return all beats but for the whole bars in the middle of a long silence that has no chords and is no gap."""
    roll, beats = piece.roll, np.arange(len(piece.roll))
    is_music = roll.cells.any((1, 2)) | piece.gap.any(1)
    if roll.chords is not None:
        is_music |= has_tones(roll.chords).any(1)
    latest = np.maximum.accumulate(np.where(is_music, beats, -1))
    coming = np.minimum.accumulate(np.where(is_music, beats, len(roll))[::-1])[::-1]
    is_read = (coming - latest <= _LONGEST_SILENCE + 1) | (np.minimum(beats - latest, coming - beats) <= _MARGIN)
    bar = np.cumsum(roll.bar_starts)
    return beats[np.bincount(bar, is_read)[bar] > 0]


def _shortened(piece: Excerpt, beats: np.ndarray) -> Excerpt:
    is_whole = len(beats) == len(piece.roll)
    return piece if is_whole else replace(piece, roll=piece.roll[beats], editable=piece.editable[beats])


def _lengthened(revision: Revision, roll: Roll, beats: np.ndarray) -> Revision:
    """Return the revision of some `beats` as one of the whole `roll`."""

    def spread(array: np.ndarray) -> np.ndarray:
        whole = np.zeros((len(roll), *array.shape[1:]), array.dtype)
        whole[beats] = array
        return whole

    repairs, expected = revision.repairs, revision.expected
    if repairs is not None:
        repairs = replace(repairs, start=beats[repairs.start // STEPS] * STEPS + repairs.start % STEPS)
    arrays = revision.roll.cells, revision.suggested, revision.confidence, revision.doubt
    cells, suggested, confidence, doubt = map(spread, arrays)
    return Revision(
        roll.with_cells(cells), suggested, confidence, doubt, repairs, None if expected is None else spread(expected)
    )


def _placed(repairs: Repairs, inside: slice, core: slice) -> Repairs:
    """Return the repairs of the beats `inside` a window, moved to where those beats lie in the piece."""
    repairs = repairs[(repairs.start >= inside.start * STEPS) & (repairs.start < inside.stop * STEPS)]
    return replace(repairs, start=repairs.start + (core.start - inside.start) * STEPS)


def _excerpts(
    config: ModelSpec, draft: Roll, piece: Excerpt, pending: np.ndarray
) -> Iterator[tuple[slice, Excerpt, slice]]:
    """Yield the beats to edit, the excerpt to read for them, and their place in its window."""
    if config.edits_tokens and pending.any() and len(encode(config.tokens, draft)) <= config.inference_tokens:
        whole = slice(0, len(draft))
        yield whole, replace(piece, roll=draft, window=whole), whole
        return
    tokens = np.cumsum((draft.cells != 0).sum((1, 2)) * config.label_tokens.note_width + 2 * VOICES)
    bars = np.flatnonzero(draft.bar_starts)
    for start, stop in _runs(pending):
        while start < stop:
            first = max(start - _MARGIN, 0)
            # A window starts on a bar line if one is near, since the encoder counts the beats of a bar from there.
            bar_line = bars[max(int(np.searchsorted(bars, first, side="right")) - 1, 0)] if len(bars) else first
            first = int(bar_line) if 0 <= first - bar_line < _MARGIN else first
            fits = int(np.searchsorted(tokens, tokens[first] + config.inference_tokens))
            fits -= _MARGIN + 1 if fits < len(draft) else 0
            end = min(stop, start + MOST_BEATS, max(fits, start + _MARGIN))
            last = min(end + _MARGIN, len(draft))
            around = slice(max(first - config.context_beats, 0), last + config.context_beats)
            window = slice(first - around.start, last - around.start)
            excerpt = Excerpt(draft[around], window, piece.editable[around], piece.task, piece.source)
            yield slice(start, end), excerpt, slice(start - first, end - first)
            start = end


def _runs(pending: np.ndarray) -> list[tuple[int, int]]:
    """Return the stretches of pending beats, joining those whose margins would overlap."""
    beats = np.flatnonzero(pending)
    runs = np.split(beats, np.flatnonzero(np.diff(beats) > 2 * _MARGIN) + 1)
    return [(int(run[0]), int(run[-1]) + 1) for run in runs if len(run)]
