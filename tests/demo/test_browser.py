"""The page in real headless Chromium."""

import json

import numpy as np
import pytest
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys

from beatedit_hf.demo.assets import STATIC
from beatedit_hf.music.edits.edit_list import parse_edit_list
from beatedit_hf.music.edits.patching import apply_edits
from beatedit_hf.music.piece import read_piece
from benchmarks import browser
from tests import builders
from tests.demo.stand_in import StandIn

pytestmark = pytest.mark.skipif(not (browser.BROWSER and browser.DRIVER), reason="needs Chromium and chromedriver")

SONG = builders.song(bars=32)
MOVE, REMOVAL, ADDITION, DOUBTFUL = StandIn.edits(read_piece(SONG))
MARKUP = "<img src=x onerror=document.title=1>${7*7}{{x}}"

# Stop the audio clock, and note the stereo place of each key struck, which follows its pitch.
LISTEN = """
window.now = 0;
Object.defineProperty(BaseAudioContext.prototype, "currentTime", { get: () => window.now });
window.heard = [];
window.StereoPannerNode = class extends StereoPannerNode {
  constructor(context, options) { super(context, options); heard.push(Math.round(100 * options.pan + 64)); }
};
"""
RENDER = """
const context = new OfflineAudioContext(1, 64000, 32000);
const instrument = new Piano(context);
for (const pitch of arguments[0]) instrument.play(pitch, arguments[1], 0, 1.2);
return context.startRendering().then((sound) => [...sound.getChannelData(0)]);
"""


@pytest.fixture(scope="module")
def visitor(url):
    with browser.visitor() as visitor:
        visitor.visit(url)
        visitor.driver.execute_script(LISTEN)
        yield visitor


@pytest.fixture
def upload(visitor, tmp_path):
    def upload(data=SONG, name="My song.mid", tab="correct"):
        (tmp_path / name).write_bytes(data)
        visitor.open_tab(tab)
        visitor.upload(tmp_path / name)

    return upload


def shown(visitor, selector):
    return [element for element in visitor.find_all(selector) if element.is_displayed()]


def heard_until(visitor, seconds):
    """Run the audio clock on, and return the pitches struck."""
    script = "now += arguments[0]; return new Promise((done) => setTimeout(() => done(heard.splice(0)), 100))"
    return sorted(visitor.driver.execute_script(script, seconds))


def pitches_in(midi, first_bar, last_bar):
    notes = [note for track in builders.notes_of(midi) for note in track]
    return sorted(note.pitch for note in notes if first_bar <= note.tick // builders.BAR + 1 <= last_bar)


def open_options(visitor):
    if not shown(visitor, ".again"):
        visitor.click(".options .label-wrap")


def test_an_unticked_edit_leaves_the_picture_and_the_downloads(visitor, upload):
    upload()
    assert visitor.download("midi") == ("My song-fixed.mid", apply_edits(SONG, [MOVE, REMOVAL, ADDITION]))
    assert shown(visitor, ".sheet .note.removed")

    visitor.click("tr[data-edit='1'] input")
    assert not shown(visitor, ".sheet .note.removed")
    assert shown(visitor, ".sheet [data-edit='1'] .note.accompaniment")
    assert visitor.download("midi")[1] == apply_edits(SONG, [MOVE, ADDITION])
    name, text = visitor.download("edits")
    edit_list = parse_edit_list(text.decode())
    edit_list.require_source(SONG, "the song")
    assert (name, edit_list.edits) == ("My song-fixed.json", [MOVE, ADDITION])

    visitor.click(".all")
    visitor.click(".all")
    assert visitor.download("midi")[1] == SONG


def test_strictness_filters_without_running_the_model(visitor, upload, pipeline):
    upload()
    calls = len(pipeline.calls)
    visitor.find("[type=range]").send_keys(Keys.HOME)
    assert len(shown(visitor, "tbody tr")) == 4
    assert json.loads(visitor.download("edits")[1])["edits"] == [MOVE, REMOVAL, ADDITION, DOUBTFUL]
    visitor.find("[type=range]").send_keys(Keys.END, *[Keys.LEFT] * 5)
    assert [action.text for action in shown(visitor, ".action")] == ["A2 → Bb2"]
    assert len(pipeline.calls) == calls


def test_choosing_an_edit_plays_its_bars_before_and_after_as_ticked(visitor, upload):
    upload()
    visitor.click("tr[data-edit='0'] input")
    visitor.click("tr[data-edit='1'] .action")
    assert [bar.text for bar in visitor.find_all(".bar.chosen")] == ["2", "3", "4"]
    assert heard_until(visitor, 6) == pitches_in(SONG, 2, 4)
    after = heard_until(visitor, 1) + heard_until(visitor, 6)
    assert sorted(after) == pitches_in(apply_edits(SONG, [REMOVAL, ADDITION]), 2, 4)
    assert heard_until(visitor, 1) == []
    assert not visitor.find_all("[aria-pressed=true]")


def test_tracks_bars_and_variations_reach_the_pipeline(visitor, upload, pipeline):
    upload(tab="edit")
    open_options(visitor)
    visitor.wait_for(lambda: shown(visitor, ".melody-tracks label"))
    assert [label.text for label in visitor.find_all(".melody-tracks label:has(:checked)")] == ["MELODY"]
    for box in visitor.find_all(".melody-tracks label:has([name]), .accompaniment-tracks label:has([name])"):
        box.click()
    visitor.find(".first-bar :is(input, textarea)").send_keys("20")
    visitor.run(".again")
    piece = pipeline.calls[-1]["piece"]
    assert set(piece.notes.track[piece.voice == 0]) == {builders.PIANO_TRACK}
    assert pipeline.calls[-1]["bars"] == (20, 32)
    assert visitor.find(".scroller").get_property("scrollLeft") > 0

    first = visitor.download("midi")
    visitor.run(".vary")
    assert visitor.download("midi") != first


def test_names_stay_text(visitor, upload):
    tracks = builders.track(builders.melody(), "Melody"), builders.track(builders.accompaniment(), MARKUP)
    upload(builders.midi_file(*tracks), "<img src=x onerror=document.title=1>.mid")
    open_options(visitor)
    visitor.wait_for(lambda: MARKUP in visitor.find(".accompaniment-tracks").text)
    assert visitor.find("td.track").text == MARKUP
    assert not visitor.driver.find_elements(By.CSS_SELECTOR, "img[src=x]")
    assert visitor.driver.title == "BeatEdit"


def test_a_bad_file_gets_a_sentence_and_the_page_goes_on(visitor, upload):
    upload(b"not music", "notes.mid")
    assert visitor.find(".problem").text.startswith("notes.mid ")
    assert not visitor.find_all("[data-download]")
    upload(bytes(3 * 2**20), "<b>.mid")
    assert visitor.find(".problem").text == "<b>.mid is larger than the 2 MB that this page takes."
    visitor.run(".example")
    assert visitor.find(".status").text.startswith("64 bars · 3 edits")


def test_a_long_piece_scrolls_and_zooms_inside_a_phone(visitor, upload):
    upload(builders.song(bars=150))
    visitor.resize(390, 800)
    try:
        assert visitor.find(".bar rect").rect["width"] > 60
        assert visitor.driver.execute_script("return document.documentElement.scrollWidth") <= 390
        visitor.driver.execute_script(
            "for (let n = 0; n < 12; n++) arguments[0].click()", visitor.find("[data-do=zoomOut]")
        )
        assert visitor.find(".sheet").rect["width"] < 390
        assert 4 < len(visitor.find_all(".bar:not(.unnumbered)")) < 13
    finally:
        visitor.resize(1280, 1000)


def render(visitor, pitches, velocity):
    return np.array(visitor.driver.execute_script((STATIC / "piano.js").read_text() + RENDER, pitches, velocity))


@pytest.mark.parametrize("pitch", [45, 69, 93])
def test_the_piano_is_in_tune_and_dies_away(visitor, pitch):
    sound = render(visitor, [pitch], 80)
    hertz = 440 * 2 ** ((pitch - 69) / 12)
    spectrum = np.abs(np.fft.rfft(sound, 320_000))  # in tenths of a hertz
    assert spectrum[: round(15 * hertz)].argmax() / 10 == pytest.approx(hertz, rel=0.005)
    struck, held, released = (sound[start : start + 6400].std() for start in (0, 30_000, 57_000))
    assert struck > 1.5 * held > 10 * released
    assert struck > 0.01


def test_a_loud_chord_does_not_clip(visitor):
    assert 0.3 < np.abs(render(visitor, list(range(36, 96, 4)), 127)).max() <= 1
