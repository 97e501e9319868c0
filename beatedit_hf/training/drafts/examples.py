"""Make a draft and its target from a clean passage, for each task.

The whole passage is corrupted before a window is cut from it. Otherwise its repeats would give the answer away.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from beatedit_hf.modeling.configuration import BeatEditConfig
from beatedit_hf.modeling.decoding.rounds import MOST_BEATS
from beatedit_hf.modeling.features.drafts import Excerpt
from beatedit_hf.modeling.tasks import TASKS, default_editable
from beatedit_hf.music.chords import UNKNOWN_CHORD
from beatedit_hf.music.harmony import estimate_chords
from beatedit_hf.music.provenance import PLAYED, SCANNED, WRITTEN
from beatedit_hf.music.roll import ACCOMPANIMENT, MELODY, STEPS, VOICES, Roll
from beatedit_hf.tokenization.windows import FRAME_TOKENS
from beatedit_hf.training.drafts import corruptions
from beatedit_hf.training.drafts.augment import Passage, augmented, clip, one_staff
from beatedit_hf.training.drafts.corruptions import SlotNotes
from beatedit_hf.training.drafts.misprints import misprint
from beatedit_hf.training.drafts.slips import draw_shares, slip

SHORT_CONTEXT = {"completion": 0.3}  # the share of examples that see no more than their window; else a tenth
_LONGEST_WINDOW = 128  # beats
_UNNOTATED = 0.08  # the share of correction drafts without key signatures, staves and source, as bare ids are
_LEAD_SHEETS = 0.15  # the share of completion drafts with chords that have no accompaniment, or only its first bars


@dataclass(frozen=True, eq=False)
class Example:
    """A corrupted window with the music around it, and what that window should be."""

    draft: Excerpt
    target: Roll  # of the draft's window


@dataclass(frozen=True)
class Mix:
    """Which corruptions make the drafts.

    Attributes:
        paper: the share made of the paper's cell corruptions alone; the rest corrupt whole notes.
        clean: the share that are left correct, so that the model learns to leave them alone.
        intermediate: the share of editing drafts that are states on the way to the target.
        vary: whether pieces are transposed, loosened and regrouped.
        misprints: the share of whole-note correction drafts of written music that have a scanner's or a copyist's
            faults. The others, and all played music, have slips of the finger.
        as_published: whether examples are made as in the paper alone. `paper` and `misprints` then play no part, and
            `vary` only transposes, seven examples in ten by up to five semitones.
        chords: the share that come with chord symbols, for a model that reads them.
        clips: the share that are cut from a clip of two to eight bars, with no music around it.
        single_lines: the share of correction drafts that have one staff alone.
        chord_tasks: the tasks whose drafts may come with chord symbols.
    """

    paper: float = 0.2
    clean: float = 0.06
    intermediate: float = 0.08
    vary: bool = True
    misprints: float = 0.62
    as_published: bool = False
    chords: float = 0.3
    clips: float = 0.0
    single_lines: float = 0.0
    chord_tasks: tuple[str, ...] = TASKS


Corruption = Callable[[Passage, Roll, int, Mix, np.random.Generator], tuple[Roll, np.ndarray]]


def make_example(
    piece: Passage, task: str, config: BeatEditConfig, size: int, mix: Mix, rng: np.random.Generator
) -> Example:
    """Return an example of `task` from a random place in `piece`.

    Args:
        config: that of the model to train, which says how much music it reads around a window.
        size: the most notes and markers in the window.
        mix: which corruptions may make the draft.
        rng: the source of every random choice.
    """
    if mix.single_lines and task == "correction" and rng.random() < mix.single_lines:
        piece = one_staff(piece, rng)
    if mix.clips and rng.random() < mix.clips:
        piece = clip(piece, rng)
    beat = max(int(rng.choice(piece.onset) // STEPS), 0)  # a played note may come just before the first beat
    reach = _LONGEST_WINDOW if rng.random() < SHORT_CONTEXT.get(task, 0.1) else config.context_beats
    side = max(reach, _longest_window(config))
    passage = piece.cut(beat - side, beat + side)
    place = (beat - max(beat - side, 0)) / passage.beats
    if mix.vary:
        passage = augmented(passage, rng, regroup=task != "editing")
    target, centre = passage.roll(passage.notes()), min(int(place * passage.beats), passage.beats - 1)

    if task == "correction":
        (draft, source), editable = _for_correction(passage, target, mix, rng), default_editable(target.cells, task)
    else:
        (draft, editable), source = _CORRUPTIONS[task](passage, target, centre, mix, rng), None
    has_chords = config.chord_inputs and task in mix.chord_tasks and rng.random() < mix.chords
    if has_chords and task == "completion" and rng.random() < _LEAD_SHEETS:
        draft, editable = _lead_sheet(target, centre, rng)
    window = window_around(draft, target, centre, size, config)
    if has_chords:
        draft = replace(draft, chords=_chord_symbols(target, window, rng))
    context = 0 if reach != config.context_beats else reach
    around = slice(max(window.start - context, 0), window.stop + context)
    inside = slice(window.start - around.start, window.stop - around.start)
    return Example(Excerpt(draft[around], inside, editable[around], task, source), target[window])


def window_around(draft: Roll, target: Roll, centre: int, size: int, config: BeatEditConfig | None = None) -> slice:
    """Return the beats of a window around the beat `centre` that holds at most `size` notes and markers of `draft`.

    It starts on a bar line, which is how the encoder counts beats in a bar. If `config` has the BERT encoder, the
    window may be as long as one in decoding, and both its draft and its `target` fit BERT's positions.
    """
    # A missing note costs the heads a little, and the grid encoder nothing.
    notes, longest = np.count_nonzero(draft.cells.reshape(len(draft), -1), axis=1), _longest_window(config)
    cost = notes + VOICES  # [beats]
    if config and config.encoder == "bert":  # each beat's share of whichever limit it strains more
        most = np.maximum(*(np.count_nonzero(roll.cells, axis=2) for roll in (draft, target)))
        silent = (most == 0) * bool(config.tokens.voice_markers and not config.tokens.bundled)
        tokens = (most * config.tokens.note_width + 1 + silent).sum(1) + draft.bar_starts
        cost = np.maximum(cost, tokens * size / (config.window_tokens - FRAME_TOKENS))
    total = np.r_[0, np.cumsum(cost)]
    first = min(np.searchsorted(total, min(total[centre] - size // 2, total[-1] - size)), centre)
    first = max(first, centre - longest // 2)
    first -= int(draft.beat_in_bar[first]) if draft.beat_in_bar[first] < 8 else 0
    last = np.searchsorted(total, total[first] + size, side="right") - 1
    return slice(int(first), int(np.clip(last, first + 1, first + longest)))


def _longest_window(config: BeatEditConfig | None) -> int:
    """BERT learns each position by itself, whereas the grid encoder's are relative."""
    return MOST_BEATS if config and config.encoder == "bert" else _LONGEST_WINDOW


def _for_correction(passage: Passage, target: Roll, mix: Mix, rng: np.random.Generator) -> tuple[Roll, str | None]:
    """Return a draft with the faults of one source, and that source if the model is to know it."""
    clean = rng.random() < mix.clean
    if rng.random() < mix.paper and not clean:
        slot_notes = SlotNotes.of_cells(target.cells)
        kinds = corruptions.correction_kinds(slot_notes.slots, rng)
        return target.with_cells(corruptions.edit_one_note(slot_notes, kinds, rng).cells()), None

    notes, rate = passage.staff_notes(), 0.0 if clean else 0.01 + 0.14 * rng.random() ** 1.3
    if passage.is_written and rng.random() < mix.misprints:
        source = SCANNED if rng.random() < 0.45 else WRITTEN
        rate *= 0.9 if source == SCANNED else 0.6
        notes = misprint(notes, passage.bar_starts, passage.key_signatures(), source, rate, rng)
    else:  # notes that are entered from a keyboard have a player's slips, and so has a quantised take
        source = WRITTEN if rng.random() < (0.85 if passage.is_written else 0.1) else PLAYED
        notes = slip(notes, rate, rng, draw_shares(rng))
    return (passage.roll(notes), None) if rng.random() < _UNNOTATED else (passage.notated_roll(notes), source)


def _for_editing(
    passage: Passage, target: Roll, centre: int, mix: Mix, rng: np.random.Generator
) -> tuple[Roll, np.ndarray]:
    editable, on_cells = default_editable(target.cells, "editing"), rng.random() < mix.paper
    if rng.random() < mix.clean:
        return target, editable
    slot_notes = SlotNotes.of_cells(target.cells) if on_cells else SlotNotes.of_notes(passage.notes(), passage.beats)
    if rng.random() < mix.intermediate:
        way_left = 1.0 if on_cells else rng.uniform(0.1, 1)
        slot_notes = corruptions.intermediate_state(slot_notes, rng, 0.3 * way_left, 0.2 * way_left)
    elif on_cells:
        slot_notes = corruptions.roughen(slot_notes, corruptions.draw_level(rng), rng)
    else:
        level = int(rng.choice([1, 2, 3, 4], p=[0.15, 0.3, 0.52, 0.03]))
        rough = corruptions.roughen(slot_notes, level, rng, passages=int(rng.integers(passage.beats // 64 + 2)))
        slot_notes = _partly_repaired(rough, slot_notes, rng)
    return target.with_cells(slot_notes.cells()) if on_cells else passage.roll(slot_notes.notes()), editable


def _partly_repaired(rough: SlotNotes, clean: SlotNotes, rng: np.random.Generator) -> SlotNotes:
    """Put back a random share of the beats, as an earlier round would have."""
    repaired = rng.random(clean.slots) < rng.uniform(-0.5, 0.7)
    rough, clean = rough[~repaired[rough.slot]], clean[repaired[clean.slot]]
    slot, key, shape = (np.r_[getattr(rough, name), getattr(clean, name)] for name in ("slot", "key", "shape"))
    return replace(rough, slot=slot, key=key, shape=shape)


def _for_completion(
    passage: Passage, target: Roll, centre: int, mix: Mix, rng: np.random.Generator
) -> tuple[Roll, np.ndarray]:
    editable, on_cells = np.zeros((passage.beats, VOICES), bool), rng.random() < mix.paper
    voice = MELODY if not on_cells and rng.random() < 0.15 else ACCOMPANIMENT
    if on_cells and rng.random() < 0.5:
        gap = corruptions.draw_gap(passage.beats, rng)
        first = max(centre - int(rng.integers(gap.stop - gap.start)), 0)
        editable[first : first + gap.stop - gap.start, voice] = True
    else:
        editable[:, voice] = _missing_bars(passage.bar_starts, centre, rng)

    # A later pass of the inserter sees a part of the answer.
    slot_notes = SlotNotes.of_cells(target.cells) if on_cells else SlotNotes.of_notes(passage.notes(), passage.beats)
    shown = rng.random(len(slot_notes.slot)) < (rng.uniform(0, 0.7) if rng.random() < 0.3 else 0)
    slot_notes = slot_notes[shown | ~editable.ravel()[slot_notes.slot]]
    return target.with_cells(slot_notes.cells()) if on_cells else passage.roll(slot_notes.notes()), editable


def _missing_bars(bar_starts: np.ndarray, centre: int, rng: np.random.Generator) -> np.ndarray:
    """Flag the beats of a gap around `centre`, and often of one more on either side."""
    bar, length = np.cumsum(bar_starts), int(rng.choice([1, 2, 3, 4, 4, 4, 4, 6, 8]))
    period = length + int(rng.integers(2, 7))
    into = bar - bar[centre] + length // 2
    nearest = np.abs(into // period) <= (rng.random() < 0.6)
    return nearest & (into % period < length)


def _lead_sheet(target: Roll, centre: int, rng: np.random.Generator) -> tuple[Roll, np.ndarray]:
    """Return the melody with no accompaniment, or with up to four bars of it that end at the bar of `centre`."""
    bar = np.cumsum(target.bar_starts)
    is_written = (bar < bar[centre]) & (bar >= bar[centre] - rng.choice([0, 0, 1, 2, 4]))
    editable = ~is_written[:, None] & (np.arange(VOICES) == ACCOMPANIMENT)
    return target.with_cells(target.cells * ~editable[..., None]), editable


def _chord_symbols(target: Roll, window: slice, rng: np.random.Generator) -> np.ndarray:
    """Return the chords of the window, in as much detail as one writer or another would give, and at times in part."""
    chords = np.zeros((len(target), STEPS), np.int32)
    sevenths, inversions, cost = rng.random() < 0.6, rng.random() < 0.5, rng.choice([0.08, 0.12, 0.25, 0.6])
    chords[window] = estimate_chords(target[window], sevenths=sevenths, inversions=inversions, change_cost=cost)
    if rng.random() < 0.3:  # a user types the chords of a few bars only
        bar = np.cumsum(target.bar_starts)
        chords[np.abs(bar - bar[window][len(bar[window]) // 2] - 0.5) > rng.integers(2, 5)] = UNKNOWN_CHORD
    return chords


def _for_pretraining(
    passage: Passage, target: Roll, centre: int, mix: Mix, rng: np.random.Generator
) -> tuple[Roll, np.ndarray]:
    draft = corruptions.masked(SlotNotes.of_cells(target.cells), rng).cells()
    return target.with_cells(draft), default_editable(target.cells, "pretraining")


_CORRUPTIONS: dict[str, Corruption] = {
    "editing": _for_editing,
    "completion": _for_completion,
    "pretraining": _for_pretraining,
}
