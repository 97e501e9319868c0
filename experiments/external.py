"""Compare any other system on the paper's eight-bar test: export the gaps as MIDI, and score the files it returns."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import symusic

from beatedit_hf.evaluation.protocols.gaps import BAR, find_segments, middle_gaps, run_eight_bars
from beatedit_hf.evaluation.protocols.paper_drafts import Trial, fingerprint
from beatedit_hf.evaluation.protocols.paper_editors import Editor, copy_context
from beatedit_hf.evaluation.protocols.samples import Sample
from beatedit_hf.evaluation.reports.report_files import read_report, write_report
from beatedit_hf.evaluation.reports.tables import systems_table
from beatedit_hf.music.errors import MusicFileError, OptionError
from beatedit_hf.music.files.read_write import write_atomically
from beatedit_hf.music.files.text import printable
from beatedit_hf.music.roll import ACCOMPANIMENT, LOWEST_PITCH, MELODY, STEPS, VOICES, GridNotes, Roll, draw_cells
from beatedit_hf.tokenization.to_midi import roll_to_midi

INDEX = "gaps.json"
_BARS, _MISSING = 8, 4
_TEMPO = 120.0  # for every segment, since some systems count in seconds


def export_gaps(samples: Sequence[Sample], count: int, folder: Path) -> int:
    """Write up to `count` drafts and their index into `folder`, which must be new or empty. Return how many."""
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise OptionError(f"{folder} is not an empty folder; choose another for the gaps.")
    trials, first = _trials(samples, count), (_BARS - _MISSING) // 2 * BAR
    folder.mkdir(parents=True, exist_ok=True)
    for number, trial in enumerate(trials):
        write_atomically(folder / _name(number), _as_midi(trial.draft))
    beats = [first, first + _MISSING * BAR]
    index = {"gap_beats": beats, "gap_seconds": [60 * beat / _TEMPO for beat in beats], "drafts": fingerprint(trials)}
    write_report(folder / INDEX, index | {"pieces": {_name(n): trial.sample.name for n, trial in enumerate(trials)}})
    return len(trials)


def score_gaps(samples: Sequence[Sample], gaps: Path, results: Sequence[Path], editors: Mapping[str, Editor]) -> str:
    """Return a table with a column for each folder of `results` and each of the `editors`.

    Args:
        samples: the pieces from which the folder `gaps` was exported.
        results: folders that hold a file of the same name for each of its drafts.
    """
    index = read_report(gaps / INDEX)
    if not (isinstance(index, dict) and isinstance(index.get("pieces"), dict) and index["pieces"]):
        raise OptionError(f"{gaps / INDEX} is not an index of exported gaps.")
    trials = _trials(samples, len(index["pieces"]))
    if fingerprint(trials) != index.get("drafts"):
        raise OptionError(f"{gaps} was exported from other pieces; give the --data that it was made from.")
    others = {printable(str(folder)): _reader(folder, trials) for folder in results}
    return systems_table(
        run_eight_bars(samples, {**others, **editors, "copy_ctx": copy_context}, len(trials))["systems"]
    )


def read_fill(path: Path, trial: Trial) -> Roll:
    """Return the draft, with the notes that the file at `path` adds to it in the gap. They may be on any track."""
    try:
        notes = _notes(path.read_bytes())
    except (OSError, RuntimeError, ValueError) as cause:
        raise MusicFileError(f"{path} cannot be read as MIDI: {cause}") from cause
    melody = trial.draft.with_cells(trial.draft.cells * (np.arange(VOICES) == MELODY)[:, None])
    given = _notes(_as_midi(melody))
    notes, given = notes - given, given - notes
    for sent in given.elements():  # a system may have changed the lengths of the melody's notes
        notes.subtract([note for note in notes.elements() if note[:2] == sent[:2]][:1])
    key, start, end = np.array(list(notes.elements()), np.int64).reshape(-1, 3).T
    cells = draw_cells(GridNotes(np.full_like(key, ACCOMPANIMENT), key, start, end), len(trial.draft))
    return trial.draft.with_cells(np.where(trial.editable[..., None], cells, trial.draft.cells))


def _reader(folder: Path, trials: Sequence[Trial]) -> Editor:
    fills = {_identity(trial): read_fill(folder / _name(number), trial) for number, trial in enumerate(trials)}
    return lambda trial: fills[_identity(trial)]


def _identity(trial: Trial) -> tuple[str, str]:
    return trial.sample.name, fingerprint([trial])


def _notes(midi: bytes) -> Counter[tuple[int, int, int]]:
    """Count the pitch index, first step and end of each pitched note, rounded to the grid."""
    score: Any = symusic.Score.from_midi(midi)

    def step(tick: int) -> int:
        return int(tick * STEPS / score.ticks_per_quarter + 0.5)

    return Counter(
        (note.pitch - LOWEST_PITCH, step(note.start), max(step(note.end), step(note.start) + 1))
        for track in score.tracks
        if not track.is_drum
        for note in track.notes
    )


def _trials(samples: Sequence[Sample], count: int) -> list[Trial]:
    return middle_gaps(find_segments(samples, _BARS, count), _MISSING)


def _as_midi(roll: Roll) -> bytes:
    return roll_to_midi(replace(roll, tempo=_TEMPO))


def _name(number: int) -> str:
    return f"{number:03}.mid"
