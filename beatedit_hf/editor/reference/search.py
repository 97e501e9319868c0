"""Find where in a score a few played notes may be, and in which key, by the pairs of pitches that follow each other."""

from collections.abc import Iterator, Sequence

import numpy as np

BLOCK = 32  # notes that are looked for together
_STRIDE = 8
_BUCKETS = 512
_REACH = 3  # a note is paired with so many after it
_SHIFTS = np.array(sorted(range(-36, 37), key=abs))
_SAMPLED_BLOCKS, _BATCH = 6, 64


class Index:
    """Every stretch of `BLOCK` notes of some `lines` of pitches. `starts` count through all the lines."""

    def __init__(self, lines: Sequence[np.ndarray]) -> None:
        offsets = np.cumsum([0, *map(len, lines)])
        starts = [np.arange(0, max(len(line) - BLOCK, 0) + _STRIDE, _STRIDE) for line in lines]
        self._stretches = np.concatenate([_describe(line, at) for line, at in zip(lines, starts, strict=True)])
        self.starts = np.concatenate([(at + offsets[n]).clip(max=offsets[n + 1] - 1) for n, at in enumerate(starts)])

    def search(self, pitches: np.ndarray) -> Iterator[np.ndarray]:
        """Yield [3, stretches] for each block of `pitches`: its likeness, and that half a block and a block on."""
        for first in range(0, len(pitches), _BATCH * BLOCK):
            starts = np.arange(first, min(first + _BATCH * BLOCK, len(pitches)) + 3 * BLOCK // 2, BLOCK // 2)
            likeness = self._likeness(pitches, starts)
            yield from (likeness[row : row + 3] for row in range(0, len(starts) - 3, 2))

    def _likeness(self, pitches: np.ndarray, starts: np.ndarray) -> np.ndarray:
        """Return [starts, stretches] from 0 to 1, for the blocks of `pitches` that begin at `starts`."""
        return _describe(pitches, starts) @ self._stretches.T

    def transposition(self, pitches: np.ndarray) -> int:
        """Return by how many semitones `pitches` lie above the score. Of shifts that fit alike, it is the least."""
        starts = np.unique(np.linspace(0, max(len(pitches) - BLOCK, 0), _SAMPLED_BLOCKS).astype(np.int64))
        sample = pitches[(starts[:, None] + np.arange(BLOCK)).clip(max=len(pitches) - 1)].ravel()
        shifted = (sample - _SHIFTS[:, None]).ravel()
        fits = self._likeness(shifted, np.arange(0, len(shifted), BLOCK)).max(1).reshape(len(_SHIFTS), -1).mean(1)
        return int(_SHIFTS[np.argmax(fits - 0.03 * (_SHIFTS != 0))])


def _describe(pitches: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """Return unit vectors that flag the pairs in each block. A pair has no order, since a played chord has none."""
    blocks = pitches[(starts[:, None] + np.arange(BLOCK)).clip(max=len(pitches) - 1)]
    flags = np.zeros((len(starts), _BUCKETS), np.float32)
    for gap in range(1, _REACH + 1):
        one, other = blocks[:, gap:], blocks[:, :-gap]
        pair = np.minimum(one, other) * 128 + np.abs(one - other)
        np.put_along_axis(flags, (pair * 2654435761 >> 16) % _BUCKETS, 1, axis=1)
    return flags / np.sqrt(flags.sum(1, keepdims=True))
