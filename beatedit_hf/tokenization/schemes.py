"""The four schemes: two switches and a table of ids each."""

from dataclasses import dataclass

import numpy as np

from beatedit_hf.music.errors import OptionError
from beatedit_hf.music.meters import dotted_beat
from beatedit_hf.music.roll import LOWEST_PITCH, PATTERNS, PITCHES, STATES

METERS = ((4, 4), (3, 4), (2, 4), (6, 8), (2, 2))
TEMPOS = {"slow": 70.0, "medium": 120.0, "fast": 220.0, "unknown": None}  # each with the tempo it decodes to
MAX_SHIFT = 5


@dataclass(frozen=True)
class Scheme:
    """How cells become token ids. Music tokens come first in the vocabulary, from 0."""

    name: str
    relative: bool  # a position is the distance from the note below, not the pitch index
    bundled: bool  # a note is one token, not a position and a pattern
    bar: int
    mask: int
    voice_markers: tuple[int, int] | None = None  # without them, END closes each voice's beat

    @property
    def note_width(self) -> int:
        """Tokens in one note."""
        return 1 if self.bundled else 2

    @property
    def music_size(self) -> int:
        """The number of tokens that spell notes. Every higher id is a control token."""
        return PITCHES * PATTERNS if self.bundled else PATTERNS + PITCHES

    @property
    def vocab_size(self) -> int:
        return self.mask + 1

    @property
    def label_count(self) -> int:
        """KEEP, DELETE, a REPLACE and an APPEND for each music token, and SHIFT where positions stand alone."""
        return 2 + 2 * self.music_size + (0 if self.bundled else 2 * MAX_SHIFT)

    @property
    def empty(self) -> int:
        """The id that stands for a voice's silent beat."""
        return self.music_size

    @property
    def end(self) -> int:
        """The id that closes a voice's beat, in a scheme without `voice_markers`."""
        return self.music_size + 1

    @property
    def eos(self) -> int:
        return self.bar + 1

    @property
    def bos(self) -> int:
        return self.bar + 2

    @property
    def pad(self) -> int:
        return self.bar + 3

    @property
    def first_meter(self) -> int:
        """The id of the first of `METERS`, which the others follow."""
        return self.bar + 4

    @property
    def first_tempo(self) -> int:
        """The id of the first of `TEMPOS`, which the others follow."""
        return self.first_meter + len(METERS)

    def meter_id(self, meter: tuple[int, int]) -> int:
        """Return the id of `meter`, or of the listed meter whose bar is nearest in length."""
        if meter in METERS:
            return self.first_meter + METERS.index(meter)
        count, unit = meter
        if dotted_beat(meter):
            return self.first_meter + METERS.index((6, 8))
        return self.first_meter + int(np.argmin([abs(count / unit - n / d) for n, d in METERS]))

    def tempo_id(self, tempo: float | None) -> int:
        """Return the id for a `tempo` in quarter notes a minute: slow below 90, fast above 200, unknown for None."""
        return self.first_tempo + (3 if tempo is None else int(tempo >= 90) + int(tempo > 200))

    def note_ids(self, position: np.ndarray, pattern: np.ndarray) -> np.ndarray:
        """Return the tokens of each note, as [notes, note_width]."""
        if self.bundled:
            return (position * PATTERNS + pattern)[:, None]
        return np.stack([PATTERNS + position, pattern], axis=1)

    def split_note_ids(self, ids: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the positions and patterns of [notes, note_width] tokens."""
        return np.divmod(ids[:, 0], PATTERNS) if self.bundled else (ids[:, 0] - PATTERNS, ids[:, 1])

    def token_names(self) -> list[str]:
        """Return a readable name for each id, such as `p60:1222` for a quarter-note middle C."""
        patterns = ["".join(map(str, states)) for states in STATES.tolist()]
        positions = [f"+{key}" if self.relative else f"p{key + LOWEST_PITCH}" for key in range(PITCHES)]
        music = (
            [f"{at}:{pattern}" for at in positions for pattern in patterns] if self.bundled else patterns + positions
        )
        control = {self.empty: "EMPTY", self.bar: "BAR", self.eos: "EOS", self.bos: "BOS", self.pad: "PAD"}
        control |= {self.first_meter + i: f"{count}/{unit}" for i, (count, unit) in enumerate(METERS)}
        control |= {self.first_tempo + i: f"tempo:{name}" for i, name in enumerate(TEMPOS)}
        control |= dict(zip(self.voice_markers, ("V0", "V1"), strict=True)) if self.voice_markers else {self.end: "END"}
        control[self.mask] = "MASK"
        return music + [f"[{control[token]}]" for token in range(self.music_size, self.vocab_size)]


SCHEMES = {
    "A": Scheme("A", relative=False, bundled=False, bar=170, mask=185, voice_markers=(183, 184)),
    "B": Scheme("B", relative=True, bundled=False, bar=171, mask=184),
    "C": Scheme("C", relative=True, bundled=True, bar=7131, mask=7144, voice_markers=(7129, 7130)),
    "D": Scheme("D", relative=False, bundled=True, bar=7131, mask=7144, voice_markers=(7129, 7130)),
}
WHOLE_NOTES = SCHEMES["D"]  # in which a note is one token, and no note's token depends on another's


def get_scheme(name: str) -> Scheme:
    """Return Scheme "A", "B", "C" or "D". Any other name raises `OptionError`."""
    if name not in SCHEMES:
        raise OptionError(f"There is no scheme {name!r}; choose from {', '.join(SCHEMES)}.")
    return SCHEMES[name]
