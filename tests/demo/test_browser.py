"""The page in real headless Chromium."""

import re
from base64 import b64decode

import numpy as np
import pytest
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys

from beatedit_hf.demo.assets import STATIC
from beatedit_hf.demo.score_view import SUGGESTED
from beatedit_hf.demo.tasks import EXAMPLES
from beatedit_hf.music.edits.edit_list import fingerprint, parse_edit_list
from beatedit_hf.music.edits.patching import apply_edits
from beatedit_hf.music.notation.writer import EDIT_COLOR
from beatedit_hf.music.piece import read_piece
from benchmarks import browser
from tests import builders
from tests.demo.browsing import ADDITION, DOUBTFUL, MOVE, OTHER_MOVE, REMOVAL, SONG, drag, shown, ticks
from tests.demo.stand_in import StandIn
from tests.music.notation import scores

on_both_screens = pytest.mark.parametrize("size", [browser.DESKTOP, browser.PHONE], ids=["desktop", "phone"])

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
IN_VIEW = "const { top, bottom } = arguments[0].getBoundingClientRect(); return top >= 0 && bottom <= innerHeight"
CRAMPED = """
const buttons = [...document.querySelectorAll(".workspace :is(button, summary)")].filter((it) => it.checkVisibility());
const meet = (a, b) => a.left + 1 < b.right && b.left + 1 < a.right && a.top + 1 < b.bottom && b.top + 1 < a.bottom;
const box = (button) => button.getBoundingClientRect();
const isCramped = (it) =>
  it.scrollWidth > it.clientWidth || box(it).right > 320 || buttons.some((to) => to !== it && meet(box(it), box(to)));
return buttons.filter(isCramped).map((button) => button.textContent);
"""
RENDER = """
const context = new OfflineAudioContext(1, 64000, 32000);
const instrument = new Piano(context);
for (const pitch of arguments[0]) instrument.play(pitch, arguments[1], 0, 1.2);
return context.startRendering().then((sound) => [...sound.getChannelData(0)]);
"""


def engraving(visitor):
    return b64decode(visitor.find(".score img").get_attribute("src").partition(",")[2]).decode()


def fits_the_first_screen(visitor, selector):
    script = """scrollTo(0, 0); const { top, bottom } = arguments[0].getBoundingClientRect();
    return top < 260 && bottom < innerHeight && document.documentElement.scrollWidth <= arguments[1]"""
    return visitor.driver.execute_script(script, visitor.find(selector), 390 if visitor.has_touch else 1280)


def heard_until(visitor, seconds):
    """Run the audio clock on, and return the pitches struck."""
    script = "now += arguments[0]; return new Promise((done) => setTimeout(() => done(heard.splice(0)), 100))"
    return sorted(visitor.driver.execute_script(script, seconds))


def pitches_in(midi, first_bar, last_bar):
    notes = [note for track in builders.notes_of(midi) for note in track]
    return sorted(note.pitch for note in notes if first_bar <= note.tick // builders.BAR + 1 <= last_bar)


def test_an_unticked_edit_leaves_the_picture_and_the_downloads(visitor, tmp_path):
    (tmp_path / "My song.mid").write_bytes(SONG)
    visitor.upload(tmp_path / "My song.mid")
    assert ticks(visitor) == "x-xx-"
    assert visitor.download("midi") == ("My song-fixed.mid", apply_edits(SONG, [MOVE, REMOVAL, ADDITION]))
    assert shown(visitor, ".sheet .note.removed")

    visitor.click("[data-row='2'] input")
    assert not shown(visitor, ".sheet .note.removed")
    assert shown(visitor, ".sheet [data-edit='2'] .note.accompaniment")
    name, text = visitor.download("edits")
    edit_list = parse_edit_list(text.decode())
    assert edit_list.source_sha256 == fingerprint(SONG)
    assert (name, edit_list.edits) == ("My song-fixed.json", [MOVE, ADDITION])


def test_the_keyboard_goes_through_edits_and_suggestions(visitor, start):
    start()
    visitor.press(Keys.DOWN, Keys.DOWN, "a", "r", "n", "a")
    assert ticks(visitor) == "-x-xx"
    assert visitor.download("midi")[1] == apply_edits(SONG, [OTHER_MOVE, ADDITION, DOUBTFUL])
    visitor.press(Keys.CONTROL, "zzz")
    assert ticks(visitor) == "x-xx-"
    visitor.press(Keys.CONTROL, Keys.SHIFT, "z")
    assert ticks(visitor) == "-xxx-"


def test_strictness_is_the_pipelines_threshold_and_keeps_decisions(visitor, start, pipeline):
    start()
    visitor.click("[data-row='2'] input")
    visitor.field("threshold").send_keys(Keys.HOME)
    visitor.settle()
    assert pipeline.calls[-1]["threshold"] == 0.2
    assert ticks(visitor) == "x--xx"


def test_a_row_is_heard_before_and_after_with_the_others_as_ticked(visitor, start):
    visitor.reload()
    visitor.driver.execute_script(LISTEN)
    start()
    visitor.click("[data-row='0'] input")
    visitor.press("n", "n", "r", Keys.UP, Keys.SPACE)
    assert visitor.texts(".bar.current") == ["3"]
    assert heard_until(visitor, 6) == pitches_in(SONG, 2, 4)
    after = heard_until(visitor, 1) + heard_until(visitor, 6)
    assert sorted(after) == pitches_in(apply_edits(SONG, [REMOVAL, ADDITION]), 2, 4)
    assert heard_until(visitor, 1) == []
    assert not visitor.find_all("[data-play][aria-pressed=true]")


def test_each_task_works_on_the_last_result_and_can_be_undone(visitor, start, pipeline):
    start()
    visitor.click("[data-row='2'] input")
    visitor.click("[data-task=completion]")
    fixed = apply_edits(SONG, [MOVE, ADDITION])
    assert pipeline.calls[-1]["piece"].data == fixed
    assert visitor.texts(".steps li") == ["2 notes fixed"]
    assert visitor.texts(".earlier small") == ["Bar 2, beat 1 · PIANO", "Bar 4, beat 1 · PIANO"]
    assert visitor.download("midi") == ("My song-edited.mid", pipeline(read_piece(fixed))["midi"])
    visitor.click("[data-do=undo]")
    assert (ticks(visitor), visitor.texts(".steps li")) == ("x--x-", [])


def test_options_reach_the_pipeline_and_variations_are_kept(visitor, start, pipeline):
    start(task="completion")
    drag(visitor, 8, 5)
    visitor.field("chords").send_keys("C | % | Am F | G")
    visitor.field("lowest").send_keys("E2", Keys.ENTER)
    visitor.settle()
    asked = {"bars": (5, 8), "chords": "C | % | Am F | G", "pitch_range": (40, 108), "voice": "accompaniment"}
    assert pipeline.calls[-1].items() >= asked.items()

    visitor.click("[data-row='1'] input")
    visitor.click("[data-do=vary]")
    assert (ticks(visitor), visitor.texts(".versions button")) == ("x-x", ["1", "2"])  # that bar is the same
    visitor.click(".versions button")
    moved, _, added, _ = StandIn.edits(read_piece(SONG), (5, 8))
    drag(visitor, 6, 7)
    visitor.choose("voice", "melody")
    visitor.click(".run")
    assert pipeline.calls[-1].items() >= {"bars": (6, 7), "chords": "C | Am F", "voice": "melody"}.items()
    assert pipeline.calls[-1]["piece"].data == apply_edits(SONG, [moved, added])


def test_tracks_and_beats_hold_for_the_next_task(visitor, start, pipeline):
    start()
    visitor.click(".reading summary")
    visitor.click(".voices tr:last-child [data-voice=melody]")
    visitor.drop("taps.txt", "\n".join(str(beat / 4) for beat in range(129)).encode())
    visitor.click("[data-task=editing]")
    piece = pipeline.calls[-1]["piece"]
    assert (set(piece.voice), piece.tempo) == ({0}, 240)


def test_names_stay_text(visitor, start):
    tracks = builders.track(builders.melody(), "Melody"), builders.track(builders.accompaniment(), MARKUP)
    start(builders.midi_file(*tracks), f"{MARKUP}.mid", task="editing")
    assert visitor.texts(".file-name") == [f"{MARKUP}.mid"]
    assert MARKUP in visitor.texts(".voices td")
    assert visitor.texts("[data-row] small")[0].endswith(MARKUP)
    visitor.drop(f"{MARKUP}.mid", b"not music")
    assert visitor.texts(".problem")[0].startswith(MARKUP)
    assert not visitor.driver.find_elements(By.CSS_SELECTOR, "img[src=x]")
    assert visitor.driver.title == "BeatEdit"


def test_a_bad_file_or_option_gets_a_sentence_and_the_work_stays(visitor, start, tmp_path):
    start()
    visitor.click("[data-row='2'] input")
    for name, data in {"notes.mid": b"not music", "big.mid": bytes(2**21 + 1), "taps.txt": b"1\nsoon"}.items():
        (tmp_path / name).write_bytes(data)
        visitor.upload(tmp_path / name)
        assert name in visitor.texts(".problem")[0]
    visitor.field("first").send_keys("x", Keys.ENTER)
    visitor.settle()
    assert "whole numbers" in visitor.texts(".problem")[0]
    assert visitor.download("midi") == ("My song-fixed.mid", apply_edits(SONG, [MOVE, ADDITION]))


def test_a_long_piece_scrolls_and_zooms_inside_a_phone(visitor, start):
    start(builders.song(bars=150), size=browser.PHONE)
    assert visitor.find(".bar rect").rect["width"] > 60
    visitor.driver.execute_script("for (let n = 12; n--; ) arguments[0].click()", visitor.find("[data-do=zoomOut]"))
    assert visitor.find(".sheet").rect["width"] < 390
    assert 4 < len(visitor.find_all(".bar:not(.unnumbered)")) < 13


@on_both_screens
def test_proof_reading_a_scanned_score(visitor, start, real, size):
    tune, bass = builders.repitched(builders.melody(), 21, 1), builders.accompaniment()
    scan = scores.score(scores.line(tune), scores.line(bass))
    start(scan, "scan.musicxml", size=size)
    assert fits_the_first_screen(visitor, ".score")
    visitor.choose("source", "scanned")
    result = real["correction"](scan, source="scanned")
    assert ticks(visitor).count("x") == len(result["edits"]) > 0
    assert EDIT_COLOR in engraving(visitor)
    assert visitor.download("score") == ("scan-fixed.musicxml", result["file"])
    visitor.click("[data-do=next]")
    (note,), (bar,) = ([each.rect for each in shown(visitor, f".{it}.current")] for it in ("notehead", "measure"))
    assert bar["x"] < note["x"] + note["width"] / 2 < bar["x"] + bar["width"]
    visitor.click("[data-shows=score] [data-do=flip]")
    assert "was " not in engraving(visitor)
    visitor.press("w")
    assert "was " in engraving(visitor)
    visitor.click("[data-do=rejectAll]")
    assert EDIT_COLOR not in engraving(visitor)
    assert shown(visitor, ".notehead.current")


@on_both_screens
def test_cleaning_a_transcription(visitor, real, size):
    take = EXAMPLES / "ode-to-joy-transcribed.mid"
    visitor.resize(*size)
    visitor.click(".open summary")
    visitor.click(f".open [data-example='{take.name}']")
    assert fits_the_first_screen(visitor, ".roll")
    assert "0:10" in visitor.texts(".times span")
    drag(visitor, 2, 3)
    visitor.click(".run")
    ghost, *others = sorted(real["correction"](take, bars=(2, 3))["edits"], key=lambda edit: -edit["score"])
    assert ghost["op"] == "remove"
    row = "//li[not(contains(@class, 'suggested'))][.//small[contains(., '%s')]][.//b[starts-with(., 'remove')]]//b"
    visitor.driver.find_element(By.XPATH, row % ghost["time"]).click()
    visitor.click("[data-do=reject]")
    assert visitor.download("midi")[1] == apply_edits(take, others)


@on_both_screens
def test_accompanying_a_lead_sheet(visitor, start, real, size):
    sheet = (EXAMPLES / "lead-sheet.musicxml").read_bytes()
    start(sheet, "tune.musicxml", "completion", size)
    assert EDIT_COLOR in engraving(visitor)
    visitor.click("[data-row='1'] input")
    accompanied = [edit for edit in real["completion"](sheet)["edits"] if edit["bar"] != 2]
    accompanied = apply_edits(sheet, accompanied, keep_format=True)

    visitor.field("chords").send_keys("E7 | Am")
    visitor.field("first").send_keys("17", Keys.TAB, "18", Keys.ENTER)
    visitor.settle()
    assert visitor.texts(".steps li, .action") == ["15 bars filled", "Bar 17", "Bar 18"]
    assert visitor.find_all(".measure[data-bar='18']")
    ending = real["completion"](accompanied, bars=(17, 18), chords="E7 | Am")
    assert visitor.download("score") == ("tune-edited.musicxml", ending["file"])


def test_a_take_is_checked_against_the_score_that_comes_with_it(visitor, start, real):
    take, score = EXAMPLES / "minuet-lesson.mid", EXAMPLES / "minuet.musicxml"
    start()
    visitor.drop_files({path.name: path.read_bytes() for path in (score, take)})
    assert visitor.texts(".file-name, [data-file=reference]") == [take.name, score.name]
    assert visitor.texts("[data-row]:not(.off) small")[0].startswith("Bar 3 of the score · 0:0")
    assert "went back to bar 5" in visitor.texts(".remarks")[0]
    visitor.upload(EXAMPLES / "lead-sheet.musicxml", "[name=reference]")
    assert "does not follow lead-sheet.musicxml" in visitor.texts(".problem")[0]
    assert visitor.download("midi")[1] == real["correction"](take, reference=score)["midi"]
    visitor.click("[data-forget=reference]")
    assert visitor.download("midi")[1] == real["correction"](take)["midi"]


def test_a_figure_is_chosen_by_name_or_by_dragging_and_its_chords_can_be_changed(visitor, start, real):
    sketch = (EXAMPLES / "ode-to-joy-sketch.mid").read_bytes()
    start(sketch, task="editing")
    drag(visitor, 5, 8)
    visitor.choose("style", "block")
    visitor.click(".run")
    result = real["editing"](sketch, bars=(5, 8), style="block")
    assert (visitor.texts(".harmony span"), visitor.download("midi")[1]) == ([result["chords"]], result["midi"])

    visitor.choose("style", "like")
    drag(visitor, 1, 2)
    assert visitor.texts(".bar.model, .run") == ["Rework bars 5\u20138", "1", "2"]
    visitor.click("[data-do=editChords]")
    visitor.press(Keys.HOME, Keys.DELETE, "Am", Keys.ENTER)
    result = real["editing"](sketch, bars=(5, 8), like=(1, 2), chords="Am" + result["chords"][1:])
    assert visitor.download("midi")[1] == result["midi"]


def test_a_key_does_not_reach_the_wrong_control(visitor, start):
    start()
    visitor.press("n", "r", "r")
    visitor.click("[data-do=undo]")
    before = ticks(visitor), visitor.texts(".accepted, .rejected")
    visitor.press(Keys.SPACE)
    visitor.field("source").send_keys("a")
    visitor.settle()
    assert (ticks(visitor), visitor.texts(".accepted, .rejected")) == before


def test_a_second_piece_is_named_and_a_tune_in_a_text_file_is_no_beats(visitor, start, tmp_path):
    start()
    (tmp_path / "reel.txt").write_text("X:1\nT:A\nK:C\nCDEF GABc|\n\nX:2\nT:B\nK:C\nCDEF GABc|c8|\n")
    (tmp_path / "other.mid").write_bytes(SONG)
    visitor.drop_files({path.name: path.read_bytes() for path in sorted(tmp_path.iterdir(), reverse=True)})
    assert visitor.texts(".file-name, .tune option") == ["reel.txt", "1. A", "2. B"]
    assert "left out other.mid" in visitor.texts(".notice")[0]
    visitor.choose("tune", "2")
    assert visitor.texts(".bar text") == ["1", "2"]


def test_after_a_lost_connection_the_controls_match_the_list_and_one_can_try_again(visitor, start):
    start(scores.score(scores.line(builders.melody()), scores.line(builders.accompaniment())), "a.musicxml")
    with visitor.offline():
        visitor.click("[data-row='0'] input")
        visitor.field("threshold").send_keys(Keys.HOME)
        visitor.settle()
        assert (visitor.texts("output"), visitor.field("threshold").get_attribute("value")) == (["60%"], "0.6")
    visitor.click(".score button")
    assert {EDIT_COLOR, SUGGESTED} <= set(re.findall(r"#\w{6}", engraving(visitor)))
    visitor.click("[data-do=retry]")
    assert (visitor.texts("output"), ticks(visitor)) == (["20%"], "--xxx")


def test_on_a_small_phone_a_typo_stays_in_view_with_its_message_and_no_buttons_overlap(visitor, start, real):
    start((EXAMPLES / "lead-sheet.musicxml").read_bytes(), "tune.musicxml", "completion", (320, 568))
    visitor.click("[data-do=next]")
    visitor.field("chords").send_keys("Am | Hm", Keys.ENTER)
    visitor.settle()
    assert shown(visitor, "[name=chords]")
    assert "'Hm'" in visitor.texts(".problem")[0]
    assert visitor.driver.execute_script(IN_VIEW, visitor.find(".problem"))
    visitor.click("[data-do=dismiss]")
    assert visitor.driver.execute_script(CRAMPED) == []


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
