"""scripts/install.py, with a fake pip."""

import sys
from types import SimpleNamespace

import pytest

from scripts import install
from scripts.install import CPU_INDEX, CUDA_INDEX, TESTED_TORCH

MIRROR = "http://127.0.0.1:1/simple"


@pytest.fixture
def fake(monkeypatch, tmp_path):
    """`offers` holds what each index has, with None for the default one. `torch` is the index that it came from."""
    fake = SimpleNamespace(offers={None: [TESTED_TORCH]}, torch=[], projects=[])

    def pip(verb, *arguments, optional=False):
        index = arguments[arguments.index("--index-url") + 1] if "--index-url" in arguments else None
        if verb == "uninstall":
            fake.torch.clear()
        elif "--editable" in arguments:
            fake.projects.append(arguments[-1])
        elif arguments[-1] in fake.offers.get(index, ()):
            fake.torch.append((index, arguments[-1]))
        else:
            return False
        return True

    monkeypatch.setattr(install, "VENV", tmp_path)
    monkeypatch.setattr(install, "pip", pip)
    monkeypatch.setattr(install, "has_module", lambda name: name == "pip" or bool(fake.torch))
    monkeypatch.setattr(install, "sys", SimpleNamespace(platform="linux", stderr=sys.stderr))
    monkeypatch.delenv("BEATEDIT_TORCH_INDEX", raising=False)
    return fake


@pytest.mark.parametrize(
    ("platform", "cuda", "index"),
    [
        ("linux", False, CPU_INDEX),
        ("linux", True, None),
        ("win32", False, None),
        ("win32", True, CUDA_INDEX),
        ("darwin", False, None),
    ],
)
def test_torch_comes_from_where_the_wanted_build_is(fake, platform, cuda, index):
    install.sys.platform = platform
    fake.offers |= {CPU_INDEX: [TESTED_TORCH], CUDA_INDEX: [TESTED_TORCH]}
    install.install("base", cuda)
    assert fake.torch == [(index, TESTED_TORCH)]


@pytest.mark.parametrize("offer", [(None, f"{TESTED_TORCH}+cpu"), (MIRROR, "torch")], ids=["at hand", "untested"])
def test_any_cpu_build_is_better_than_the_default(fake, monkeypatch, offer):
    monkeypatch.setenv("BEATEDIT_TORCH_INDEX", MIRROR)
    fake.offers.setdefault(offer[0], []).append(offer[1])
    install.install("base", cuda=False)
    assert fake.torch == [offer]


def test_an_index_that_cannot_be_reached_leaves_the_default_and_says_so(fake, capsys):
    install.sys.stderr = sys.stderr
    install.install("base", cuda=False)
    assert fake.torch == [(None, TESTED_TORCH)]
    assert "cannot be reached" in capsys.readouterr().err


def test_nothing_is_installed_twice_until_cuda_is_asked_for(fake):
    fake.offers[CPU_INDEX] = [TESTED_TORCH]
    for extra in ("demo", "base", "demo"):
        install.install(extra, cuda=False)
    assert fake.projects == [".[demo]"]
    for cuda in (True, True, False):
        install.install("base", cuda)
    assert (fake.torch, fake.projects) == ([(None, TESTED_TORCH)], [".[demo]", "."])


def test_a_slow_step_shows_progress_and_a_failed_one_its_output(monkeypatch, capsys):
    monkeypatch.setattr(install, "SECONDS_A_LINE", 0.05)
    with pytest.raises(SystemExit, match="The install failed"):
        install.run(sys.executable, "-uc", "import time; print('Downloading'); time.sleep(0.3); exit('No space')")
    printed = capsys.readouterr()
    assert " s  Downloading" in printed.err
    assert (printed.out, printed.err.splitlines()[-1]) == ("", "No space")
