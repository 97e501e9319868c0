"""Score a pipeline's model on some pieces, under any of the protocols."""

from collections.abc import Collection, Sequence
from typing import TypeVar

from beatedit_hf.evaluation.protocols import USUAL_PROTOCOLS, paper_editors, require_protocols
from beatedit_hf.evaluation.protocols.clips import cut_clips
from beatedit_hf.evaluation.protocols.file import run_file_protocol
from beatedit_hf.evaluation.protocols.file_baselines import FILE_BASELINES, FileEditor
from beatedit_hf.evaluation.protocols.file_drafts import make_file_drafts
from beatedit_hf.evaluation.protocols.gaps import SEGMENTS, run_eight_bars, run_gap_widths, with_true_chords
from beatedit_hf.evaluation.protocols.lead_sheets import run_lead_sheets
from beatedit_hf.evaluation.protocols.paper import run_paper_protocol
from beatedit_hf.evaluation.protocols.paper_drafts import make_trials
from beatedit_hf.evaluation.protocols.samples import Sample
from beatedit_hf.evaluation.protocols.score_curves import run_score_curves
from beatedit_hf.evaluation.protocols.summaries import MODEL, Json
from beatedit_hf.music.errors import OptionError
from beatedit_hf.pipelines import BeatEditPipeline

HEADLINE = ("beat_exact_match", "note_f1", "clean_beats_changed")

Draft = TypeVar("Draft")


def evaluate(
    pipe: BeatEditPipeline,
    samples: Sequence[Sample],
    protocols: Collection[str] = USUAL_PROTOCOLS,
    *,
    cmlm: bool = False,
    fmd: bool = False,
    segments: int = SEGMENTS,
) -> Json:
    """Score a pipeline and the baselines, and return a JSON-ready report with a section for each protocol.

    Args:
        pipe: the pipeline of the task to score.
        samples: the pieces, from `draw_samples`.
        protocols: those of "paper", "file", "clips", "scores", "eight-bars", "gap-widths" and "lead-sheets" to run.
            Each must suit the task.
        cmlm: whether the paper protocol also runs BERT-CMLM. That has no notes to hide in a gap, so not in completion.
        fmd: whether it also measures the Fréchet Music Distance.
        segments: the most stretches that "eight-bars" and "gap-widths" score.
    """
    task, model = pipe.edit_task, paper_editors.model_editor(pipe.model, pipe.mechanism)
    require_protocols(task, protocols)
    report: Json = {"task": task, "scheme": pipe.model.config.scheme, "mechanism": pipe.mechanism}

    if "paper" in protocols:
        systems = {MODEL: model, "no_edit": paper_editors.no_edit, "copy_ctx": paper_editors.copy_context}
        if cmlm and task != "completion":
            systems["bert_cmlm"] = paper_editors.masked_editor(pipe.model)
        paper = run_paper_protocol(_some(make_trials(samples, task), task), systems, fmd)
        report |= {name: paper["systems"][MODEL]["all"].get(name, {}).get("mean") for name in HEADLINE}
        report["paper"] = paper
    drafts = make_file_drafts(samples, task) if {"file", "scores"} & set(protocols) else []
    editors: dict[str, FileEditor] = {MODEL: pipe, **FILE_BASELINES[task]}
    if "file" in protocols and (drafts or "paper" not in protocols):
        report["file"] = run_file_protocol(_some(drafts, task), task, editors)
    if "clips" in protocols:
        report["clips"] = run_file_protocol(make_file_drafts(cut_clips(samples), task), task, editors)
    if "scores" in protocols:
        report["scores"] = run_score_curves(_some(drafts, task), pipe)
    if "eight-bars" in protocols:
        systems = {MODEL: model, "copy_ctx": paper_editors.copy_context}
        if pipe.model.config.chord_inputs:
            systems["model_with_chords"] = lambda trial: model(with_true_chords(trial))
        report["eight-bars"] = run_eight_bars(samples, systems, segments)
    if "gap-widths" in protocols:
        report["gap-widths"] = run_gap_widths(samples, model, segments)
    if "lead-sheets" in protocols:
        report["lead-sheets"] = run_lead_sheets(samples, {MODEL: model})
    return report


def _some(drafts: list[Draft], task: str) -> list[Draft]:
    if not drafts:
        raise OptionError(f"None of the pieces has enough of an accompaniment to score {task} on.")
    return drafts
