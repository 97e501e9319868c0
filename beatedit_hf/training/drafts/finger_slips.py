"""What a pianist's fingers get wrong, with the timing and the velocity that give it away."""

import numpy as np

from beatedit_hf.music.touch import Take

SLIP_RATE = 0.015
KINDS = BRUSHED, GRAZED, MISSED, BOUNCED = range(4)
KIND_SHARES = (0.36, 0.32, 0.26, 0.06)


def plant_slips(take: Take, rng: np.random.Generator) -> tuple[Take, np.ndarray, np.ndarray]:
    """Return the take with slips, which of its notes they are, and the note of `take` that each note comes from.

    A finger brushes the key beside the right one, grazes a key in passing, misses and plays a neighbour instead, or
    lets a key bounce. A key that is caught by its edge often sounds softer and comes up sooner, but not always.
    """
    host = np.flatnonzero(rng.random(len(take.pitch)) < SLIP_RATE)
    count = len(host)
    kind = rng.choice(KINDS, count, p=KIND_SHARES)
    onset, offset, pitch, velocity = (column[host] for column in take)

    def by_kind(*choices: np.ndarray) -> np.ndarray:
        return np.choose(kind, choices)

    def between(least: float, most: float) -> np.ndarray:
        return rng.uniform(least, most, count)

    beside, passing = (
        rng.integers(1, 3, count),
        rng.choice([1, 2, 3, 4, 5, 7], count, p=[0.25, 0.3, 0.17, 0.13, 0.1, 0.05]),
    )
    interval = by_kind(beside, passing, beside, 0 * beside) * rng.choice([-1, 1], count)
    start = by_kind(
        onset + rng.normal(-0.003, 0.016, count),
        onset + rng.normal(0, 0.09, count),
        onset,
        offset + between(0.02, 0.09),
    )
    held, touched = offset - onset, rng.lognormal(np.log(0.045), 0.5, count)
    brushed = np.where(rng.random(count) < 0.7, np.minimum(touched, 1.2 * held), held * between(0.4, 1.1))
    length = by_kind(brushed, touched, held * between(0.4, 1.1), touched)
    strength = velocity * by_kind(between(0.4, 1.05), between(0.1, 0.8), between(0.7, 1.05), between(0.15, 0.7))
    slips = Take(start, start + length.clip(0.015), (pitch + interval).clip(21, 108), strength.round().clip(1, 127))

    # No finger can strike a key that is down.
    is_down = (take.pitch == slips.pitch[:, None]) & (take.offset_seconds > start[:, None] - 0.01)
    possible = ~(is_down & (take.onset_seconds < slips.offset_seconds[:, None] + 0.03)).any(1)
    kept = np.delete(np.arange(len(take.pitch)), host[possible & (kind == MISSED)])
    slipped = Take(*(np.r_[right[kept], wrong[possible]] for right, wrong in zip(take, slips, strict=True)))
    return slipped, np.arange(len(slipped.pitch)) >= len(kept), np.r_[kept, host[possible]]
