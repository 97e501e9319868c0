"""Choose the new notes of any mechanism: by a pointer over the cells, or by a linear head over the vocabulary."""

from dataclasses import dataclass

import numpy as np

from beatedit_hf.modeling.decoding.encoded import EncodedDrafts
from beatedit_hf.modeling.decoding.rounds import Decoding
from beatedit_hf.modeling.features.arrays import log_softmax, product, sigmoid, softmax
from beatedit_hf.music.roll import ONSET, PATTERNS, PITCHES, RHYTHMS, SILENT, STATES, STEPS
from beatedit_hf.tokenization.layout import Holes, occupied
from beatedit_hf.tokenization.schemes import Scheme
from beatedit_hf.tokenization.skeleton import read_holes

_IN_RHYTHM = RHYTHMS[:, None] == np.arange(2**STEPS)  # [PATTERNS, rhythms]
_SPELLED = np.stack([STATES == ONSET, STATES != SILENT], axis=-1).reshape(PATTERNS, -1).astype(np.float32)
_FAINT = 0.005  # a less likely note is not expected at all


@dataclass(frozen=True, eq=False)
class NewNotes:
    """Chosen cells, as parallel arrays in token order."""

    slot: np.ndarray
    key: np.ndarray
    pattern: np.ndarray
    confidence: np.ndarray

    def __len__(self) -> int:
        return len(self.slot)

    def __getitem__(self, chosen: np.ndarray) -> "NewNotes":
        return NewNotes(*(column[chosen] for column in vars(self).values()))


def fill(encoded: EncodedDrafts, kept: np.ndarray, holes: Holes, decoding: Decoding) -> NewNotes:
    """Return notes for the `holes` among the [slots, PITCHES] cells that are `kept`."""
    return (_point if encoded.config.head == "pointer" else _spell)(encoded, kept, holes, decoding)


def expect(encoded: EncodedDrafts) -> np.ndarray:
    """Return [slots, PITCHES, STEPS, 2] the pointer's chance that a missing note is struck on a step, and sounds."""
    chance = sigmoid(encoded.states["presence"]) * encoded.drafts.editable[:, None]
    slot, key = occupied(chance > _FAINT)
    spelled = product(_pattern_odds(encoded, slot, key), _SPELLED)
    expected = np.zeros((*chance.shape, STEPS, 2), np.float32)
    expected[slot, key] = spelled.reshape(-1, STEPS, 2) * chance[slot, key, None, None]
    return expected


def choose_patterns(
    encoded: EncodedDrafts, slot: np.ndarray, key: np.ndarray, chance: np.ndarray, decoding: Decoding
) -> NewNotes:
    """Give each cell its likeliest onsets, and then its likeliest pattern with them. `chance` is its pitch's."""
    odds = _pattern_odds(encoded, slot, key)
    by_rhythm = np.einsum("cp,pr->cr", odds, _IN_RHYTHM.astype(np.float32))
    rhythm = (np.log(by_rhythm + 1e-12) + 0.5 * decoding.noise(by_rhythm.shape)).argmax(1)
    pattern = (odds * _IN_RHYTHM.T[rhythm]).argmax(1)
    return NewNotes(slot, key, pattern, chance * by_rhythm[np.arange(len(slot)), rhythm])


def _pattern_odds(encoded: EncodedDrafts, slot: np.ndarray, key: np.ndarray) -> np.ndarray:
    """Return [cells, PATTERNS] chances. Silence is no choice."""
    odds = np.zeros((len(slot), PATTERNS), np.float32)
    if len(slot):
        odds[:, 1:] = softmax(encoded.point("patterns", slot=slot, key=key)[:, 1:])
    return odds


def _point(encoded: EncodedDrafts, kept: np.ndarray, holes: Holes, decoding: Decoding) -> NewNotes:
    """Take the best pitches of each slot, one a hole. Confidence corrects that count in both directions."""
    logits = encoded.states["presence"]
    chance = sigmoid(logits) * ((kept == 0) & encoded.drafts.editable[:, None] & decoding.in_range)
    plausible = (chance > decoding.unlikely * chance.max(1, keepdims=True)).sum(1)
    count = np.minimum(np.bincount(holes.slot, minlength=len(kept)), plausible)
    count = _scaled(np.maximum(count, (chance > decoding.sure).sum(1)), decoding.density)

    busy = np.flatnonzero(count)
    merit = np.where(chance[busy] > 0, logits[busy] + decoding.noise((len(busy), PITCHES)), -np.inf)
    rank = (-merit).argsort(1, kind="stable").argsort(1)
    row, key = occupied((rank < count[busy, None]) & (chance[busy] > 0))
    return choose_patterns(encoded, busy[row], key, chance[busy[row], key], decoding)


def _spell(encoded: EncodedDrafts, kept: np.ndarray, holes: Holes, decoding: Decoding) -> NewNotes:
    """Predict the tokens of a note for each hole, and leave out those that repeat a pitch."""
    copies = _scaled(np.ones(len(holes)), decoding.density)
    holes = Holes(holes.slot.repeat(copies), holes.floor.repeat(copies))
    if not holes:
        return NewNotes(holes.slot, holes.slot, holes.slot, np.zeros(0))
    skeleton = encoded.layout.rewrite(kept, holes)
    # [holes, note_width, vocabulary]
    odds = log_softmax(encoded.logits("tokens", encoded.hidden(skeleton)[skeleton.hole_at]))
    ids = np.where(_allowed(encoded.config.tokens), odds + decoding.noise(odds.shape), -np.inf).argmax(-1)
    confidence = np.exp(np.take_along_axis(odds, ids[..., None], -1).sum((1, 2)))
    key, pattern = read_holes(skeleton, ids)
    is_free = (kept == 0) & decoding.in_range
    valid = np.flatnonzero((key < PITCHES) & is_free[holes.slot, key % PITCHES])
    _, first = np.unique(holes.slot[valid] * PITCHES + key[valid], return_index=True)
    return NewNotes(holes.slot, key, pattern, confidence)[valid[first]]


def _allowed(scheme: Scheme) -> np.ndarray:
    """Return [note_width, vocabulary]: the tokens that can stand in each place of a note."""
    position, pattern = np.divmod(np.arange(PITCHES * PATTERNS), PATTERNS)
    allowed = np.zeros((scheme.note_width, scheme.vocab_size), bool)
    allowed[np.arange(scheme.note_width), scheme.note_ids(position[pattern > 0], pattern[pattern > 0])] = True
    return allowed


def _scaled(counts: np.ndarray, density: float) -> np.ndarray:
    """Multiply whole numbers, and carry what is rounded off each to the next."""
    return np.diff(np.floor(np.cumsum(counts) * density + 0.5), prepend=0).astype(np.int64)
