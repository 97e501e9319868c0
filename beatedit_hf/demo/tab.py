"""One task as a tab of another Gradio page."""

from typing import Any

import gradio as gr

from beatedit_hf.demo.page import add_workspace
from beatedit_hf.demo.tasks import Task


class TaskTab:
    """Adds a tab to the page being built, with a workspace in which `pipeline` does `task` alone."""

    def __init__(self, task: Task, pipeline: Any) -> None:
        self.task, self.pipeline = task, pipeline
        with gr.Tab(task.title, elem_id=task.route):
            add_workspace({task.name: pipeline})
