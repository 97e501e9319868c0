"""Choose the part, a track and a channel, that plays a new note."""

import numpy as np

from beatedit_hf.music.edits.humanize import nearby_rows
from beatedit_hf.music.midi.events import CHANNELS, DRUM_CHANNEL, SYSTEM
from beatedit_hf.music.piece import Piece
from beatedit_hf.music.roll import GridNotes
from beatedit_hf.music.voices.assignment import UNREAD

MOST_CANDIDATES = 32
NEIGHBOURS = 12  # on each side
BUSY_COST = 3.0  # for giving a second note at once to a part that never plays chords


def candidate_parts(piece: Piece, voice: int) -> np.ndarray:
    """Return the parts that play `voice`, the fullest first; for a voice without notes, one part to start it in."""
    parts, sizes = np.unique(piece.notes.part[piece.voice == voice], return_counts=True)
    if not len(parts):
        return np.array([_home(piece, voice)])
    return parts[np.argsort(-sizes, kind="stable")[:MOST_CANDIDATES]]


def part_cost(piece: Piece, new: GridNotes, own: np.ndarray, staying: np.ndarray) -> np.ndarray:
    """Return how badly each of the `new` notes suits one part. The cheapest part gets the note.

    Args:
        own: the sorted indices in `piece.notes` of the part's notes.
        staying: [notes] flags of those that no edit removes.
    """
    notes = piece.grid_notes[own]
    near = nearby_rows(notes.start, new.start, NEIGHBOURS)  # [new, neighbours], as are the next three
    distance = np.abs(notes.start[near] - new.start[:, None])
    interval = np.abs(notes.key[near] - new.key[:, None])
    length = np.abs(np.log2((notes.end - notes.start)[near] / (new.end - new.start)[:, None]))
    similarity = np.exp(-interval / 3 - length / 2) / (1 + distance / 8)
    out_of_range = np.maximum(notes.key.min() - new.key, new.key - notes.key.max()).clip(0)
    sounding = staying[own][near] & (notes.start[near] <= new.start[:, None]) & (notes.end[near] > new.start[:, None])
    return -np.log(similarity.sum(1) + 1e-9) + out_of_range / 2 + sounding.any(1) * busy_cost(piece, own)


def busy_cost(piece: Piece, own: np.ndarray) -> float:
    """Return the cost of a second note at once in the part whose notes are `own`; 0 if it often plays chords."""
    in_chords = np.count_nonzero(np.diff(piece.grid_notes.start[own]) == 0) / max(len(own), 1)
    return BUSY_COST * max(1 - 3 * in_chords, 0)


def _home(piece: Piece, voice: int) -> int:
    """The track named for the voice, else a new one; a format 0 file has room only for a new channel."""
    events, track = piece.events, piece.home_tracks[voice]
    # A tune may well be on a track that is called "Piano".
    used = {*piece.notes.track[piece.voice != UNREAD].tolist(), *(part // CHANNELS for part in piece.meanings.closed)}
    if track is None or track in used:
        track = 0 if events.layout.format == 0 else len(piece.track_names)
    on_channel = events.status < SYSTEM
    channels = events.status[on_channel] & 0x0F
    taken = {DRUM_CHANNEL, *piece.notes.channel[piece.notes.track == track].tolist()}
    prepared = sorted(set(channels[events.track[on_channel] == track].tolist()) - taken)
    free = sorted(set(range(CHANNELS)) - {DRUM_CHANNEL, *channels.tolist()})
    shared = piece.notes.channel[(piece.voice != UNREAD) & (piece.notes.channel != DRUM_CHANNEL)][:1].tolist()
    return track * CHANNELS + [*prepared, *free, *shared, 0][0]
