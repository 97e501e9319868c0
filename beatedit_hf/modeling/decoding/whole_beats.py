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
from beatedit_hf.music.accompaniment.figures import FIGURES_A_METER, HELD_CHORD, choose_figure
from beatedit_hf.music.accompaniment.lead_sheets import accompany, closing_chord
from beatedit_hf.music.accompaniment.voicing import into_range
from beatedit_hf.music.chords import UNKNOWN_CHORD
from beatedit_hf.music.pulses import Pulses
from beatedit_hf.music.roll import (
    ACCOMPANIMENT,
    MELODY,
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
    if not roll.cells[:, ACCOMPANIMENT].any():
        voice = _from_lead_sheet(roll, gaps, decoding)
    else:
        voice = cells[:, ACCOMPANIMENT]
        for gap in (_expecting_within(gap, decoding.keys) for gap in gaps):
            beats = describe_beats(gap, gather_beats(gap, decoding.keys))
            choose_beats(gap, beats, sigmoid(network.run("beats", beats.features)["logits"]), voice, decoding)
        voice = _closed(roll, voice, piece.editable[:, ACCOMPANIMENT], decoding)
    cells[:, ACCOMPANIMENT] = voice

    confidence, filled = revision.confidence.copy(), piece.editable[:, ACCOMPANIMENT]
    struck = revision.expected[filled, ACCOMPANIMENT, ..., 0] * (STATES == ONSET)[voice[filled]]
    confidence[filled, ACCOMPANIMENT] = struck.max(-1)
    return replace(revision, roll=roll.with_cells(cells), suggested=cells, confidence=confidence)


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


def _from_lead_sheet(roll: Roll, gaps: Sequence[Gap], decoding: Decoding) -> np.ndarray:
    """Return one stock figure in all of the gaps. Where no chord is given, it plays the model's best guess."""
    chords = np.zeros(len(roll) * STEPS, np.int32)
    for gap in gaps:
        guessed = gap.guesses[0][:, :1] * (gap.chance.max(1, keepdims=True) > 0)
        chords[gap.pulses.steps(gap.at)[0]] = np.where(gap.chords == UNKNOWN_CHORD, guessed, gap.chords)
    struck = (STATES == ONSET)[roll.cells[:, MELODY]].any(1).sum(1)
    notes_a_beat = struck.sum() / max(roll.cells[:, MELODY].any(1).sum(), 1)
    figure = choose_figure(roll.meter, roll.tempo, notes_a_beat, decoding.density, decoding.noise((FIGURES_A_METER,)))
    lift = round(np.clip(decoding.rng.logistic(scale=4 * decoding.temperature), -6, 6))
    return _voice(accompany(roll, chords, figure, decoding.keys, lift), len(roll))


def _closed(roll: Roll, voice: np.ndarray, is_open: np.ndarray, decoding: Decoding) -> np.ndarray:
    """Return `voice` with the last given chord held, if it is to be written and ends the melody."""
    if roll.chords is None:
        return voice
    ending = closing_chord(roll, roll.chords) * is_open[:, None]
    beats = ending.any(1)
    if not beats.any():
        return voice
    held = _voice(accompany(roll, ending.ravel(), HELD_CHORD, decoding.keys), len(roll))
    states = np.where(ending[:, None] != UNKNOWN_CHORD, STATES[held], STATES[voice])
    return np.where(beats[:, None], states @ PLACE_VALUES, voice)


def _voice(notes: GridNotes, beats: int) -> np.ndarray:
    return draw_cells(notes, beats)[:, ACCOMPANIMENT]
