import pytest
from transformers import pipeline

import beatedit_hf  # noqa: F401


@pytest.fixture(scope="package")
def correct():
    return pipeline("beatedit-correction")


@pytest.fixture(scope="package")
def rework():
    return pipeline("beatedit-editing")


@pytest.fixture(scope="package")
def complete():
    return pipeline("beatedit-completion")
