"""Read a chord symbol such as "F#m7b5" as the names of its tones.

A name is a place on the line of fifths, where C is 0, G is 1 and F is -1, so F sharp and G flat stay apart.
"""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from beatedit_hf.music.chords import NO_CHORD, bass_of, chord_code, root_of
from beatedit_hf.music.midi.keys import fifth_of, name_of_fifth

LONGEST_SYMBOL = 40  # characters

_SIGNS = str.maketrans(
    {"♭": "b", "♯": "#", "♮": "", "\u2212": "-", "\u2013": "-", "\u2014": "-", ":": ""}
    | dict.fromkeys("Δ∆△▵", "^")
    | dict.fromkeys("°º˚", "o")
    | dict.fromkeys("Ø∅⌀", "ø")
    | dict(zip("⁰¹²³⁴⁵⁶⁷⁸⁹", "0123456789", strict=True))
)
_ROOT = r"[A-G](?:[#]{1,2}|bb?)?"
_MAJOR = r"(?:(?i:major|maj|ma(?!dd))|M|j|\^)"
_SYMBOL = re.compile(
    rf"""(?P<root>{_ROOT})
    (?: (?P<minor>(?i:minor|min|mi)|m(?!a(?!dd))|-) | (?P<half_diminished>ø|hdim|h(?=[79]))
      | (?P<diminished>(?i:dim)|o(?!mit)|0|d(?!om)) | (?P<augmented>(?i:aug)|\+5?|a(?!dd|lt)) | dom(?=[0-9]) )?
    (?:[(/]?(?P<major>{_MAJOR}))?
    (?P<number>6/?9|11|13|[245679])?
    (?P<changes>.*?)
    (?:/(?P<bass>[A-Ga-g](?:\#\#?|bb?|[+-])?))?""",
    re.VERBOSE,
)
_CHANGE = re.compile(
    rf"""[(),]
    | (?i:sus)(?P<suspended>24|2|4|)
    | (?i:no|omit)(?P<omitted>[35])(?:rd|th)?
    | (?P<altered>alt\.?)
    | (?P<major>{_MAJOR}7?)
    | (?P<added>(?i:add)|/(?=[#b+-]?(?:9|11|13)|[#b+-]5))?(?P<sign>[#b+-]?)(?P<degree>11|13|[245679])
      (?P<late_sign>[+-](?![0-9]))?
    | (?P<augmented>\+|aug)""",
    re.VERBOSE,
)
_KINDS = (
    *("", "m", "7", "m7", "maj7", "dim", "+", "sus4", "sus2", "m7b5", "dim7", "6", "m6", "5", "7sus4", "add9", "mMaj7"),
    *("9", "m9", "maj9", "11", "m11", "13", "+7", "7b9", "7#9", "7b5", "6/9"),
)
_MISTYPED = re.compile(r"([2-9])\1|,$")
_ALTERATIONS = {"#": 1, "+": 1, "b": -1, "-": -1}
_WORDS = re.compile(
    r"(?i)accel|ad\.?lib|adagio|all[ae]|andante|arco|bar|bass|begin|break|bridge|brk|capo|cho|coda|count|cresc|d\.|"
    r"d[cs]$|dim|dolce|drum|end|fade|fill|fin|first|grave|guitar|half|harm|head|hold|hook"
)


class Chord(NamedTuple):
    """The names of a chord's root, its bass and all of its tones. "N.C." has no tones."""

    root: int
    bass: int
    tones: frozenset[int]

    @classmethod
    def on(cls, root: int, intervals: Iterable[int], bass: int | None = None) -> "Chord":
        """Return the chord with these `intervals` above its root, which are in fifths too."""
        bass = root if bass is None else bass
        return cls(root, bass, frozenset({root, bass, *(root + each for each in intervals)}))

    @property
    def code(self) -> int:
        """The chord as in `music.chords`."""
        semitones = (7 * (tone - self.root) for tone in self.tones)
        return chord_code(7 * self.root, semitones, 7 * self.bass) if self.tones else NO_CHORD

    def transposed(self, fifths: int) -> "Chord":
        return Chord(self.root + fifths, self.bass + fifths, frozenset(tone + fifths for tone in self.tones))

    def name_of(self, pitch: int) -> int | None:
        """Return the name of a MIDI pitch in this chord, without double accidentals, or None if it is no tone of it."""
        name = next((tone for tone in (self.bass, *sorted(self.tones)) if (7 * tone - pitch) % 12 == 0), None)
        if name is None or not self.tones:
            return None
        return name + 12 * ((name < fifth_of("Fb")) - (name > fifth_of("B#")))


SILENCE = Chord(0, 0, frozenset())


def interval(degree: int, alteration: int = 0) -> int:
    """Return the fifths from a root to a degree of its major scale, raised by so many semitones."""
    return (2 * degree - 1) % 7 - 1 + 7 * alteration


def without_degree(intervals: set[int], degree: int) -> set[int]:
    """Return the intervals but for this degree, however it is altered."""
    return {each for each in intervals if (each - interval(degree)) % 7}


@lru_cache(maxsize=1024)
def parse_chord(text: str) -> Chord | None:
    """Return the chord that a symbol stands for, `SILENCE` for "N.C.", or None if it is no chord symbol.

    Brackets around the whole symbol are ignored, and so is a second choice after it, as in "G(Em)".
    """
    if len(text) > LONGEST_SYMBOL:
        return None
    text = "".join(text.translate(_SIGNS).split())
    text = re.sub(r"^\((.*)\)$", r"\1", text)
    text = re.sub(rf"(?<=.)\({_ROOT}[^()]*\)$", lambda match: match[0] * ("add" in match[0].lower()), text)
    if re.fullmatch(r"(?i)n[./]?c\.?|nochord|tacet", text):
        return SILENCE
    symbol = _SYMBOL.fullmatch(text)
    if not symbol or text.count("(") != text.count(")") or _MISTYPED.search(text):
        return None
    intervals, position, changes = _stacked(symbol), 0, symbol["changes"]
    while position < len(changes):
        if not (change := _CHANGE.match(changes, position)):
            return None
        intervals, position = _changed(intervals, change), change.end()
    bass = symbol["bass"] and symbol["bass"].capitalize().replace("+", "#").replace("-", "b")
    return Chord.on(fifth_of(symbol["root"]), intervals, fifth_of(bass) if bass else None)


@lru_cache(maxsize=1024)
def symbol_of(chord: int, sharps: int) -> str:
    """Return the symbol that comes nearest to a chord as in `music.chords`, spelled for a key signature."""
    around = (
        range(sharps - 3, sharps + 9) if chord & 1 << (int(root_of(chord)) + 3) % 12 else range(sharps - 5, sharps + 7)
    )
    root = next(fifth for fifth in around if (7 * fifth - root_of(chord)) % 12 == 0)
    bass = next(fifth for fifth in range(root - 6, root + 6) if (7 * fifth - bass_of(chord)) % 12 == 0)
    symbols = [name_of_fifth(root) + kind + f"/{name_of_fifth(bass)}" * (bass != root) for kind in _KINDS]
    return min(symbols, key=lambda symbol: ((parse_chord(symbol) or SILENCE).code ^ chord).bit_count())


def resembles_chord(text: str) -> bool:
    """Return whether text that stands among chord symbols is meant as one, and is no word such as "Coda"."""
    shaped = re.fullmatch(r"\(?[A-H]\S{0,15}|[I-Z][a-z#]{0,3}[0-9]{1,2}", text)
    return parse_chord(text) is not None or bool(shaped and not _WORDS.match(text.lstrip("(")))


def _stacked(symbol: re.Match[str]) -> set[int]:
    """A pianist leaves the major third out of an eleventh chord, and the eleventh and fifth out of a thirteenth."""
    flat_fifth = bool(symbol["diminished"] or symbol["half_diminished"])
    minor = bool(symbol["minor"]) or flat_fifth
    third, fifth = interval(3, -minor), interval(5, bool(symbol["augmented"]) - flat_fifth)
    seventh = interval(7, 0 if symbol["major"] else -2 if symbol["diminished"] else -1)
    has_seventh = symbol["half_diminished"] or symbol["major"] == "^" or (minor and symbol["major"])
    ninth, sixth = interval(9), interval(6)
    return {
        "": {third, fifth},
        "2": {third, fifth, ninth},
        "4": {interval(4), fifth},
        "5": {fifth},
        "6": {third, fifth, sixth},
        "69": {third, fifth, sixth, ninth},
        "7": {third, fifth, seventh},
        "9": {third, fifth, seventh, ninth},
        "11": {third, fifth, seventh, ninth, interval(11)} - {interval(3)},
        "13": {third, fifth, seventh, ninth, sixth} - {interval(5)},
    }[(symbol["number"] or ("7" if has_seventh else "")).replace("/", "")]


def _changed(intervals: set[int], change: re.Match[str]) -> set[int]:
    if change["suspended"] is not None:
        return without_degree(intervals, 3) | {interval(int(degree)) for degree in change["suspended"] or "4"}
    if change["omitted"]:
        return without_degree(intervals, int(change["omitted"]))
    if change["altered"]:
        tensions = {interval(7, -1), interval(9, -1), interval(9, 1), interval(13, -1)}
        return intervals - {interval(5), interval(9), interval(13)} | tensions
    if change["major"]:
        return without_degree(intervals, 7) | {interval(7)}
    if change["augmented"]:
        return without_degree(intervals, 5) | {interval(5, 1)}
    if not change["degree"]:
        return intervals
    degree, alteration = int(change["degree"]), _ALTERATIONS.get(change["sign"] or change["late_sign"], 0)
    if degree == 7:  # which is minor unless it is raised
        return intervals | {interval(7, -(alteration < 1))}
    if degree == 4 and not (alteration or change["added"]):  # as in "C7(4)"
        return without_degree(intervals, 3) | {interval(4)}
    return intervals - {interval(degree)} | {interval(degree, alteration)}
