"""The workspace: the frame around each review, and the requests that it may make. `static/workspace.js` runs it."""

from typing import Any

import gradio as gr

from beatedit_hf.demo import assets
from beatedit_hf.demo.downloads import download
from beatedit_hf.demo.options import form
from beatedit_hf.demo.parcels import Answer, answering
from beatedit_hf.demo.runs import run_task, show
from beatedit_hf.demo.score_view import engrave
from beatedit_hf.demo.songs import MAX_MEGABYTES
from beatedit_hf.demo.tasks import TASKS, Editors, Task

HEADING = "Edits the notes that need it, and leaves the rest of your file exactly as it was."
WELCOME = f"""
<div class="drop-zone">
  <h2><span class="wide-only">Drop a piece anywhere</span><span class="narrow-only">Open a piece</span></h2>
  <p>MIDI, MusicXML or ABC, up to {MAX_MEGABYTES} MB. You see and hear each edit before you keep it.</p>
  <button class="primary" data-do="chooseFile">Choose a file</button>
  <button class="quiet" data-do="goOn" hidden></button>
</div>"""
DOWNLOADS = """
<details class="menu downloads"><summary class="button primary">Download</summary><div class="panel">
  <button data-download="score">Score<small>MusicXML, with its layout and text</small></button>
  <button data-download="midi">MIDI file<small>For a sequencer or a player</small></button>
  <button data-download="edits">Edit list<small>JSON, for <code>beatedit apply</code></small></button>
</div></details>"""
MESSAGE = """
<div class="message" hidden><p class="problem" role="alert"></p><p class="notice" role="status"></p>
  <button data-do="retry">Try again</button>
  <button class="quiet" data-do="dismiss" aria-label="Dismiss">&times;</button>
</div>"""
ARROW = '<svg viewBox="0 0 20 20" aria-hidden="true"><path d="M7 4 3 8l4 4M3 8h9a4.5 4.5 0 0 1 0 9H9"/></svg>'


def add_workspace(editors: Editors) -> None:
    """Add a workspace to the page being built, for the tasks that `editors` has."""

    @answering
    def run(request: Any) -> Answer:
        return run_task(editors, request)

    tasks = [task for task in TASKS if task.name in editors]
    gr.HTML(
        _workspace(tasks),
        elem_id="workspace",
        html_template="",
        apply_default_css=False,
        js_on_load=assets.script(),
        server_functions=[run, show, engrave, download],
        megabytes=MAX_MEGABYTES,
    )


def _workspace(tasks: list[Task]) -> str:
    return f"""
<header>
  <h1>BeatEdit</h1><p class="tagline">{HEADING}</p><h2 class="file-name"></h2>
  <input type="file" class="chooser" hidden>
  <div class="tools">
    <button data-do="undo" aria-label="Undo" title="Undo (Ctrl+Z)">{ARROW}<span>Undo</span></button>
    <button data-do="redo" aria-label="Redo" title="Redo (Ctrl+Shift+Z)">{ARROW}</button>
    {_open_menu(tasks)}{DOWNLOADS}
  </div>
</header>
<nav>
  <div class="tasks" role="group" aria-label="Task">{"".join(map(_task_button, tasks))}</div>
  <ol class="steps" aria-label="Steps so far"></ol>
</nav>
{form()}{MESSAGE}
<div class="welcome">{WELCOME}<div class="examples">{"".join(map(_card, tasks))}</div></div>
<div class="result"></div>
<p class="working" role="status">Working on it…</p>
<div class="drop-cover">Drop to open</div>"""


def _task_button(task: Task) -> str:
    return (
        f'<button data-task="{task.name}" data-verb="{task.verb}" data-done="{task.suffix}" title="{task.summary}"'
        f' data-name="{task.title}" data-whole="{task.whole}">'
        f'<span class="wide-only">{task.title}</span><span class="narrow-only">{task.short_title}</span></button>'
    )


def _card(task: Task) -> str:
    return f"<article><h3>{task.title}</h3><p>{task.summary}</p><div><span>Try</span>{_examples(task)}</div></article>"


def _open_menu(tasks: list[Task]) -> str:
    examples = "".join(f"<small>Examples to {task.verb.lower()}</small>{_examples(task)}" for task in tasks)
    return (
        '<details class="menu open"><summary class="button">Open</summary>'
        f'<div class="panel"><button data-do="chooseFile">A file of your own…</button>{examples}'
        '<small>This browser keeps your work for a week</small><button data-do="forget">Close and forget it</button>'
        "</div></details>"
    )


def _examples(task: Task) -> str:
    return "".join(
        f'<button data-example="{it.file}" data-for="{task.name}">{it.title}</button>' for it in task.examples
    )
