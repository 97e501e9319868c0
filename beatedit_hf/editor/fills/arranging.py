"""Arrange the open bars: take their harmony, take figures from the piece, another file or the pool, and play them."""

from dataclasses import replace

import numpy as np

from beatedit_hf.editor.differences import notes_in
from beatedit_hf.editor.fills.figures import choose_figures, notes_of, swung
from beatedit_hf.editor.fills.harmony import guess_of, heard_chords
from beatedit_hf.editor.fills.opening import Opening
from beatedit_hf.editor.fills.writing import Arrangement
from beatedit_hf.modeling.decoding.rounds import Revision
from beatedit_hf.music.accompaniment.figures import Figure, restruck
from beatedit_hf.music.accompaniment.harmonizing import harmonize
from beatedit_hf.music.chords import UNKNOWN_CHORD
from beatedit_hf.music.errors import OptionError
from beatedit_hf.music.meters import counts_dotted_quarters
from beatedit_hf.music.piece import Piece, read_piece
from beatedit_hf.music.roll import ACCOMPANIMENT, MELODY, STEPS, VOICES
from beatedit_hf.music.voices.assignment import UNREAD

_LONGEST_PATTERN = 4  # bars; so short a file with one part is all figure, and has no melody


def in_new_figure(opening: Opening, fill: Revision | None = None, fills_rests: bool = True) -> Arrangement:
    """Play the harmony in the figure that was asked for, or else in one that suits and is not the old one.

    Args:
        fill: the model's, for the harmony of the bars in which nothing is given or played.
        fills_rests: whether such bars are written at all.
    """
    piece, options = opening.piece, opening.options
    chords, sureness = _harmony(opening, fill) if fills_rests else (opening.known * opening.is_open, 1.0)
    figures = (
        _liked(opening) if options.like is not None else opening.nearby if opening.is_bass and not options.style else {}
    )
    player = opening.player(chords)
    if figures:
        is_own = options.like is None or options.like_bars is not None
        chosen = choose_figures(player, figures, options.temperature, opening.rng, is_own)
        return opening.played_by(player, player.lay_out(chosen), sureness)

    old = [figure.rhythm for figure in opening.figures(opening.old).values()]
    usual = max(old, key=old.count, default=None)
    stock, density = player.stock(opening.style, opening.rng, options.temperature, options.density, usual)
    arrangement = opening.played_by(
        player, player.lay_out(stock, player.closing_notes(opening.style)), sureness, density
    )
    if counts_dotted_quarters(piece.grid.meter):
        return arrangement
    return replace(arrangement, notes=swung(piece, arrangement.notes, np.flatnonzero(piece.voice == MELODY)))


def in_own_figure(opening: Opening) -> Arrangement:
    """Keep each bar's own rhythm, on any typed chords. A typed chord under which nothing is struck borrows one."""
    piece, (first, last) = opening.piece, opening.piece.typed_bars or (0, -1)
    is_typed = ((piece.grid.bar_numbers >= first) & (piece.grid.bar_numbers <= last)).repeat(STEPS)
    chords = np.where(is_typed, opening.given, opening.played) * opening.is_open
    player = opening.player(chords, asks_model=piece.typed_bars is not None)
    unplayed = [start for start, _ in player.spans if chords[start] != opening.played[start]]
    notes = restruck(notes_of(piece, opening.old, opening.played), unplayed)
    if silent := {*player.span_of_step[unplayed]} - {player.span_of_step[note.step] for note in notes}:
        own = opening.figures(opening.old) or opening.nearby
        figures = choose_figures(player, own, 0, opening.rng) if own else player.stock(opening.style, opening.rng)[0]
        notes = sorted(notes + [note for note in player.lay_out(figures) if player.span_of_step[note.step] in silent])
    arrangement = opening.played_by(player, notes)
    stays = np.isin(
        arrangement.replaced, [note.origin for note in notes if not (is_typed[note.step] or chords[note.step])]
    )
    return replace(arrangement, replaced=arrangement.replaced[~stays])


def _harmony(opening: Opening, fill: Revision | None) -> tuple[np.ndarray, np.ndarray]:
    """Return the chord of each open step, and how sure it is: known, or else the fill's, or else the melody's."""
    piece, chords, sureness = opening.piece, opening.known * opening.is_open, np.ones(len(opening.bar))
    is_guessed = opening.is_open & (chords == UNKNOWN_CHORD)
    if is_guessed.any() and fill:
        chords[is_guessed] = heard_chords(fill.roll)[is_guessed]
        for bar in np.unique(opening.bar[is_guessed]):
            steps = np.flatnonzero(is_guessed & (opening.bar == bar))
            sureness[steps] = guess_of(fill, steps)[1]
        is_guessed &= chords == UNKNOWN_CHORD
    if is_guessed.any():
        tonics = [piece.keys.at(tick).tonic for tick in piece.grid.beat_ticks[:-1] + 0.5]
        guessed, chances = harmonize(piece.roll, np.array(tonics))
        chords[is_guessed], sureness[is_guessed] = guessed[is_guessed], chances[is_guessed]
    return chords, sureness


def _liked(opening: Opening) -> dict[int, Figure]:
    """Return the figures of `like`: some bars of this piece, or another file."""
    piece, like, bars = opening.piece, opening.options.like, opening.options.like_bars
    if bars:
        slots = replace(opening.options, bars=bars).chosen_beats(piece)[:, None] & (np.arange(VOICES) == ACCOMPANIMENT)
        if figures := opening.figures(notes_in(piece, slots)):
            return figures
        raise OptionError(f"{piece.name} has no accompaniment in bars {bars[0]} to {bars[1]} to take a figure from.")
    other = like if isinstance(like, Piece) else read_piece(like)
    read = other.voice != UNREAD
    is_pattern = len(np.unique(other.notes.part[read])) == 1 and other.grid.bars <= _LONGEST_PATTERN
    if is_pattern or ACCOMPANIMENT not in other.voice:
        other = other.with_voices(np.where(read, ACCOMPANIMENT, UNREAD))
    if figures := opening.figures(np.flatnonzero(other.voice == ACCOMPANIMENT), other):
        return figures
    raise OptionError(f"{other.name} has no pitched notes to take a figure from.")
