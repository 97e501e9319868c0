"""Cut a roll into windows whose ids fit a length. Each is a whole sequence, so every token keeps its voice and beat."""

import numpy as np

from beatedit_hf.music.errors import OptionError
from beatedit_hf.music.roll import VOICES, Roll
from beatedit_hf.tokenization.codec import lay_out
from beatedit_hf.tokenization.schemes import Scheme

FRAME_TOKENS = 4  # BOS, meter, tempo and EOS


def cut_windows(
    scheme: Scheme, roll: Roll, most_tokens: int, overlap: int = 0, from_end: bool = False, first_only: bool = False
) -> list[Roll]:
    """Return windows of whole beats that cover `roll`. They break at a bar line unless that loses over half of one.

    Args:
        most_tokens: the most ids of a window, with BOS and EOS. A beat that cannot fit raises `OptionError`.
        overlap: the most tokens that a window repeats from the one before.
        from_end: whether the first window is the last of the piece, and the others run backwards from there.
        first_only: whether to stop after one window.
    """
    slot, order = lay_out(scheme, [roll]).slot, slice(None, None, -1 if from_end else 1)
    tokens = (np.bincount(slot[slot >= 0] // VOICES, minlength=len(roll)) + roll.bar_starts)[order]
    # [beats + 1] for each line between two beats: the tokens before it, and whether it is a bar line
    total, bar_line = np.r_[0, np.cumsum(tokens)], np.r_[roll.bar_starts, True][order]
    room, windows, start, covered = most_tokens - FRAME_TOKENS, [], 0, 0
    if total[-1] <= room:
        return [roll]
    while True:
        stop = int(np.searchsorted(total, total[start] + room, side="right")) - 1
        if stop <= covered:
            needed = FRAME_TOKENS + tokens[covered : covered + 1].sum()
            raise OptionError(f"A length of {most_tokens} tokens cannot hold a whole beat, which here needs {needed}.")
        bars = np.flatnonzero(bar_line[: stop + 1])
        if stop < len(roll) and len(bars) and bars[-1] > covered and 2 * bars[-1] >= start + stop:
            stop = int(bars[-1])
        windows.append(roll[len(roll) - stop : len(roll) - start] if from_end else roll[start:stop])
        if first_only or stop == len(roll):
            return windows
        # The overlap leaves room for at least one new beat, and starts on a bar line if it holds one.
        earliest = np.searchsorted(total, max(total[stop] - overlap, total[stop + 1] - room))
        earliest = min(max(int(earliest), start + 1), stop)
        start, covered = earliest + int(bar_line[earliest:stop].argmax() if earliest < stop else 0), stop
