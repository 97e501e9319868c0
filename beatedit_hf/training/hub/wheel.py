"""Pack the package that is running as a wheel, so that a published model can bring it along."""

import base64
import hashlib
import tomllib
import zipfile
from importlib import metadata
from pathlib import Path

import beatedit_hf
from beatedit_hf.music.errors import BeatEditError

_TAGS = "Wheel-Version: 1.0\nGenerator: beatedit\nRoot-Is-Purelib: true\nTag: py3-none-any\n"


def write_wheel(folder: Path) -> Path:
    """Write the wheel into `folder` and return its path. This needs no clone, no build tool and no network."""
    package, name = Path(beatedit_hf.__file__).parent, f"beatedit_hf-{beatedit_hf.__version__}"
    installed = next(iter(metadata.distributions(name="beatedit-hf")), None)
    if installed is None or installed.version != beatedit_hf.__version__:
        raise BeatEditError(
            f"BeatEdit {beatedit_hf.__version__} is not installed; run `pip install -e .` in the clone."
        )
    files = {
        path.relative_to(package.parent).as_posix(): path.read_bytes()
        for path in sorted(package.rglob("*"))
        if path.is_file() and not any(part.startswith((".", "__pycache__")) for part in path.relative_to(package).parts)
    }
    if (project := package.parent / "pyproject.toml").is_file():  # a clone keeps some of the files outside the package
        targets = tomllib.loads(project.read_text("utf-8"))["tool"]["hatch"]["build"]["targets"]
        files |= {to: (package.parent / path).read_bytes() for path, to in targets["wheel"]["force-include"].items()}
    described = {part: installed.read_text(part) for part in ("METADATA", "entry_points.txt", "licenses/LICENSE")}
    files |= {
        f"{name}.dist-info/{part}": text.encode() for part, text in (described | {"WHEEL": _TAGS}).items() if text
    }
    lines = [f"{path},sha256={_checksum(data)},{len(data)}" for path, data in files.items()]
    files[f"{name}.dist-info/RECORD"] = "\n".join([*lines, f"{name}.dist-info/RECORD,,", ""]).encode()
    with zipfile.ZipFile(wheel := folder / f"{name}-py3-none-any.whl", "w") as archive:
        for path, data in files.items():  # undated, so that publishing the same code again uploads nothing
            archive.writestr(zipfile.ZipInfo(path), data, zipfile.ZIP_DEFLATED)
    return wheel


def _checksum(data: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(data).digest()).rstrip(b"=").decode()
