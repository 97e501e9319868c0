"""From an upload to the review's markup, sound and downloads, without a server."""

import pytest

from beatedit_hf.demo import songs
from beatedit_hf.demo.downloads import download, parcel
from beatedit_hf.demo.playback import performance
from beatedit_hf.demo.proposals import bar_range, propose
from beatedit_hf.demo.review import problem, review
from beatedit_hf.demo.songs import Song, Voices, parts_of, voices_of
from beatedit_hf.demo.tasks import CORRECTION
from beatedit_hf.music.display.piano_roll import draw
from beatedit_hf.music.errors import MusicFileError, OptionError
from beatedit_hf.music.piece import read_piece
from tests import builders
from tests.builders import BEAT, Note

SONG = Song("song.mid", builders.song())


def one_track(notes):
    return Song("one.mid", builders.midi_file(builders.track(notes), file_format=0))


def test_voices_can_be_swapped():
    assert parts_of(SONG.read()) == {1: "MELODY", 2: "PIANO"}
    assert voices_of(SONG.read()) == ([1], [2])
    assert voices_of(SONG.read(Voices([2], [1]))) == ([2], [1])
    with pytest.raises(OptionError, match="both melody and accompaniment"):
        SONG.read(Voices([1, 2], [2]))


def test_the_channels_of_a_lone_track_are_its_parts():
    song = one_track(builders.melody() + builders.accompaniment())
    assert list(parts_of(song.read())) == ["channel 0", "channel 1"]
    assert voices_of(song.read(Voices(["channel 1"], ["channel 0"]))).melody == ["channel 1"]


def test_a_track_stays_split_into_hands_until_the_choice_changes():
    song = one_track([note._replace(channel=0) for note in builders.melody() + builders.accompaniment()])
    assert voices_of(song.read(Voices([0], [0]))) == ([0], [0])
    assert voices_of(song.read(Voices([0], []))) == ([0], [])


def test_a_piece_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(songs, "MAX_NOTES", 100)
    with pytest.raises(MusicFileError, match=r"song\.mid has more than the 100 notes"):
        SONG.read()


def test_bars_are_read_as_typed():
    piece = SONG.read()
    assert [bar_range(piece, *ends) for ends in (("", None), (" 3", ""), ("", "4"))] == [None, (3, 16), (1, 4)]
    with pytest.raises(OptionError, match="whole numbers"):
        bar_range(piece, "three", "")


def test_names_in_the_heading_and_in_sentences_are_escaped(pipeline):
    piece = Song("<b>.mid", builders.song(tune=[], backing=[])).read()
    html = review(propose(CORRECTION, pipeline, piece))
    assert '<p class="warning">&lt;b&gt;.mid has no pitched notes' in html
    assert CORRECTION.nothing_found in html
    assert "<b>" not in html + problem("<b>.mid is empty.")


def test_the_pedal_holds_only_the_notes_of_its_channel_that_end_under_it():
    pedal = [(BEAT // 2, b"\xb0\x40\x7f"), (3 * BEAT, b"\xb0\x40\x00"), (4 * BEAT, builders.tempo(60))]
    tune = [Note(0, BEAT, 72), Note(4 * BEAT, BEAT, 74)]
    piece = read_piece(builders.song(tune=tune, backing=[Note(0, BEAT, 48, channel=1)], events=pedal))
    sound = performance(draw(piece, []), [])
    assert [note[:3] for note in sound["notes"]] == [[0, 0.5, 48], [0, 1.5, 72], [2, 3, 74]]
    assert sound["barSeconds"] == [0, 2, 6]


@pytest.mark.parametrize("field", ["midi", "edit_list"])
def test_a_download_never_opens_a_path(pipeline, tmp_path, field):
    sent = parcel(propose(CORRECTION, pipeline, SONG.read()))
    (tmp_path / "midi").write_bytes(SONG.data)
    (tmp_path / "edit_list").write_text(sent["edit_list"])
    assert "data" in download({"parcel": sent, "chosen": [0], "kind": "midi"})
    assert list(download({"parcel": {**sent, field: str(tmp_path / field)}, "chosen": [0], "kind": "midi"})) == [
        "problem"
    ]


@pytest.mark.parametrize("request_", [None, [], {}, {"parcel": {"midi": 1}, "chosen": [], "kind": "midi"}])
def test_a_malformed_download_gets_a_sentence(request_):
    assert download(request_)["problem"].endswith("Please load the file again.")
