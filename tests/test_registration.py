import logging
import subprocess
import sys

import pytest

import beatedit_hf
from beatedit_hf._registration import register_with_transformers

USE = """
from transformers import AutoModel, AutoTokenizer, pipeline
folder = pipeline("beatedit-correction").model.name_or_path
print(type(AutoModel.from_pretrained(folder)).__module__, type(AutoTokenizer.from_pretrained(folder)).__name__)
"""


@pytest.mark.parametrize(
    "imports",
    [
        "import transformers, beatedit_hf",
        "import beatedit_hf, importlib.util; importlib.util.find_spec('transformers')",
        "import beatedit_hf, evaluate",  # another library is the first to import transformers
        "import beatedit_hf.tokenization.tokenizer",  # and here a module that registering needs
    ],
)
def test_importing_registers_everything_in_any_order(imports):
    done = subprocess.run([sys.executable, "-c", imports + USE], capture_output=True, text=True)
    assert done.stdout == "beatedit_hf.modeling.models BeatTokenizer\n", done.stderr
    assert "No model was supplied" not in done.stderr


def test_the_default_model_of_another_task_is_still_warned_of():
    register_with_transformers()
    warning = logging.makeLogRecord({"msg": "No model was supplied, defaulted to org/name and revision 1."})
    assert logging.getLogger("transformers.pipelines").filter(warning)


def test_every_exported_name_is_there():
    assert [getattr(beatedit_hf, name).__name__ for name in beatedit_hf.__all__] == beatedit_hf.__all__
    assert not hasattr(beatedit_hf, "nothing")


def test_registering_does_not_count_on_a_private_attribute(monkeypatch):
    registered = []
    monkeypatch.setattr("transformers.pipelines.PIPELINE_REGISTRY.register_pipeline", lambda *a: registered.append(a))
    register_with_transformers()
    assert len(registered) == 3
