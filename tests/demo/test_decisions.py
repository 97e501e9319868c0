"""In real headless Chromium: only the visitor changes a decision, and a download holds what the page lists."""

import random
import re

import pytest
from selenium.webdriver import ActionChains
from selenium.webdriver.common.keys import Keys

from beatedit_hf.music.edits.patching import apply_edits
from beatedit_hf.music.midi.keys import pitch_named
from beatedit_hf.music.piece import read_piece
from tests import builders
from tests.demo.browsing import ADDITION, MOVE, REMOVAL, SONG, drag, shown, ticks
from tests.demo.stand_in import StandIn

LISTED = """
const words = (line) => [line.querySelector(".action") ?? line.firstChild, line.querySelector("small")];
const lines = [...document.querySelectorAll(".earlier p, [data-row]")];
return lines.map((line) => [...words(line).map((it) => it.textContent), !line.matches(".off")]);
"""


def fill(visitor, first, last):
    drag(visitor, first, last)
    visitor.click(".run")


def test_a_run_that_began_by_itself_is_not_kept(visitor, start, pipeline):
    start(task="completion")
    fill(visitor, 5, 8)
    assert visitor.download("midi")[1] == pipeline(read_piece(SONG), bars=(5, 8))["midi"]
    start()
    visitor.click("[data-task=editing]")
    assert (pipeline.calls[-1]["piece"].data, visitor.texts(".steps li")) == (SONG, [])
    assert "“Fix wrong notes” is not kept" in visitor.texts(".notice")[0]
    visitor.choose("style", "waltz")
    fill(visitor, 5, 8)
    assert (pipeline.calls[-1]["piece"].data, "is not kept" in visitor.texts(".notice")[0]) == (SONG, True)


def test_a_look_at_other_tasks_changes_nothing(visitor, start):
    start()
    visitor.click("[data-row='2'] input")
    for task in ("editing", "completion", "correction"):
        visitor.click(f"[data-task={task}]")
    assert (ticks(visitor), visitor.download("midi")[1]) == ("x--x-", apply_edits(SONG, [MOVE, ADDITION]))


def test_reworking_leaves_filled_bars_alone(visitor, start):
    start(task="completion")
    visitor.click("[data-do=acceptAll]")
    visitor.click("[data-task=editing]")
    assert ticks(visitor).strip("-") == "" != ticks(visitor)
    assert visitor.download("midi")[1] == apply_edits(SONG, [MOVE, REMOVAL, ADDITION])


def test_accepted_rows_outlast_any_strictness(visitor, start):
    start()
    visitor.click("[data-do=acceptAll]")
    drag(visitor, 7, 8)
    visitor.click(".run")
    visitor.field("threshold").send_keys(Keys.END)
    visitor.settle()
    assert visitor.download("midi")[1] == apply_edits(SONG, [MOVE, REMOVAL, ADDITION])


def test_a_click_with_an_unsteady_hand_chooses_no_bars(visitor, start):
    start()
    mouse = ActionChains(visitor.driver, duration=0).click_and_hold(visitor.find(".bar[data-bar='6'] .head"))
    mouse.move_by_offset(8, 0).pause(0.1).release().perform()
    assert visitor.texts(".run") == ["Check all bars"]


def test_another_variation_takes_what_was_typed_and_keeps_an_accepted_bar(visitor, start, pipeline):
    start(task="completion")
    visitor.press("n", "a")
    visitor.field("chords").send_keys("Am")
    visitor.field("highest").send_keys("C5")
    visitor.click("[data-do=vary]")
    assert pipeline.calls[-1].items() >= {"chords": "Am", "pitch_range": (21, 72)}.items()
    assert (visitor.field("chords").get_attribute("value"), ticks(visitor)) == ("Am", "x-xx")
    assert visitor.download("midi")[1] == apply_edits(SONG, [MOVE, REMOVAL, ADDITION])


def test_a_melody_is_written_over_the_accompaniment_just_filled(visitor, start, pipeline):
    start(task="completion")
    fill(visitor, 5, 8)
    visitor.choose("voice", "melody")
    assert pipeline.calls[-1]["piece"].data == apply_edits(SONG, StandIn.edits(read_piece(SONG), (5, 8))[:3])
    visitor.click("[data-task=correction]")
    assert visitor.texts(".steps li") == ["3 bars filled"] * 2


def test_the_work_and_its_history_outlast_a_reload_until_they_are_forgotten(visitor, start, url):
    start()
    visitor.click("[data-row='2'] input")
    visitor.drop("other.mid", builders.song(8))
    assert visitor.texts(".notice") == ["Undo goes back to your work on My song.mid."]
    visitor.reload()
    visitor.click("[data-do=undo]")
    assert (ticks(visitor), visitor.download("midi")[1]) == ("x--x-", apply_edits(SONG, [MOVE, ADDITION]))

    visitor.driver.execute_script("sessionStorage.clear()")  # as in a new tab
    visitor.visit(url)
    visitor.click("[data-do=goOn]")
    assert ticks(visitor) == "x--x-"
    visitor.click(".open summary")
    visitor.click("[data-do=forget]")
    visitor.reload()
    assert not shown(visitor, ".review, [data-do=goOn]")


def listed(visitor):
    """Return the earlier edits and then the rows, each as its tick, old pitch and new pitch, and whether it is on."""
    lines = []
    for action, detail, is_ticked in visitor.driver.execute_script(LISTED):
        bar, beat = map(float, re.findall(r"[\d.]+", detail)[:2])
        names = {"add": [None, action[4:]], "rem": [action[7:], None]}.get(action[:3], action.split(" → "))
        tick = round((bar - 1) * builders.BAR + (beat - 1) * builders.BEAT)
        lines.append(((tick, *(name and pitch_named(name) for name in names)), is_ticked))
    return lines


def notes_in(midi):
    return {(note.tick, note.pitch) for track in builders.notes_of(midi) for note in track}


def wander(visitor, rng):
    """Do something that decides nothing."""
    match rng.choice(["strictness", "strictness", "task", "task", "look", "bars", "vary", "undo", "reload", "drop"]):
        case "strictness":
            visitor.field("threshold").send_keys(rng.choice([Keys.HOME, Keys.END, Keys.PAGE_UP * 3]))
        case "task":
            visitor.click(f"[data-task={rng.choice(['correction', 'editing'])}]")
        case "look":
            visitor.click("[data-task=completion]")
            visitor.click(f"[data-task={rng.choice(['correction', 'editing'])}]")
        case "bars":
            fill(visitor, rng.randint(1, 4), rng.randint(6, 8))
        case "vary" if shown(visitor, "[data-do=vary]"):
            visitor.click("[data-do=vary]")
            rng.choice(shown(visitor, ".versions button, [data-do=next]")).click()
        case "undo":
            visitor.click("[data-do=undo]")
            visitor.click("[data-do=redo]")
        case "reload":
            visitor.reload()
        case "drop":
            visitor.drop("lesson.txt", b"1. Scales\n2. The minuet\n3. Sight-reading")
    visitor.settle()


@pytest.mark.parametrize("seed", range(3))
def test_no_decision_changes_unless_the_visitor_changes_it(visitor, start, seed):
    rng, decisions = random.Random(seed), {}
    start()
    for turn in range(1, 25):
        lines, boxes = listed(visitor), visitor.find_all("[data-row] input")
        if boxes and rng.random() < 0.4:
            row = rng.randrange(len(boxes))
            edit, was_ticked = lines[row - len(boxes)]
            boxes[row].click()
            # To accept an edit is to change one's mind about the others of its note.
            decisions = {it: kept for it, kept in decisions.items() if was_ticked or it[:2] != edit[:2]}
            decisions[edit] = not was_ticked
        else:
            wander(visitor, rng)
        made = [edit for edit, is_ticked in listed(visitor) if is_ticked]
        assert {edit: edit in made for edit in decisions} == decisions
        if turn % 6 == 0:
            notes = notes_in(SONG)
            for tick, old, new in made:
                notes = notes - {(tick, old)} | ({(tick, new)} if new else set())
            assert notes_in(visitor.download("midi")[1]) == notes
    assert decisions
