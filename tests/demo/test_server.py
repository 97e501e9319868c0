"""The API routes, and what a visitor cannot make the server do."""

import os
import time
from pathlib import Path

import httpx
import pytest
from gradio_client import Client, handle_file
from gradio_client.exceptions import AppError

from beatedit_hf.demo import temp_files
from beatedit_hf.demo.server import serving
from beatedit_hf.demo.songs import MAX_MEGABYTES
from beatedit_hf.music.errors import OptionError
from beatedit_hf.music.piece import read_piece
from tests import builders

SONG = builders.song()


@pytest.fixture(scope="module")
def client(url, tmp_path_factory):
    client = Client(url, verbose=False, download_files=tmp_path_factory.mktemp("downloads"), analytics_enabled=False)
    yield client
    client.close()


@pytest.fixture
def take(tmp_path):
    (tmp_path / "take.mid").write_bytes(SONG)
    return tmp_path / "take.mid"


def call(url, path):
    """Call /correct with a file reference of our own making, and return the stream of events or the refusal."""
    route = f"{url}gradio_api/call/correct"
    event = httpx.post(route, json={"data": [{"path": str(path), "meta": {"_type": "gradio.FileData"}}]})
    return httpx.get(f"{route}/{event.json()['event_id']}", timeout=60).text if event.is_success else event.text


def send(url, data):
    return httpx.post(f"{url}gradio_api/upload", files={"files": ("take.mid", data)}, timeout=60)


def test_a_port_that_is_taken_gets_a_sentence(url, served):
    with pytest.raises(OptionError, match="try another port"), serving(served, server_port=httpx.URL(url).port):
        pass


def test_only_the_three_routes_are_offered(client):
    assert set(client.view_api(return_format="dict")["named_endpoints"]) == {"/correct", "/edit", "/complete"}


@pytest.mark.parametrize(("route", "suffix"), [("/correct", "fixed"), ("/edit", "reworked"), ("/complete", "filled")])
def test_a_route_takes_one_file_and_returns_the_edited_one_first(client, pipeline, take, route, suffix):
    path, report = client.predict(handle_file(take), api_name=route)
    expected = pipeline(read_piece(SONG))
    assert (Path(path).name, Path(path).read_bytes()) == (f"take-{suffix}.mid", expected["midi"])
    assert report == {"edits": expected["edits"], "warnings": []}


@pytest.mark.parametrize(("text", "bars"), [("5-8", (5, 8)), (" 7 ", (7, 7)), ("9-", (9, 16))])
def test_complete_takes_bars(client, pipeline, take, text, bars):
    client.predict(handle_file(take), text, api_name="/complete")
    assert pipeline.calls[-1]["bars"] == bars


def test_an_error_names_the_file_but_not_its_folder(client, take):
    take.write_bytes(b"not music")
    with pytest.raises(AppError, match=r"^take\.mid "):
        client.predict(handle_file(take), api_name="/correct")


def test_uploads_are_limited_in_size(url):
    assert send(url, bytes(MAX_MEGABYTES * 2**20 + 1)).status_code == 413


def test_only_an_uploaded_file_is_read(url, pipeline, take):
    assert "event: complete" in call(url, send(url, SONG).json()[0])
    calls = len(pipeline.calls)
    assert "event: error" in call(url, take)
    assert "does not fetch addresses" in call(url, f"{url}config")
    assert len(pipeline.calls) == calls
    assert httpx.get(f"{url}gradio_api/file={take}").status_code == 403


def test_files_of_one_name_stay_apart_and_cannot_be_listed(url):
    ours, theirs = (Path(send(url, data).json()[0]) for data in (SONG, builders.song(8)))
    assert ours.read_bytes() == SONG != theirs.read_bytes()
    assert ours.parents[1].name.startswith("beatedit-demo-")
    assert httpx.get(f"{url}gradio_api/file={ours.parents[1]}").status_code == 403


def test_old_files_are_swept_and_the_rest_go_with_the_server():
    with temp_files.scratch_folder() as folder:
        for name in ("old/take.mid", "new/take.mid", "stray"):
            (folder / name).parent.mkdir(exist_ok=True)
            (folder / name).touch()
        for name in ("old/take.mid", "old", "new", "stray"):
            os.utime(folder / name, (0, time.time() - 2 * temp_files.KEEP_SECONDS))
        temp_files.sweep(folder)
        assert [entry.name for entry in folder.iterdir()] == ["new"]
    assert not folder.exists()
