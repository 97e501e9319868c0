import pytest
from transformers import pipeline

from beatedit_hf.checkpoints import BUNDLED


@pytest.fixture(scope="package")
def correct():
    return pipeline("beatedit-correction")


@pytest.fixture(scope="package")
def correct_with_general_model():
    return pipeline("beatedit-correction", model=str(BUNDLED))


@pytest.fixture(scope="package")
def rework():
    return pipeline("beatedit-editing")


@pytest.fixture(scope="package")
def complete():
    return pipeline("beatedit-completion")
