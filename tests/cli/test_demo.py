from contextlib import contextmanager
from types import SimpleNamespace

import pytest

from beatedit_hf.cli import main
from beatedit_hf.music.errors import CheckpointError


@pytest.fixture
def served(monkeypatch):
    """What the command would serve, with each model's name in place of its editor."""
    served = {}

    def load_editor(task, model, **_):
        if model == "org/none" or (model == "org/fixer" and task != "correction"):
            raise CheckpointError(f"{model} cannot do {task}.")
        return model

    @contextmanager
    def serving(pipelines, **_):
        served.update(pipelines)
        yield SimpleNamespace(local_url="http://127.0.0.1:1/", block_thread=lambda: None)

    monkeypatch.setattr("beatedit_hf.loading.load_editor", load_editor)
    monkeypatch.setattr("beatedit_hf.demo.server.serving", serving)
    monkeypatch.setattr("beatedit_hf.demo.runs.warm_up", lambda _: None)
    monkeypatch.setattr("signal.signal", lambda *_: None)
    return served


@pytest.mark.parametrize(
    ("variable", "flags", "model"), [("", [], None), ("org/b", [], "org/b"), ("org/b", ["--model", "org/c"], "org/c")]
)
def test_the_flag_or_else_the_variable_chooses_the_model(served, monkeypatch, variable, flags, model):
    monkeypatch.setenv("BEATEDIT_MODEL", variable)
    assert main(["demo", *flags]) == 0
    assert served == dict.fromkeys(("correction", "editing", "completion"), model)


def test_a_model_is_served_for_the_tasks_that_it_can_do(served, capsys):
    assert main(["demo", "--model", "org/none"]) == 1
    assert capsys.readouterr().err.endswith("org/none cannot do correction.\n")
    assert main(["demo", "--model", "org/fixer"]) == 0
    assert list(served) == ["correction"]
    assert "org/fixer cannot do editing." in capsys.readouterr().err


def test_a_missing_extra_is_named(monkeypatch, capsys):
    monkeypatch.setattr("beatedit_hf.cli.demo.find_spec", lambda _: None)
    assert main(["demo"]) == 1
    assert ".[demo]" in capsys.readouterr().err
