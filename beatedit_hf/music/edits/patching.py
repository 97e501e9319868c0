"""Apply edits to a file, leaving every event that they do not name as it was."""

import os
import warnings
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from beatedit_hf.music.edits.edit_list import EditList, checked_edits, fingerprint, read_edit_list
from beatedit_hf.music.edits.expression import centre_wheels, move_pressure
from beatedit_hf.music.edits.format import Edit
from beatedit_hf.music.edits.migration import format_1_files, with_ties_cut
from beatedit_hf.music.edits.note_lookup import FOREVER, NoteLookup, Span, find_notes
from beatedit_hf.music.edits.repeats import repeated_edits
from beatedit_hf.music.edits.score_patching import patch_score
from beatedit_hf.music.errors import EditListError
from beatedit_hf.music.files.read_write import FilePath
from beatedit_hf.music.midi.events import CHANNELS, DRUM_CHANNEL, NOTE_OFF, NOTE_ON, Events, read_events
from beatedit_hf.music.midi.notes import NEVER, Notes, lane_of, read_notes
from beatedit_hf.music.midi.splicing import Insertion, Splice
from beatedit_hf.music.notation import MusicXMLFile, as_musicxml, is_musicxml, sheet_of
from beatedit_hf.music.notation.abc_books import one_tune
from beatedit_hf.music.notation.json_score import is_json_score
from beatedit_hf.music.notation.sheet import Sheet
from beatedit_hf.music.piece import Piece
from beatedit_hf.music.sources import Source, content_of, midi_bytes, name_of

DEFAULT_VELOCITY, DEFAULT_RELEASE = 80, 64


class _NewNote(NamedTuple):
    """A note that an edit adds, or puts in the place of another."""

    tick: int
    end: int
    track: int
    channel: int
    pitch: int
    velocity: int
    on_event: int = NEVER  # the events of the note that it replaces
    off_event: int = NEVER

    @property
    def lane(self) -> int:
        return lane_of(self.track, self.channel, self.pitch)


class _Reading(NamedTuple):
    """A file's `content`, and the MIDI file and the sheet that it was read as."""

    content: bytes
    events: Events
    notes: Notes
    sheet: Sheet | None

    def score(self, name: str) -> MusicXMLFile | None:
        is_score = self.sheet and is_musicxml(self.content)
        return MusicXMLFile(as_musicxml(self.content, name), self.sheet) if self.sheet and is_score else None


class EditedFile(NamedTuple):
    """The bytes of an edited file, its format, and warnings on what that format could not hold."""

    data: bytes
    format: str  # "midi", "musicxml" or "mxl"
    warnings: list[str]
    left_out: int = 0  # how many of the edits it lacks


def apply_edits(
    midi: Source | Piece,
    edits: Iterable[Edit | Mapping[str, Any]] | EditList | FilePath,
    *,
    name: str | None = None,
    keep_format: bool = False,
    mark: bool = False,
    suggestions: Iterable[Edit | Mapping[str, Any]] = (),
) -> bytes:
    """Return the bytes of `midi` with these edits made. No edits give a MIDI file, or a kept score, byte for byte.

    Args:
        midi: a path or bytes, of MIDI, MusicXML or ABC, a `symusic.Score` or a `Piece`.
        edits: any subset of a result's edits and suggestions, in any order, or the path of an edit list.
        name: what messages call the file; by default, its path.
        keep_format: return MusicXML as MusicXML, compressed if it was. Everything else comes back as MIDI. An edit
            that cannot be written is left out, with a `UserWarning` that names its bar.
        mark: in a score that is kept, colour the edited notes.
        suggestions: edits that are not made, and whose notes `mark` gives another colour; by default, those of the
            edit list.

    Raises:
        EditListError: an edit is malformed, or names no note of this file.
        MusicFileError: the file cannot be read.
    """
    edited = edit_file(midi, edits, name=name, keep_format=keep_format, mark=mark, suggestions=suggestions)
    for warning in edited.warnings if keep_format else ():
        warnings.warn(warning, stacklevel=2)
    return edited.data


def edit_file(
    source: Source | Piece,
    edits: Iterable[Edit | Mapping[str, Any]] | EditList | FilePath,
    *,
    name: str | None = None,
    keep_format: bool = True,
    mark: bool = False,
    suggestions: Iterable[Edit | Mapping[str, Any]] = (),
    tags: bool = False,
) -> EditedFile:
    """Do as `apply_edits` does, but keep the format by default, and return the format and the warnings too.

    `tags` is as for `patch_score`.
    """
    name = name or (source.name if isinstance(source, Piece) else name_of(source))
    if isinstance(edits, str | os.PathLike):
        edits = read_edit_list(edits)
    if not isinstance(edits, EditList):
        edits = EditList("The edits", checked_edits(edits, f"the edits for {name}"), [], None)
    edits, reading = _matched(edits, _opened(source, name, edits.tune), name)
    score = reading.score(name)
    repeated = repeated_edits(score.sheet, reading.notes, edits.edits) if score else []
    # For a score too, so that both formats refuse the same edits.
    midi = patch(reading.events, reading.notes, edits.edits + [edit for edit, _ in repeated], name)
    if not (keep_format and score):
        return EditedFile(midi, "midi", list(score.sheet.midi_warnings) if score else [])
    suggested = checked_edits(suggestions or edits.unaccepted, f"the suggestions for {name}")
    copies = [edit for edit, is_written in repeated if is_written]
    data, reasons, left_out = patch_score(
        score, reading.notes, edits.edits, name, copies=copies, mark=mark, suggestions=suggested, tags=tags
    )
    return EditedFile(data, score.format, reasons, sum(at < len(edits.edits) for at in left_out))


def _opened(source: Source | Piece, name: str, tune: int | None) -> _Reading:
    if isinstance(source, Piece) and tune in (None, source.tune):
        return _Reading(source.content, source.events, source.notes, source.sheet)
    whole = source.content if isinstance(source, Piece) else content_of(source, name)
    content, name = one_tune(whole, name, tune)
    midi = midi_bytes(content, name)
    return _reading(whole, midi, None if midi == content else sheet_of(content, name), name)


def _reading(content: bytes, midi: bytes, sheet: Sheet | None, name: str) -> _Reading:
    events = read_events(midi, name)
    return _Reading(content, events, read_notes(events, name), sheet)


def _matched(edit_list: EditList, today: _Reading, name: str) -> tuple[EditList, _Reading]:
    """Return the list and the reading in which it names its notes. Raise `EditListError` if it is for another file."""
    known_by = edit_list.source_sha256
    if edit_list.format_version == 1 and (migrated := _migrated(edit_list, today, name)):
        return edit_list, migrated
    if known_by and known_by not in map(fingerprint, (today.content, today.events.data)):
        raise EditListError(f"{edit_list.name} was made for another file than {name}, or for another version of it.")
    if known_by and today.sheet and not _has_notes(today, edit_list):
        return edit_list.by_place(), today
    return edit_list, today


def _migrated(edit_list: EditList, today: _Reading, name: str) -> _Reading | None:
    """Return a score as a list of format 1 counted it. A list without a hash is known by its notes."""
    if (
        not today.sheet
        or is_json_score(today.content)
        or (not edit_list.source_sha256 and _has_notes(today, edit_list))
    ):
        return None
    for sheet, midi in format_1_files(today.content, today.sheet, name):
        old = _reading(today.content, midi, sheet, name)
        if fingerprint(midi) == edit_list.source_sha256 if edit_list.source_sha256 else _has_notes(old, edit_list):
            cut = (score := old.score(name)) and with_ties_cut(score, today.sheet, old.notes, edit_list.edits, name)
            return old._replace(content=cut or old.content)
    return None


def _has_notes(reading: _Reading, edit_list: EditList) -> bool:
    with suppress(EditListError):
        find_notes(reading.notes, [edit for edit in edit_list.edits if edit["op"] != "add"], edit_list.name)
        return True
    return False


def patch(events: Events, notes: Notes, edits: list[Edit], name: str) -> bytes:
    """Make edits that are known to be well-formed."""
    splice = Splice(events)
    naming = [edit for edit in edits if edit["op"] != "add"]
    named = find_notes(notes, naming, name)
    new_notes = [_added(edit, events, notes, name) for edit in edits if edit["op"] == "add"]
    for edit, index in zip(naming, named, strict=True):
        if edit["op"] == "change":
            new_notes.append(_changed(edit, notes, index, name))
        else:
            splice.deleted |= {int(notes.on_event[index]), int(notes.off_event[index])} - {NEVER}

    removed = list(splice.deleted)
    if new_notes:
        staying = NoteLookup(notes, without=named)
        releases = {(note.lane, note.end) for note in new_notes}
        for note in sorted(new_notes):
            others = staying.touching(note.lane, note.tick, note.end)
            note = note._replace(end=_end_in_turn(note, others, name))
            _write_strike(splice, notes, note, others, (note.lane, note.tick) in releases)
            _write_release(splice, notes, note, others)
        move_pressure(splice, {note.on_event: note.pitch for note in new_notes if note.on_event != NEVER})
        strikes = {(note.track * CHANNELS + note.channel, note.tick) for note in new_notes if note.on_event == NEVER}
        centre_wheels(splice, notes[~np.isin(notes.on_event, removed)], strikes)
    return splice.write()


def _added(edit: Edit, events: Events, notes: Notes, name: str) -> _NewNote:
    track, tracks = edit["track"], len(events.layout.tracks)
    if track >= tracks + (edit.get("new_track", False) and events.layout.format != 0 and tracks > 0):
        raise EditListError(f"{name} has no track {track} to add a note to; is the list for another file?")
    channel = edit.get("channel")
    if channel is None:
        channel = int(np.bincount(notes.channel[notes.track == track], minlength=1).argmax())
    if channel == DRUM_CHANNEL and track not in notes.track[notes.channel == DRUM_CHANNEL]:
        raise EditListError(f"An edit adds a note to the drum channel of {name}, which is never edited.")
    tick = edit["tick"]
    return _NewNote(
        tick, tick + edit["duration"], track, channel, edit["pitch"], edit.get("velocity", DEFAULT_VELOCITY)
    )


def _changed(edit: Edit, notes: Notes, index: int, name: str) -> _NewNote:
    tick, target = edit["tick"], edit["to"]
    duration = target.get("duration", int(notes.duration[index]))
    if not duration:
        raise EditListError(f"The note at tick {tick} of {name} has no length, so a change must give it a duration.")
    channel, *rest = (int(column[index]) for column in (notes.channel, notes.velocity, notes.on_event, notes.off_event))
    return _NewNote(tick, tick + duration, edit["track"], channel, target.get("pitch", edit["pitch"]), *rest)


def _end_in_turn(note: _NewNote, others: list[Span], name: str) -> int:
    """Readers end a lane's notes in the order that they began, so one inside another would swap ends with it."""
    end = note.end
    for other in others:
        end = max(end, other.end) if other[:2] <= note[:2] else min(end, other.end)
    if end == FOREVER:
        raise EditListError(f"An edit puts a note at tick {note.tick} of {name} on a key that is never released.")
    return end


def _write_strike(splice: Splice, notes: Notes, note: _NewNote, others: list[Span], follows_new_note: bool) -> None:
    """A strike keeps its place, unless its lane has other events on that tick for it to queue with."""
    if note.on_event != NEVER:
        if not follows_new_note and not any(note.tick in other[:2] for other in others):
            splice.pitches[note.on_event] = note.pitch
            return
        splice.deleted.add(note.on_event)
    longer = [other for other in others if other.tick == note.tick and other.end > note.end]
    row = int(notes.on_event[longer[0].note]) if longer else splice.rows_at(note.track, note.tick).stop
    message = bytes([NOTE_ON | note.channel, note.pitch, note.velocity])
    splice.insert(note.track, row, Insertion(note.tick, (1, note.end), message))


def _write_release(splice: Splice, notes: Notes, note: _NewNote, others: list[Span]) -> None:
    """A release comes before a strike on the same tick, which it would otherwise silence."""
    events, model = splice.events, note.off_event
    if model != NEVER:
        if events.tick[model] == note.end and not any(other.tick == note.end for other in others):
            splice.pitches[model] = note.pitch
            return
        splice.deleted.add(model)
        status, velocity = int(events.status[model]) & 0xF0, int(events.second[model])
    else:
        status, velocity = _release_style(events, notes, note.tick)
    message = bytes([status | note.channel, note.pitch, velocity])
    splice.insert(note.track, splice.rows_at(note.track, note.end).start, Insertion(note.end, (0,), message))


def _release_style(events: Events, notes: Notes, tick: int) -> tuple[int, int]:
    """Return the status and velocity with which the file ends its notes around `tick`."""
    model = notes.off_event[min(int(notes.tick.searchsorted(tick)), len(notes) - 1)] if len(notes) else NEVER
    if model == NEVER:
        return NOTE_OFF, DEFAULT_RELEASE
    return int(events.status[model]) & 0xF0, min(int(events.second[model]), 127)
