import pytest

from beatedit_hf.evaluation.protocols.samples import draw_samples
from tests.builders import song


@pytest.fixture(scope="package")
def samples(tmp_path_factory):
    """Six songs of 32 bars, in two corpora."""
    folder = tmp_path_factory.mktemp("music")
    for number in range(6):
        (folder / "ab"[number % 2]).mkdir(exist_ok=True)
        (folder / "ab"[number % 2] / f"{number}.mid").write_bytes(song(32))
    return draw_samples(folder, 6)[0]
