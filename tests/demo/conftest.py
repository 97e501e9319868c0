import sys
from pathlib import Path

import pytest

from tests.demo.stand_in import StandIn

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "spaces_demo"))  # for publish.py


@pytest.fixture(scope="module")
def pipeline():
    return StandIn()


@pytest.fixture(scope="module")
def url(pipeline):
    """The page, served with the stand-in behind all three tabs."""
    from beatedit_hf.demo.server import serving
    from beatedit_hf.demo.tasks import TASKS

    with serving({task.name: pipeline for task in TASKS}) as page:
        yield page.local_url
