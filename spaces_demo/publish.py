"""Upload the demo as a public Hugging Face Space, with a wheel of this checkout that holds the page."""

import argparse
import hashlib
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import quote

from huggingface_hub import HfApi

SPACE = Path(__file__).resolve().parent
PROJECT = SPACE.parent
FILES = ("README.md", "app.py", "requirements.txt")


def build_wheel(folder: Path) -> Path:
    subprocess.run([sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "-w", folder, PROJECT], check=True)
    return next(folder.glob("*.whl"))


def stage(folder: Path, wheel: Path, space_url: str) -> None:
    """Lay the Space's files out in `folder`."""
    for path in (*(SPACE / name for name in FILES), wheel):
        shutil.copy(path, folder)

    # A Space installs its requirements before it has its own files, so the wheel is named by its address.
    # The checksum changes the line with every new wheel, which makes the Space install it afresh.
    address = f"{space_url}/resolve/main/{quote(wheel.name)}#sha256={hashlib.sha256(wheel.read_bytes()).hexdigest()}"
    lines = [line for line in (SPACE / "requirements.txt").read_text().splitlines() if not line.startswith("#")]
    pointed = [f"{line.partition('==')[0]} @ {address}" if line.startswith("beatedit-hf") else line for line in lines]
    (folder / "requirements.txt").write_text("\n".join(pointed) + "\n")


def publish(space: str, wheel: Path, hub: HfApi, model: str | None = None) -> str:
    """Create or update the Space, and return its address. It serves the `model` on the Hub, if one is given."""
    repo_id = hub.create_repo(space, repo_type="space", space_sdk="gradio", private=False, exist_ok=True).repo_id
    url = f"{hub.endpoint}/spaces/{repo_id}"
    if model:
        hub.add_space_variable(repo_id, "BEATEDIT_MODEL", model)
    with TemporaryDirectory() as folder:
        stage(Path(folder), wheel, url)
        hub.upload_folder(
            repo_id=repo_id,
            repo_type="space",
            folder_path=folder,
            commit_message=f"Upload the demo with {wheel.name}",
            delete_patterns=["beatedit_hf-*.whl", "beatedit_demo/*", "examples/*"],
        )
    return url


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("space", help="the Space to create or update, such as your-name/beatedit")
    parser.add_argument("--model", metavar="ID", help="a model on the Hub to serve, in place of the bundled weights")
    args = parser.parse_args()
    with TemporaryDirectory() as folder:
        try:
            print(publish(args.space, build_wheel(Path(folder)), HfApi(), args.model))
        except Exception as error:  # the Hub's client, its HTTP library and pip share no narrower class
            sys.exit(f"{args.space} was not uploaded: {error}")


if __name__ == "__main__":
    main()
