"""Read a repair head's chances as differences: every doubtful note, with the pitch that was most likely meant."""

from dataclasses import dataclass, replace

import numpy as np

from beatedit_hf.modeling.repairs import EXTRA, INTERVALS, RIGHT, Repairs
from beatedit_hf.music.piece import Piece
from beatedit_hf.music.roll import LOWEST_PITCH, MAJOR_SCALE, STEPS, GridNotes
from beatedit_hf.pipelines.differences import Differences, place_of
from beatedit_hf.pipelines.scores import PLAINLY_WRONG, log_share, logit

REPAIR_CUES = (  # these follow `CUES` in a calibration
    "sure",  # the confidence again, where it is above even
    "lost",  # the note is in the key, and was meant as the chromatic note beside it
    "stray",  # the note is chromatic, and was meant as the note of the key beside it
    "company",  # how much more the model doubts the notes of the same pitch, bar and staff
    "free_timing",
    "wrong",  # for a change of pitch: the doubt of the note, whichever pitch was meant
    "careful",  # how far the piece stays below a scattered fault in 200 notes; 0 if it does not
)
_FAINTEST_DOUBT = 0.01
_EXPLAINS_A_NEW_NOTE = 0.15  # above this doubt, a new note at a doubtful one's best pitch is its repair
_NEARBY = 8 * STEPS
_SOME_DOUBT = 0.3
_FEW_SCATTERED = -1.0  # the `log_share` of about one note in 200
_OTHER_PITCHES = np.flatnonzero(INTERVALS)


@dataclass(frozen=True, eq=False)
class RankedRepairs:
    """The arrays run parallel to `differences.gone`."""

    differences: Differences
    next_best: np.ndarray  # the MIDI pitch that comes second
    next_best_odds: np.ndarray  # its chance over that of the best
    cues: np.ndarray  # [notes, 3] the cues "lost", "stray" and "company"
    doubt: np.ndarray  # not parallel: of every note that was ranked. Unlike a cell's, it tells two onsets apart
    careful: float  # that cue, which is one for the whole piece


def rank_repairs(
    piece: Piece, tagged: Differences, repairs: Repairs, notes: np.ndarray, at_least: int
) -> RankedRepairs:
    """Return the doubtful ones of `notes`, and `at_least` so many.

    The probably wrong ones do not count towards `at_least`, since a note that is edited is not suggested.
    `tagged` is what the model's tags changed. Its joins and its missing notes are kept, as the head knows of neither.
    """
    places = place_of(repairs)
    order = np.argsort(places)
    chances = repairs.chances[order[np.searchsorted(places[order], place_of(piece.grid_notes[notes]))]]
    doubt, joins = 1 - chances[:, RIGHT], np.full(len(piece.notes), -1)
    joins[tagged.gone] = tagged.joins
    wanted = at_least + int(np.count_nonzero(doubt > 0.5))
    floor = min(_FAINTEST_DOUBT, np.sort(doubt)[-min(wanted, len(doubt))])
    rows = np.flatnonzero((doubt >= floor) | (joins[notes] >= 0))
    gone, old, chances = notes[rows], piece.grid_notes[notes[rows]], chances[rows]

    best, second = _OTHER_PITCHES[np.argsort(-chances[:, _OTHER_PITCHES], axis=1, kind="stable")[:, :2]].T
    best_chance, second_chance = (chances[np.arange(len(rows)), column] for column in (best, second))
    moves = (joins[gone] < 0) & ((best_chance >= chances[:, EXTRA]) | _is_alone(piece, notes)[rows])
    meant = replace(old, key=old.key + INTERVALS[best])[moves]

    missing = ~np.isin(place_of(tagged.new), place_of(meant[doubt[rows][moves] > _EXPLAINS_A_NEW_NOTE]))
    missing[tagged.meant[(tagged.meant >= 0) & (tagged.gone_confidence > 0.5)]] = False
    confidence = np.zeros(len(piece.notes))
    confidence[tagged.gone] = tagged.gone_confidence
    differences = Differences(
        gone,
        np.where(joins[gone] >= 0, confidence[gone], doubt[rows]),
        joins[gone],
        np.where(moves, np.cumsum(moves) - 1, -1),
        meant + tagged.new[missing],
        np.r_[best_chance[moves], tagged.new_confidence[missing]],
    )
    accidental = moves & (np.abs(INTERVALS[best]) == 1)
    in_key, meant_in_key = (_in_key(piece, old, shift) for shift in (0, INTERVALS[best]))
    cues = [
        accidental & in_key & ~meant_in_key,
        accidental & ~in_key & meant_in_key,
        _company(piece, notes, logit(doubt))[rows],
    ]
    next_best = old.key + INTERVALS[second] + LOWEST_PITCH
    odds = second_chance / best_chance.clip(1e-12)
    scattered = log_share(count_scattered(old, np.where(moves, INTERVALS[best], 0), doubt[rows]), len(notes))
    return RankedRepairs(differences, next_best, odds, np.column_stack(cues), doubt, max(_FEW_SCATTERED - scattered, 0))


def with_repair_cues(cues: dict[str, np.ndarray], ranked: RankedRepairs, free_timing: bool) -> dict[str, np.ndarray]:
    """Return the tables of `gather_cues` with the columns of `REPAIR_CUES` appended."""
    extended = {}
    for kind, table in cues.items():
        of_note = np.zeros((len(table), ranked.cues.shape[1])) if kind == "add" else ranked.cues
        wrong = cues["remove"][:, 0] if kind == "change" else np.zeros(len(table))
        free, careful = (np.full(len(table), of_piece) for of_piece in (free_timing, ranked.careful))
        extended[kind] = np.c_[table, table[:, 0].clip(0), of_note, free, wrong, careful]
    return extended


def count_scattered(notes: GridNotes, interval: np.ndarray, doubt: np.ndarray) -> int:
    """Count the plainly wrong `notes` whose repair, by this `interval`, no note of their pitch class needs nearby.

    Slips are scattered. In a piece with hardly any, a repair that is wanted again and again is seldom one that an
    editor makes.
    """
    repair = np.unique(12 * interval + notes.key % 12, return_inverse=True)[1]
    place = repair * (notes.start.max(initial=0) + _NEARBY + 1) + notes.start
    order = np.argsort(place)
    place, total = place[order], np.r_[0, np.cumsum(doubt[order])]
    around = total[np.searchsorted(place, place + _NEARBY, "right")] - total[np.searchsorted(place, place - _NEARBY)]
    return int(np.count_nonzero((doubt[order] > PLAINLY_WRONG) & (around - doubt[order] < _SOME_DOUBT)))


def _in_key(piece: Piece, notes: GridNotes, shift: np.ndarray | int) -> np.ndarray:
    sharps = piece.signatures[notes.start // STEPS].astype(np.int64)
    return np.isin((notes.key + shift + LOWEST_PITCH - 7 * sharps) % 12, MAJOR_SCALE)


def _is_alone(piece: Piece, notes: np.ndarray) -> np.ndarray:
    """Flag the notes of a written piece that are struck alone on their staff. To remove one leaves a hole."""
    if piece.played or piece.free_timing:
        return np.zeros(len(notes), bool)
    _, chord, sizes = np.unique(
        piece.grid_notes.start[notes] * 256 + piece.staff_notes.staff[notes], return_inverse=True, return_counts=True
    )
    return sizes[chord] == 1


def _company(piece: Piece, notes: np.ndarray, log_odds: np.ndarray) -> np.ndarray:
    """An accidental lasts for its bar, so the notes that it governs are mostly right or wrong together."""
    mine = piece.staff_notes[notes]
    bar = piece.grid.bar_numbers[mine.start // STEPS]
    group = np.unique((bar * 256 + mine.staff) * 128 + mine.key, return_inverse=True)[1]
    return (np.bincount(group, log_odds) / np.bincount(group))[group] - log_odds
