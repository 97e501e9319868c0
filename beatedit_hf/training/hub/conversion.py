"""Save a checkpoint for the ids of another scheme, without training."""

import re
import shutil
import tempfile
from contextlib import suppress
from pathlib import Path

from transformers.utils import cached_file

from beatedit_hf.checkpoints import BUNDLED
from beatedit_hf.modeling.configuration import BeatEditConfig
from beatedit_hf.modeling.spec import ModelSpec
from beatedit_hf.music.errors import CheckpointError, OptionError
from beatedit_hf.music.files.read_write import write_atomically
from beatedit_hf.pipelines.loading import load_model
from beatedit_hf.tokenization.tokenizer import BeatTokenizer
from beatedit_hf.training.hub.curves import CURVES
from beatedit_hf.training.hub.model_card import describe_model, write_model_card
from beatedit_hf.training.hub.record import RECORD

_DESCRIPTIONS = ("README.md", RECORD, CURVES)


def convert(
    scheme: str,
    output: str | Path,
    model: str | Path | None = None,
    *,
    revision: str | None = None,
    overwrite: bool = False,
) -> None:
    """Write a checkpoint that takes the ids of `scheme`, and makes the same edits as `model`.

    The weights stay as they are, so the card's figures and credits and the training record go with them.

    Args:
        output: the folder to write.
        model, revision: a folder or Hub id whose pointer heads label whole notes; by default, the bundled weights.
        overwrite: whether to replace a checkpoint in `output`.
    """
    name, output, source = str(model or BUNDLED), Path(output), load_model(model, revision)
    if not source.config.suits_any_scheme:
        raise CheckpointError(
            f"{name} has learned the tokens of Scheme {source.config.scheme}; train it for another with "
            f"`beatedit train all --model {name} --scheme {scheme}`."
        )
    if output.resolve() == Path(name).resolve():
        raise OptionError(f"{output} is the checkpoint to convert; choose another folder.")
    if output.is_file():
        raise OptionError(f"{output} cannot be written: it is not a folder.")
    if not overwrite and (held := [file for file in ("config.json", *_DESCRIPTIONS) if (output / file).exists()]):
        raise OptionError(f"{output} already holds {held[0]}; choose another folder or add --overwrite.")

    fields = {field: getattr(source.config, field) for field in ModelSpec.__annotations__}
    fields.update(scheme=scheme, note_labels=True)
    converted = type(source)(BeatEditConfig(**fields))
    converted.load_state_dict(source.state_dict())
    with tempfile.TemporaryDirectory() as folder:
        staging = Path(folder)
        converted.save_pretrained(staging)
        BeatTokenizer(scheme=scheme).save_pretrained(staging)
        for file in _DESCRIPTIONS:
            with suppress(OSError):  # which is how a file that the checkpoint lacks is reported
                shutil.copyfile(str(cached_file(name, file, revision=revision)), staging / file)
        _adapt_card(staging, converted.config)
        for path in sorted(staging.iterdir()):
            write_atomically(output / path.name, path.read_bytes())
        for file in _DESCRIPTIONS:
            if not (staging / file).exists():  # it would describe the weights that were here before
                (output / file).unlink(missing_ok=True)


def _adapt_card(folder: Path, config: BeatEditConfig) -> None:
    """Change what the copied card says of the scheme. One that is not of our making is written anew."""
    card = folder / "README.md"
    text = card.read_text(encoding="utf-8") if card.exists() else ""
    opening = re.search(r"(?m)^# (.+?)(, Scheme \w)?\n\nEdits MIDI files.*$", text)
    title = f"{opening[1] if opening else 'BeatEdit'}, Scheme {config.scheme}"
    if opening:
        card.write_text(text.replace(opening[0], f"# {title}\n\n{describe_model(config, folder)}"), encoding="utf-8")
    else:
        write_model_card(folder, name=title)
