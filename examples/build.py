"""Write the example files: `python examples/build.py [FOLDER]`.

A bar is a row of notes such as `D5:2 G4 G3+B3:4 -`. A number after the colon is a length in the piece's unit, which
is 1 if left out; `+` joins a chord and `-` is a rest.
"""

import sys
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from symusic import KeySignature, Note, Score, Tempo, TimeSignature, Track

from beatedit_hf.music.piece import read_piece
from beatedit_hf.music.touch import Take
from beatedit_hf.training.drafts.finger_slips import plant_slips
from beatedit_hf.training.drafts.performances import perform, to_score

QUARTER, EIGHTH, SIXTEENTH = 480, 240, 120
SEMITONES = {"C": 0, "D": 2, "E": 4, "F": 5, "G": 7, "A": 9, "B": 11}
MELODY_VELOCITY, ACCOMPANIMENT_VELOCITY = 84, 64
VALUES = {  # as MusicXML writes a length in ticks
    (SIXTEENTH << doublings) * (2 ** (dots + 1) - 1) >> dots: f"<type>{name}</type>{'<dot/>' * dots}"
    for doublings, name in enumerate(("16th", "eighth", "quarter", "half", "whole"))
    for dots in range(3)
}


@dataclass(frozen=True)
class Music:
    melody: list[str]
    accompaniment: list[str]
    meter: tuple[int, int]
    tempo: int
    sharps: int = 0
    unit: int = EIGHTH

    @property
    def bar_ticks(self) -> int:
        return 4 * QUARTER * self.meter[0] // self.meter[1]

    def but(self, melody: dict[int, str] | None = None, accompaniment: dict[int, str] | None = None) -> "Music":
        """Return the piece with some bars, counted from 1, played otherwise."""
        return replace(
            self,
            melody=[(melody or {}).get(number, bar) for number, bar in enumerate(self.melody, 1)],
            accompaniment=[(accompaniment or {}).get(number, bar) for number, bar in enumerate(self.accompaniment, 1)],
        )

    def without_accompaniment(self, first_bar: int, last_bar: int) -> "Music":
        return self.but(accompaniment=dict.fromkeys(range(first_bar, last_bar + 1), f"-:{self.bar_ticks // self.unit}"))

    def midi(self) -> bytes:
        score: Any = Score(QUARTER)  # symusic's classes are factories that type checkers cannot follow
        score.tempos.append(Tempo(0, self.tempo))
        score.time_signatures.append(TimeSignature(0, *self.meter))
        score.key_signatures.append(KeySignature(0, self.sharps, 0))
        score.tracks.append(self._track("Melody", self.melody, MELODY_VELOCITY))
        score.tracks.append(self._track("Accompaniment", self.accompaniment, ACCOMPANIMENT_VELOCITY))
        return score.dumps_midi()

    def musicxml(self) -> bytes:
        """Return a score for the piano, with the melody in the right hand."""
        opening = (
            f"<attributes><divisions>{QUARTER}</divisions><key><fifths>{self.sharps}</fifths></key>"
            f"<time><beats>{self.meter[0]}</beats><beat-type>{self.meter[1]}</beat-type></time><staves>2</staves>"
            '<clef number="1"><sign>G</sign><line>2</line></clef><clef number="2"><sign>F</sign><line>4</line></clef>'
            f'</attributes><sound tempo="{self.tempo}"/>\n'
        )
        measures = "".join(
            f'<measure number="{number}">\n{opening * (number == 1)}{"".join(self._written(right, 1))}'
            f"<backup><duration>{self.bar_ticks}</duration></backup>\n{''.join(self._written(left, 2))}</measure>\n"
            for number, (right, left) in enumerate(zip(self.melody, self.accompaniment, strict=True), 1)
        )
        return (
            '<?xml version="1.0" encoding="UTF-8"?>\n<score-partwise version="3.1">\n'
            '<part-list><score-part id="P1"><part-name>Piano</part-name></score-part></part-list>\n'
            f'<part id="P1">\n{measures}</part>\n</score-partwise>\n'
        ).encode()

    def _written(self, bar: str, staff: int) -> Iterator[str]:
        """Yield the `<note>` elements of one hand's bar. Notes shorter than a beat are beamed within it."""
        words = [word.partition(":") for word in bar.split()]
        lengths = [round(float(units or 1) * self.unit) for _, _, units in words]
        beats = [
            sum(lengths[:at]) // QUARTER if lengths[at] < QUARTER and chord != "-" else None
            for at, (chord, _, _) in enumerate(words)
        ]
        alters: dict[str, int] = {}  # by step and octave
        for at, (chord, _, _) in enumerate(words):
            joins = [beats[at] is not None and beats[at] in others for others in (beats[:at], beats[at + 1 :])]
            beam = {(False, True): "begin", (True, True): "continue", (True, False): "end"}.get((joins[0], joins[1]))
            for place, name in enumerate(chord.split("+")):
                step, octave, alter = name[0], name[-1], name.count("#") - name.count("b")
                head, sign = "<rest/>", ""
                if name != "-":
                    head = f"<pitch><step>{step}</step><alter>{alter}</alter><octave>{octave}</octave></pitch>"
                    if alter != alters.get(step + octave, step in "FCGDAEB"[: self.sharps]):
                        sign = f"<accidental>{('natural', 'sharp', 'flat')[alter]}</accidental>"
                    alters[step + octave] = alter
                beamed = f'<beam number="1">{beam}</beam>' if beam and not place else ""
                yield (
                    f"<note>{'<chord/>' * (place > 0)}{head}<duration>{lengths[at]}</duration><voice>{staff}</voice>"
                    f"{VALUES[lengths[at]]}{sign}<staff>{staff}</staff>{beamed}</note>\n"
                )

    def _track(self, name: str, voice: list[str], velocity: int) -> Any:
        track: Any = Track(name)
        for tick, length, pitch in self._notes(voice):
            track.notes.append(Note(tick, length, pitch, velocity))
        return track

    def _notes(self, voice: list[str]) -> Iterator[tuple[int, int, int]]:
        tick = 0
        for number, bar in enumerate(voice, 1):
            for word in bar.split():
                chord, _, units = word.partition(":")
                length = round(float(units or 1) * self.unit)
                yield from ((tick, length, pitch_of(name)) for name in chord.split("+") if name != "-")
                tick += length
            if tick != number * self.bar_ticks:
                raise ValueError(f"Bar {number} has the wrong length: {bar}")


def pitch_of(name: str) -> int:
    return 12 * (int(name[-1]) + 1) + SEMITONES[name[0]] + name.count("#") - name.count("b")


def bars(text: str) -> list[str]:
    return [bar.strip() for bar in text.split("|")]


def minuet() -> Music:
    """Christian Petzold's Minuet in G, BWV Anh. 114, with both repeats and without ornaments."""
    opening = bars("D5:2 G4 A4 B4 C5 | D5:2 G4:2 G4:2 | E5:2 C5 D5 E5 F#5 | G5:2 G4:2 G4:2")
    descent = bars("C5:2 D5 C5 B4 A4 | B4:2 C5 B4 A4 G4")
    first_right = [*opening, *descent, *bars("F#4:2 G4 A4 B4 G4 | A4:6")]
    first_right += [*opening, *descent, *bars("A4:2 B4 A4 G4 F#4 | G4:6")]
    first_left = bars("""
        G3+B3+D4:4 A3:2 | B3:6 | C4:6 | B3:6 | A3:6 | G3:6 | D4:2 B3:2 G3:2 | D4:2 D3 C4 B3 A3 |
        B3:4 A3:2 | G3:2 B3:2 G3:2 | C4:6 | B3:2 C4 B3 A3 G3 | A3:4 F#3:2 | G3:4 B3:2 | C4:2 D4:2 D3:2 | G3:4 G2:2
    """)
    second_right = bars("""
        B5:2 G5 A5 B5 G5 | A5:2 D5 E5 F#5 D5 | G5:2 E5 F#5 G5 D5 | C#5:2 B4 C#5 A4:2 |
        A4 B4 C#5 D5 E5 F#5 | G5:2 F#5:2 E5:2 | F#5:2 A4:2 C#5:2 | D5:6 |
        D5:2 G4 F#4 G4:2 | E5:2 G4 F#4 G4:2 | D5:2 C5:2 B4:2 | A4 G4 F#4 G4 A4:2 |
        D4 E4 F#4 G4 A4 B4 | C5:2 B4:2 A4:2 | B4 D5 G4:2 F#4:2 | B3+D4+G4:6
    """)
    second_left = bars("""
        G3:6 | F#3:6 | E3:2 G3:2 E3:2 | A3:4 A2:2 | A3:6 | B3:2 D4:2 C#4:2 | D4:2 F#3:2 A3:2 | D4:2 D3:2 C4:2 |
        B3:2 D4:2 B3:2 | C4:2 E4:2 C4:2 | B3:2 A3:2 G3:2 | D4:4 -:2 |
        D3:4 F#3:2 | E3:2 G3:2 F#3:2 | G3:2 B2:2 D3:2 | G3:2 D3:2 G2:2
    """)
    return Music(2 * first_right + 2 * second_right, 2 * first_left + 2 * second_left, (3, 4), tempo=126, sharps=1)


def prelude() -> Music:
    """Bars 1 to 19 of J. S. Bach's Prelude in C, BWV 846. Each bar breaks one chord twice."""
    chords = bars("""
        C4 E4 G4 C5 E5 | C4 D4 A4 D5 F5 | B3 D4 G4 D5 F5 | C4 E4 G4 C5 E5 | C4 E4 A4 E5 A5 | C4 D4 F#4 A4 D5 |
        B3 D4 G4 D5 G5 | B3 C4 E4 G4 C5 | A3 C4 E4 G4 C5 | D3 A3 D4 F#4 C5 | G3 B3 D4 G4 B4 | G3 Bb3 E4 G4 C#5 |
        F3 A3 D4 A4 D5 | F3 Ab3 D4 F4 B4 | E3 G3 C4 G4 C5 | E3 F3 A3 C4 F4 | D3 F3 A3 C4 F4 | G2 D3 G3 B3 F4 |
        C3 E3 G3 C4 E4
    """)
    right, left = [], []
    for bass, tenor, *upper in map(str.split, chords):
        right.append(" ".join(2 * ["-:2", *upper, *upper]))
        left.append(" ".join(2 * [bass, f"{tenor}:7"]))
    return Music(right, left, (4, 4), tempo=72, unit=SIXTEENTH)


def ode_to_joy() -> Music:
    """The theme of the finale of Beethoven's Ninth Symphony, in C, twice, over an Alberti bass."""
    phrase = bars("E5 E5 F5 G5 | G5 F5 E5 D5 | C5 C5 D5 E5")
    half_close, close = "E5:1.5 D5:0.5 D5:2", "D5:1.5 C5:0.5 C5:2"
    middle = bars("D5 D5 E5 C5 | D5 E5:0.5 F5:0.5 E5 C5 | D5 E5:0.5 F5:0.5 E5 D5 | C5 D5 G4:2")
    tune = [*phrase, half_close, *phrase, close, *middle, *phrase, close]
    figures = {"C": "C3 G3 E3 G3", "G": "B2 G3 D3 G3", "E": "B2 G#3 E3 G#3", "a": "A2 A3 E3 A3"}
    harmony = bars("C C | G G | C C | G G | C C | G G | C C | G C | G C | G C | G E | a G | C C | G G | C C | G C")
    left = [" ".join(f"{name}:0.5" for chord in bar.split() for name in figures[chord].split()) for bar in harmony]
    return Music(2 * tune, 2 * left, (4, 4), tempo=112, unit=QUARTER).but(accompaniment={32: "G2+D3+G3:2 C3+E3+G3:2"})


def greensleeves() -> Music:
    """The English tune in A minor, after a bar for its upbeat, over broken chords."""
    verse = bars("C5:4 D5:2 | E5:3 F5 E5:2 | D5:4 B4:2 | G4:3 A4 B4:2")
    refrain = bars("G5:6 | G5:3 F#5 E5:2 | D5:4 B4:2 | G4:3 A4 B4:2")
    half_close = bars("C5:4 A4:2 | A4:3 G#4 A4:2 | B4:4 G#4:2")
    close = bars("C5:3 B4 A4:2 | G#4:3 F#4 G#4:2 | A4:6 | A4:6")
    tune = ["-:4 A4:2", *verse, *half_close, "E4:4 A4:2", *verse, *close]
    tune += [*refrain, *half_close, "E4:6", *refrain, *close]
    figures = {
        "a": "A2 E3 A3 C4 A3 E3",
        "C": "C3 G3 C4 E4 C4 G3",
        "G": "G2 D3 G3 B3 G3 D3",
        "F": "F2 C3 F3 A3 F3 C3",
        "E": "E2 B2 E3 G#3 E3 B2",
    }
    harmony = "a" + "aaGGFFEE" + "aaGGFEaa" + "CCGGFFEE" + "CCGGFEa"
    return Music(tune, [*(figures[chord] for chord in harmony), "A2+E3+A3:6"], (3, 4), tempo=132)


def scanned_minuet() -> Music:
    """The minuet as a scanner might read it: one line loses its key signature, and three more bars lose a sharp."""
    return minuet().but(
        melody={
            3: "E5:2 C5 D5 E5 F5",
            7: "F4:2 G4 A4 B4 G4",
            36: "C5:2 B4 C5 A4:2",
            55: "F#5:2 A4:2 C5:2",
        },
        accompaniment={46: "E3:2 G3:2 F3:2"},
    )


def played(music: Music, seed: int) -> bytes:
    """Return a simulated take: a minute of the music in free timing, with a pianist's touch and a few slips."""
    rng = np.random.default_rng(seed)
    return to_score(plant_slips(perform(read_piece(music.midi()), rng).take, rng)[0]).dumps_midi()


def minuet_lesson() -> bytes:
    """Return a simulated learner's take of the minuet's first half, who goes back from bar 6 to 5 and stops in bar 13.

    The wrong notes fit the key, so only the score gives them away.
    """
    faulty = minuet().but(
        melody={3: "E5:2 C5 D5 E5 G5", 6: "B4:2 C5 A4 A4 G4", 11: "E5:2 C5 D5 - F#5"}, accompaniment={14: "G3:4 D4:2"}
    )
    bars = [*range(6), *range(4, 16)]
    tried = replace(
        faulty, melody=[faulty.melody[bar] for bar in bars], accompaniment=[faulty.accompaniment[bar] for bar in bars]
    )
    notes, rng = read_piece(tried.midi()).notes, np.random.default_rng(0)
    bar = notes.tick / tried.bar_ticks
    onset = (
        0.5 + 1.9 * bar + 0.15 * np.sin(bar) + 1.4 * (bar >= 6) + 2.5 * (bar > 14.1) + rng.normal(0, 0.012, len(bar))
    )
    held = 1.9 * notes.duration / tried.bar_ticks * rng.uniform(0.7, 0.9, len(bar))
    return to_score(
        Take(onset, onset + held, notes.pitch, notes.velocity + rng.integers(-18, 4, len(bar)))
    ).dumps_midi()


def examples() -> dict[str, Music]:
    return {
        "minuet-wrong-notes": minuet().but(
            melody={
                3: "E5:2 C#5 D5 E5 F#5",
                6: "B4:2 C5 Bb4 A4 G4",
                12: "G5:2 G4+G#4:2 G4:2",
                25: "D5:2 G4 A4 - C5",
                34: "A5:2 D5 E5 F5 D5",
                58: "E5:2 G4 F#4 G#4:2",
            },
            accompaniment={7: "D4:2 Bb3:2 G3:2", 20: "Bb3:6", 43: "B3:2 G#3:2 G3:2"},
        ),
        "pairs/final/minuet": minuet(),
        "pairs/draft/minuet": scanned_minuet(),
        "prelude-wrong-notes": prelude().but(
            melody={
                2: "-:2 A4 D5 F5 A4 D5 F5 -:2 A4 D#5 F5 A4 D5 F5",
                4: "-:2 G4 C5 E5 G#4 C5 E5 -:2 G4 C5 E5 G4 C5 E5",
                9: "-:2 E4 G4 C5 E4 G4 C5+C#5 -:2 E4 G4 C5 E4 G4 C5",
                11: "-:2 D4 G4 B4 D4 G4 B4 -:2 D4 G4 Bb4 D4 G4 B4",
                15: "-:2 C4 G4 C5 C4 - C5 -:2 C4 G4 C5 C4 G4 C5",
            },
            accompaniment={7: "B3 D4:7 B3 D#4:7"},
        ),
        "ode-to-joy-sketch": ode_to_joy().but(
            accompaniment={
                3: "C3:0.5 G3:0.5 E3:0.5 G3:0.5 C#3:0.5 G#3:0.5 F3:0.5 G#3:0.5",
                6: "B2:0.5 -:0.5 D3:0.5 -:0.5 B2:0.5 G3:0.5 D3:0.5 G3:0.5",
                10: "B2:0.5 G3:0.5 D3:0.5 G3:0.5 -:2",
                13: "C3:0.5 G3:0.5 Eb3:0.5 G3:0.5 C3:0.5 F#3:0.5 E3:0.5 G3:0.5",
                18: "B2:0.5 -:1.5 B2:0.5 -:1.5",
                23: "D3:0.5 A3:0.5 F#3:0.5 A3:0.5 C3:0.5 G3:0.5 E3:0.5 G3:0.5",
            }
        ),
        "greensleeves-sketch": greensleeves().but(
            accompaniment={
                4: "G2 D3 - - G3 D3",
                7: "F2 C3 F#3 Bb3 F3 C3",
                11: "A2 -:5",
                20: "G#2 D#3 G#3 C4 G3 D3",
                24: "E2 - E3 - E3 B2",
                27: "C3 G3 C4 Eb4 - G3",
            }
        ),
        "ode-to-joy-missing-bars": ode_to_joy().without_accompaniment(21, 24),
        "greensleeves-missing-bars": greensleeves().without_accompaniment(12, 14),
    }


def write_examples(folder: Path) -> None:
    files = {name: music.midi() for name, music in examples().items()} | {"prelude-played": played(prelude(), seed=0)}
    files = {f"{name}.mid": data for name, data in (files | {"minuet-lesson": minuet_lesson()}).items()}
    scores = {"minuet.musicxml": minuet().musicxml(), "minuet-scanned.musicxml": scanned_minuet().musicxml()}
    for name, data in (files | scores).items():
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)


if __name__ == "__main__":
    write_examples(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
