import sys
from pathlib import Path

import pytest

from beatedit_hf.loading import load_editor
from tests.demo.stand_in import StandIn

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "spaces_demo"))  # for publish.py


@pytest.fixture(scope="module")
def pipeline():
    return StandIn()


@pytest.fixture(scope="module")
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
