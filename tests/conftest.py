import os
from pathlib import Path

import pytest

os.environ["HF_HUB_OFFLINE"] = "1"  # huggingface_hub reads this once, on import

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of real music beside the checkout, which is no part of the repository."""
    if not (SHARED / "corpus").is_dir():
        pytest.skip("needs the corpus in ../shared")
    return SHARED
