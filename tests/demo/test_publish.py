import hashlib
import shutil
from types import SimpleNamespace
from unittest.mock import create_autospec

import pytest
from huggingface_hub import HfApi, SpaceCard
from packaging.requirements import Requirement
from publish import SPACE, publish

import beatedit_hf

WHEEL = "beatedit_hf-0.1.0-py3-none-any.whl"


@pytest.fixture(scope="module")
def space(tmp_path_factory):
    """What a mock of the Hub's client is given to upload."""
    folder = tmp_path_factory.mktemp("publish")
    (folder / WHEEL).write_bytes(b"wheel")
    hub = create_autospec(HfApi, instance=True)
    hub.endpoint = "https://hub.invalid"
    hub.create_repo.return_value = SimpleNamespace(repo_id="ada/beatedit")
    hub.upload_folder.side_effect = lambda folder_path, **_: shutil.copytree(folder_path, folder / "space")
    assert publish("beatedit", folder / WHEEL, hub, "org/beatedit-B") == "https://hub.invalid/spaces/ada/beatedit"
    assert hub.upload_folder.call_args.kwargs["repo_type"] == "space"
    hub.add_space_variable.assert_called_once_with("ada/beatedit", "BEATEDIT_MODEL", "org/beatedit-B")
    return folder / "space"


def test_the_requirements_point_at_the_uploaded_wheel(space):
    requirement = Requirement((space / "requirements.txt").read_text().strip())
    checksum = hashlib.sha256((space / WHEEL).read_bytes()).hexdigest()
    assert requirement.name == "beatedit-hf"
    assert requirement.url == f"https://hub.invalid/spaces/ada/beatedit/resolve/main/{WHEEL}#sha256={checksum}"


def test_a_space_that_is_copied_by_hand_asks_for_this_version():
    requirement = Requirement((SPACE / "requirements.txt").read_text().splitlines()[-1])
    assert str(requirement.specifier) == f"=={beatedit_hf.__version__}"


def test_the_front_matter_describes_a_gradio_space(space):
    card = SpaceCard((space / "README.md").read_text(encoding="utf-8")).data
    assert (card.sdk, card.python_version) == ("gradio", "3.11")
    assert (space / card.app_file).is_file()
    assert len(card["short_description"]) <= 60
