"""Takes against their score. People do much that is no wrong note."""

from dataclasses import replace
from functools import cache
from pathlib import Path
from xml.etree.ElementTree import fromstring

import numpy as np
import pytest

from beatedit_hf import BeatEditError, apply_edits, read_piece
from beatedit_hf.cli import main
from beatedit_hf.loading import load_editor
from beatedit_hf.music.touch import Take, take_of
from beatedit_hf.training.drafts.performances import to_score
from examples.build import greensleeves, minuet, prelude, scanned_minuet
from tests.builders import midi_file, track

EXAMPLES = Path(__file__).parents[3] / "examples"
LESSON, SCORE = EXAMPLES / "minuet-lesson.mid", EXAMPLES / "minuet.musicxml"
ONCE = replace(minuet(), melody=minuet().melody[16:48], accompaniment=minuet().accompaniment[16:48])
BAR = 1.8  # seconds
corrector = cache(lambda: load_editor("correction"))


def played(*passages, music=ONCE, hands=(0, 1), shifts=(0, 0), seed=0):
    """Play the bars from first to last of each passage, with a pause between them. Rows are onset, offset and pitch."""
    notes, rng, rows, start = read_piece(music.midi()).notes, np.random.default_rng(seed), [], 0.5
    for first, last in passages:
        bar = notes.tick / music.bar_ticks - (first - 1)
        mine = (bar >= 0) & (bar < last - first + 1) & np.isin(notes.track, hands)
        onset = start + BAR * bar + 0.1 * np.sin(2 * bar) + rng.normal(0, 0.01, len(bar))
        held = 0.8 * BAR * notes.duration / music.bar_ticks
        rows += np.c_[onset, onset + held, notes.pitch + np.array(shifts)[notes.track]][mine].tolist()
        start += BAR * (last - first + 1) + 1.2
    return rows


def recorded(rows):
    onset, offset, pitch = np.array(rows).T
    return to_score(Take(onset, offset, pitch, np.random.default_rng(0).integers(55, 85, len(rows)))).dumps_midi()


def checked(rows, reference=None):
    return corrector()(recorded(rows), reference=reference or ONCE.musicxml())


@pytest.mark.parametrize(
    "passages",
    [
        pytest.param([(1, 32)], id="straight through"),
        pytest.param([(1, 20), (17, 32)], id="going back"),
        pytest.param([(1, 8), (21, 28)], id="a cut"),
        pytest.param([(19, 26)], id="from the middle"),
        pytest.param([(1, 16), (1, 32), (17, 32)], id="repeats"),
        pytest.param([(17, 21), (21, 21), (21, 21), (21, 24)], id="one bar again and again"),
    ],
)
def test_the_way_through_the_score_is_no_fault(passages):
    result = checked(played(*passages))
    assert [tuple(passage["bars"]) for passage in result["passages"]] == passages
    assert (result["edits"], result["right_notes"]) == ([], 1)


@pytest.mark.parametrize(
    "manner",
    [{"hands": [0]}, {"hands": [1]}, {"shifts": (12, 12)}, {"shifts": (-5, -5)}, {"shifts": (0, -12)}],
    ids=["right hand", "left hand", "an octave up", "another key", "the left hand an octave down"],
)
def test_one_hand_or_another_key_is_no_fault_and_a_wrong_note_is_still_found(manner):
    rows = played((1, 24), **manner)
    assert checked(rows)["edits"] == []
    right = rows[20][2]
    rows[20][2] += 1
    assert [(edit["pitch"], edit.get("to")) for edit in checked(rows)["edits"]] == [(right + 1, {"pitch": right})]


@pytest.mark.parametrize("seed", range(5))
def test_wrong_extra_and_missed_notes_are_undone_and_the_rest_is_kept(seed):
    rng, right = np.random.default_rng(seed), played((1, 32), seed=seed)
    rows, (wrong, extra, missed) = [list(row) for row in right], 20 + 50 * np.arange(3) + rng.integers(30, size=3)
    rows[wrong][2] += rng.choice([-2, -1, 1, 2])
    rows.append([*rows[extra][:2], rows[extra][2] + rng.choice([-1, 1])])
    del rows[missed]
    result = checked(rows)
    assert sorted(edit["op"] for edit in result["edits"]) == ["add", "change", "remove"]
    assert apply_edits(recorded(rows), result["edits"]) == result["midi"]
    after, (added,) = take_of(read_piece(result["midi"])), (edit for edit in result["edits"] if edit["op"] == "add")
    for onset, _, pitch in right:
        assert np.abs(after.onset_seconds[after.pitch == pitch] - onset).min() < (
            0.06 if onset == right[missed][0] else 1e-3
        )
    assert len(after.pitch) == len(right)
    assert 55 <= added["velocity"] <= 85
    assert added["duration"] / 1920 == pytest.approx(right[missed][1] - right[missed][0], rel=0.2)


@pytest.mark.parametrize(
    ("sign", "steps"),
    [
        ("<trill-mark/>", [1, 0] * 5 + [-2, 0]),
        ("<turn/>", [1, 0, -2, 0]),
        ("<mordent/>", [0, -2, 0]),
        ("<tremolo>3</tremolo>", [0] * 9),
    ],
)
def test_an_ornament_is_played_as_it_is_meant(sign, steps):
    rows = played((1, 16))
    at = next(row for row in rows if row[0] > 1.5 * BAR - 1 and row[2] == 59)  # the long B of bar 2
    rows.remove(at)
    rows += [[at[0] + 0.11 * count, at[0] + 0.11 * count + 0.08, 59 + step] for count, step in enumerate(steps)]
    head, second = ONCE.musicxml().decode().split('<measure number="2">')
    before, last = second.split("</backup>", 1)
    last = last.replace("</note>", f"<notations><ornaments>{sign}</ornaments></notations></note>", 1)
    result = checked(rows, f'{head}<measure number="2">{before}</backup>{last}'.encode())
    assert (result["edits"], result["right_notes"]) == ([], 1)
    unsigned = checked(rows)
    assert unsigned["right_notes"] < 1 or unsigned["warnings"]


def test_a_rolled_chord_and_a_grace_note_are_no_faults():
    rows = played((1, 8))
    for place, row in enumerate(sorted((row for row in rows if row[0] < 0.6), key=lambda row: row[2])):
        row[0] = 0.3 + 0.09 * place
    grace = "<note><grace/><pitch><step>B</step><octave>4</octave></pitch><voice>1</voice><staff>1</staff></note>"
    reference = ONCE.musicxml().decode().replace('<measure number="8">', f'<measure number="8">{grace}').encode()
    main_note = max((row for row in rows if row[2] == 69), key=lambda row: row[0])
    assert checked(rows, reference)["edits"] == []  # it may be left out
    rows.append([main_note[0], main_note[0] + 0.3, 71])  # or take its time, on the beat
    main_note[0] += 0.3
    assert checked(rows, reference)["edits"] == []


def test_other_music_inside_a_take_is_left_alone():
    rows = played((1, 32)) + [
        [70 + on, 70 + off, pitch] for on, off, pitch in played((1, 2), music=prelude(), shifts=(1, 1))
    ]
    result = checked(rows)
    assert (result["edits"], len(result["passages"])) == ([], 1)
    assert "do not follow its reference" in result["warnings"][-1]


@pytest.mark.parametrize("reference", [greensleeves().midi(), prelude().musicxml(), midi_file(track([]))])
def test_a_reference_of_other_music_is_refused(reference):
    with pytest.raises(BeatEditError, match="does not follow the reference"):
        checked(played((1, 32)), reference)


@pytest.mark.parametrize("reference", [minuet().midi(), minuet().musicxml()], ids=["MIDI", "MusicXML"])
def test_a_scan_is_mended_from_another_reading(reference):
    result = corrector()(scanned_minuet().musicxml(), reference=reference)
    assert take_of(read_piece(result["file"])).pitch.tolist() == take_of(read_piece(minuet().musicxml())).pitch.tolist()
    assert all(edit["reference_bar"] == edit["bar"] and "time" not in edit for edit in result["edits"])


def test_a_correct_score_is_not_spoilt_by_a_faulty_reference():
    result = corrector()(minuet().musicxml(), reference=scanned_minuet().musicxml(), suggestions=9)
    assert result["edits"] == []
    assert {edit["reference_bar"] for edit in result["suggestions"]} == {3, 7, 36, 46, 55}


def test_the_command_ends_as_a_teacher_would_and_draws_it_on_the_score(tmp_path, capsys):
    pytest.importorskip("verovio")
    assert main(["correct", str(LESSON), f"--reference={SCORE}", "--dry-run", f"--plot={tmp_path}/page.svg"]) == 0
    out, err = capsys.readouterr()
    assert out.startswith("bar 3, track 0: G5 -> F#5 (")
    assert out.splitlines()[-5:-1] == [
        "Played: bars 1-6 (0:00.5 to 0:11.8), bars 5-16 (0:13.2 to 0:38.4)",
        "Right notes: 95.6% (4 wrong, 0 extra, 1 missed)",
        "Most faults: bar 6 (2), bar 3 (1), bar 11 (1), bar 14 (1)",
        "Breaks: in bar 6 went back to bar 5 (0:13.2), in bar 13 stopped (0:28.6)",
    ]
    assert not err
    words = " ".join(fromstring((tmp_path / "page.svg").read_bytes()).itertext())
    assert all(label in words for label in ("played G5", "played A4 (2 times)", "missed", "went back to bar 5"))


def test_a_folder_of_takes_shares_the_reference_that_lies_in_it(tmp_path, capsys):
    takes = tmp_path / "takes"
    takes.mkdir()
    for name, data in {
        "a.mid": LESSON.read_bytes(),
        "b.mid": prelude().midi(),
        "score.musicxml": SCORE.read_bytes(),
    }.items():
        (takes / name).write_bytes(data)
    assert main(["correct", str(takes), f"--reference={takes}/score.musicxml", "-o", f"{tmp_path}/out"]) == 1
    assert [file.name for file in (tmp_path / "out").iterdir()] == ["a.mid"]
    assert "b.mid does not follow" in capsys.readouterr().err


def test_the_reference_is_never_overwritten(tmp_path, capsys):
    (reference := tmp_path / "score.mid").write_bytes(minuet().midi())
    for more in ([], ["--in-place"]):
        assert main(["correct", str(LESSON), f"--reference={reference}", "-o", str(reference), *more]) != 0
    assert reference.read_bytes() == minuet().midi()
