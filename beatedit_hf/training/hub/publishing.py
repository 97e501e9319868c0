"""Put a checkpoint on the Hub under a user's own name."""

import re
import shlex
import shutil
import tempfile
from pathlib import Path

from huggingface_hub import HfApi, hf_hub_url
from huggingface_hub.errors import HfHubHTTPError, HFValidationError
from huggingface_hub.utils import validate_repo_id

from beatedit_hf.checkpoints import BUNDLED
from beatedit_hf.modeling.card_credits import read_credits
from beatedit_hf.modeling.configuration import write_loader
from beatedit_hf.music.errors import CheckpointError, OptionError
from beatedit_hf.pipelines.loading import load_model
from beatedit_hf.tokenization.tokenizer import BeatTokenizer
from beatedit_hf.training.hub import lineage
from beatedit_hf.training.hub.credits import CREDITS
from beatedit_hf.training.hub.curves import CURVES
from beatedit_hf.training.hub.model_card import THIS_MODEL, credit_paragraphs, write_model_card
from beatedit_hf.training.hub.record import RECORD
from beatedit_hf.training.hub.wheel import write_wheel

_NEEDS = "## Install\n\nThis model needs BeatEdit, which is not on PyPI. This installs the version that published it:"
_INSTALL = re.compile(rf"(?s){re.escape(_NEEDS)}.*?\n```\n+")  # as an earlier upload left it


def publish(repo_id: str, folder: str | Path = BUNDLED, *, private: bool = False, revision: str | None = None) -> str:
    """Upload a checkpoint's model, tokenizer and card as one commit, and return the repository's address.

    A wheel of this package goes with them, and the card says how to install it. Nothing else in the folder is sent,
    so neither is a pickle or an unfinished run.

    Args:
        repo_id: "user/name" on the Hub. The repository is created if need be.
        folder: a trained checkpoint; by default, the bundled one.
        private: whether to keep a new repository private. An existing public one is then refused.
        revision: the branch to commit to, which is created if need be; by default, the main one.
    """
    try:
        validate_repo_id(repo_id)
    except HFValidationError:
        raise OptionError(f"{repo_id!r} is not a name on the Hub; write it as user/model.") from None
    with tempfile.TemporaryDirectory() as staging:
        _stage(Path(folder), Path(staging), repo_id.rpartition("/")[2])
        wheel = write_wheel(Path(staging))
        try:
            return _upload(Path(staging), wheel.name, repo_id, private, revision)
        except Exception as cause:  # the client passes on those of its HTTP library, too
            raise CheckpointError(f"{repo_id} cannot be published: {_reason(cause)}.") from cause


def _stage(folder: Path, staging: Path, name: str) -> None:
    if not (folder / "model.safetensors").is_file():
        raise CheckpointError(f"{folder} is not a checkpoint folder: it has no model.safetensors.")
    config = load_model(folder).config
    if not config.trained:
        raise CheckpointError(f"{folder} has not been trained for anything.")
    config.save_pretrained(staging)
    BeatTokenizer(scheme=config.scheme).save_pretrained(staging)
    for file in ("model.safetensors", "README.md", RECORD, CURVES):
        if (folder / file).is_file():
            shutil.copyfile(folder / file, staging / file)
    card = staging / "README.md"
    if not card.exists():
        write_model_card(staging, name=name, credits=lineage.record_of(folder).credits)
    elif owed := [corpus for corpus in CREDITS if corpus in {*config.credits} - {*read_credits(staging)[0]}]:
        with card.open("a", encoding="utf-8") as text:  # the stock `Trainer`'s card credits nobody
            text.write("\n\n" + "\n\n".join(["## Credits", *credit_paragraphs(owed)]) + "\n")


def _upload(staging: Path, wheel: str, repo_id: str, private: bool, revision: str | None) -> str:
    hub, card = HfApi(), staging / "README.md"
    repository = hub.create_repo(repo_id, private=private or None, exist_ok=True)
    name, is_private = repository.repo_id, bool(hub.model_info(repository.repo_id).private)
    if private and not is_private:
        raise PermissionError("it exists already and is public")
    commands = [f"pip install {hf_hub_url(name, wheel, revision=revision)}"]
    if is_private:  # pip has no token
        branch = f" --revision {shlex.quote(revision)}" if revision else ""
        commands = [f"hf download {name} {wheel}{branch} --local-dir .", f"pip install ./{wheel}"]
    write_loader(staging, f"Install the wheel that comes with the model: {' && '.join(commands)}")
    text = _with_install(card.read_text("utf-8", "surrogateescape").replace(THIS_MODEL, name), commands)
    card.write_text(text, "utf-8", "surrogateescape")
    if revision:
        hub.create_branch(repository.repo_id, branch=revision, exist_ok=True)
    message = "Upload a BeatEdit model"
    hub.upload_folder(repo_id=repository.repo_id, folder_path=staging, commit_message=message, revision=revision)
    return str(repository)


def _with_install(card: str, commands: list[str]) -> str:
    """Return a card with these `commands` before its first section, in place of any that it had."""
    lines = "\n".join(commands)
    section = f"{_NEEDS}\n\n```sh\n{lines}\n```\n\n"
    before, heading, after = _INSTALL.sub("", card).partition("\n## ")
    return f"{before.rstrip()}\n\n{section}{heading.lstrip()}{after}"


def _reason(cause: Exception) -> str:
    if isinstance(cause, HfHubHTTPError) and cause.response.status_code in (401, 403):
        return "the Hub refused; run `hf auth login` with a token that may write there"
    return (str(cause).strip() or type(cause).__name__).splitlines()[0].rstrip(".")
