"""What the page may ask of the server, and what it cannot make it do."""

import json
import threading
import zlib
from base64 import b64decode, b64encode
from html import unescape

import pytest

from beatedit_hf.demo import turns
from beatedit_hf.demo.downloads import download
from beatedit_hf.demo.parcels import answering, pack
from beatedit_hf.demo.runs import run_task
from beatedit_hf.demo.score_view import engrave
from beatedit_hf.music.edits.format import removal
from beatedit_hf.music.edits.patching import apply_edits
from tests import builders
from tests.demo.stand_in import StandIn
from tests.music.notation import scores

SONG = builders.song()
SCORE = scores.score(scores.line(builders.melody()), scores.line(builders.accompaniment()))


@pytest.fixture
def run(served):
    def run(task="correction", options=None, **music):
        answer = answering(lambda request: run_task(served, request))({"task": task, "options": options or {}, **music})
        return answer.get("problem") or json.loads(unescape(answer["html"].split('"')[3]))

    return run


@pytest.mark.parametrize("name", ["a.musicxml", "a.xml", "a.mxl"])
def test_a_score_stays_in_its_format_from_task_to_task(run, pipeline, name):
    score = scores.zipped({"a.xml": SCORE}) if name == "a.mxl" else SCORE
    first = run(file=pack(name, score))
    edits = StandIn.edits(pipeline.calls[-1]["piece"])[:2]
    second = run("editing", parcel=first["parcel"], chosen=[0, 1])
    file = download({"parcel": second["parcel"], "chosen": [], "kind": "score"})
    assert file["name"] == name.replace("a.", "a-reworked.")
    assert b64decode(file["data"]) == apply_edits(score, edits, keep_format=True) != score


def test_a_tune_in_abc_keeps_its_chords_once_edits_have_made_it_midi(run, pipeline):
    abc = b'X:1\nM:4/4\nL:1/4\nK:C\n"C"cege|"G7"dfdB|"C"c4|\n'
    parcel = run(file=pack("a.abc", abc))["parcel"]
    tune = pipeline.calls[-1]["piece"]
    parcel["edit_list"] = json.dumps([removal(tune, 1, 0.9)])
    run("completion", parcel=run("editing", parcel=parcel, chosen=[0])["parcel"], chosen=[])
    piece = pipeline.calls[-1]["piece"]
    assert (len(piece.notes), [symbol.text for symbol in piece.symbols]) == (8, ["C", "G7", "C"])


def test_a_track_that_a_fill_added_joins_the_chosen_accompaniment(run):
    voices = {"melody": [1], "accompaniment": [], "among": [1]}
    assert run(options={"voices": voices}, file=pack("a.mid", SONG))["voices"] == {"melody": [1], "accompaniment": [2]}


def test_a_scores_text_reaches_the_page_only_inside_an_image(run):
    lyric = b"<lyric><text>&lt;script&gt;</text></lyric></note>"
    parcel = run(file=pack("a.xml", SCORE.replace(b"</note>", lyric, 1)))["parcel"]
    html = engrave({"parcel": parcel, "chosen": [], "first": 1, "last": 2, "width": 800})["html"]
    assert "script" not in html
    assert b"&lt;script&gt;" in b64decode(html.partition("base64,")[2].partition('"')[0])


@pytest.mark.parametrize(
    ("options", "words"),
    [({"first": "9", "last": "3"}, "no bars 9 to 3"), ({"last": "99999"}, "past the 4,000 beats")],
)
def test_impossible_bars_are_refused(run, options, words):
    assert words in run("completion", options, file=pack("a.mid", SONG))


def test_a_file_that_inflates_past_the_limit_is_refused(run):
    file = {"name": "a.mid", "data": b64encode(zlib.compress(bytes(3 * 2**20))).decode()}
    assert run(file=file) == "a.mid is larger than the 2 MB that this page takes."


def test_a_request_never_opens_a_path(run, tmp_path):
    parcel, path = run(file=pack("a.mid", SONG))["parcel"], str(tmp_path / "a.mid")
    (tmp_path / "a.mid").write_bytes(SONG)
    (tmp_path / "a.json").write_text(parcel["edit_list"])
    for music in ({"example": path}, {"file": path}, {"file": {"name": path, "data": path}}):
        assert run(**music).endswith("Please load the file again.")
    assert "data" in download({"parcel": parcel, "chosen": [0], "kind": "midi"})
    with_path = parcel | {"edit_list": str(tmp_path / "a.json")}
    assert list(download({"parcel": with_path, "chosen": [0], "kind": "midi"})) == ["problem"]


@pytest.mark.parametrize("request_", [None, [], {}, {"parcel": {"file": 1}, "chosen": [], "kind": "midi"}])
def test_a_malformed_request_gets_a_sentence(request_):
    assert download(request_) == engrave(request_)
    assert download(request_)["problem"].endswith("Please load the file again.")


def test_a_full_queue_turns_a_request_away(monkeypatch):
    monkeypatch.setattr(turns, "_PLACES", threading.BoundedSemaphore(1))
    with turns.turn():
        assert download({})["problem"].startswith("The server is busy")
