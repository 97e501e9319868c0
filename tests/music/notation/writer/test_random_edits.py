"""Whatever the edits, the score plays the notes of the edited MIDI file, for our reader and for Verovio."""

from pathlib import Path
from xml.etree.ElementTree import fromstring, tostring

import numpy as np
import pytest

from beatedit_hf.music.edits.patching import apply_edits, edit_file
from beatedit_hf.music.piece import read_piece
from tests.builders import BEAT
from tests.music.notation.scores import note, part, played_by_verovio, score
from tests.music.random_edits import random_edits

SUITE = Path("../shared/inputs/scores/test-suite")
TRIPLET = "<time-modification><actual-notes>3</actual-notes><normal-notes>2</normal-notes></time-modification>"
TYPES = {0.25: "16th", 1 / 3: "eighth", 0.5: "eighth", 0.75: "eighth", 1: "quarter"}
BEATS = [[1], [1], [0.5, 0.5], [0.75, 0.25], [0.25, 0.25, 0.5], [1 / 3] * 3]
ACCIDENTALS = {"flat-flat": -2, "flat": -1, "natural": 0, "sharp": 1, "double-sharp": 2}


def random_beat(rng, staff):
    lengths, octave, notes = BEATS[rng.integers(len(BEATS))], 7 - 2 * staff, ""
    for at, length in enumerate(lengths):
        names = [f"{step}{octave}" for step in rng.permutation(list("CDEFGAB"))[: rng.choice([0, 1, 1, 1, 2, 3])]]
        shape = f"<voice>{staff}</voice><type>{TYPES[length]}</type>" + "<dot/>" * (length == 0.75)
        shape += TRIPLET * (length == 1 / 3) + f"<staff>{staff}</staff>"
        side = {0: "start", 2: "stop"}.get(at) if length == 1 / 3 else None
        first, *others = names or ["rest"]
        notes += note(first, length, after=shape + f'<notations><tuplet type="{side}"/></notations>' * bool(side))
        notes += "".join(note(name, length, "<chord/>", shape) for name in others)
    return notes


def random_score(rng):
    """Eight bars in C major for piano, with chords, rests and triplets."""
    staves = [["".join(random_beat(rng, staff) for _ in range(3)) for staff in (1, 2)] for _ in range(8)]
    bars = ["<backup><duration>36</duration></backup>".join(bar) for bar in staves]
    clefs = '<clef number="1"><sign>G</sign><line>2</line></clef><clef number="2"><sign>F</sign><line>4</line></clef>'
    return score(part(*bars, attributes=f"<staves>2</staves>{clefs}"), name="Piano")


def sounding(data):
    notes = read_piece(data).notes
    return sorted(zip(notes.tick.tolist(), notes.end.tolist(), notes.pitch.tolist(), strict=True))


def misread_notes(xml):
    """Return the notes that a player in C major would take for another pitch, going by the printed accidentals."""
    wrong = []
    for bar in fromstring(xml).iter("measure"):
        time, timed, in_force = 0, [], {}
        for each in bar:
            if each.find("chord") is None:
                onset, time = time, time + int(each.findtext("duration", "0")) * (-1 if each.tag == "backup" else 1)
            timed += [(onset, each)] * (each.find("pitch") is not None and each.find("tie[@type='stop']") is None)
        for _, each in sorted(timed, key=lambda pair: pair[0]):
            position = tuple(map(each.findtext, ("staff", "pitch/step", "pitch/octave")))
            in_force[position] = ACCIDENTALS.get(each.findtext("accidental"), in_force.get(position, 0))
            wrong += [position] * (in_force[position] != int(each.findtext("pitch/alter", "0")))
    return wrong


@pytest.mark.parametrize("seed", range(20))
def test_random_edits_give_the_notes_of_the_midi_file(seed, capfd):
    rng = np.random.default_rng(seed)
    piece = read_piece(data := random_score(rng))
    edits = [edit for edit in random_edits(piece, rng, 10) if edit["tick"] < 15 * BEAT]  # none reaches the last bar
    result, expected = edit_file(data, edits), sounding(apply_edits(data, edits))
    assert result.warnings == []
    assert edit_file(data, edits[::-1]) == result
    assert sounding(result.data) == expected
    assert read_piece(result.data).warnings == piece.warnings
    assert misread_notes(result.data) == []
    assert tostring(fromstring(result.data)[-1][-1]) == tostring(fromstring(data)[-1][-1])
    np.testing.assert_allclose(played_by_verovio(result.data), expected, atol=8)
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("name", ["21d", "23a", "33c", "42a", "43a", "46d", "61a", "72a", "90a"])
def test_files_of_the_public_test_suite_take_random_edits(name):
    if not SUITE.is_dir():
        pytest.skip("needs the MusicXML test suite")
    (path,) = SUITE.glob(f"{name}-*")
    piece = read_piece(path)
    edits = [edit for edit in random_edits(piece, np.random.default_rng(0), 6) if not edit_file(piece, [edit]).warnings]
    assert edits
    np.testing.assert_allclose(sounding(edit_file(piece, edits).data), sounding(apply_edits(piece, edits)), atol=1)
