"""Write a JSON score as the MusicXML that it stands for. Each head has an `id` that leads back to the note sent."""

import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from html import escape
from itertools import groupby
from typing import NamedTuple

from beatedit_hf.music.errors import MusicFileError
from beatedit_hf.music.limits import MAX_SCORE_SYMBOLS
from beatedit_hf.music.midi.keys import fifths_in
from beatedit_hf.music.notation.json_score import SentBar, SentNote, SentPart, SentScore
from beatedit_hf.music.notation.writer.notes import Pitch, nearest_name
from beatedit_hf.music.notation.writer.parts import VOICES_PER_STAFF
from beatedit_hf.music.notation.writer.spelling import KEY_CENTRE

NOTEHEADS = {"slash": "slash", "diamond": "diamond", "indefinite": "x"}
NOT_IN_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")
ROUNDING = 1 / 100  # quarter notes; the ticks of a tuplet do not always add up
HIGHEST_TRANSPOSITION = 3  # semitones, as for a clarinet in E flat; those beyond it are taken to sound lower


class _Head(NamedTuple):
    """As much of a note as lies in one bar, in the order in which a voice is written."""

    voice: int
    tick: int
    order: int  # grace notes come before the others at their tick
    duration: int
    staff: int
    is_rest: bool
    number: int  # among the notes of its part
    note: SentNote


def to_musicxml(score: SentScore, name: str) -> bytes:
    """Return the MusicXML of a JSON score, which messages call `name`."""
    entries = "".join(_entry(part, index) for index, part in enumerate(score.parts))
    lines = [bar.tick for bar in score.bars]
    spans = (
        _bar_at(lines, it.tick + it.duration) - _bar_at(lines, it.tick) for part in score.parts for it in part.notes
    )
    if sum(spans) > MAX_SCORE_SYMBOLS:
        raise MusicFileError(f"{name} has more than the limit of {MAX_SCORE_SYMBOLS:,} notes, rests and bars.")
    parts = "".join(
        f'<part id="P{index}">\n{"".join(_measures(score, index))}</part>\n' for index in range(len(score.parts))
    )
    head = '<?xml version="1.0" encoding="UTF-8"?>\n<score-partwise version="4.0">\n'
    return f"{head}<part-list>\n{entries}</part-list>\n{parts}</score-partwise>\n".encode()


def note_behind(score: SentScore, head_id: str) -> SentNote:
    """Return the note that was sent for the `<note>` with this `id`."""
    part, number, _ = head_id[1:].split("-")
    return score.parts[int(part)].notes[int(number)]


def _entry(part: SentPart, index: int) -> str:
    sound = f"<midi-program>{part.program + 1}</midi-program>"
    if any(note.sign == "drum" for note in part.notes):
        sound = "<midi-channel>10</midi-channel>"
    name = escape(NOT_IN_XML.sub(" ", part.name))
    return (
        f'<score-part id="P{index}"><part-name>{name}</part-name>'
        f'<score-instrument id="I{index}"><instrument-name>{name}</instrument-name></score-instrument>'
        f'<midi-instrument id="I{index}">{sound}</midi-instrument></score-part>\n'
    )


def _bar_at(lines: list[int], tick: int) -> int:
    return bisect_right(lines, tick) - 1


def _measures(score: SentScore, index: int) -> Iterator[str]:
    part, lines = score.parts[index], [bar.tick for bar in score.bars]
    heads, marks = _heads(part, score.bars), defaultdict(list)
    for tick, mark in _marks(part, score.tempos if index == 0 else []):
        marks[_bar_at(lines, tick)].append((tick, mark))
    keys = [(-1, 0), *part.keys]
    first = next((note for note in part.notes if _has_names(note)), None)
    interval, before = _transposition(first, part.transpose), dict[str, str]()
    for at, bar in enumerate(score.bars):
        named = next((head.note for head in heads[at] if _has_names(head.note)), None)
        interval = _transposition(named, part.transpose) if named else interval
        sharps = keys[bisect_right(keys, (bar.tick, 99)) - 1][1]
        settings = _settings(score, part, bar, sharps, interval)
        changes = "".join(f"<{tag}>{text}</{tag}>" for tag, text in settings.items() if text != before.get(tag, ""))
        if before.get("transpose") and not settings["transpose"]:
            changes = changes.replace("<transpose>", "<transpose><chromatic>0</chromatic>")
        before = settings
        yield f'<measure number="{bar.number}">\n' + f"<attributes>{changes}</attributes>\n" * bool(changes)
        for tick, mark in marks[at]:
            offset = min(tick - bar.tick, bar.duration)
            yield f"{_move(offset)}{mark}{_move(-offset)}\n"
        writer = _Voices(index, part.staves, bar, sharps, interval, round(ROUNDING * score.ticks_per_quarter))
        yield from writer.write(heads[at])
        yield "</measure>\n"


def _heads(part: SentPart, bars: list[SentBar]) -> dict[int, list[_Head]]:
    lines, heads = [bar.tick for bar in bars], defaultdict(list)
    for number, note in enumerate(part.notes):
        end = note.tick + note.duration
        for at in range(_bar_at(lines, note.tick), _bar_at(lines, max(end - 1, note.tick)) + 1):
            start, stop = max(note.tick, lines[at]), min(end, lines[at] + bars[at].duration)
            order = note.grace or 10**3
            heads[at].append(
                _Head(note.voice, start, order, stop - start, note.staff, note.pitch is None, number, note)
            )
    return heads


def _marks(part: SentPart, tempos: list[tuple[int, float]]) -> Iterator[tuple[int, str]]:
    for tick, tempo in tempos:
        yield tick, f'<sound tempo="{tempo:g}"/>'
    for tick, text in part.symbols:  # in the way that MuseScore keeps a symbol as it was typed
        kind = f'<kind text="{escape(NOT_IN_XML.sub(" ", text))}">none</kind>'
        yield tick, f'<harmony><root><root-step text="">C</root-step></root>{kind}</harmony>'


def _has_names(note: SentNote) -> bool:
    return note.name is not None and note.pitch is not None


def _transposition(note: SentNote | None, stated: int | None) -> tuple[int, int]:
    """Return the semitones and the fifths by which a part sounds above what is written, at one of its notes."""
    if not note or note.name is None:
        return stated or 0, fifths_in(stated or 0)
    fifths = 0 if note.written is None else note.name - note.written
    if stated is not None and (7 * fifths - stated) % 12 == 0:
        return stated, fifths
    return HIGHEST_TRANSPOSITION - (HIGHEST_TRANSPOSITION - 7 * fifths) % 12, fifths


def _settings(score: SentScore, part: SentPart, bar: SentBar, sharps: int, interval: tuple[int, int]) -> dict[str, str]:
    semitones, fifths = interval
    steps = f"<diatonic>{(7 * semitones - fifths) // 12}</diatonic><chromatic>{semitones}</chromatic>"
    return {
        "divisions": str(score.ticks_per_quarter),
        "key": f"<fifths>{sharps}</fifths>" * bool(part.keys),
        "time": f"<beats>{bar.meter[0]}</beats><beat-type>{bar.meter[1]}</beat-type>",
        "staves": str(part.staves) * (part.staves > 1),
        "transpose": steps * any(interval),
    }


def _move(ticks: int) -> str:
    tag = "forward" if ticks > 0 else "backup"
    return f"<{tag}><duration>{abs(ticks)}</duration></{tag}>" if ticks else ""


class _Voices(NamedTuple):
    """Writes the voices of one bar of a part."""

    part: int
    staves: int
    bar: SentBar
    sharps: int
    interval: tuple[int, int]
    rounding: int  # ticks

    def write(self, heads: list[_Head]) -> Iterator[str]:
        """Each staff has its first voice. Where a voice is silent it gets a rest, so that a note can be added there."""
        voices: dict[int, list[_Head]] = {1 + VOICES_PER_STAFF * staff: [] for staff in range(self.staves)}
        for head in sorted(heads, key=lambda head: head[:-1]):
            voices.setdefault(head.voice, []).append(head)
        end = self.bar.tick + self.bar.duration
        for count, (voice, own) in enumerate(sorted(voices.items())):
            yield _move(-self.bar.duration) * bool(count)
            cursor = reach = self.bar.tick
            for (_, tick, _, duration, *_), chord in groupby(own, lambda head: head[:-2]):
                yield self._silence(voice, cursor, reach, tick)
                yield from self._chord(chord)
                cursor, reach = tick + duration, max(reach, tick + duration)
            yield self._silence(voice, cursor, reach, end)

    def _silence(self, voice: int, cursor: int, reach: int, tick: int) -> str:
        """Move from `cursor` to `tick`. The voice sounds until `reach`."""
        if tick - reach <= self.rounding:
            return _move(tick - cursor)
        hidden = ' print-object="no"' * (voice % VOICES_PER_STAFF != 1)
        place = f"<voice>{voice}</voice>{self._staff((voice - 1) // VOICES_PER_STAFF + 1)}"
        return f"{_move(reach - cursor)}<note{hidden}><rest/><duration>{tick - reach}</duration>{place}</note>\n"

    def _staff(self, staff: int) -> str:
        return f"<staff>{staff}</staff>" * (self.staves > 1)

    def _chord(self, heads: Iterable[_Head]) -> Iterator[str]:
        for count, head in enumerate(heads):
            note = head.note
            if count and head.is_rest:
                continue
            attributes = "" if head.is_rest else f' id="n{self.part}-{head.number}-{head.tick}"'
            attributes += ' print-object="no"' * (note.sign == "hidden")
            ties = ["stop"] * (note.tie_back or head.tick > note.tick)
            ties += ["start"] * (note.tie or head.tick + head.duration < note.tick + note.duration)
            ties *= not head.is_rest
            notations = "".join(f'<tied type="{side}"/>' for side in ties)
            notations += '<ornaments><tremolo type="start">1</tremolo></ornaments>' * (note.sign == "tremolo")
            children = (
                "<grace/>" * bool(note.grace) + "<cue/>" * (note.sign == "cue") + "<chord/>" * bool(count),
                self._pitch(note),
                f"<duration>{head.duration}</duration>" * (not note.grace),
                *(f'<tie type="{side}"/>' for side in ties),
                f"<voice>{head.voice}</voice>",
                _time_modification(*note.tuplet) if note.tuplet else "",
                f"<notehead>{NOTEHEADS[note.sign]}</notehead>" if note.sign in NOTEHEADS else "",
                self._staff(head.staff),
                f"<notations>{notations}</notations>" * bool(notations),
            )
            yield f"<note{attributes}>{''.join(children)}</note>\n"

    def _pitch(self, note: SentNote) -> str:
        if note.pitch is None:
            return "<rest/>"
        midi = min(max(note.pitch - self.interval[0], 12), 131)  # the octaves that MusicXML has
        fifth = self.sharps + KEY_CENTRE if note.name is None else note.name - self.interval[1]
        fits = note.written is not None and (7 * note.written - midi) % 12 == 0
        step, alter, octave = Pitch.spelled(midi, note.written or 0) if fits else nearest_name(midi, fifth)
        return f"<pitch><step>{step}</step>{f'<alter>{alter}</alter>' * bool(alter)}<octave>{octave}</octave></pitch>"


def _time_modification(actual: int, normal: int) -> str:
    ratio = f"<actual-notes>{actual}</actual-notes><normal-notes>{normal}</normal-notes>"
    return f"<time-modification>{ratio}</time-modification>"
