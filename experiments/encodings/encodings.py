"""Rolls as [tokens, fields] ids. A compound word has several fields, and any other token has one."""

from dataclasses import replace
from functools import cache
from typing import Any

import miditok
import numpy as np
import symusic

from beatedit_hf.music.roll import LOWEST_PITCH, PITCHES, STEPS, VOICES, GridNotes, Roll, draw_cells
from beatedit_hf.tokenization.codec import encode
from beatedit_hf.tokenization.schemes import SCHEMES
from beatedit_hf.tokenization.to_midi import roll_to_midi

EVENT_ENCODINGS = {"MIDI-Like": "MIDILike", "Structured": "Structured", "CPWord": "CPWord", "REMI": "REMI"}
_LONGEST = 16  # beats, of a note or a bar


class Encoding:
    """What a masked model needs to know of an encoding.

    Attributes:
        sizes: the size of each field's vocabulary.
        pad, mask: ids that mean the same in every field.
    """

    sizes: list[int]
    pad: int
    mask: int

    def encode(self, roll: Roll) -> np.ndarray:
        """Return the [tokens, fields] ids of `roll`, from BOS to EOS."""
        raise NotImplementedError

    def is_music(self, ids: np.ndarray) -> np.ndarray:
        """Flag the [tokens] that may be masked. The others give the structure."""
        raise NotImplementedError

    def random_ids(self, tokens: int, rng: np.random.Generator) -> np.ndarray:
        """Return [tokens, fields] ids, none of them special."""
        raise NotImplementedError


class BeatEncoding(Encoding):
    """One of the four schemes."""

    def __init__(self, name: str) -> None:
        self.scheme = SCHEMES[name]
        self.sizes, self.pad, self.mask = [self.scheme.vocab_size], self.scheme.pad, self.scheme.mask

    def encode(self, roll: Roll) -> np.ndarray:
        return encode(self.scheme, roll)[:, None]

    def is_music(self, ids: np.ndarray) -> np.ndarray:
        return ids[:, 0] < self.scheme.music_size

    def random_ids(self, tokens: int, rng: np.random.Generator) -> np.ndarray:
        return rng.integers(self.scheme.music_size, size=(tokens, 1))


class EventEncoding(Encoding):
    """One of `EVENT_ENCODINGS`, with what BEAT holds: sixteenths, bars, no velocity, and a program for each voice."""

    def __init__(self, name: str) -> None:
        config = miditok.TokenizerConfig(
            pitch_range=(LOWEST_PITCH, LOWEST_PITCH + PITCHES - 1),
            beat_res={(0, _LONGEST): STEPS},
            use_velocities=False,
            use_programs=True,
            programs=list(range(VOICES)),
            use_pitchdrum_tokens=False,
            use_time_signatures=name in ("REMI", "CPWord"),  # the two that have bars
            time_signature_range={4: list(range(1, _LONGEST + 1))},
        )
        self.tokenizer = getattr(miditok, EVENT_ENCODINGS[name])(config)
        vocabularies = self.tokenizer.vocab if self.tokenizer.is_multi_voc else [self.tokenizer.vocab]
        self.sizes, self._specials = list(map(len, vocabularies)), len(config.special_tokens)
        self.pad, self.mask, self._bos, self._eos = (
            vocabularies[0][f"{n}_None"] for n in ("PAD", "MASK", "BOS", "EOS")
        )
        self._structure = [
            [id_ for token, id_ in vocabulary.items() if token.startswith(("Bar_", "TimeSig_", "BOS_", "EOS_"))]
            for vocabulary in vocabularies
        ]

    def encode(self, roll: Roll) -> np.ndarray:
        score: Any = symusic.Score.from_midi(roll_to_midi(replace(roll, meter=(4, 4))))  # every bar counts quarters
        for track in score.tracks:
            track.program = int(track.name != "Melody")
        ids = np.array(self.tokenizer.encode(score).ids, np.int64).reshape(-1, len(self.sizes))
        return np.pad(ids, ((1, 1), (0, 0)), constant_values=((self._bos, self._eos), (0, 0)))

    def decode(self, ids: np.ndarray, like: Roll) -> Roll:
        """Return the notes that `ids` spell, on the beats of `like`. MidiTok skips those that are broken."""
        ids = ids[(ids >= self._specials).all(1)]
        sequence = miditok.TokSequence(ids=(ids if self.tokenizer.is_multi_voc else ids[:, 0]).tolist())
        try:
            score: Any = self.tokenizer.decode(sequence)
        except ValueError:  # a compound bar without a meter; as in the paper, what fails to parse stays as it was
            return like
        rows = [
            (track.program, note.pitch - LOWEST_PITCH, note.start, note.end)
            for track in score.tracks
            for note in track.notes
        ]
        voice, key, *ticks = np.array(rows, np.int64).reshape(-1, 4).T
        start, end = (time * STEPS // score.ticks_per_quarter for time in ticks)
        return like.with_cells(draw_cells(GridNotes(voice, key, start, end), len(like)))

    def is_music(self, ids: np.ndarray) -> np.ndarray:
        return ~np.any([np.isin(field, fixed) for field, fixed in zip(ids.T, self._structure, strict=True)], axis=0)

    def random_ids(self, tokens: int, rng: np.random.Generator) -> np.ndarray:
        return rng.integers(self._specials, self.sizes, (tokens, len(self.sizes)))


@cache
def get_encoding(name: str) -> Encoding:
    """Return a scheme by its letter, or one of `EVENT_ENCODINGS`."""
    return BeatEncoding(name) if name in SCHEMES else EventEncoding(name)
