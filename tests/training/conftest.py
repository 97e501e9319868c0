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
    """A tiny Scheme B model that was trained for correction alone. Its gate is open, so that it always edits."""
    folder = tmp_path_factory.mktemp("models") / "tagger"
    decoding = {"correction": {"gate": 0.0, "keep_bias": -20.0, "rounds": 1}}
    train("correction", music, folder, recipe(), changes=GRID | {"scheme": "B", "decoding": decoding})
    return folder
