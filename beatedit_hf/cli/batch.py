"""Run one pipeline over many files, on all cores, and go on past those that fail."""

import multiprocessing
import os
import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import torch

from beatedit_hf.cli.destinations import Destination
from beatedit_hf.cli.output import edited_output, require_convertible
from beatedit_hf.cli.terminal import counted, print_err, print_out
from beatedit_hf.music.display.describe import describe
from beatedit_hf.music.display.engraving import can_engrave, engrave_edits
from beatedit_hf.music.display.plot import plot_format, save_plot
from beatedit_hf.music.edits.edit_list import dump_edit_list
from beatedit_hf.music.edits.format import Edit
from beatedit_hf.music.edits.score_patching import is_about_writing
from beatedit_hf.music.errors import BeatEditError
from beatedit_hf.music.files.read_write import write_atomically
from beatedit_hf.music.piece import Piece
from beatedit_hf.pipelines.base import BeatEditPipeline, Result
from beatedit_hf.pipelines.options import reading_options

_MOST_WORKERS = 8
_WORTH_A_LOOK = 0.1  # the least score of a suggestion that is printed


@dataclass
class Report:
    """What to print about one file. A worker sends this back, so that the output keeps the order of the inputs."""

    lines: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    edits: int = 0
    error: str | None = None


@dataclass(frozen=True)
class Batch:
    """A pipeline, the `options` of each call, and how many `variations` to make of a file; None for one result."""

    pipe: BeatEditPipeline
    options: dict[str, Any]
    variations: int | None
    mark: bool = False  # colour the edited notes of a score

    def run(self, plan: Sequence[Destination]) -> int:
        """Edit every file, print what was done in the order given, and return the exit status."""
        edits = failures = 0
        for number, (destination, report) in enumerate(zip(plan, self._reports(plan), strict=True), 1):
            if len(plan) > 1:
                print_err(f"[{number}/{len(plan)}] {destination.source}")
            for warning in dict.fromkeys(report.warnings):
                print_err(f"Warning: {warning}")
            for line in report.lines:
                print_out(line)
            if report.error:
                print_err(report.error)
            edits, failures = edits + report.edits, failures + bool(report.error)
        if len(plan) > 1:
            print_out(
                f"{len(plan) - failures} of {len(plan)} files done, with {counted(edits, 'edit')}; {failures} failed."
            )
        return int(failures > 0)

    def edit_file(self, destination: Destination) -> Report:
        """Edit one file and write its results. Bad input ends up in the report's `error`, and raises nothing."""
        report = Report()
        try:
            piece = self.pipe.read(destination.source, **reading_options(self.options))
            require_convertible(destination, piece.data, piece.musicxml is not None)
            if self.variations is None:
                self._write(piece, self.pipe(piece, **self.options), destination, report)
            else:
                for number, result in enumerate(self.pipe.variations(piece, self.variations, **self.options), 1):
                    self._write(piece, result, destination.variation(number), report)
        except BeatEditError as error:
            report.error = str(error)
        return report

    def _write(self, piece: Piece, result: Result, destination: Destination, report: Report) -> None:
        """The music comes last, so that it stays as it was if anything else fails."""
        edits = result["edits"]
        if destination.plot:
            self._plot(destination.plot, piece, result, report)
        if destination.json:
            write_atomically(
                destination.json, dump_edit_list(piece.data, edits, result["warnings"], result["suggestions"]).encode()
            )
        if destination.output:
            edited = edited_output(destination, piece, edits, self.mark, result["suggestions"])
            write_atomically(destination.output, edited.data)
        fate = f"written to {destination.output}" if destination.output else "not written (dry run)"
        is_marked = bool(piece.musicxml) and (self.mark or str(destination.plot).lower().endswith(".svg"))
        report.lines += [
            *(describe(piece, edit) + f" [{number}]" * is_marked for number, edit in enumerate(edits, 1)),
            *self._suggestion_lines(piece, result["suggestions"], destination),
            f"{piece.name}: {counted(len(edits), 'edit')}, {fate}",
        ]
        is_midi = destination.format == "midi"  # which has a place for every edit
        report.warnings += [each for each in result["warnings"] if not (is_midi and is_about_writing(each))]
        report.edits += len(edits)

    def _suggestion_lines(self, piece: Piece, suggestions: list[Edit], destination: Destination) -> list[str]:
        """Unless a number was asked for, faint ones are not shown: a correct piece must not look full of errors."""
        shown = [edit for edit in suggestions if "suggestions" in self.options or edit["score"] >= _WORTH_A_LOOK]
        if not shown:
            return []
        how = "make one with" if destination.json else "to make one, save them with --json and use"
        lines = [f"{number:3}. {describe(piece, edit)}" for number, edit in enumerate(shown, 1)]
        return [f"Suggestions, not made ({how} `beatedit apply --accept N`):", *lines]

    def _plot(self, path: Path, piece: Piece, result: Result, report: Report) -> None:
        if piece.musicxml and plot_format(path) == "svg":
            if can_engrave():
                write_atomically(path, engrave_edits(piece, result["edits"], result["suggestions"]))
                return
            report.warnings.append(f"{path} is a piano roll, because engraving needs Verovio: pip install verovio.")
        bars = self.options.get("bars")
        save_plot(
            path, piece.through_bar(bars[1]) if bars and "chords" in self.options else piece, result["edits"], bars
        )

    def _reports(self, plan: Sequence[Destination]) -> Iterator[Report]:
        """Forked workers share the loaded model. Only Linux can fork safely; elsewhere torch's threads do the work."""
        can_fork = sys.platform == "linux" and self.pipe.device.type == "cpu"
        workers = min(len(plan), len(os.sched_getaffinity(0)), _MOST_WORKERS) if can_fork else 1
        if workers == 1:
            yield from map(self.edit_file, plan)
            return
        pool = ProcessPoolExecutor(workers, multiprocessing.get_context("fork"), _start_worker, (self,))
        try:
            yield from pool.map(_edit_in_worker, plan)
        finally:
            pool.shutdown(cancel_futures=True)


_worker_batch: Batch


def _start_worker(batch: Batch) -> None:
    global _worker_batch
    _worker_batch = batch
    torch.set_num_threads(1)


def _edit_in_worker(destination: Destination) -> Report:
    return _worker_batch.edit_file(destination)
