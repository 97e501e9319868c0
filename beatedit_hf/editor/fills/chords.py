"""Give a piece the chords that its accompaniment is to follow: the file's own, and over them the typed ones."""

from collections import defaultdict
from dataclasses import replace
from typing import cast

import numpy as np

from beatedit_hf.editor.fills.gaps import first_full_beat, missing_beats
from beatedit_hf.editor.options import Options
from beatedit_hf.music.chords import UNKNOWN_CHORD
from beatedit_hf.music.edits.format import Edit
from beatedit_hf.music.errors import OptionError
from beatedit_hf.music.limits import MAX_NEW_BARS
from beatedit_hf.music.notation.abc import CHORDS_WARNING
from beatedit_hf.music.piece import Piece
from beatedit_hf.music.roll import ACCOMPANIMENT
from beatedit_hf.music.symbols.names import symbol_of
from beatedit_hf.music.symbols.timeline import overlaid, unknown_symbol_warnings
from beatedit_hf.music.symbols.typed import lay_out, spelled_out, split_bars


def with_chords(piece: Piece, options: Options) -> Piece:
    """Return the piece with the chords of this call, the bars past its end that they reach, and warnings on them.

    Typed chords that are unknown or do not fit raise `OptionError`.
    """
    if options.chords is None and not piece.symbols:
        return piece
    piece = piece.through_last_symbol()
    if options.bars and piece.musicxml and piece.chords is not None:  # the last chord holds on through empty bars
        piece = piece.through_bar(min(options.bars[1], piece.musicxml.last_bar))
    if options.chords is not None:
        piece = _with_typed(piece, split_bars(options.chords), options.bars)
        if options.finds_voices:
            piece = piece.as_lead_sheet()
    kept = [warning for warning in piece.warnings if warning != CHORDS_WARNING.format(name=piece.name)]
    unknown = unknown_symbol_warnings(piece.symbols, piece.grid, piece.name)
    return replace(piece, warnings=kept + unknown + _shortfall_warnings(piece, options))


def with_typed_symbols(piece: Piece, edits: list[Edit]) -> list[Edit]:
    """Return the edits with the `symbols` that were typed for their bars, if the piece is a score that prints any.

    After the last of those bars, the score's own chord is stated again if it would otherwise be lost.
    """
    if not (piece.musicxml and piece.musicxml.sheet.symbols and piece.typed_bars):
        return edits
    (first, last), by_bar = piece.typed_bars, defaultdict[int, list[list[int | str]]](list)
    for symbol, bar in zip(piece.symbols, piece.locate([symbol.tick for symbol in piece.symbols])[:, 0], strict=True):
        if first <= bar <= last and symbol.text and not (by_bar[bar] and by_bar[bar][-1][1] == symbol.text):
            by_bar[bar].append([symbol.tick, symbol.text])
        elif bar == last + 1 <= piece.musicxml.last_bar and symbol.chord and symbol.chord.tones and not symbol.text:
            by_bar[last].append([symbol.tick, symbol_of(symbol.chord.code, piece.keys.at(symbol.tick).sharps)])
    return [cast(Edit, edit | {"symbols": by_bar[edit["bar"]]}) if by_bar[edit["bar"]] else edit for edit in edits]


def _with_typed(piece: Piece, typed: list[list[str]], bars: tuple[int, int] | None) -> Piece:
    first, last = bars or (_first_bar(piece, len(typed)), piece.grid.bars)
    try:
        typed, room = spelled_out(typed, first), last - first + 1
        if len(typed) > room:
            advice = "" if bars else "; to go past the end, give the bars too"
            raise OptionError(f"There are chords for {len(typed)} bars, too many for bars {first} to {last}{advice}.")
        if first < piece.grid.first_bar or last > piece.grid.bars + MAX_NEW_BARS:
            raise OptionError(
                f"It has bars {piece.grid.first_bar} to {piece.grid.bars} and can gain {MAX_NEW_BARS:,}, "
                f"so no bars {first} to {last}."
            )
        if len(typed) == 1 == len(typed[0]):
            typed *= room
        last = first + len(typed) - 1
        piece = piece.through_bar(last)
        symbols = list(lay_out(typed, first, piece.grid))
    except OptionError as error:
        raise OptionError(f"{piece.name}: {error}") from None
    end = round(piece.grid.beat_ticks[piece.grid.beats_of(first, last).stop])
    return (
        replace(piece, given_symbols=overlaid(piece.symbols, symbols, end), typed_bars=(first, last))
        if symbols
        else piece
    )


def _first_bar(piece: Piece, count: int) -> int:
    """Chords for as many bars as the piece has, or as its gap has, are for those. Others start after any pickup."""
    grid = piece.grid
    if count == grid.bars - grid.first_bar + 1 or not piece.roll.cells.any():
        return grid.first_bar
    gap = grid.bar_numbers[missing_beats(piece.roll, ACCOMPANIMENT)]
    if len(gap) and count == gap[-1] - gap[0] + 1:
        return int(gap[0])
    return int(grid.bar_numbers[min(first_full_beat(piece.roll), len(grid) - 1)])


def _shortfall_warnings(piece: Piece, options: Options) -> list[str]:
    if options.chords is None or piece.chords is None:
        return []
    known = np.flatnonzero((piece.chords != UNKNOWN_CHORD).any(1))
    last = int(piece.grid.bar_numbers[known].max(initial=0))
    if last >= (options.bars[1] if options.bars else piece.grid.bars):
        return []
    is_filled = options.bars or missing_beats(piece.roll, ACCOMPANIMENT)[piece.grid.bar_numbers > last].any()
    return [f"The chords for {piece.name} end with bar {last}, so the model chooses the later ones."] * bool(is_filled)
