"""Fix wrong notes."""

from dataclasses import replace

from beatedit_hf.editor.base import Editor, Job, Result
from beatedit_hf.editor.differences import Differences, notes_in
from beatedit_hf.editor.options import Options
from beatedit_hf.editor.reference.comparison import compare, read_reference
from beatedit_hf.editor.reference.passages import locate, remarks, report
from beatedit_hf.editor.scoring.calibrator import SCAN, Calibrator
from beatedit_hf.editor.scoring.candidates import SLIP, Candidates
from beatedit_hf.editor.scoring.references import REFERENCE, reference_candidates
from beatedit_hf.editor.scoring.repairs import repair_candidates
from beatedit_hf.editor.scoring.slips import with_touch
from beatedit_hf.editor.scoring.transcriptions import transcription_candidates
from beatedit_hf.editor.source_detection import ASSUMPTIONS, detect_source, mends_like_a_scan
from beatedit_hf.modeling.decoding import Revision
from beatedit_hf.modeling.decoding.takes import judge_take
from beatedit_hf.music.piece import FOUND_BEATS, Piece
from beatedit_hf.music.provenance import AUTO, PLAYED, SCANNED, TRANSCRIBED, WRITTEN
from beatedit_hf.music.roll import VOICES
from beatedit_hf.music.touch import is_live, take_of


class Corrector(Editor):
    """Fixes any pitched note, in the way that suits where the notes came from.

    A note of a score is repaired, and only a note of a chord is ever removed. In a played take, each note's touch is
    weighed as well. A transcription has its split notes joined and its ghosts removed. With a
    reference, the faults are the notes that differ from it.
    """

    task = "correction"
    option_names = ("source", "reference", "threshold", "suggestions")

    def _may_be_careful(self, job: Job) -> bool:
        """Nobody has proof-read a live take, and most of its slips show only in the touch."""
        return not is_live(job.piece)

    def _with_features(self, job: Job) -> Job:
        return job if job.source == TRANSCRIBED else super()._with_features(job)

    def _plan(self, piece: Piece, options: Options) -> Job:
        source, warnings = options.source, []
        if source == AUTO:
            source = detect_source(piece, self.network)
        if source == TRANSCRIBED and not self.config.transcription_size:
            source = PLAYED
            warnings.append(
                f"This model has not learned from transcriptions, so {piece.name} is read as a played take."
            )
        draft = piece.notated_roll if self.config.notation_inputs else piece.roll
        editable = options.chosen_beats(piece)[:, None].repeat(VOICES, axis=1)
        if options.reference is None:
            return Job(piece, options, draft, editable, warnings, source=source)
        comparison = compare(piece, read_reference(options.reference))
        piece = replace(piece, warnings=[it for it in piece.warnings if it != FOUND_BEATS.format(name=piece.name)])
        warnings += remarks(comparison)
        return Job(piece, options, draft, editable, warnings, source=source, comparison=comparison)

    def judge(self, job: Job) -> tuple[Job, Candidates]:
        """A score that looks like a scan is read again as one, and is taken for one if it then still does."""
        candidates = self.examine(job)
        if job.comparison:
            return job, reference_candidates(job.comparison, candidates, job.editable)
        calibrator, is_guessed_score = self.calibrator(job), (job.options.source, job.source) == (AUTO, WRITTEN)
        if is_guessed_score and calibrator.believes(SCAN, candidates):
            scan = replace(job, source=SCANNED)
            if mends_like_a_scan(of_scan := self.examine(scan), self.calibrator(scan)):
                return scan, of_scan
        if SLIP in calibrator.weights and (job.source == PLAYED or is_guessed_score):
            candidates = with_touch(job.piece, candidates, calibrator.weights[SLIP])
        return job, candidates

    def finish(self, job: Job, candidates: Candidates) -> Result:
        result = super().finish(job, candidates)
        if job.comparison:
            locate(job.comparison, result["edits"] + result["suggestions"])
            result |= report(job.comparison)
        elif job.options.reference is not None:  # the piece has too few notes
            result |= {"passages": [], "stops": [], "right_notes": None, "transposition": 0}
        elif job.options.source == AUTO and job.source in ASSUMPTIONS and result["edits"]:
            assumption = ASSUMPTIONS[job.source]
            result["warnings"].append(f"{job.piece.name} was taken for {assumption}; give its source if that is wrong.")
        return result | {"source": job.source}

    def calibrator(self, job: Job) -> Calibrator:
        return Calibrator(self.config.calibration.get(REFERENCE, {})) if job.comparison else super().calibrator(job)

    def examine(self, job: Job) -> Candidates:
        """A transcription is judged by a network of its own, which reads no grid."""
        if job.source != TRANSCRIBED:
            return super().examine(job)
        notes = notes_in(job.piece, job.editable)
        return transcription_candidates(job.piece, notes, judge_take(self.network, take_of(job.piece)).false)

    def _candidates(self, job: Job, revision: Revision, differences: Differences) -> Candidates:
        notes = notes_in(job.piece, job.editable)
        if revision.repairs is None or not len(notes):
            return super()._candidates(job, revision, differences)
        return repair_candidates(job.piece, notes, revision.repairs, differences, is_score=job.source != PLAYED)
