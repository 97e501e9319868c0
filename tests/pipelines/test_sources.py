from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from beatedit_hf import BeatEditError
from beatedit_hf.editor.source_detection import detect_source
from beatedit_hf.music.piece import read_piece
from beatedit_hf.music.provenance import SOURCES
from beatedit_hf.music.touch import take_of
from examples.build import minuet, ode_to_joy
from tests.builders import BEAT, Note, accompaniment, melody, midi_file, notes_of, song, track
from tests.pipelines.test_correction import with_slips

EXAMPLES = Path(__file__).parents[2] / "examples"
SCAN, TAKE, TRANSCRIPTION = (
    EXAMPLES / f"{name}.mid" for name in ("pairs/draft/minuet", "prelude-played", "ode-to-joy-transcribed")
)
OLD_HUNDREDTH = (  # its first two lines, with a plain harmony
    (67, 67, 66, 64, 62, 67, 69, 71, 71, 71, 71, 69, 67, 72, 71, 69),
    (62, 62, 62, 59, 59, 59, 62, 62, 62, 62, 67, 66, 64, 67, 67, 66),
    (59, 59, 57, 55, 54, 55, 54, 55, 55, 59, 62, 62, 59, 64, 62, 62),
    (43, 43, 50, 52, 47, 52, 50, 43, 43, 55, 55, 50, 52, 48, 55, 50),
)


def chorale(wrong_voice=None, wrong_beat=None, semitones=0):
    return midi_file(
        *(
            track(
                [
                    Note(beat * BEAT, BEAT, pitch + semitones * ((voice, beat) == (wrong_voice, wrong_beat)), 80, voice)
                    for beat, pitch in enumerate(2 * line)
                ]
            )
            for voice, line in enumerate(OLD_HUNDREDTH)
        )
    )


def test_an_unknown_source_is_refused_with_the_good_ones(correct):
    with pytest.raises(BeatEditError, match="'ocr'; choose from auto, written, scanned, played, transcribed"):
        correct(song(), source="ocr")


@pytest.mark.parametrize("pipe", ["correct", "correct_with_general_model"])
def test_each_source_has_its_own_calibration_and_threshold(pipe, request):
    correct = request.getfixturevalue(pipe)
    assert set(SOURCES) <= correct.model.config.calibration.keys()
    assert [correct.threshold_for(source) for source in SOURCES] == [0.5, 0.4, 0.5, 0.6]


@pytest.mark.parametrize(
    ("file", "source", "words"), [(TAKE, "played", "a played take"), (TRANSCRIPTION, "transcribed", "transcription")]
)
def test_auto_judges_a_recording_and_says_so(correct, file, source, words):
    judged, told = correct(file), correct(file, source=source)
    assert judged["source"] == source
    assert judged["edits"] == told["edits"] != []
    assert [words in warning for warning in judged["warnings"] if warning not in told["warnings"]] == [True]


def transcribed_notes():
    rows = zip(*take_of(read_piece(TRANSCRIPTION)), strict=True)
    return [
        Note(round(960 * on), round(960 * off) - round(960 * on), int(key), int(hard)) for on, off, key, hard in rows
    ]


def test_a_transcription_is_known_by_its_notes_alone(correct):
    assert correct(midi_file(track(transcribed_notes(), "Take 1")))["source"] == "transcribed"


@pytest.mark.parametrize(
    ("parts", "log_odds", "source"), [(1, 1, "transcribed"), (2, 1, "played"), (2, 5, "transcribed")]
)
def test_several_parts_need_stronger_signs_of_a_transcription(parts, log_odds, source):
    piece = read_piece(midi_file(*(track(transcribed_notes()[part::parts]) for part in range(parts))))
    network = SimpleNamespace(
        config=SimpleNamespace(transcription_size=1),
        run=lambda _, take: {"logits": np.full((len(take["own"]), 2), log_odds)},
    )
    assert detect_source(piece, network) == source


def test_a_sequence_on_its_grid_is_no_transcription_however_its_notes_repeat(correct):
    rng = np.random.default_rng(0)
    riff = [
        Note(at * BEAT // 2, BEAT // 2, 40 + 5 * (at // 16 % 2) + interval, int(rng.integers(40, 100)))
        for at in range(128)
        for interval in (0, 12, 19)
    ]
    assert correct(midi_file(track(riff)))["source"] != "transcribed"


def test_a_score_is_taken_for_written_without_a_word(correct):
    result = correct(minuet().midi())
    assert (result["source"], result["warnings"]) == ("written", [])


def test_a_scan_gets_its_sharps_back(correct):
    edits = correct(SCAN, source="scanned")["edits"]
    right = {(note.tick, note.pitch) for notes in notes_of(minuet().midi()) for note in notes}
    assert len(edits) >= 4
    assert all((edit["tick"], edit["to"]["pitch"]) in right for edit in edits)


def test_a_transcription_comes_closer_to_what_was_played(correct):
    def found_and_false(midi):
        heard, played = take_of(read_piece(midi)), take_of(read_piece(ode_to_joy().midi()))
        near = np.abs(heard.onset_seconds[:, None] - played.onset_seconds) < 0.05
        same = near & (heard.pitch[:, None] == played.pitch)
        return same.any(0).sum(), (~same.any(1)).sum()

    before, after = found_and_false(TRANSCRIPTION), found_and_false(correct(TRANSCRIPTION)["midi"])
    assert after[0] > 0.93 * before[0]
    assert after[1] < 0.5 * before[1]


@pytest.mark.parametrize(("pipe", "least"), [("correct", 8), ("correct_with_general_model", 7)])
def test_a_wrong_note_of_a_chorale_is_repaired_and_never_leaves_a_hole(pipe, least, request):
    correct, rng, repaired = request.getfixturevalue(pipe), np.random.default_rng(0), 0
    for _ in range(12):
        result = correct(chorale(rng.integers(4), rng.integers(32), int(rng.choice([-2, -1, 1, 2]))), threshold=0.5)
        assert "remove" not in {edit["op"] for edit in result["edits"] + result["suggestions"]}
        repaired += result["midi"] == chorale()
    assert repaired >= least


def test_a_careful_file_gets_an_unsure_repair_as_a_suggestion_and_a_faulty_one_as_an_edit(correct):
    backing = accompaniment()
    careful = correct(song(backing=backing[:31] + backing[32:]))
    assert (careful["edits"], careful["threshold"], careful["suggestions"][0]["op"]) == ([], 0.9, "add")
    faulty = correct(song(tune=with_slips(melody(), np.random.default_rng(0)), backing=backing[:31] + backing[32:]))
    assert faulty["threshold"] == 0.5
    assert careful["suggestions"][0]["tick"] in [edit["tick"] for edit in faulty["edits"] if edit["op"] == "add"]


def test_a_real_scan_is_known_by_its_notes_and_is_left_no_hole(correct, shared):
    scans = shared / "inputs/scores/scanned"
    result = correct(scans / "op44ii_2.musicxml")
    assert result["source"] == "scanned"
    assert any("taken for a scan" in warning for warning in result["warnings"])
    result = correct(scans / "op44ii_3.musicxml", source="scanned", threshold=0.2)
    left = read_piece(result["midi"]).notes
    removals = [edit for edit in result["edits"] if edit["op"] == "remove"]
    assert removals
    for edit in removals:
        covers = (left.tick <= edit["tick"]) & (left.end >= edit["tick"] + edit["duration"])
        assert np.any(covers & (left.track == edit["track"]))
