"""Read a file as notes on a beat grid in two voices."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from beatedit_hf.music.limits import MAX_NEW_BARS, MAX_TICK
from beatedit_hf.music.meanings import Meanings, read_meanings
from beatedit_hf.music.midi.chunks import missing_track_warnings
from beatedit_hf.music.midi.clock import Clock, read_clock
from beatedit_hf.music.midi.delta_times import require_no_leap, step_back_warnings
from beatedit_hf.music.midi.drum_channel import drum_channel_warnings, mpe_channels
from beatedit_hf.music.midi.drums import is_percussion, playable
from beatedit_hf.music.midi.events import CHANNELS, Events, read_events
from beatedit_hf.music.midi.keys import KeyMap, read_keys
from beatedit_hf.music.midi.notes import Notes, read_notes
from beatedit_hf.music.midi.track_names import read_channel_names, read_track_names
from beatedit_hf.music.notation import MusicXMLFile, sheet_of
from beatedit_hf.music.notation.abc_books import one_tune
from beatedit_hf.music.notation.sheet import Role, Sheet
from beatedit_hf.music.notation.to_midi import measure_ticks, symbols_of, written_span
from beatedit_hf.music.roll import (
    ACCOMPANIMENT,
    LOWEST_PITCH,
    MELODY,
    STEPS,
    GridNotes,
    Roll,
    StaffNotes,
    draw_cells,
    draw_staves,
)
from beatedit_hf.music.sources import Source, content_of, musicxml_of, name_of, read_source
from beatedit_hf.music.symbols.markers import read_markers
from beatedit_hf.music.symbols.timeline import Symbol, draw_chords, with_ending
from beatedit_hf.music.timing import beat_tracking
from beatedit_hf.music.timing.bar_numbers import numbered, read_bar_tags
from beatedit_hf.music.timing.free_timing import (
    beats_between,
    checked_times,
    doubled_warnings,
    grid_on_beats,
    require_cover,
)
from beatedit_hf.music.timing.grid import Grid, is_typed
from beatedit_hf.music.timing.meter import require_beats_within_limit, stated_grid, stated_meters
from beatedit_hf.music.voices.assignment import UNREAD, Tracks, find_voices
from beatedit_hf.music.voices.lead_sheets import is_bare_tune, right_hand_under_soloist

FOUND_BEATS = (
    "The notes of {name} do not follow its stated beat, so beats and bars were found from the notes; "
    "give the beats if the bar numbers look wrong."
)
LONGEST_RING = 64  # quarter notes for which the grid follows a note held past the last onset


@dataclass(frozen=True, eq=False)
class Piece:
    """A file's pitched notes on a beat grid, as `read_piece` returns them.

    `notes` has the file's own ticks. `voice`, `onset`, `offset` and `grid_notes` run parallel to it, with times in
    steps, which are sixteenth notes. `roll` is what the model sees, with each note at the pitch that it sounds.
    """

    name: str
    events: Events
    clock: Clock
    grid: Grid
    track_names: list[str]
    channel_names: list[str]  # empty, unless a lone track names its channels
    notes: Notes
    voice: np.ndarray  # MELODY, ACCOMPANIMENT, or UNREAD for a note that is neither read nor edited
    onset: np.ndarray  # in steps, unrounded
    offset: np.ndarray
    grid_notes: GridNotes
    home_tracks: tuple[int | None, int | None]  # where each voice's added notes go while it has none
    free_timing: bool  # the grid lies on found or given beats, not on the file's own
    warnings: list[str]
    musicxml: MusicXMLFile | None = None  # the score that it was read from, if any
    content: bytes = b""  # of the file that it was read from, in whichever format
    tune: int | None = None  # of an ABC book, if one was chosen
    sheet: Sheet | None = None  # what MusicXML or ABC was read as
    given_symbols: list[Symbol] | None = None  # in place of the file's chord symbols
    typed_bars: tuple[int, int] | None = None  # the first and the last whose chords were typed for this call

    @property
    def data(self) -> bytes:
        """The MIDI file that edits apply to."""
        return self.events.data

    @cached_property
    def meanings(self) -> Meanings:
        """What bends and the signs of a score say about the notes."""
        return read_meanings(self.events, self.notes, self.sheet)

    @cached_property
    def editable(self) -> np.ndarray:
        """[notes] flags of those that an edit may name. All that have a voice are evidence."""
        return (self.voice != UNREAD) & (self.meanings.role == Role.FREE)

    def seconds(self, ticks: ArrayLike) -> np.ndarray:
        """Return the time in seconds of one tick or an array of them, by the file's tempos."""
        return self.clock.seconds.at(ticks)

    def locate(self, ticks: ArrayLike) -> np.ndarray:
        """Return [..., 2] bars and beats as a reader sees them: a note just ahead of a bar line is in the new bar."""
        steps = self.grid.steps_at(ticks)
        # Sixths of a step can express both thirty-seconds and triplets.
        sixths = np.round(steps * 6)
        exact = is_typed(steps) & (not self.free_timing)
        exact &= (sixths % 8 == 0) | (not self.played)  # in played music, only triplet eighths are told from looseness
        return np.stack(self.grid.locate_steps(np.where(exact, sixths / 6, self.grid.nearest_step(steps))), axis=-1)

    @cached_property
    def note_places(self) -> np.ndarray:
        """[notes, 2] the bar and beat of each note, as `locate` gives them."""
        return self.locate(self.notes.tick)

    @cached_property
    def roll(self) -> Roll:
        """The notes of both voices as cells."""
        cells = draw_cells(self.grid_notes[self.voice != UNREAD], len(self.grid))
        return Roll(cells, self.grid.bar_starts, self.grid.meter, self.tempo)

    @cached_property
    def notated_roll(self) -> Roll:
        """The roll with its key signatures and staves."""
        staves = draw_staves(self.staff_notes[self.voice != UNREAD], len(self.grid))
        return replace(self.roll, signatures=self.signatures, staves=staves)

    @cached_property
    def staff_notes(self) -> StaffNotes:
        """`grid_notes` with a staff for each channel of each track."""
        part = np.unique(self.notes.part, return_inverse=True)[1]
        return StaffNotes(**vars(self.grid_notes), staff=part % 255 + 1)

    @cached_property
    def signatures(self) -> np.ndarray:
        """[beats] the sharps of the stated or estimated key signature, negative for flats."""
        order = np.argsort(self.keys.ticks)
        latest = np.searchsorted(np.array(self.keys.ticks)[order], self.grid.beat_ticks[:-1] + 0.5) - 1
        return np.array([key.sharps for key in self.keys.keys], np.int8)[order][latest.clip(0)]

    @cached_property
    def meters(self) -> np.ndarray:
        """[beats, 2] the time signature of each beat's bar. A score's bar keeps it even if it does not add up."""
        ticks = self.grid.beat_ticks[:-1]
        if self.free_timing:
            return np.tile((4, 4), (len(ticks), 1))
        if not (self.musicxml and (bars := self.musicxml.sheet.bars)):
            return stated_meters(self.events, self.clock, ticks)
        measures = np.searchsorted(measure_ticks(bars), ticks + 16, side="right") - 1  # grid lines are rounded
        return np.array([bar.meter for bar in bars])[measures.clip(0)]

    @cached_property
    def tempo(self) -> float | None:
        """The median tempo in quarter notes a minute, if the file or its beats give one."""
        if not (self.clock.states_tempo or self.free_timing):
            return None
        quarter_seconds = np.diff(self.seconds(self.grid.beat_ticks)) / self.grid.beat_steps * STEPS
        return round(60 / max(float(np.median(quarter_seconds)), 1e-6), 2)

    @cached_property
    def played(self) -> bool:
        """Whether a person played this: the onsets are loose, or were quantised and left loose releases and touch."""
        read = self.voice != UNREAD
        loose_onsets, loose_releases = (
            (~is_typed(steps[read])).sum() / max(read.sum(), 1) for steps in (self.onset, self.offset)
        )
        touch = len(np.unique(self.notes.velocity[read])) > 8
        return bool(loose_onsets > 0.3 or (loose_releases > 0.5 and touch))

    @property
    def is_take(self) -> bool:
        """Whether it is timed like a performance, on the file's own beat or in free timing."""
        return self.free_timing or self.played

    @cached_property
    def keys(self) -> KeyMap:
        """The key at each tick, for spelling note names."""
        return read_keys(self.events, self.notes[self.voice != UNREAD])

    @cached_property
    def symbols(self) -> list[Symbol]:
        """The chord symbols in order of time. Some may lie after the last note, and so past the grid."""
        if self.given_symbols is not None:
            return self.given_symbols
        end = round(self.grid.beat_ticks[-1])
        found = symbols_of(self.sheet) if self.sheet else read_markers(self.events, self.clock, end)
        return with_ending(found, self.grid)

    @cached_property
    def chords(self) -> np.ndarray | None:
        """[beats, STEPS] the chord of each step as in `music.chords`, or None if the piece has no chord symbols."""
        return draw_chords(self.symbols, self.grid)

    @cached_property
    def chord_roll(self) -> Roll:
        """The roll with its chords."""
        return replace(self.roll, chords=self.chords)

    @cached_property
    def written_span(self) -> tuple[int, int]:
        """The ticks at which MusicXML starts and ends, which may be inside bars. Other files have room anywhere."""
        return written_span(self.musicxml.sheet.bars) if self.musicxml else (0, MAX_TICK)

    def through_bar(self, last: int) -> "Piece":
        """Return the piece with empty bars up to bar `last`, if it ends before that."""
        grid = self.grid
        while grid.bars < last:
            grid = grid.continued(last - grid.bars)
            if not self.free_timing:  # the file may state other meters and bar numbers there
                stated = stated_grid(self.events, self.clock, round(grid.beat_ticks[-1]), self.name)
                grid = replace(numbered(stated, read_bar_tags(self.events)), meter=grid.meter)
        if grid is self.grid:
            return self
        return replace(self, grid=grid.through(grid.beats_of(last, last).stop * STEPS), given_symbols=self.symbols)

    def through_last_symbol(self) -> "Piece":
        """Return the piece with the bars after its last note that have chord symbols."""
        return self.through_tick(max((symbol.tick for symbol in self.symbols if symbol.chord), default=0))

    def through_tick(self, tick: int) -> "Piece":
        """Return the piece with empty bars up to the one that holds `tick`, but with at most 1,000 more."""
        piece = self
        for bar in range(self.grid.bars + 1, self.grid.bars + 1 + MAX_NEW_BARS):
            if piece.grid.steps_at(tick) < piece.grid.steps_at(piece.grid.beat_ticks[-1]) - 0.5:
                break
            piece = piece.through_bar(bar)
        return piece

    def with_voices(self, voice: np.ndarray) -> "Piece":
        """Return the piece with another `voice` for each note."""
        return replace(self, voice=voice, grid_notes=replace(self.grid_notes, voice=voice))

    def as_lead_sheet(self) -> "Piece":
        """Return the piece with the voices that its chord symbols imply.

        A tune is melody alone, double stops and all. In a score for a soloist, both hands of the piano accompany.
        """
        read = self.voice != UNREAD
        if self.sheet and self.sheet.symbols:
            right = right_hand_under_soloist(self.notes, self.voice, self.track_names)
            if right.any():
                return self.with_voices(np.where(right, ACCOMPANIMENT, self.voice))
        has_chords = ACCOMPANIMENT in self.voice and self.chords is not None
        if has_chords and is_bare_tune(self.notes[read], self.onset[read], self.offset[read]):
            return self.with_voices(np.where(read, MELODY, UNREAD))
        return self


def read_piece(
    source: Source,
    *,
    melody: Tracks = None,
    accompaniment: Tracks = None,
    beats: ArrayLike | None = None,
    downbeats: ArrayLike | None = None,
    tune: int | None = None,
    name: str | None = None,
) -> Piece:
    """Read music as notes on a beat grid in two voices.

    Args:
        source: a path or bytes, of MIDI, MusicXML or ABC, or a `symusic.Score`.
        melody, accompaniment: the tracks of each voice, as a number from 0, a name, "channel 3", or a list of these.
            Given one, the other is everything else. Given neither, they are found from the file.
        beats, downbeats: the times in seconds of the quarter notes and of the bar lines. They replace the file's own
            grid, and either may be left out.
        tune: which tune of an ABC book to read, by its `X:` number; by default, the first.
        name: what messages call the piece; by default, its path.

    Raises:
        MusicFileError: the file is missing, damaged, of another format or past a limit.
        OptionError: a track or the tune does not exist, or the times are not a rising list.
    """
    name = name or name_of(source)
    whole = content_of(source, name)
    content, name = one_tune(whole, name, tune)
    data, notices = read_source(content, name)
    events = read_events(data, name)
    clock, notes = read_clock(events), read_notes(events, name)
    track_names, channel_names = read_track_names(events), read_channel_names(events, set(notes.channel.tolist()))
    heard = playable(notes, is_percussion(events, notes, track_names))
    if data == content:  # a score says which of its staves are drums
        notices = (*step_back_warnings(events, name), *drum_channel_warnings(events, track_names, name))
        notices += missing_track_warnings(events.layout, name)
    grid, free_timing, warnings = _find_grid(events, clock, notes[heard], beats, downbeats, name)

    onset, offset = grid.steps_at(notes.tick), grid.steps_at(notes.end)
    parts = _with_zones_joined(events, notes[heard]) if melody is None and accompaniment is None else notes[heard]
    assignment = find_voices(
        parts, onset[heard], offset[heard], track_names, channel_names, melody, accompaniment, name
    )
    voice = np.full(len(notes), UNREAD)
    voice[heard] = assignment.voice
    sheet = None if data == content else sheet_of(content, name)
    meanings = read_meanings(events, notes, sheet)
    voice[meanings.role == Role.UNHEARD] = UNREAD
    start = grid.nearest_step(onset)
    # However short a note is, it fills one step.
    end = grid.nearest_step(np.maximum(offset, start + 1))
    grid = grid.through(end[heard].max(initial=0))
    if not (voice != UNREAD).any():
        warnings.append(f"{name} has no pitched notes to read, so it is left as it is.")
    piece = Piece(
        name=name,
        events=events,
        clock=clock,
        grid=grid,
        track_names=track_names,
        channel_names=channel_names,
        notes=notes,
        voice=voice,
        onset=onset,
        offset=offset,
        grid_notes=GridNotes(voice, meanings.pitch - LOWEST_PITCH, start, end),
        home_tracks=assignment.home_tracks,
        free_timing=free_timing,
        warnings=[*notices, *warnings],
        musicxml=musicxml_of(content, name),
        content=whole,
        tune=None if tune is None else int(tune),
        sheet=sheet,
    )
    piece = _with_notes_in_their_bars(piece)
    return piece.as_lead_sheet() if melody is None and accompaniment is None else piece


def _with_notes_in_their_bars(piece: Piece) -> Piece:
    """Rounding to steps would carry a bar's last thirty-second into the next, so such a note is rounded down."""
    notes, grid = piece.grid_notes, piece.grid
    early = np.flatnonzero(notes.start // STEPS > piece.onset // STEPS)
    early = early[piece.locate(piece.notes.tick[early])[:, 0] != grid.locate_steps(notes.start[early])[0]]
    start, end = notes.start.copy(), notes.end.copy()
    start[early] = np.floor(piece.onset[early])
    end[early] = grid.nearest_step(np.maximum(piece.offset[early], start[early] + 1))
    return replace(piece, grid_notes=replace(notes, start=start, end=end)) if len(early) else piece


def _with_zones_joined(events: Events, notes: Notes) -> Notes:
    """The channels of an MPE zone are one instrument."""
    joined = np.tile(np.arange(CHANNELS), (len(events.layout.tracks), 1))  # [tracks, channels]
    for track in np.flatnonzero(np.bincount(np.unique(notes.part) // CHANNELS) > 2).tolist():
        if zone := mpe_channels(events, track):
            joined[track, zone] = zone[0]
    return replace(notes, channel=joined[notes.track, notes.channel])


def _find_grid(
    events: Events, clock: Clock, notes: Notes, beats: ArrayLike | None, downbeats: ArrayLike | None, name: str
) -> tuple[Grid, bool, list[str]]:
    """Return the grid, whether it departs from the file's own, and warnings."""
    beat_times = None if beats is None else checked_times(beats, "beats", name, at_least=2)
    bar_times = None if downbeats is None else checked_times(downbeats, "downbeats", name, 2 if beats is None else 0)
    if not len(notes):
        return stated_grid(events, clock, 0, name), False, []

    quarters = clock.quarters.at(notes.tick)
    require_no_leap(events, clock, int(notes.on_event[-1]), name)
    require_beats_within_limit(quarters[-1], name)
    ends = np.minimum(notes.end, int(clock.quarters.tick_at(quarters[-1] + LONGEST_RING)) + 1)
    onsets, offsets = clock.seconds.at(notes.tick), clock.seconds.at(ends)
    take = (onsets, offsets, notes.pitch, notes.velocity)
    warnings = doubled_warnings(beats, "beats", name) + doubled_warnings(downbeats, "downbeats", name)
    score_bars = read_bar_tags(events)
    if beat_times is None and bar_times is not None:
        beat_times = beats_between(bar_times, len(stated_grid(events, clock, 0, name).through(1)))
    if beat_times is not None:
        require_cover(beat_times, onsets, name)
    if beat_times is None and not score_bars and not beat_tracking.follows_grid(quarters, onsets):
        beat_times, bar_times = beat_tracking.track_beats(*take)
        warnings.append(FOUND_BEATS.format(name=name))
    if beat_times is None or len(beat_times) < 2:
        return numbered(stated_grid(events, clock, int(ends.max()), name), score_bars), False, []
    if bar_times is None or not len(bar_times):
        bar_times = beat_tracking.find_downbeats(beat_times, *take)
    return grid_on_beats(beat_times, bar_times, clock, np.array([onsets[0], offsets.max()]), name), True, warnings
