import numpy as np
import pytest

from beatedit_hf.music.roll import LOWEST_PITCH, PITCHES, VOICES, Roll
from beatedit_hf.tokenization.codec import decode_filter_reencode, lay_out
from beatedit_hf.tokenization.labels import KEEP, REPLACE, after_one_round, apply_labels, extract_labels, label_name
from beatedit_hf.tokenization.schemes import get_scheme
from beatedit_hf.tokenization.skeleton import FILL_TAGS, fill_tags, insertion_counts, kept_cells
from beatedit_hf.training.drafts.corruptions import SlotNotes, correction_kinds, edit_one_note
from tests.rolls import SCHEMES, random_roll

QUARTER = 53


def chord(*pitches):
    cells = np.zeros((1, VOICES, PITCHES), np.uint8)
    cells[0, 0, np.array(pitches, int) - LOWEST_PITCH] = QUARTER
    return Roll(cells, np.ones(1, bool))


def one_round(draft, target):
    return decode_filter_reencode(draft.scheme, apply_labels(draft.scheme, draft.ids, extract_labels(draft, target)))


def test_the_papers_walkthrough():
    scheme, target = get_scheme("B"), chord(60, 64, 67).cells
    draft = lay_out(scheme, [chord(62, 64)])
    labels, at = extract_labels(draft, target), draft.note_at.ravel()
    assert draft.ids[at].tolist() == [122, 53, 83, 53]
    assert [label_name(scheme, label) for label in labels[at]] == ["SHIFT_-2", "KEEP", "SHIFT_+2", "APPEND_84"]
    result = one_round(draft, target)
    assert result.ids[result.note_at.ravel()].tolist() == [120, 53, 85, 53]


def test_a_bundled_scheme_appends_the_whole_note():
    scheme, target = get_scheme("C"), chord(60, 64, 67).cells
    draft = lay_out(scheme, [chord(60, 64)])
    assert label_name(scheme, extract_labels(draft, target)[draft.note_at[-1, 0]]) == "APPEND_296"


@pytest.mark.parametrize("name", SCHEMES)
def test_labels_reach_the_target_wherever_the_scheme_can(name):
    """A separated scheme cannot add a note, which takes two tokens."""
    scheme, rng = get_scheme(name), np.random.default_rng(0)
    for _ in range(25):
        roll = random_roll(rng)
        notes, target = SlotNotes.of_cells(roll.cells), roll.cells.reshape(-1, PITCHES)
        spoiled = edit_one_note(notes, correction_kinds(notes.slots, rng, scale=4), rng).cells()
        draft = lay_out(scheme, [roll.with_cells(spoiled)])
        reachable = scheme.bundled | (np.count_nonzero(draft.cells, 1) >= np.count_nonzero(target, 1))
        assert not np.array_equal(draft.cells, target)
        for _ in range(3):
            draft = one_round(draft, target)
        assert np.array_equal(draft.cells[reachable], target[reachable])


@pytest.mark.parametrize("name", SCHEMES)
def test_the_filter_makes_any_ids_well_formed(name):
    scheme, rng = get_scheme(name), np.random.default_rng(1)
    for _ in range(25):
        draft = lay_out(scheme, [random_roll(rng)])
        labels = rng.integers(scheme.label_count, size=len(draft)) * (rng.random(len(draft)) < 0.3)
        filtered = decode_filter_reencode(scheme, apply_labels(scheme, draft.ids, labels))
        assert filtered.cells.shape == draft.cells.shape
        assert np.array_equal(decode_filter_reencode(scheme, filtered.ids).ids, filtered.ids)


@pytest.mark.parametrize("name", SCHEMES)
def test_placeholders_make_room_for_exactly_the_missing_notes(name):
    scheme, rng = get_scheme(name), np.random.default_rng(2)
    draft, target = lay_out(scheme, [random_roll(rng)]), random_roll(rng).cells.reshape(-1, PITCHES)
    kept = draft.rewrite(kept_cells(draft, target))
    missing = np.count_nonzero(target) - np.count_nonzero(kept.cells)
    assert insertion_counts(kept, target).sum() == missing * scheme.note_width


def test_a_tag_holds_at_most_eight_masks():
    draft = lay_out(get_scheme("D"), [chord()])
    for notes, masks in ((3, 3), (10, 8)):
        tags = fill_tags(draft, chord(*range(60, 60 + notes)).cells.reshape(-1, PITCHES))
        assert tags[draft.marker_at].tolist() == [REPLACE + masks, KEEP]
    assert FILL_TAGS == 11


@pytest.mark.parametrize("scheme", SCHEMES)
def test_labels_for_whole_notes_restore_a_dropped_note_in_every_scheme(scheme):
    target = random_roll(np.random.default_rng(0), density=0.05)
    cells = target.cells.copy()
    cells[3, 1, np.flatnonzero(cells[3, 1])[-1]] = 0
    draft = lay_out(get_scheme(scheme), [target.with_cells(cells)])
    assert np.array_equal(after_one_round(draft, target.cells).ravel(), target.cells.ravel())
