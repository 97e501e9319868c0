"""Write a checkpoint's model card from its config, its training record and any further measurements."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path

from huggingface_hub import ModelCardData
from safetensors import safe_open

from beatedit_hf.modeling.card_credits import CREDITS_HEADER, NO_LICENSE
from beatedit_hf.modeling.configuration import BeatEditConfig
from beatedit_hf.music.errors import CheckpointError, OptionError
from beatedit_hf.music.files.read_write import write_atomically
from beatedit_hf.training.hub.credits import CREDITS, notices_for
from beatedit_hf.training.hub.curves import CURVES
from beatedit_hf.training.hub.lineage import name_heads
from beatedit_hf.training.hub.record import Record

Figures = Mapping[str, Mapping[str, float | str]]  # by row, then by column
THIS_MODEL = "path/to/this/folder"  # stands in the usage snippet until the model is published under a name

_OUR_LICENSE = "mit"
_PIPELINE_TAG = "other"  # the Hub's own list has no task for editing music
_WEIGHTS, _ADAPTER = "model.safetensors", "adapter_model.safetensors"
_MECHANISMS = {"tagging": "SeqTag", "refinement": "IterEdit", "tag_then_fill": "TagFill", "masked_lm": "masked notes"}
_PURPOSES = {
    "correction": "Fixes wrong notes",
    "editing": "Reworks the accompaniment",
    "completion": "Fills missing bars",
    "pretraining": "A backbone to fine-tune",
}
_PAPER = (
    "The method is that of Gu, Qian, Zhou, Liu and Wang, *BeatEdit: Symbolic Music Generation as Explicit Editing*, "
    "ACM Multimedia 2026. These are not the authors' weights."
)
_LIMITS = (
    "It reads music as two voices on a grid of four steps a beat, so triplets and faster notes are approximated.",
    "It never edits drums, pedal or tempo.",
    "It knows the styles that it was trained on, and may take a deliberate surprise for a mistake. Review its edits.",
)
_NOTE_LABELS = (
    "Unlike the paper's for this scheme, its edit labels stand for whole notes, as in Scheme D. So the same weights "
    "make the same edits in every scheme."
)
VALIDATION_CAPTION = (
    "One round of edits on windows of the validation pieces, counted in cells (one pitch of one voice during one "
    "beat). Recovery is the share of wrong cells mended, less those newly spoiled."
)


def write_model_card(
    folder: str | Path,
    *,
    name: str = "BeatEdit",
    usage_id: str = THIS_MODEL,
    figures: Mapping[str, Figures] | None = None,
    credits: Collection[str] = (),
    limits: Sequence[str] = (),
    license: str | None = None,
) -> Path:
    """Write `README.md` in a checkpoint folder, and return its path.

    Args:
        name: the title.
        usage_id: how the usage snippet names the model; `publish` fills it in.
        figures: measurements, as `{caption: {row: {column: value}}}`. Those of `training.json` follow them.
        credits: keys of `CREDITS`, beside those that the config and `training.json` name.
        limits: sentences to add to the limits.
        license: the Hub's id of the weights' licence. By default it is that of the model that training started from,
            else MIT for weights that learned from the credited corpora, else unknown.
    """
    folder = Path(folder)
    if not (folder / "config.json").is_file() or not any((folder / file).is_file() for file in (_WEIGHTS, _ADAPTER)):
        raise CheckpointError(f"{folder} is not a checkpoint folder: it needs config.json and model.safetensors.")
    config, record = BeatEditConfig.from_pretrained(folder), Record.load(folder)
    if unknown := sorted({*credits} - CREDITS.keys()):
        raise OptionError(f"There is no credit for {unknown[0]!r}; choose from {', '.join(CREDITS)}.")
    tables = {**(figures or {}), **({VALIDATION_CAPTION: record.figures()} if record.figures() else {})}
    tags = ["music", "midi", "beatedit", *(f"beatedit-{task}" for task in config.trained)]
    corpora = [corpus for corpus in CREDITS if corpus in {*credits, *record.credits, *config.credits}]
    license = license or config.license or (_OUR_LICENSE if corpora else NO_LICENSE)
    base, data = (record.base or "").strip("`"), record.settings.get("data", {}).get("name", "")
    metadata = ModelCardData(library_name="transformers", license=license, pipeline_tag=_PIPELINE_TAG, tags=tags)
    # A record names a local folder without any slash, and the Hub takes only its own ids here.
    metadata.base_model, metadata.datasets = base if "/" in base else None, [data] if "/" in data else None
    paragraphs = [
        f"---\n{metadata.to_yaml()}\n---",
        f"# {name}",
        describe_model(config, folder),
        _tasks(config),
        "## Use",
        _usage(config, usage_id),
        "## Measured figures",
        *([f"{caption}\n\n{_figure_table(rows)}" for caption, rows in tables.items()] or ["None were recorded."]),
        "## Training",
        *_training(record, folder),
        *credit_paragraphs(corpora),
        "## Limits",
        "\n".join(f"- {limit}" for limit in (*_LIMITS, *_own_limits(config, record), *limits)),
        _PAPER,
    ]
    write_atomically(folder / "README.md", ("\n\n".join(paragraphs) + "\n").encode())
    return folder / "README.md"


def describe_model(config: BeatEditConfig, folder: Path) -> str:
    """Return a card's first paragraph, on the purpose, size and architecture of the weights in `folder`."""
    whole = (folder / _WEIGHTS).is_file()
    with safe_open(folder / (_WEIGHTS if whole else _ADAPTER), "np") as weights:
        size = sum(math.prod(weights.get_slice(name).get_shape()) for name in weights.keys())  # noqa: SIM118
    text = (
        "Edits MIDI files note by note, and leaves the rest of each file as it was. "
        f"{f'It has {size:,} parameters:' if whole else f'It is an adapter of {size:,} parameters for'} "
        f"a {'BERT' if config.encoder == 'bert' else 'grid'} encoder of {config.num_hidden_layers} layers and width "
        f"{config.hidden_size}, with {config.head} heads, on tokens of Scheme {config.scheme}."
    )
    return f"{text} {_NOTE_LABELS}" if config.label_tokens != config.tokens else text


def _tasks(config: BeatEditConfig) -> str:
    rows = [
        (task, purpose, ", ".join(_MECHANISMS[mechanism] for mechanism in config.trained[task]))
        for task, purpose in _PURPOSES.items()
        if task in config.trained
    ]
    return _table(("Task", "Purpose", "Mechanism"), rows) if rows else "It has not been trained."


def _usage(config: BeatEditConfig, model: str) -> str:
    task = next((task for task in _PURPOSES if task in config.trained), "pretraining")
    if task == "pretraining":
        return f"```sh\nbeatedit train correction --model {model} --data my-midi --output my-model\n```"
    return f"""With BeatEdit installed:

```python
from pathlib import Path

import beatedit_hf
from transformers import pipeline

result = pipeline("beatedit-{task}", model="{model}")("song.mid")
Path("edited.mid").write_bytes(result["midi"])
print(result["edits"])
```"""


def _training(record: Record, folder: Path) -> list[str]:
    if not record.settings:
        return []
    task, pieces = record.settings["task"], record.settings["data"]["pieces"]
    sentence = (
        f"Trained {f'from {record.base} ' if record.base else ''}for {'all tasks' if task == 'all' else task}: "
        f"{record.step:,} steps of {record.settings['recipe']['batch_size']} examples, on "
        f"{f'{pieces:,} pieces' if pieces else 'a stream of pieces'} of `{record.settings['data']['name']}`. "
        "`training.json` holds every setting."
    )
    if record.earlier_examples:
        sentence += f" With the earlier runs on record, that makes {record.examples:,} examples."
    return [sentence, f"![Training curves]({CURVES})"] if (folder / CURVES).is_file() else [sentence]


def credit_paragraphs(corpora: Sequence[str]) -> list[str]:
    """Return the table and the notices that a card owes to `corpora`, which are keys of `CREDITS`."""
    if not corpora:
        return ["The sources and licences of the training music are not recorded."]
    table = _table(CREDITS_HEADER, [(name, *CREDITS[name]) for name in corpora])
    return ["The weights have learned from these sources.", table, *notices_for(corpora)]


def _own_limits(config: BeatEditConfig, record: Record) -> Iterable[str]:
    if config.encoder == "grid":
        yield "Much of its skill is finding repeats, so it does less well on music that has none."
    if stale := record.stale or name_heads(config.stale, config.trained):
        yield f"The heads for {' and '.join(stale)} were not trained with the backbone, and may have got worse."
    if not config.calibration:
        yield "Its scores are not calibrated. `beatedit calibrate` fits them."
    elif record.base and config.calibration == record.settings.get("config", {}).get("calibration"):
        yield "Training does not refit the calibration of its scores. `beatedit calibrate` does."


def _figure_table(rows: Figures) -> str:
    columns = list(dict.fromkeys(column for row in rows.values() for column in row))
    cells = [(name.replace("_", " "), *(row.get(column, "") for column in columns)) for name, row in rows.items()]
    return _table(("Figure", *columns), cells)


def _table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    def line(cells: Iterable[object]) -> str:
        return "| " + " | ".join(f"{cell:.3f}" if isinstance(cell, float) else str(cell) for cell in cells) + " |"

    return "\n".join(map(line, (header, ["---"] * len(header), *rows)))
