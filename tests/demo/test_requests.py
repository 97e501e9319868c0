"""What the page may ask of the server, and what it cannot make it do."""

import json
import threading
from base64 import b64decode

import pytest

from beatedit_hf.demo import turns
from beatedit_hf.demo.downloads import download
from beatedit_hf.demo.parcels import answering, pack
from beatedit_hf.demo.runs import run_task, show
from beatedit_hf.demo.score_view import engrave
from beatedit_hf.demo.songs import Song
from beatedit_hf.music.edits.format import removal
from beatedit_hf.music.edits.patching import apply_edits
from beatedit_hf.music.piece import read_piece
from tests import builders
from tests.demo.stand_in import StandIn
from tests.music.notation import scores

SONG = builders.song()
SCORE = scores.score(scores.line(builders.melody()), scores.line(builders.accompaniment()))
BOOK = b'X:3\nT:One\nM:4/4\nL:1/4\nK:C\nCDEF|\n\nX:7\nT:Two\nM:4/4\nL:1/4\nK:C\n"C"cege|"G7"dfdB|"C"c4|\n'


def file(name, data, tune=None):
    return pack(Song(name, data, tune))


def rows(*edits):
    return [{"edits": [edit], "byBar": False, "suggested": False, "ticked": True} for edit in edits]


@pytest.fixture
def run(served):
    def run(task="correction", options=None, **music):
        answer = answering(lambda request: run_task(served, request))({"task": task, "options": options or {}, **music})
        return answer.get("problem") or json.loads(json.dumps(answer))

    return run


@pytest.mark.parametrize("name", ["a.musicxml", "a.xml", "a.mxl"])
def test_a_score_stays_in_its_format_from_task_to_task(run, name):
    score = scores.zipped({"a.xml": SCORE}) if name == "a.mxl" else SCORE
    first = run(upload=file(name, score))
    edits = first["proposal"]["edits"][:2]
    second = run("editing", file=first["file"], make=edits)
    saved = download({"file": second["file"], "rows": [], "kind": "score", "done": "edited"})
    assert saved["name"] == name.replace("a.", "a-edited.")
    assert b64decode(saved["data"]) == apply_edits(score, edits, keep_format=True) != score


def test_a_result_is_shown_again_without_the_model(run, pipeline):
    answer, calls = run(upload=file("a.mid", SONG)), len(pipeline.calls)
    assert json.loads(json.dumps(show(answer | {"task": "correction"}))) == answer["view"]
    assert len(pipeline.calls) == calls


def test_a_book_opens_on_its_first_tune_and_offers_the_others(run):
    answer = run(upload=file("a.abc", BOOK))
    assert (answer["file"]["tune"], answer["view"]["tunes"]) == (3, [[3, "One"], [7, "Two"]])
    second = run(upload=answer["file"] | {"tune": 7})["file"]
    saved = download({"file": second, "rows": [], "kind": "midi", "done": "fixed"})
    assert (saved["name"], b64decode(saved["data"])) == ("a-tune7-fixed.mid", read_piece(BOOK, tune=7).data)


def test_a_tune_in_abc_keeps_its_chords_and_its_book_once_edits_have_made_it_midi(run, pipeline):
    book = run(upload=file("a.abc", BOOK, 7))["file"]
    edited = run("editing", file=book, make=[removal(pipeline.calls[-1]["piece"], 1, 0.9)])["file"]
    run("completion", file=edited)
    piece = pipeline.calls[-1]["piece"]
    assert (len(piece.notes), [symbol.text for symbol in piece.symbols]) == (8, ["C", "G7", "C"])
    run(upload=edited | {"tune": 3})
    assert pipeline.calls[-1]["piece"].notes.pitch.tolist() == [60, 62, 64, 65]


def test_a_track_that_a_fill_added_joins_the_chosen_accompaniment(run):
    voices = {"melody": [1], "accompaniment": [], "among": [1]}
    answer = run(options={"voices": voices}, upload=file("a.mid", SONG))
    assert answer["view"]["voices"] == {"melody": [1], "accompaniment": [2]}


def test_a_scores_text_reaches_the_page_only_inside_an_image():
    score = file("a.xml", SCORE.replace(b"</note>", b"<lyric><text>&lt;script&gt;</text></lyric></note>", 1))
    html = engrave({"file": score, "rows": [], "asItWas": False, "first": 1, "last": 2, "width": 800})["html"]
    assert "script" not in html
    assert b"&lt;script&gt;" in b64decode(html.partition("base64,")[2].partition('"')[0])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"first": "9", "last": "3"}, "no bars 9 to 3"),
        ({"last": "99999"}, "past the 4,000 beats"),
        ({"lowest": "H2"}, "“H2” in the range is no key of the piano"),
        ({"highest": "200"}, "“200” in the range is no key of the piano"),
        ({"lowest": "C5", "highest": "E2"}, "C5 lies above E2"),
    ],
)
def test_impossible_options_are_refused_in_the_pages_words(run, options, words):
    assert words in run("completion", options, upload=file("a.mid", SONG))


def test_a_wrong_file_is_told_every_format_that_the_page_takes(run):
    assert run(upload=file("a.doc", b"la la la")) == "a.doc is not MIDI, MusicXML or ABC."


def test_a_file_that_inflates_past_the_limit_is_refused(run):
    assert run(upload=file("a.mid", bytes(3 * 2**20))) == "a.mid is larger than the 2 MB that this page takes."


def test_a_request_never_opens_a_path(run, tmp_path):
    (path := tmp_path / "a.mid").write_bytes(SONG)
    (edits := tmp_path / "a.json").write_text(json.dumps(StandIn.edits(read_piece(SONG))))
    for music in ({"example": str(path)}, {"upload": str(path)}, {"file": {"name": str(path), "data": str(path)}}):
        assert run(**music).endswith("Please load the file again.")
    assert isinstance(run(file=file("a.mid", SONG), make=str(edits)), str)
    request = {"file": file("a.mid", SONG), "rows": rows(*json.loads(edits.read_text())), "kind": "midi", "done": ""}
    assert "data" in download(request)
    assert list(download(request | {"rows": [request["rows"][0] | {"edits": str(edits)}]})) == ["problem"]


@pytest.mark.parametrize("request_", [None, [], {}, {"file": 1, "rows": [], "kind": "midi"}])
def test_a_malformed_request_gets_a_sentence(request_):
    assert download(request_) == engrave(request_) == show(request_)
    assert download(request_)["problem"].endswith("Please load the file again.")


def test_a_full_queue_turns_a_request_away(monkeypatch):
    monkeypatch.setattr(turns, "_PLACES", threading.BoundedSemaphore(1))
    with turns.turn():
        assert download({})["problem"].startswith("The server is busy")
