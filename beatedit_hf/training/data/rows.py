"""Read a piece, or a draft and its final version, into one row of a data set."""

from typing import Any

import numpy as np
from datasets import Features, List, Value

from beatedit_hf.music.errors import BeatEditError, MusicFileError
from beatedit_hf.music.piece import read_piece
from beatedit_hf.music.roll import PITCHES
from beatedit_hf.music.sources import Source
from beatedit_hf.music.voices.assignment import UNREAD

Row = dict[str, Any]

NOTE_COLUMNS = {"voice": "int8", "key": "int8", "onset": "float32", "offset": "float32", "staff": "uint8"}
FEATURES = Features(
    name=Value("string"),
    corpus=Value("string"),
    problem=Value("string"),  # why the file cannot be used, or empty
    notes=Value("int32"),
    **{column: List(Value(kind)) for column, kind in NOTE_COLUMNS.items()},
    bar_starts=List(Value("bool")),
    signatures=List(Value("int8")),  # the sharps of each beat's key signature
    meter=List(Value("int32")),
    tempo=Value("float32"),  # 0 if unknown
)
PAIR_FEATURES = Features(FEATURES | {f"draft_{column}": FEATURES[column] for column in NOTE_COLUMNS})
OPTIONAL_COLUMNS = {"staff", "signatures"}  # a stored data set may lack these
_LEAST_SHARED = 0.25  # of a draft's onsets; files that are a beat apart share fewer, unless the music stands still


def read_row(source: Source, name: str, corpus: str) -> Row:
    """Return a row of `FEATURES` with the notes of `source` on the grid, or with the problem that kept them out."""
    try:
        return _named(FEATURES, name, corpus) | _read(source, name)
    except BeatEditError as error:
        return unusable_row(name, corpus, str(error))


def unusable_row(name: str, corpus: str, problem: str) -> Row:
    """Return a row of `FEATURES` that has no notes, and says why."""
    return _named(FEATURES, name, corpus) | {"problem": problem}


def read_pair(draft: Source, final: Source, name: str, corpus: str) -> Row:
    """Return the row of `final` with the notes of `draft` beside its own, or the problem with the two."""
    try:
        return _named(PAIR_FEATURES, name, corpus) | _paired(_read(draft, name), _read(final, name), name)
    except BeatEditError as error:
        return _named(PAIR_FEATURES, name, corpus) | {"problem": str(error)}


def _named(features: Features, name: str, corpus: str) -> Row:
    return {column: [] for column in features} | {"name": name, "corpus": corpus, "problem": "", "notes": 0, "tempo": 0}


def _read(source: Source, name: str) -> Row:
    name = source if isinstance(source, str) else name
    piece = read_piece(source, name=name)
    read = np.flatnonzero(piece.voice != UNREAD)
    if not len(read):
        raise MusicFileError(f"{name} has no pitched notes.")
    read = read[np.argsort(piece.onset[read], kind="stable")]
    return {
        "notes": len(read),
        "voice": piece.voice[read],
        "key": piece.grid_notes.key[read],
        "onset": piece.onset[read],
        "offset": piece.offset[read],
        "staff": piece.staff_notes.staff[read],
        "bar_starts": piece.grid.bar_starts,
        "signatures": piece.signatures,
        "meter": piece.grid.meter,
        "tempo": piece.tempo or 0,
    }


def _paired(draft: Row, final: Row, name: str) -> Row:
    places = [np.floor(row["onset"] + 0.5).astype(np.int64) * PITCHES + row["key"] for row in (draft, final)]
    _, in_draft, in_final = np.intersect1d(*places, return_indices=True)
    shorter, longer = sorted((draft["bar_starts"], final["bar_starts"]), key=len)
    if len(in_draft) < _LEAST_SHARED * draft["notes"] or (shorter != longer[: len(shorter)]).any():
        raise MusicFileError(f"The draft and the final version of {name} do not line up beat for beat.")

    # The hands may be split otherwise in the two files, and moving a note between voices is no edit.
    alone = (_occurrences(places[0])[in_draft] == 1) & (_occurrences(places[1])[in_final] == 1)
    final["voice"][in_final[alone]] = draft["voice"][in_draft[alone]]
    signatures = np.pad(draft["signatures"], (0, len(longer) - len(draft["signatures"])), "edge")  # never the final's
    return (
        final
        | {"bar_starts": longer, "signatures": signatures}
        | {f"draft_{column}": draft[column] for column in NOTE_COLUMNS}
    )


def _occurrences(values: np.ndarray) -> np.ndarray:
    _, kind, counts = np.unique(values, return_inverse=True, return_counts=True)
    return counts[kind]
