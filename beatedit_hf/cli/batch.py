"""Run one editor over many files, on all cores, and go on past those that fail.

Workers only compute. The command's own process writes each result and reports it, so none is written unreported.
"""

import os
import sys
from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from beatedit_hf.cli.destinations import Destination
from beatedit_hf.cli.output import edited_output, is_unchanged, place_for_list, require_convertible, summary
from beatedit_hf.cli.signals import Stopped, stoppable, uninterrupted
from beatedit_hf.cli.terminal import counted, print_err, print_out
from beatedit_hf.cli.workers import Death, in_workers
from beatedit_hf.editor.base import Editor, Result
from beatedit_hf.editor.options import reading_options
from beatedit_hf.music.display.answer import dump_answer
from beatedit_hf.music.display.describe import describe
from beatedit_hf.music.display.engraving import can_engrave, engrave_edits
from beatedit_hf.music.display.lesson import engrave_lesson, lesson_notes
from beatedit_hf.music.display.plot import plot_bytes, plot_format
from beatedit_hf.music.edits.edit_list import dump_edit_list
from beatedit_hf.music.edits.format import Edit
from beatedit_hf.music.edits.score_patching import is_about_writing
from beatedit_hf.music.errors import BeatEditError
from beatedit_hf.music.files.read_write import write_atomically
from beatedit_hf.music.notation.json_score import is_json_score
from beatedit_hf.music.piece import Piece

_MOST_WORKERS = 8
_WORTH_A_LOOK = 0.1  # the least score of a suggestion that is printed


@dataclass
class Outcome:
    """What to write for one result, in order, and what to print then."""

    files: dict[Path, bytes] = field(default_factory=dict)
    lines: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    edits: int = 0


Report = list[Outcome] | str  # on one input: its results, or a sentence on why it has none


@dataclass(frozen=True)
class Batch:
    """An editor, the `options` of each call, and how many `variations` to make of a file; None for one result."""

    editor: Editor
    options: dict[str, Any]
    variations: int | None
    mark: bool = False  # the edited notes of a score

    def run(self, plan: Sequence[Destination]) -> int:
        """Edit every file, write and print the results in the order given, and return the exit status."""
        done: list[int | None] = []  # the edits of each input, or None if it failed
        status = 0
        try:
            with stoppable(), closing(self._reports(plan)) as reports:
                for destination, report in zip(plan, reports, strict=True):
                    with uninterrupted():
                        if len(plan) > 1:
                            print_err(f"[{len(done) + 1}/{len(plan)}] {destination.name}")
                        done.append(_deliver(report))
        except Stopped as stop:
            status = stop.status
        edits, failures = sum(filter(None, done)), done.count(None)
        if len(plan) > 1:
            left = f" Stopped; the other {len(plan) - len(done)} are untouched." if len(done) < len(plan) else ""
            kind = "files" if all(each.tune is None for each in plan) else "pieces"
            tally = f"{len(done) - failures} of {len(plan)} {kind} done, with {counted(edits, 'edit')}"
            print_out(f"{tally}; {failures} failed.{left}")
        return status or int(failures > 0)

    def edit_file(self, destination: Destination) -> Report:
        """Edit one file, and write nothing. Bad input gives a sentence, and raises nothing."""
        try:
            piece = self.editor.read(destination.source, tune=destination.tune, **reading_options(self.options))
            require_convertible(destination, piece.data, piece.musicxml is not None)
            if self.variations is None:
                return [self._outcome(piece, self.editor(piece, **self.options), destination)]
            results = enumerate(self.editor.variations(piece, self.variations, **self.options), 1)
            return [self._outcome(piece, result, destination.variation(number)) for number, result in results]
        except BeatEditError as error:
            return str(error)

    def _outcome(self, piece: Piece, result: Result, destination: Destination) -> Outcome:
        """The music comes last, so that it stays as it was if anything else cannot be written."""
        edits, suggestions = result["edits"], result["suggestions"]
        edited = edited_output(destination, piece, edits, self.mark, suggestions) if destination.output else None
        outcome = Outcome(warnings=result["warnings"], edits=len(edits) - (edited.left_out if edited else 0))
        if edited:  # the result's warnings are those for the input's own format
            outcome.warnings = [each for each in outcome.warnings if not is_about_writing(each)] + edited.warnings
        if destination.plot:
            outcome.files[destination.plot] = self._plot(destination.plot, piece, result, outcome)
        if destination.json:
            dump = dump_answer if is_json_score(piece.content) else dump_edit_list
            text = dump(piece, edits, outcome.warnings, suggestions)
            path = place_for_list(destination.json, piece) if destination.overwrites else destination.json
            is_wanted = path == destination.json or bool(edits or suggestions)
            if is_wanted:
                outcome.files[path] = text.encode()
            if path != destination.json:
                instead = f", so this run's list is {path}" * is_wanted
                outcome.warnings.append(f"{destination.json} records an earlier run's edits and is kept{instead}.")
        if edited and destination.output and not is_unchanged(destination, piece.content, edited):
            outcome.files[destination.output] = edited.data
        is_marked = bool(piece.musicxml) and (self.mark or str(destination.plot).lower().endswith(".svg"))
        # Unless a number was asked for, faint ones are not shown: a correct piece must not look full of errors.
        shown = [edit for edit in suggestions if "suggestions" in self.options or edit["score"] >= _WORTH_A_LOOK]
        is_written = destination.output in outcome.files
        outcome.lines = [
            *(describe(piece, edit) + f" [{number}]" * is_marked for number, edit in enumerate(edits, 1)),
            *self._suggestion_lines(piece, shown, destination),
            *([f"Chords: {result['chords']}"] if result.get("chords") and "chords" not in self.options else ()),
            *(lesson_notes(result) if "passages" in result else ()),
            summary(destination, len(edits), len(edits) - outcome.edits, is_written=is_written, doubts=len(shown)),
        ]
        return outcome

    def _suggestion_lines(self, piece: Piece, shown: list[Edit], destination: Destination) -> list[str]:
        if not shown:
            return []
        how = "make one with" if destination.json else "to make one, save them with --json and use"
        lines = [f"{number:3}. {describe(piece, edit)}" for number, edit in enumerate(shown, 1)]
        return [f"Suggestions, not made ({how} `beatedit apply --accept N`):", *lines]

    def _plot(self, path: Path, piece: Piece, result: Result, outcome: Outcome) -> bytes:
        reference = self.options.get("reference")
        score = piece if piece.musicxml or not reference else reference
        if score.musicxml and plot_format(path) == "svg":
            if can_engrave() and score is not piece:
                return engrave_lesson(score, piece, result)
            if can_engrave():
                return engrave_edits(piece, result["edits"], result["suggestions"])
            outcome.warnings.append(f"{path} is a piano roll, because engraving needs Verovio: pip install verovio.")
        bars = self.options.get("bars")
        shown = piece.through_bar(bars[1]) if bars and "chords" in self.options else piece
        return plot_bytes(plot_format(path), shown, result["edits"], bars)

    def _reports(self, plan: Sequence[Destination]) -> Generator[Report, None, None]:
        """Forked workers share the loaded model. Only Linux can fork safely; elsewhere threads do the work."""
        if len(plan) == 1:
            yield self.edit_file(plan[0])
        elif sys.platform != "linux" or str(self.editor.network.device) != "cpu":
            yield from map(self._edit_among_others, plan)
        else:
            count = min(len(plan), len(os.sched_getaffinity(0)), _MOST_WORKERS)
            with closing(in_workers(self._edit_in_worker, plan, count)) as reports:
                for destination, report in zip(plan, reports, strict=True):
                    if isinstance(report, Death):
                        report = f"{destination.name} was not edited, because its process died ({report.cause})."
                    yield report

    def _edit_in_worker(self, destination: Destination) -> Report:
        self.editor.network.use_threads(1)
        return self._edit_among_others(destination)

    def _edit_among_others(self, destination: Destination) -> Report:
        """A fault of our own costs one file too. Run alone, that file gives the traceback."""
        try:
            return self.edit_file(destination)
        except Exception as error:
            return f"{destination.name} was not edited, because BeatEdit failed on it with {repr(error)[:200]}."


def _deliver(report: Report) -> int | None:
    """Write and print the results for one input. Return the number of its edits, or None if it failed."""
    if isinstance(report, str):
        print_err(report)
        return None
    for warning in dict.fromkeys(warning for outcome in report for warning in outcome.warnings):
        print_err(f"Warning: {warning}")
    for outcome in report:
        try:
            for path, data in outcome.files.items():
                write_atomically(path, data)
        except BeatEditError as error:
            print_err(str(error))
            return None
        for line in outcome.lines:
            print_out(line)
    return sum(outcome.edits for outcome in report)
