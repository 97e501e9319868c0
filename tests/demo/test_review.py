"""From an upload to the review's markup and sound, without a server."""

import re

import pytest

from beatedit_hf.demo import songs
from beatedit_hf.demo.options import bar_range
from beatedit_hf.demo.playback import performance
from beatedit_hf.demo.proposals import Proposal
from beatedit_hf.demo.review import review
from beatedit_hf.demo.rows import rows_of
from beatedit_hf.demo.songs import Song, Voices, parts_of, voices_of
from beatedit_hf.demo.tasks import COMPLETION, CORRECTION
from beatedit_hf.music.display.piano_roll import draw
from beatedit_hf.music.edits.format import change, removal
from beatedit_hf.music.errors import MusicFileError, OptionError
from beatedit_hf.music.piece import read_piece
from tests import builders
from tests.builders import BEAT, Note

SONG = Song("song.mid", builders.song())


def html_of(song, task=CORRECTION, proposal=None):
    piece = song.read()
    proposal = proposal or Proposal([], warnings=piece.warnings)
    return review(task, song, piece, piece, proposal, rows_of(task, proposal))["html"]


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


def test_names_in_the_heading_and_in_sentences_are_escaped():
    html = html_of(Song("<b>.mid", builders.song(tune=[], backing=[])))
    assert '<p class="warning">&lt;b&gt;.mid has no pitched notes' in html
    assert "No wrong notes were found." in html
    assert "<b>" not in html


def test_chord_symbols_stand_over_the_roll():
    markers = [(bar * builders.BAR, builders.meta(6, text)) for bar, text in enumerate((b"C", b"Am", b"F", b"G7/B"))]
    html = html_of(Song("a.mid", builders.song(4, events=markers)))
    assert re.findall('class="chord" x="(.*?)%".*?>(.*?)<', html)[::3] == [("0.0000", "C"), ("75.0000", "G7/B")]


def test_the_pedal_holds_only_the_notes_of_its_channel_that_end_under_it():
    pedal = [(BEAT // 2, b"\xb0\x40\x7f"), (3 * BEAT, b"\xb0\x40\x00"), (4 * BEAT, builders.tempo(60))]
    tune = [Note(0, BEAT, 72), Note(4 * BEAT, BEAT, 74)]
    piece = read_piece(builders.song(tune=tune, backing=[Note(0, BEAT, 48, channel=1)], events=pedal))
    sound = performance(draw(piece, []), [])
    assert [note[:3] for note in sound["notes"]] == [[0, 0.5, 48], [0, 1.5, 72], [2, 3, 74]]
    assert sound["barSeconds"] == [0, 2, 6]


@pytest.mark.parametrize(("bars", "words"), [(None, "choose them"), ((3, 4), "leave bars 3 to 4 unchanged")])
def test_a_fill_without_edits_asks_for_bars_only_if_none_were_chosen(bars, words):
    html = html_of(SONG, COMPLETION, Proposal([], bars=bars))
    assert words in html
    assert ("choose them" in html) == (bars is None)


def test_a_check_that_finds_nothing_names_the_bars_that_it_looked_at():
    assert "No wrong notes were found in bar 5." in html_of(SONG, proposal=Proposal([], bars=(5, 5)))


def test_a_joined_note_is_one_row_and_one_long_note():
    song = Song("a.mid", builders.song(tune=[Note(beat * BEAT, BEAT, 72) for beat in range(3)], backing=[]))
    piece = song.read()
    edits = [change(piece, 0, 0.9, end_step=12), removal(piece, 1, 0.8), removal(piece, 2, 0.9)]
    html = html_of(song, proposal=Proposal(edits))
    assert re.findall('class="action">(.*?)<', html) == ["join 3 pieces of C5"]
    assert re.findall(r'class="note (moved|removed)[^>]* width="([\d.]+)%', html) == [("moved", "75.0000")]
