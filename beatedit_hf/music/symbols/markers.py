"""Find the chord symbols among the markers, text and lyrics of a MIDI file."""

import re
from collections import defaultdict

import numpy as np

from beatedit_hf.music.midi.clock import Clock
from beatedit_hf.music.midi.events import CUE, LYRIC, MARKER, TEXT, Events
from beatedit_hf.music.midi.track_names import event_text
from beatedit_hf.music.symbols.names import LONGEST_SYMBOL, parse_chord, resembles_chord
from beatedit_hf.music.symbols.timeline import Symbol, in_order

LONGEST_GAP = 64  # quarter notes after the music and the other symbols, beyond which a symbol is a stray
_LABELLED = re.compile(r"(?i:chord) ?[:=] ?(.+)|%(.+)|\[([^\]]+)\].*|\{(.+)\}")
_SECTION = re.compile(r"[A-H][1-4]?")
_ALSO_A_WORD = re.compile(r"[A-G][a-z]{0,2}-?|Amin|Amaj")  # such as "A" and "Am"
_RATHER_A_WORD = re.compile(r"[A-G]b?[ado]-?")  # "Do" and "Fa" are chords only among others


def read_markers(events: Events, clock: Clock, last_tick: int) -> list[Symbol]:
    """Return the symbols in order of time. `last_tick` is where the music ends.

    Each kind of text in each track is judged as a whole, since one "A" may be a chord, a section or a word.
    """
    found = []
    for kind in (MARKER, CUE, TEXT, LYRIC):
        rows, contents = events.metas(kind)
        groups = defaultdict(list)
        for track, tick, content in zip(events.track[rows].tolist(), events.tick[rows].tolist(), contents, strict=True):
            if len(content) <= LONGEST_SYMBOL and (text := event_text(content)):
                label = _LABELLED.fullmatch(text)
                text = label[label.lastindex or 0].strip() if label else text
                groups[track, bool(label)].append(Symbol(tick, text, parse_chord(text)))
        for texts in groups.values():
            if _are_chords(texts, clock, may_be_sung=kind in (TEXT, LYRIC)):
                found += [symbol for symbol in texts if resembles_chord(symbol.text)]
    # A section's letter gives way to a chord on the same tick, and it is the earlier in the alphabet.
    found.sort(key=lambda symbol: -ord(symbol.text[0]) if _SECTION.fullmatch(symbol.text) else -ord("Z"))
    return _without_strays(in_order(found), clock, last_tick)


def _are_chords(texts: list[Symbol], clock: Clock, may_be_sung: bool) -> bool:
    known = [symbol for symbol in texts if symbol.chord and not _RATHER_A_WORD.fullmatch(symbol.text)]
    names = {symbol.text for symbol in known}
    others = [symbol for symbol in texts if not resembles_chord(symbol.text) and (symbol.tick or not may_be_sung)]
    if not known or (may_be_sung and len(known) <= len(others)):
        return False
    if any(not (_ALSO_A_WORD.fullmatch(name) or _SECTION.fullmatch(name)) for name in names):
        return True
    if len(names) < 2 or 2 * len(known) < len(texts) or (may_be_sung and len(known) < 3):
        return False
    if not all(map(_SECTION.fullmatch, names)):
        return True
    letters = "".join(sorted({name[0] for name in names}))
    are_sections = "ABCDEFG".startswith(letters) or "BCDEFG".startswith(letters)
    are_note_names = np.median(np.diff(clock.quarters.at(np.array([symbol.tick for symbol in known])))) <= 1
    return not (are_sections or are_note_names)


def _without_strays(symbols: list[Symbol], clock: Clock, last_tick: int) -> list[Symbol]:
    quarters = clock.quarters.at(np.array([last_tick, *(max(symbol.tick, last_tick) for symbol in symbols)]))
    gaps = np.flatnonzero(np.diff(quarters) > LONGEST_GAP)
    return symbols[: gaps[0]] if len(gaps) else symbols
