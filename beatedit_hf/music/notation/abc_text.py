"""Reduce an ABC tune to what stands on the page, and measure its bars.

abc2midi performs a tune: it plays repeats, strums chord symbols, expands ornaments and obeys directives, some of
which open files. So it is handed only the tokens that are recognised here.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction

from beatedit_hf.music.meters import is_compound
from beatedit_hf.music.midi.keys import fifth_of, fifths_in
from beatedit_hf.music.notation.sheet import COMMON_TIME, Bar, WrittenSymbol
from beatedit_hf.music.symbols.names import parse_chord, resembles_chord

LENGTH = r"[0-9]{0,3}/{0,6}[0-9]{0,3}"
MICROTONE = r"([_^])([0-9]{0,3})(/{1,2})((?:[1-9][0-9]{0,2})?)"  # such as the `_/` of a half flat
NOTE = rf"(?:[_^][0-9]{{0,3}}/{{1,2}}(?:[1-9][0-9]{{0,2}})?|[_^=]{{0,2}})[A-Ga-g][,']{{0,6}}{LENGTH}"
TOKEN = re.compile(
    rf"""\[(?P<field>[A-Za-z]:[^\]\[]*)\]
    | (?P<dynamic>!(?:p{{1,3}}|f{{1,3}}|m[pf])!)
    | (?P<text>"[^"]*") | ![^!\s|]*! | \+[a-z0-9]{{2,20}}\+
    | (?P<bar>(?::*\[?\|[|\]]*:*|::+)(?:\[?[0-9][0-9,-]*)?) | \[[0-9][0-9,-]*
    | (?P<grace>\{{[^}}{{|]{{0,80}}\}})
    | (?P<tuplet>\([2-9](?::[0-9]?){{0,2}})
    | (?P<chord>\[[^\]\[|:]{{1,120}}\]{LENGTH})
    | (?P<note>{NOTE}|[zx]{LENGTH})
    | (?P<silence>[ZX][0-9]{{0,3}})
    | (?P<link>[-&]|>{{1,3}}|<{{1,3}})
    | :+""",
    re.VERBOSE,
)
ACCIDENTAL = re.compile(r"([_^=]+)([A-Ga-g])")
DIRECTIVE = re.compile(r"%%(MIDI (program|channel|transpose)( +-?[0-9]{1,3}){1,2}|propagate-accidentals \w{1,8})\s*$")
SHARE = 15_000  # notes for one run of abc2midi
TUPLET_TIMES = {2: 3, 3: 2, 4: 3, 6: 2, 8: 3}  # so many notes in the time of so many


@dataclass
class Voice:
    """Follows one voice through its tokens."""

    meter: tuple[int, int] | None
    unit: Fraction | None  # the length of a plain note, in quarter notes
    name: str = ""
    bars: list[Bar] = field(default_factory=list)
    filled: Fraction = Fraction(0)
    percussion: bool = False  # it has that clef
    overlaid: bool = False  # after `&`, the bar is filled a second time
    tuplet: list[Fraction] = field(default_factory=list)  # a factor for each note to come
    transpose: int = 0  # semitones by which it sounds above what is written
    elapsed: Fraction = Fraction(0)  # in its finished bars
    last_length: Fraction = Fraction(0)
    delay: Fraction = Fraction(0)  # of the next note, by a broken rhythm
    accidentals: list[tuple[float, int]] = field(default_factory=list)  # as in a `Staff`

    def symbol(self, text: str) -> WrittenSymbol:
        """Return a chord symbol that stands over the next note."""
        chord = parse_chord(text)
        start = float(self.elapsed + self.filled + self.delay)
        return WrittenSymbol(start, text, chord and chord.transposed(fifths_in(self.transpose)))

    def follow(self, kind: str, token: str) -> None:
        for signs, letter in ACCIDENTAL.findall(token) if kind in ("note", "chord") and not self.overlaid else ():
            fifth = fifth_of(letter.upper()) + 7 * (signs.count("^") - signs.count("_"))
            self.accidentals.append((float(self.elapsed + self.filled + self.delay), fifth))
        if kind in ("note", "chord") and not self.overlaid:
            self.last_length = _length(token) * (self.unit or 0) * (self.tuplet.pop() if self.tuplet else 1)
            self.filled, self.delay = self.filled + self.last_length, Fraction(0)
        elif kind == "tuplet" and not self.overlaid:
            notes, time, count = (int(number or 0) for number in f"{token[1:]}::".split(":")[:3])
            compound = self.meter is not None and is_compound(self.meter)
            self.tuplet = [Fraction(time or TUPLET_TIMES.get(notes, 2 + compound), notes)] * (count or notes)
        elif kind == "silence" and not self.overlaid:
            beats, unit = self.meter or COMMON_TIME
            self.bars += [Bar(Fraction(4 * beats, unit), (beats, unit))] * int(token[1:] or 1)
            self.elapsed += Fraction(4 * beats, unit) * int(token[1:] or 1)
        elif kind == "bar":
            self.end_bar()
        elif token == "&":
            self.overlaid = True
        elif token[0] in "<>":
            self.delay = self.last_length * (1 - Fraction(1, 2 ** len(token))) * (1 if token[0] == ">" else -1)

    def end_bar(self) -> None:
        if self.filled:  # in free meter every bar is a whole one
            self.bars.append(Bar(self.filled, self.meter or (self.filled.numerator, 4 * self.filled.denominator)))
        self.elapsed, self.filled, self.overlaid = self.elapsed + self.filled, Fraction(0), False


class Tune:
    """One tune, read line by line. `lines` is its text for abc2midi."""

    def __init__(self) -> None:
        self.lines = ["X:1", "%%MIDI chordattack 0"]  # or it would roll every chord
        self.voices: dict[str, Voice] = {}
        self.symbols: list[WrittenSymbol] = []
        self.repeats = False
        self._header = Voice(None, None)
        self._voice = self._header
        self._ended = False

    @property
    def bars(self) -> list[Bar]:
        """The bars of the first voice that goes on to the end."""
        for voice in self.voices.values():
            voice.end_bar()
        return max((voice.bars for voice in self.voices.values()), key=_total_length, default=[])

    def read(self, line: str) -> None:
        """An empty line ends the music and prose may follow, but pasted tunes go on: those lines have bar lines."""
        if not line.strip():
            self._ended = self._voice is not self._header
        elif DIRECTIVE.match(line):
            self.lines.append(line)
            self._read_transposition(line)
        elif re.match(r"[A-Za-z+]:(?![|:])", line := line.partition("%")[0].strip()):
            self.lines += self._field(line)
        elif self._voice is not self._header and ("|" in line or not self._ended):
            self.lines.append(" ".join(self._music(line)))

    def _music(self, line: str) -> Iterator[str]:
        for match in TOKEN.finditer(line):
            kind, token = match.lastgroup, match[0]
            if kind in ("text", "chord") and not self._voice.overlaid:
                texts = (text.partition(";")[0].strip() for text in re.findall(r'"([^"]*)"', token))
                self.symbols += [self._voice.symbol(text) for text in texts if resembles_chord(text)]
            if kind == "field":
                yield from (f"\n{text}\n" for text in self._field(match[kind]))
            elif kind and kind != "text" and (token := _plain(kind, token)):
                self.repeats |= kind == "bar" and ":" in match[0]
                self._voice.follow(kind, token)
                yield token

    def _field(self, text: str) -> list[str]:
        letter, value = text[0], text[2:200].strip()
        plain = re.sub(r'\b(name|nm|subname|sname|snm)=("[^"]*"|\S*)|"[^"]*"|[^\w =/|+^#,-]', " ", value, flags=re.A)
        if letter == "M":
            self._voice.meter = _meter(value)
            return ["M:{}/{}".format(*self._voice.meter or COMMON_TIME)]
        if letter == "L" and (unit := re.match(r"1(?:/([1-9][0-9]{0,2}))?", value)):
            self._voice.unit = Fraction(4, int(unit[1] or 1))
            return [f"L:1/{unit[1] or 1}"]
        if letter == "V" and plain.split():
            return [self._enter_voice(*plain.split(), value=value)]
        if letter == "K":
            self._read_transposition(plain)
            # In a key, abc2midi knows a microtone only as a whole fraction.
            plain = re.sub(MICROTONE, lambda it: f"{it[1]}{it[2] or 1}/{it[4] or 2 ** len(it[3])}", plain)
        self._voice.percussion |= letter == "K" and _has_percussion_clef(plain.split())
        if letter == "K" and self._voice is self._header:
            return self._end_header(f"K:{plain.strip() or 'C'}")
        return [f"{letter}:{plain}"] if letter in "KQ" and plain.strip() else []

    def _enter_voice(self, label: str, *settings: str, value: str) -> str:
        in_body = self._voice is not self._header
        if in_body and not (self._voice.bars or self._voice.filled) and list(self.voices) == [""]:
            self.voices = {label: self._voice}  # the voice that was assumed turns out to have a label
        voice = self.voices.setdefault(label, Voice(self._header.meter, self._header.unit))
        named = re.search(r'\b(?:name|nm)=(?:"([^"]*)"|(\S+))', value)
        voice.name = (named[1] or named[2] or "") if named else voice.name or ("" if label.isdigit() else label)
        voice.percussion |= _has_percussion_clef(settings)
        self._read_transposition(" ".join(settings), voice)
        if in_body:
            self._voice = voice
        return " ".join([f"V:{list(self.voices).index(label) + 1}", *settings])

    def _read_transposition(self, text: str, voice: Voice | None = None) -> None:
        if stated := re.search(r"\btranspose[ =]+(-?[0-9]{1,3})", text):
            (voice or self._voice).transpose = int(stated[1])

    def _end_header(self, key: str) -> list[str]:
        header = self._header
        beats, unit = header.meter or COMMON_TIME
        header.unit = header.unit or Fraction(1, 4 if beats / unit < 0.75 else 2)
        self.voices = self.voices or {"": Voice(None, None)}
        for voice in self.voices.values():
            voice.meter, voice.unit = header.meter, header.unit
            voice.percussion |= header.percussion
            voice.transpose = voice.transpose or header.transpose
        self._voice = next(iter(self.voices.values()))
        return [f"M:{beats}/{unit}", f"L:{header.unit / 4}", key, "V:1"]


def in_shares(text: str) -> list[str]:
    """Return copies of the `lines` of a tune, joined, each with rests for all but about `SHARE` of its notes.

    abc2midi gives up at 500 kB of output. Rests cost none, and keep every note's time, key and dynamic as they are.
    """
    if len(text) <= 2 * SHARE:
        return [text]
    tokens: list[tuple[str, str, int]] = []  # each with what stands in for it, and the share that has it
    shares: dict[str, int] = defaultdict(int)  # by voice
    is_tied: dict[str, bool] = defaultdict(bool)
    voice, notes = "V:1", 0
    for line in text.split("\n"):
        voice = line.split()[0] if line.startswith("V:") else voice
        for token in [line] if re.match(r"[A-Z]:|%", line) else line.split():
            if re.match(r"[A-Z]:|%|!", token) or not (heads := len(re.findall("[A-Ga-g]", token))):
                tokens.append((token, token * (token != "-"), shares[voice]))
                is_tied[voice] |= token == "-"
            else:
                rest = "" if token[0] == "{" else "z{}/{}".format(*_length(token).as_integer_ratio())
                tokens.append((token, rest, shares[voice]))
                is_tied[voice], notes = "-" in token or (is_tied[voice] and not rest), notes + heads
            if token == "|" and not is_tied[voice]:  # an accidental holds to the end of its bar
                shares[voice] = notes // SHARE
        tokens.append(("\n", "\n", 0))
    return [
        " ".join(token if own == share else rest for token, rest, own in tokens).replace("\n ", "\n")
        for share in sorted({own for *_, own in tokens})
    ]


def _has_percussion_clef(settings: Iterable[str]) -> bool:
    return any(re.fullmatch(r"(?i)(clef=)?perc(ussion)?[0-9]?", setting) for setting in settings)


def _plain(kind: str, token: str) -> str:
    if kind == "bar":
        return "|"
    if kind not in ("grace", "chord"):
        return token
    inside, _, length = token[1:].partition("}" if kind == "grace" else "]")
    notes = "".join(re.findall(rf"{NOTE}-?", re.sub(r'"[^"]*"|![^!]*!', "", inside)))
    return notes and (f"{{{notes}}}" if kind == "grace" else f"[{notes}]{length}")


def _length(token: str) -> Fraction:
    """In plain notes. A chord lasts as long as its first note, times what follows the bracket."""
    length = Fraction(1)
    for part in token.split("]"):
        if written := re.search(r"(?:[A-Ga-gzx][,']*|^(?=[0-9/]))([0-9]*)(/*)([0-9]*)", part):
            length *= Fraction(int(written[1] or 1), int(written[3] or 0) or 2 ** len(written[2]))
    return length


def _meter(text: str) -> tuple[int, int] | None:
    if written := re.match(r"\(?([0-9]{1,2}(?:\+[0-9]{1,2}){0,8})\)? */ *([1-9][0-9]?)", text):
        return max(sum(map(int, written[1].split("+"))), 1), int(written[2])
    return {"C": COMMON_TIME, "C|": (2, 2)}.get(text)


def _total_length(bars: list[Bar]) -> Fraction:
    return sum((bar.length for bar in bars), Fraction(0))
