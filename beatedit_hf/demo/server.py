"""Put the page together and serve it."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import gradio as gr
from fastapi import Depends, HTTPException, Request

from beatedit_hf.demo import assets
from beatedit_hf.demo.api import add_route
from beatedit_hf.demo.page import add_workspace
from beatedit_hf.demo.songs import MAX_MEGABYTES
from beatedit_hf.demo.tasks import TASKS, Editors
from beatedit_hf.demo.temp_files import scratch_folder
from beatedit_hf.demo.turns import LONGEST_QUEUE
from beatedit_hf.music.errors import OptionError

MOST_SESSIONS = 200  # Gradio keeps one for each visitor, though none holds any music


def build_page(editors: Editors, folder: Path) -> gr.Blocks:
    """Return the page with its API routes. `editors` are by task, and `folder` takes the API's results."""
    with gr.Blocks(title="BeatEdit", analytics_enabled=False, fill_width=True) as page:
        add_workspace(editors)
        for task in TASKS:
            if task.name in editors:
                add_route(task, editors[task.name], folder)
    return page.queue(max_size=LONGEST_QUEUE)


@contextmanager
def serving(editors: Editors, **settings: Any) -> Iterator[gr.Blocks]:
    """Serve the page in the background. On leaving, stop it and remove every file that it was sent or made.

    `settings` go to Gradio's `launch`, such as `server_port`.
    """
    with scratch_folder() as folder, _variable("GRADIO_TEMP_DIR", str(folder)):
        page = build_page(editors, folder)
        _launch(page, settings)
        try:
            yield page
        finally:
            page.close(verbose=False)


def _launch(page: gr.Blocks, settings: dict[str, Any]) -> None:
    try:
        page.launch(
            theme=assets.theme(),
            head=f"<style>{assets.styles()}</style>",  # `css` would scope the rules for phones away from the frame
            max_file_size=f"{MAX_MEGABYTES}mb",
            state_session_capacity=MOST_SESSIONS,
            app_kwargs={"dependencies": [Depends(_refuse_addresses)]},
            footer_links=["api"],
            run_history=False,
            enable_monitoring=False,
            ssr_mode=False,
            prevent_thread_lock=True,
            **settings,
        )
    except OSError as cause:
        reason = str(cause).partition(". ")[0]
        raise OptionError(f"The page cannot be served; try another port. {reason}.") from cause


@contextmanager
def _variable(name: str, value: str) -> Iterator[None]:
    before, os.environ[name] = os.environ.get(name), value
    try:
        yield
    finally:
        del os.environ[name]
        os.environ.update({} if before is None else {name: before})


async def _refuse_addresses(request: Request) -> None:
    """Gradio would fetch a file that a request gives by its address, of whatever size."""

    def check(fields: dict[str, Any]) -> None:
        if "://" in str(fields.get("path")):
            raise HTTPException(400, "Please upload the file itself; this server does not fetch addresses.")

    if request.method == "POST" and not request.headers.get("content-type", "").startswith("multipart/form-data"):
        with suppress(ValueError):  # Gradio refuses what is not JSON
            json.loads(await request.body(), object_hook=check)
