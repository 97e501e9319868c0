"""One task's tab: a file or an example goes in at the top, and the review appears below."""

from functools import partial
from typing import Any, TypeAlias

import gradio as gr

from beatedit_hf.demo import assets
from beatedit_hf.demo.downloads import download
from beatedit_hf.demo.proposals import Proposal, Shown, bar_range, propose, vary
from beatedit_hf.demo.review import WELCOME, problem, review
from beatedit_hf.demo.songs import MAX_MEGABYTES, Song, Voices, parts_of, voices_of
from beatedit_hf.demo.tasks import EXAMPLES, ONE_AT_A_TIME, Task
from beatedit_hf.music.errors import BeatEditError
from beatedit_hf.music.piece import Piece

Values: TypeAlias = dict[Any, Any]  # by component

DENSITIES = {"Fewer": 0.6, "Usual": None, "More": 1.6}
USUAL_DENSITY = "Usual"


class TaskTab:
    """Adds the tab for `task` to the page being built, and runs `pipeline` for its events."""

    def __init__(self, task: Task, pipeline: Any) -> None:
        self.task, self.pipeline = task, pipeline
        with gr.Tab(task.title, elem_id=task.route):
            self.song, self.shown = gr.State(None), gr.State(None)
            self._lay_out_sources()
            self._lay_out_options()
            self.review = gr.HTML(
                WELCOME,
                html_template="",
                js_on_load=assets.script(),
                server_functions=[download],
                megabytes=MAX_MEGABYTES,
            )
        self._connect()

    def _lay_out_sources(self) -> None:
        gr.Markdown(self.task.summary)
        with gr.Row(elem_classes="sources"):
            self.upload = gr.UploadButton("Upload your own file", variant="primary", min_width=260)
            self.examples = {
                file: gr.Button(f"Try {label}", min_width=140, elem_classes="example")
                for label, file in self.task.examples.items()
            }

    def _lay_out_options(self) -> None:
        with gr.Row(visible=False, elem_classes="options") as self.options:
            with gr.Column(scale=3), gr.Accordion("Tracks and bars", open=False):
                with gr.Row():
                    self.melody = gr.CheckboxGroup(label="Melody", min_width=240, elem_classes="melody-tracks")
                    self.accompaniment = gr.CheckboxGroup(
                        label="Accompaniment", min_width=240, elem_classes="accompaniment-tracks"
                    )
                self.hands = gr.Markdown(
                    "A track that is ticked twice was split into a right and a left hand.", elem_classes="small-print"
                )
                with gr.Row():
                    self.first_bar = gr.Textbox(label="From bar", max_length=9, min_width=90, elem_classes="first-bar")
                    self.last_bar = gr.Textbox(label="To bar", max_length=9, min_width=90, elem_classes="last-bar")
                self.density = gr.Radio(list(DENSITIES), value=USUAL_DENSITY, label="Notes", visible=self.task.varies)
                self.again = gr.Button("Run again", elem_classes="again")
            self.vary = gr.Button("Another variation", visible=self.task.varies, scale=1, elem_classes="vary")

    def _connect(self) -> None:
        choices = {self.melody, self.accompaniment, self.first_bar, self.last_bar, self.density}
        inputs: set[Any] = {self.song, self.shown, *choices}
        settings: dict[str, Any] = {
            "outputs": [*inputs, self.options, self.hands, self.review],
            "show_progress_on": self.review,
            "show_progress": "minimal",
            "api_visibility": "private",
            **ONE_AT_A_TIME,
        }
        self.upload.upload(self._open, self.upload, **settings)
        for file, button in self.examples.items():
            button.click(partial(self._open, str(EXAMPLES / file)), **settings)
        gr.on([self.again.click, self.first_bar.submit, self.last_bar.submit], self._run_again, inputs, **settings)
        self.vary.click(self._vary, inputs, **settings)

    def _open(self, path: str) -> Values:
        song = Song.from_file(path)
        try:
            piece = song.read()
            shown = self._show(propose(self.task, self.pipeline, piece))
        except BeatEditError as error:
            return {self.song: None, self.options: gr.update(visible=False), self.review: problem(str(error))}
        return {self.song: song, **self._fresh_options(piece), **shown}

    def _fresh_options(self, piece: Piece) -> Values:
        parts, voices = [(label, part) for part, label in parts_of(piece).items()], voices_of(piece)
        return {
            self.options: gr.update(visible=True),
            self.melody: gr.update(choices=parts, value=voices.melody),
            self.accompaniment: gr.update(choices=parts, value=voices.accompaniment),
            self.hands: gr.update(visible=bool(set(voices.melody) & set(voices.accompaniment))),
            self.first_bar: gr.update(value="", placeholder=str(piece.grid.first_bar)),
            self.last_bar: gr.update(value="", placeholder=str(piece.grid.bars)),
            self.density: USUAL_DENSITY,
        }

    def _vary(self, values: Values) -> Values:
        return self._run_again(values, unlike=values[self.shown])

    def _run_again(self, values: Values, unlike: Shown | None = None) -> Values:
        if values[self.song] is None:
            return {self.review: problem("The server no longer has your file. Please upload it again.")}
        try:
            piece = values[self.song].read(Voices(values[self.melody], values[self.accompaniment]))
            bars = bar_range(piece, values[self.first_bar], values[self.last_bar])
            request = (self.task, self.pipeline, piece, bars, DENSITIES.get(values[self.density]))
            if unlike is None:
                return self._show(propose(*request))
            return self._show(vary(*request, unlike), unlike.variation + 1)
        except BeatEditError as error:
            return {self.review: problem(str(error))}

    def _show(self, proposal: Proposal, variation: int = 0) -> Values:
        return {self.review: review(proposal), self.shown: Shown(variation, proposal.fingerprint())}
