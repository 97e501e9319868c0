"""Choose and read the pieces to score."""

import zlib
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain, zip_longest
from pathlib import Path

import numpy as np

from beatedit_hf.evaluation.protocols import WHOLE_SONG
from beatedit_hf.music.errors import MusicFileError, OptionError
from beatedit_hf.music.files.folders import list_pieces
from beatedit_hf.music.files.read_write import FilePath
from beatedit_hf.music.piece import Piece, read_piece
from beatedit_hf.music.roll import VOICES, Roll, bar_lines


@dataclass(frozen=True, eq=False)
class Sample:
    """A correct piece, and the passage of it that is scored."""

    name: str  # the path inside the folder
    corpus: str
    piece: Piece
    passage: slice  # the beats to score
    entropy: tuple[int, int]

    @property
    def roll(self) -> Roll:
        """The cells of the passage."""
        return self.piece.roll[self.passage]

    def rng(self) -> np.random.Generator:
        """Return a new generator, which depends on the seed and the file's name alone."""
        return np.random.default_rng(self.entropy)


def draw_samples(
    data: FilePath,
    count: int,
    *,
    split: str | None = None,
    tokens: int = WHOLE_SONG,
    seed: int = 0,
    keep: Callable[[Path], bool] = bool,
) -> tuple[list[Sample], list[str]]:
    """Return pieces to score, and a sentence on each file that could not be used.

    Args:
        data: a folder of correct music, with or without split folders.
        count: the most pieces. They are taken from each corpus in turn, a corpus being a folder directly inside the
            split, and a larger count only adds pieces.
        split: the split folder; by default "test", else "validation", else all of `data`.
        tokens: a longer piece is scored on a random passage of this size.
        seed: chooses the pieces, the passages and their faults.
        keep: whether a file may be scored.
    """
    folder, samples, warnings = _split_folder(Path(data), split), [], []
    for corpus, file in _in_turn(folder, seed):
        if not keep(file):
            continue
        try:
            piece = read_piece(file)
            if not piece.roll.cells.any():
                raise MusicFileError(f"{file} has no pitched notes.")
        except MusicFileError as error:
            warnings.append(str(error))
            continue
        entropy = _entropy(file, seed)
        passage = choose_passage(piece.roll, tokens, np.random.default_rng([*entropy, 1]))
        samples.append(Sample(file.relative_to(folder).as_posix(), corpus, piece, passage, entropy))
        if len(samples) == count:
            break
    if not samples:
        raise MusicFileError(f"{folder} has no music to score{': ' + warnings[0] if warnings else '.'}")
    return samples, warnings


def find_pairs(data: FilePath, split: str | None = None) -> list[tuple[str, tuple[Path, ...]]]:
    """Return each real draft and its final version, with their corpus. The arguments are as for `draw_samples`."""
    return [(corpus, files) for corpus, files in list_pieces(_split_folder(Path(data), split)) if len(files) == 2]


def choose_passage(roll: Roll, tokens: int, rng: np.random.Generator) -> slice:
    """Return whole bars, at least one, with at most `tokens` cells and voice markers: the same in every scheme."""
    lines = np.union1d(0, bar_lines(roll.bar_starts))
    # [bar lines] the tokens before each
    before = np.r_[0, np.cumsum(np.count_nonzero(roll.cells, axis=(1, 2)) + VOICES)][lines]
    latest = min(np.searchsorted(before, before[-1] - tokens), len(lines) - 2)
    first = int(rng.integers(latest + 1))
    last = max(int(np.searchsorted(before, before[first] + tokens, side="right")) - 1, first + 1)
    return slice(int(lines[first]), int(lines[last]))


def _split_folder(data: Path, split: str | None) -> Path:
    if (data / (split or "test")).is_dir():
        return data / (split or "test")
    if split and data.is_dir():
        raise OptionError(f"{data} has no folder named {split}.")
    if (data / "train").is_dir():
        if not (data / "validation").is_dir():
            raise OptionError(f"{data} has a train folder but none for test or validation; name the split to score.")
        return data / "validation"
    return data


def _in_turn(folder: Path, seed: int) -> Iterator[tuple[str, Path]]:
    corpora = defaultdict(list)
    for corpus, files in sorted(list_pieces(folder), key=lambda piece: _draw_order(piece[1][-1], seed)):
        corpora[corpus].append((corpus, files[-1]))  # of a pair, only the final version is correct
    return filter(None, chain.from_iterable(zip_longest(*(corpora[name] for name in sorted(corpora)))))


def _draw_order(file: Path, seed: int) -> float:
    """Draw a file's place in the queue, apart from the draws that corrupt it."""
    return np.random.default_rng([*_entropy(file, seed), 2]).random()


def _entropy(file: Path, seed: int) -> tuple[int, int]:
    return seed, zlib.crc32(file.name.encode(errors="replace"))
