"""Complete an accompaniment with whole beats: the piece's own, or a stock figure if it has none."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from beatedit_hf.modeling.decoding.beat_choice import choose_beats
from beatedit_hf.modeling.decoding.rounds import Decoding, Revision
from beatedit_hf.modeling.features.arrays import sigmoid
from beatedit_hf.modeling.features.beat_candidates import SOURCE_BARS, Gap, gather_beats
from beatedit_hf.modeling.features.beats import describe_beats
from beatedit_hf.modeling.features.drafts import Excerpt
from beatedit_hf.modeling.network import Network
from beatedit_hf.music.accompaniment.figures import Note
from beatedit_hf.music.accompaniment.harmonizing import harmonize
from beatedit_hf.music.accompaniment.playing import Player
from beatedit_hf.music.accompaniment.voicing import into_range
from beatedit_hf.music.chords import UNKNOWN_CHORD
from beatedit_hf.music.pulses import Pulses
from beatedit_hf.music.roll import (
    ACCOMPANIMENT,
    ONSET,
    PITCHES,
    PLACE_VALUES,
    STATES,
    STEPS,
    STRUCK,
    GridNotes,
    Roll,
    draw_cells,
)

_MOST_PULSES = 96  # that are ranked at once, which bounds the memory


def with_whole_beats(network: Network, piece: Excerpt, revision: Revision, decoding: Decoding) -> Revision:
    """Return the completion `revision` of `piece` with whole beats in the gaps of its accompaniment."""
    gaps = list(find_gaps(piece, revision))
    if not gaps or revision.expected is None:
        return revision
    cells, roll = revision.roll.cells.copy(), piece.roll
    voice = cells[:, ACCOMPANIMENT]
    for gap in (_expecting_within(gap, decoding.keys) for gap in gaps):
        beats = describe_beats(gap, gather_beats(gap, decoding.keys))
        choose_beats(gap, beats, sigmoid(network.run("beats", beats.features)["logits"]), voice, decoding)
    voice[:] = _closed(roll, voice, piece.editable[:, ACCOMPANIMENT], decoding)

    confidence, filled = revision.confidence.copy(), piece.editable[:, ACCOMPANIMENT]
    struck = revision.expected[filled, ACCOMPANIMENT, ..., 0] * (STATES == ONSET)[voice[filled]]
    confidence[filled, ACCOMPANIMENT] = struck.max(-1)
    return replace(revision, roll=roll.with_cells(cells), suggested=cells, confidence=confidence)


def with_stock_figure(piece: Excerpt, expected: np.ndarray | None, decoding: Decoding) -> Revision:
    """Return a piece that has no accompaniment with a figure of the pool in its gaps, on given or chosen chords."""
    roll, (chords, chances) = piece.roll, harmonize(piece.roll)
    if roll.chords is not None:
        is_given = roll.chords.ravel() != UNKNOWN_CHORD
        chords, chances = np.where(is_given, roll.chords.ravel(), chords), np.maximum(chances, is_given)
    chords *= piece.gap[:, ACCOMPANIMENT].repeat(STEPS)
    player = Player(roll, chords, decoding.keys, expected)
    figures, density = player.stock(None, decoding.rng, decoding.temperature, decoding.density)
    notes = player.lay_out(figures, player.closing_notes())
    notes = player.with_density(player.voiced(notes, decoding.temperature, decoding.rng), density)
    cells = roll.cells.copy()
    cells[:, ACCOMPANIMENT] = _voice(notes, len(roll))
    confidence = ((cells != roll.cells) * chances[::STEPS, None, None]).astype(np.float32)
    return Revision(roll.with_cells(cells), cells, confidence, np.zeros_like(confidence), expected=expected)


def find_gaps(piece: Excerpt, revision: Revision) -> Iterator[Gap]:
    """Yield the stretches of the accompaniment that `revision` filled, a long one in several parts."""
    if revision.expected is None:
        return
    roll, pulses = piece.roll, Pulses(piece.roll)
    beats, into = np.divmod(pulses.steps(np.arange(len(pulses)))[0], STEPS)
    is_open = piece.editable[beats, ACCOMPANIMENT]
    is_missing, wanted = is_open.any(1), np.flatnonzero(is_open.all(1))
    struck = np.bincount(pulses.bar, STRUCK[roll.cells[:, ACCOMPANIMENT]].any(1)[beats].any(1))
    written = np.flatnonzero((struck > 0) & (np.bincount(pulses.bar, is_missing) == 0))  # bars
    for run in np.split(wanted, np.flatnonzero(np.diff(wanted) > 1) + 1) if len(wanted) else ():
        distance = np.maximum(pulses.bar[run[0]] - written, written - pulses.bar[run[-1]])
        source_bars = written[np.argsort(distance, kind="stable")[:SOURCE_BARS]]
        part = (np.arange(len(run)) - pulses.place[run]).clip(0) // _MOST_PULSES  # each ends on a bar line
        for at in np.split(run, np.flatnonzero(np.diff(part)) + 1):
            expected = revision.expected[beats[at], ACCOMPANIMENT, :, into[at]] * pulses.steps(at)[1][..., None, None]
            proposed = pulses.read(revision.roll.cells[:, ACCOMPANIMENT], at)
            yield Gap(roll, pulses, is_missing, at, expected.swapaxes(1, 2).astype(np.float32), proposed, source_bars)


def _expecting_within(gap: Gap, keys: tuple[int, int]) -> Gap:
    """Return the gap with the model's chances moved into the range of `keys`, as the candidates are."""
    moved, expected = into_range(np.arange(PITCHES), keys), gap.expected.copy()
    for key in np.flatnonzero(moved != np.arange(PITCHES)):
        expected[:, moved[key]] += expected[:, key] * (moved[key] >= 0)
        expected[:, key] = 0
    return replace(gap, expected=expected.clip(max=1))


def _closed(roll: Roll, voice: np.ndarray, is_open: np.ndarray, decoding: Decoding) -> np.ndarray:
    """Return `voice` with the last given chord held, if it is to be written and ends the melody."""
    if roll.chords is None:
        return voice
    player = Player(roll, roll.chords.ravel(), decoding.keys)
    if not (span := player.closing_span()) or not is_open[span[0] // STEPS]:
        return voice
    steps = np.arange(len(roll) * STEPS).reshape(-1, 1, STEPS)
    held = _voice(player.voiced(player.closing_notes()), len(roll))
    return np.where((steps >= span[0]) & (steps < span[1]), STATES[held], STATES[voice]) @ PLACE_VALUES


def _voice(notes: Sequence[Note], beats: int) -> np.ndarray:
    key, start, end = np.array([(note.key, note.step, round(note.end)) for note in notes], np.int64).reshape(-1, 3).T
    return draw_cells(GridNotes(np.full_like(key, ACCOMPANIMENT), key, start, end), beats)[:, ACCOMPANIMENT]
