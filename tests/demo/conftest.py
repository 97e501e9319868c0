import sys
from pathlib import Path

import pytest

from beatedit_hf.loading import load_editor
from benchmarks import browser
from tests.demo.browsing import SONG
from tests.demo.stand_in import StandIn

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "spaces_demo"))  # for publish.py


@pytest.fixture(scope="session")
def pipeline():
    return StandIn()


@pytest.fixture(scope="session")
def served(pipeline):
    """The pipelines behind the page, by task. A test may put others in their place."""
    return dict.fromkeys(("correction", "editing", "completion"), pipeline)


@pytest.fixture(scope="module")
def url(served):
    from beatedit_hf.demo.server import serving

    with serving(served) as page:
        yield page.local_url


@pytest.fixture(scope="session")
def bundled():
    return {task: load_editor(task) for task in ("correction", "editing", "completion")}


@pytest.fixture(scope="module")
def visitor(url):
    if not (browser.BROWSER and browser.DRIVER):
        pytest.skip("needs Chromium and chromedriver")
    with browser.visitor() as visitor:
        visitor.visit(url)
        yield visitor


@pytest.fixture
def start(visitor):
    """Drop a file on the page, for a task."""

    def start(data=SONG, name="My song.mid", task="correction", size=browser.DESKTOP):
        visitor.resize(*size)
        visitor.driver.execute_script("document.querySelector('[data-do=forget]').click()")
        visitor.settle()
        visitor.click(f"[data-task={task}]")
        visitor.drop(name, data)

    return start


@pytest.fixture
def real(served, bundled, monkeypatch):
    for task, pipeline in bundled.items():
        monkeypatch.setitem(served, task, pipeline)
    return bundled
