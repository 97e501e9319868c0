"""The real `huggingface_hub` client against a server on the loopback address."""

import io
import json
import os
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest
from datasets import Dataset
from huggingface_hub import ModelCard
from transformers import pipeline

from beatedit_hf import BeatEditError
from beatedit_hf.checkpoints import BUNDLED
from beatedit_hf.training import publish
from beatedit_hf.training.hub.publishing import _with_install
from tests.training.hub.loopback_hub import TOKEN, serving
from tests.training.tiny import piece


def environment_for(hub, home):
    environment = {name: value for name, value in os.environ.items() if not name.startswith("HF_")}
    environment |= {"HF_ENDPOINT": hub.url, "HF_HOME": str(home / "cache"), "HF_TOKEN": TOKEN}
    environment |= {"HF_HUB_DISABLE_XET": "1", "HF_HUB_DISABLE_TELEMETRY": "1", "HF_UPDATE_DOWNLOAD_COUNTS": "0"}
    return environment | {"no_proxy": "*"}


def as_user(hub, home, *arguments):
    """Run `hub_user.py` with an empty cache. Return its result and what it complained of."""
    command = [sys.executable, Path(__file__).with_name("hub_user.py"), *arguments]
    done = subprocess.run(command, cwd=home, env=environment_for(hub, home), capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads((home / "result.json").read_text()), done.stderr


@pytest.fixture(scope="module")
def hub():
    with serving() as hub:
        hub.repos["datasets/org/files"] = {f"{number}.mid": piece(number) for number in range(2)}
        Dataset.from_dict({"midi": [piece(number) for number in range(3)]}).to_parquet(table := io.BytesIO())
        hub.repos["datasets/org/table"] = dict.fromkeys(("train.parquet", "validation.parquet"), table.getvalue())
        yield hub


@pytest.fixture(scope="module")
def pushed(hub, tagger, music, tmp_path_factory):
    return as_user(hub, tmp_path_factory.mktemp("author"), "push", tagger, music)


def test_what_was_pushed_edits_alike_from_an_empty_cache(hub, pushed, tagger, music, tmp_path):
    edits, _ = as_user(hub, tmp_path, "fetch", music / "0.mid")
    at_home = pipeline("beatedit-correction", model=str(tagger))(music / "0.mid", threshold=0)["edits"]
    assert at_home
    assert edits["org/beatedit-B"] == edits["org/parts"] == edits["org/pipeline"] == at_home
    assert edits["org/stock"]
    assert edits["org/trainer"]


@pytest.mark.parametrize("repo", ["org/beatedit-B", "org/parts", "org/pipeline", "org/trainer", "org/cleaned"])
def test_no_pickle_and_no_local_path_is_pushed(repo, hub, pushed, tmp_path_factory):
    files = hub.repos[repo]
    assert {Path(name).suffix for name in files} <= {"", ".json", ".md", ".png", ".py", ".safetensors", ".whl"}
    assert {"config.json", "model.safetensors", "tokenizer_config.json", "beatedit_loader.py"} <= files.keys()
    assert not any(str(tmp_path_factory.getbasetemp()).encode() in content for content in files.values())


def test_the_bundled_weights_are_published_under_the_users_name_with_their_credits(hub, pushed):
    files = hub.repos["ada/beatedit"]
    assert pushed[0]["bundled"] == 0
    assert "ada/beatedit" in hub.private
    assert files["model.safetensors"] == (BUNDLED / "model.safetensors").read_bytes()
    assert b'model="ada/beatedit"' in files["README.md"]
    assert b"The Fryderyk Chopin Institute" in files["README.md"]
    assert not any(str(BUNDLED).encode() in content for content in files.values())


def test_a_stranger_is_told_to_install_the_wheel_and_then_edits_with_the_model(hub, pushed, music, tmp_path):
    """The new environment borrows the libraries of this one, and has no BeatEdit."""
    venv.create(tmp_path / "new", symlinks=os.name != "nt")
    paths = sysconfig.get_paths("venv", {"base": tmp_path / "new", "platbase": tmp_path / "new"})
    libraries = tmp_path / "libraries"
    libraries.mkdir()
    for path in Path(sysconfig.get_path("purelib")).iterdir():
        if "beatedit" not in path.name:
            (libraries / path.name).symlink_to(path)
    Path(paths["purelib"], "libraries.pth").write_text(str(libraries))
    environment = environment_for(hub, tmp_path) | {"PYTHONPATH": "", "PIP_NO_INDEX": "1", "PIP_NO_DEPS": "1"}

    def python(*arguments):
        command = [Path(paths["scripts"], "python"), *arguments]
        return subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)

    use = "from transformers import pipeline; pipeline('beatedit-correction', 'org/beatedit-B', trust_remote_code=True)"
    use += f"({str(music / '0.mid')!r})['midi']"
    advice = python("-c", use).stderr.splitlines()[-1].partition("with the model: ")[2]
    assert advice.startswith(f"pip install {hub.url}/org/beatedit-B/resolve/main/beatedit_hf-")
    assert f"```sh\n{advice}\n```".encode() in hub.repos["org/beatedit-B"]["README.md"]
    for step in (["-m", *advice.split()], ["-c", use]):
        assert (done := python(*step)).returncode == 0, done.stderr
    assert any(Path(paths["scripts"]).glob("beatedit*"))
    assert any(Path(paths["purelib"]).glob("beatedit_hf/demo/examples/*.mid"))


def test_a_card_names_its_base_and_data_on_the_hub_and_a_private_wheel_is_fetched_with_a_token(hub, pushed):
    card = ModelCard(pushed[0]["next card"]).data
    assert (card.base_model, card.datasets) == ("org/beatedit-B", ["org/files"])
    assert b"hf download ada/beatedit beatedit_hf-" in hub.repos["ada/beatedit"]["README.md"]


def test_a_card_that_is_published_again_has_only_the_new_command():
    card = _with_install(_with_install("# Title\n\nText.\n\n## Use\n", ["old"]), ["new"])
    assert card == _with_install("# Title\n\nText.\n\n## Use\n", ["new"])
    assert card.endswith("```sh\nnew\n```\n\n## Use\n")


def test_a_refusal_is_one_sentence(pushed):
    statuses, complaints = pushed
    assert statuses["forbidden"] == statuses["private but public"] == 1
    assert "other/model cannot be published: the Hub refused; run `hf auth login`" in complaints
    assert "org/parts cannot be published: it exists already and is public." in complaints
    assert "Traceback" not in complaints


def test_models_and_data_on_the_hub_can_be_trained_on(pushed):
    assert (pushed[0]["fine-tuned"], pushed[0]["table"], pushed[0]["stream"]) == (0, 3, 3)


def test_a_wrong_name_or_folder_is_refused_before_anything_is_sent(tmp_path):
    with pytest.raises(BeatEditError, match="not a name on the Hub"):
        publish("a/b/c")
    with pytest.raises(BeatEditError, match="not a checkpoint folder"):
        publish("ada/model", tmp_path)


def test_the_commands_take_a_revision(hub, pushed):
    assert [pushed[0][name] for name in ("to a branch", "converted", "evaluated", "from a branch")] == [0] * 4
    assert b'"scheme": "B"' in hub.repos["org/beatedit-B"]["config.json"]
    assert all(part in pushed[0]["branched card"] for part in ("Scheme D", "Chopin Institute"))
