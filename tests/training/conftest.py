import datasets
import pytest

from beatedit_hf.training import train
from tests.training.tiny import GRID, recipe, write_pieces


@pytest.fixture(scope="module", autouse=True)
def own_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(datasets.config, "HF_DATASETS_CACHE", tmp_path_factory.getbasetemp() / "datasets")
        yield


@pytest.fixture(scope="session")
def music(tmp_path_factory):
    """A folder of five files."""
    return write_pieces(tmp_path_factory.mktemp("data") / "music", range(5))


@pytest.fixture(scope="module")
def tagger(music, tmp_path_factory, own_cache):
    """A tiny Scheme B model that was trained for correction alone."""
    folder = tmp_path_factory.mktemp("models") / "tagger"
    train("correction", music, folder, recipe(), changes=GRID | {"scheme": "B"})
    return folder
