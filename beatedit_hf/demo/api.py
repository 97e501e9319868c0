"""The routes /correct, /edit and /complete. Each returns the edited MIDI file, then its edits and warnings."""

import secrets
from pathlib import Path
from typing import Any

import gradio as gr

from beatedit_hf.demo.downloads import output_stem
from beatedit_hf.demo.options import bar_range
from beatedit_hf.demo.songs import Song
from beatedit_hf.demo.tasks import COMPLETION, ONE_AT_A_TIME, Task
from beatedit_hf.demo.turns import turn
from beatedit_hf.music.errors import BeatEditError
from beatedit_hf.music.files.read_write import write_atomically


def add_route(task: Task, editor: Any, folder: Path) -> None:
    """Add the task's route to the page being built. Results are written under `folder`."""

    def run(file: str | None, bars: str = "") -> tuple[str, dict[str, Any]]:
        if file is None:
            raise gr.Error("Please send a music file.", print_exception=False)
        try:
            with turn():
                piece = (song := Song.from_file(file)).read()
                result = editor(piece, bars=bar_range(piece, *_ends(bars)))
        except BeatEditError as error:
            raise gr.Error(str(error), print_exception=False) from None
        path = folder / secrets.token_hex(32) / f"{output_stem(song, task.suffix)}.mid"  # an address nobody can guess
        write_atomically(path, result["midi"])
        return str(path), {"edits": result["edits"], "warnings": result["warnings"]}

    inputs: list[Any] = [gr.File(label="Music file", visible=False)]
    if task is COMPLETION:
        inputs.append(gr.Textbox("", label="Bars, such as 17-20", visible=False))
    outputs = [gr.File(label="Edited MIDI file", visible=False), gr.JSON(label="Edits and warnings", visible=False)]
    gr.Button(visible=False).click(
        run, inputs, outputs, api_name=task.route, api_description=task.summary, **ONE_AT_A_TIME
    )


def _ends(bars: str | None) -> tuple[str, str]:
    """Split `17-20`. A lone number is both ends."""
    first, dash, last = (bars or "").partition("-")
    return first, last if dash else first
