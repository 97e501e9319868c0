"""Score a pipeline on real drafts, against the final versions that people made of them."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from beatedit_hf.editor.options import reading_options
from beatedit_hf.editor.scoring.choosing import usual_count
from beatedit_hf.music.edits.format import Edit
from beatedit_hf.music.errors import BeatEditError, MusicFileError
from beatedit_hf.music.files.folders import unsure_file
from beatedit_hf.music.piece import Piece, read_piece
from beatedit_hf.music.provenance import SOURCE_OF_CORPUS
from beatedit_hf.music.touch import Take
from beatedit_hf.pipelines import BeatEditPipeline
from beatedit_hf.training.calibration.transcriptions import TOLERANCE, false_notes

_LEAST_SHARED = 0.25  # of a draft's notes; files on different clocks share fewer


def score_real_pairs(
    pipe: BeatEditPipeline,
    pairs: Iterable[tuple[str, Sequence[Path]]],
    source: str | None = None,
    options_of: Callable[[Path], dict[str, Any]] = lambda draft: {},
) -> dict[str, Any]:
    """Return the figures of each corpus under "corpora", and a sentence on each pair that was "skipped".

    Notes are the same if they have one pitch and start within 50 ms. A draft's note is wrong if the final version lacks
    it. Its other notes are right, but for those in its `unsure_file`, whose edits count neither way. docs/evaluation.md
    defines the figures, which are pooled over the notes of a corpus.

    Args:
        pairs: each corpus name with a draft and its final version, as `list_pieces` gives them.
        source: for correction. By default it follows from the corpus name, or is judged from each draft.
        options_of: gives further options of the pipeline for a draft.
    """
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    skipped = []
    for corpus, (draft, final) in pairs:
        options = options_of(draft)
        if "source" in pipe.option_names:
            options["source"] = source or SOURCE_OF_CORPUS.get(corpus)
        try:
            piece, truth = pipe.read(draft, **reading_options(options)), _sounds(read_piece(final))
            unsure = _sounds(read_piece(file)) if (file := unsure_file(Path(draft))) else None
            counted = _count(piece, pipe(piece, **options), truth, unsure)
        except BeatEditError as error:
            skipped.append(str(error))
        else:
            counts[corpus].update(counted)
    return {"corpora": {corpus: _figures(n) for corpus, n in counts.items()}, "skipped": skipped}


def _count(piece: Piece, result: dict[str, Any], truth: Take, unsure: Take | None) -> Counter[str]:
    before, after = _sounds(piece), _sounds(read_piece(result["midi"], name=piece.name))
    wrong = false_notes(before, truth)
    if not len(wrong) or np.mean(~wrong) < _LEAST_SHARED:
        raise MusicFileError(f"{piece.name} and its final version do not line up in time.")
    lacking = false_notes(truth, before)
    checked = np.ones_like(wrong) if unsure is None else wrong | false_notes(before, unsure)
    n = Counter(pairs=1, notes=len(wrong), wrong=int(wrong.sum()), final=len(truth.pitch), result=len(after.pitch))
    n["right_after"] = int(np.count_nonzero(~false_notes(after, truth)))

    for row, pitch in _flagged(piece, before, checked, result["edits"]).items():
        meant = truth.pitch[lacking & (np.abs(truth.onset_seconds - before.onset_seconds[row]) <= TOLERANCE)]
        replaced = bool(wrong[row] and len(meant))
        n.update(flagged=1, found=int(wrong[row]), replaced=replaced, mended=replaced and pitch in meant.tolist())
    offered = list(_flagged(piece, before, checked, [*result["edits"], *result["suggestions"]]))
    n["listed"] = int(wrong[offered[: usual_count(piece)]].sum())
    return n


def _sounds(piece: Piece) -> Take:
    """Return the notes in seconds. One pitch that starts on two tracks at once is one sound."""
    notes = piece.notes[np.unique(piece.notes.tick * 128 + piece.notes.pitch, return_index=True)[1]]
    return Take(piece.seconds(notes.tick), piece.seconds(notes.end), notes.pitch, notes.velocity)


def _flagged(piece: Piece, sounds: Take, checked: np.ndarray, edits: Iterable[Edit]) -> dict[int, int | None]:
    """Return the `checked` rows of `sounds` that `edits` remove or move, the surest first, each with its new pitch."""
    row_of = {
        sound: row for row, sound in enumerate(zip(sounds.onset_seconds.tolist(), sounds.pitch.tolist(), strict=True))
    }
    flagged: dict[int, int | None] = {}
    for edit in sorted(edits, key=lambda edit: -edit["score"]):
        if edit["op"] == "remove" or "pitch" in edit.get("to", {}):
            flagged.setdefault(
                row_of[float(piece.seconds(edit["tick"])), edit["pitch"]], edit.get("to", {}).get("pitch")
            )
    return {row: pitch for row, pitch in flagged.items() if checked[row]}


def _figures(n: Counter[str]) -> dict[str, float | None]:
    def share(part: float, whole: float) -> float | None:
        return round(part / whole, 4) if whole else None

    return {
        "pairs": n["pairs"],
        "wrong_notes": n["wrong"],
        "found": share(n["found"], n["wrong"]),
        "precision": share(n["found"], n["flagged"]),
        "mended": share(n["mended"], n["replaced"]),
        "listed": share(n["listed"], n["wrong"]),
        "mistaken_per_1000": share(1000 * (n["flagged"] - n["found"]), n["notes"]),
        "f1_before": share(2 * (n["notes"] - n["wrong"]), n["notes"] + n["final"]),
        "f1_after": share(2 * n["right_after"], n["result"] + n["final"]),
    }
