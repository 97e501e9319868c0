"""Keep the module paths and names of version 0.1.0 working, for imports and for pickles.

When you move or rename something that has been released, add a row to `ALIASES`.
"""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import CodeType, ModuleType
from typing import Any

# Old to new: "module" for a whole module, and "module:name" for a name that changed or went elsewhere.
# A leading dot stands for this package.
ALIASES = {
    ".cli.terminal:complain": ".cli.terminal:print_err",
    ".cli.terminal:say": ".cli.terminal:print_out",
    ".demo.downloads:LONGEST_STEM": ".demo.parcels:LONGEST_STEM",
    ".demo.downloads:MAX_PARCEL": ".demo.parcels:MAX_PARCEL",
    ".demo.downloads:Parcel": ".demo.parcels:Parcel",
    ".demo.downloads:output_stem": ".demo.parcels:output_stem",
    ".demo.downloads:parcel": ".demo.parcels:parcel",
    ".demo.review:DOWNLOADS": ".demo.page:DOWNLOADS",
    ".demo.review:WELCOME": ".demo.page:WELCOME",
    ".demo.review:problem": ".demo.page:problem",
    ".demo.server:HEADING": ".demo.page:HEADING",
    ".demo.tab:DENSITIES": ".demo.options:DENSITIES",
    ".demo.tab:USUAL_DENSITY": ".demo.options:USUAL_DENSITY",
    ".demo.tab:Values": ".demo.options:Values",
    ".evaluation.comparison": ".evaluation.reports.comparison",
    ".evaluation.editors": ".evaluation.protocols.paper_editors",
    ".evaluation.embedding": ".evaluation.protocols.embedding",
    ".evaluation.file_baselines": ".evaluation.protocols.file_baselines",
    ".evaluation.file_drafts": ".evaluation.protocols.file_drafts",
    ".evaluation.file_protocol": ".evaluation.protocols.file",
    ".evaluation.gap_protocol": ".evaluation.protocols.gaps",
    ".evaluation.metric_module": ".evaluation.metrics.metric_module",
    ".evaluation.metrics.edits": ".evaluation.metrics.note_sets",
    ".evaluation.paper_protocol": ".evaluation.protocols.paper",
    ".evaluation.report": ".evaluation.reports.report",
    ".evaluation.report_files": ".evaluation.reports.report_files",
    ".evaluation.samples": ".evaluation.protocols.samples",
    ".evaluation.score_curves": ".evaluation.protocols.score_curves",
    ".evaluation.statistics": ".evaluation.metrics.statistics",
    ".evaluation.summaries": ".evaluation.protocols.summaries",
    ".evaluation.tables": ".evaluation.reports.tables",
    ".evaluation.trials": ".evaluation.protocols.paper_drafts",
    ".modeling.blocks:rotary_angles": ".modeling.grid_inputs:rotary_angles",
    ".modeling.candidates": ".modeling.echo_candidates",
    ".modeling.drafts:Encoder": ".modeling.encoder:Encoder",
    ".modeling.drafts:Reading": ".modeling.encoder:EncodedDrafts",
    ".modeling.drafts:States": ".modeling.encoder:States",
    ".modeling.drafts:as_array": ".modeling.tensors:as_array",
    ".modeling.drafts:rows": ".modeling.tensors:rows",
    ".modeling.drafts:sums": ".modeling.tensors:sums",
    ".modeling.echo_attention:Advice": ".modeling.echo_attention:EchoVotes",
    ".modeling.features:WITNESSES": ".modeling.features:REFERENCE_BEATS",
    ".modeling.grid_encoder:Facts": ".modeling.grid_encoder:SummedEmbedding",
    ".music.accents": ".music.timing.accents",
    ".music.accents:hear_chords": ".music.timing.accents:find_chords",
    ".music.bar_numbers": ".music.timing.bar_numbers",
    ".music.beat_tracking": ".music.timing.beat_tracking",
    ".music.casting": ".music.edits.choose_track",
    ".music.casting:misfit": ".music.edits.choose_track:part_cost",
    ".music.chunks": ".music.midi.chunks",
    ".music.chunks:Layout": ".music.midi.chunks:FileLayout",
    ".music.clock": ".music.midi.clock",
    ".music.describe": ".music.display.describe",
    ".music.describe:LINE_AND_DIRECTION_MARKS": ".music.files.text:LINE_AND_DIRECTION_MARKS",
    ".music.describe:printable": ".music.files.text:printable",
    ".music.drawing": ".music.display.piano_roll",
    ".music.drawing:Mark": ".music.display.piano_roll:DrawnNote",
    ".music.edit_list": ".music.edits.edit_list",
    ".music.edits": ".music.edits.format",
    ".music.events": ".music.midi.events",
    ".music.feel": ".music.edits.humanize",
    ".music.feel:Feel": ".music.edits.humanize:Humanized",
    ".music.feel:imitate": ".music.edits.humanize:humanize",
    ".music.feel:window": ".music.edits.humanize:nearby_rows",
    ".music.files": ".music.files.read_write",
    ".music.free_timing": ".music.timing.free_timing",
    ".music.grid": ".music.timing.grid",
    ".music.hands": ".music.voices.hands",
    ".music.lanes": ".music.edits.note_lookup",
    ".music.lanes:Lanes": ".music.edits.note_lookup:NoteLookup",
    ".music.lanes:landing": ".music.edits.note_lookup:resulting_note",
    ".music.meter": ".music.timing.meter",
    ".music.names": ".music.midi.track_names",
    ".music.notation.abc:PATIENCE": ".music.notation.abc:TIMEOUT_SECONDS",
    ".music.notation.rendering": ".music.notation.to_midi",
    ".music.notes": ".music.midi.notes",
    ".music.output": ".music.files.read_write",
    ".music.patching": ".music.edits.patching",
    ".music.percussion": ".music.midi.drums",
    ".music.picture": ".music.display.plot",
    ".music.placement": ".music.edits.placement",
    ".music.playable": ".music.midi.drums",
    ".music.pulse": ".music.timing.pulse",
    ".music.sources:MIDI_SUFFIXES": ".music.files.folders:MIDI_SUFFIXES",
    ".music.sources:NOTATION_SUFFIXES": ".music.files.folders:NOTATION_SUFFIXES",
    ".music.sources:SUFFIXES": ".music.files.folders:SUFFIXES",
    ".music.sources:find_music_files": ".music.files.folders:find_music_files",
    ".music.spelling": ".music.midi.keys",
    ".music.splicing": ".music.midi.splicing",
    ".music.text_files": ".music.files.text",
    ".music.voices": ".music.voices.assignment",
    ".music.voices:Voicing": ".music.voices.assignment:VoiceAssignment",
    ".pipelines.selection:Findings": ".pipelines.selection:ScoredDifferences",
    ".training.calibration": ".training.calibration.score_weights",
    ".training.calibration:CLEAN_SHARE": ".training.calibration.drafts:CLEAN_SHARE",
    ".training.calibration:SLIP_RATES": ".training.calibration.drafts:SLIP_RATES",
    ".training.collators": ".training.drafts.collators",
    ".training.corruptions": ".training.drafts.corruptions",
    ".training.corruptions:Marks": ".training.drafts.corruptions:SlotNotes",
    ".training.credits": ".training.hub.credits",
    ".training.curves": ".training.hub.curves",
    ".training.dataset": ".training.drafts.dataset",
    ".training.devices": ".training.loop.devices",
    ".training.examples": ".training.drafts.examples",
    ".training.folders": ".training.data.folders",
    ".training.lineage": ".training.hub.lineage",
    ".training.metrics": ".training.loop.metrics",
    ".training.model_card": ".training.hub.model_card",
    ".training.optimizer": ".training.loop.optimizer",
    ".training.pairs": ".training.drafts.pairs",
    ".training.passages": ".training.drafts.augment",
    ".training.passages:varied": ".training.drafts.augment:augmented",
    ".training.pieces": ".training.data.pieces",
    ".training.progress": ".training.loop.callbacks",
    ".training.progress:Patience": ".training.loop.callbacks:EarlyStopping",
    ".training.publishing": ".training.hub.publishing",
    ".training.recipes": ".training.loop.recipes",
    ".training.record": ".training.hub.record",
    ".training.regression": ".training.calibration.regression",
    ".training.rows": ".training.data.rows",
    ".training.run": ".training.loop.run",
    ".training.schedule": ".training.loop.schedule",
    ".training.schedule:FrozenStart": ".training.loop.schedule:FreezeBackbone",
    ".training.slips": ".training.drafts.slips",
    ".training.start": ".training.loop.initial_model",
    ".training.start:carried_over": ".training.loop.initial_model:from_checkpoint",
    ".training.tables": ".training.data.saved_datasets",
    ".training.touch": ".training.calibration.touch_weights",
    ".training.touch:BRUSHED": ".training.drafts.finger_slips:BRUSHED",
    ".training.touch:GRAZED": ".training.drafts.finger_slips:GRAZED",
    ".training.touch:KINDS": ".training.drafts.finger_slips:KINDS",
    ".training.touch:KIND_SHARES": ".training.drafts.finger_slips:KIND_SHARES",
    ".training.touch:MISSED": ".training.drafts.finger_slips:MISSED",
    ".training.touch:SLIP_RATE": ".training.drafts.finger_slips:SLIP_RATE",
    ".training.touch:plant_slips": ".training.drafts.finger_slips:plant_slips",
    ".training.trainer": ".training.loop.trainer",
    ".training.workspace": ".training.loop.output_dir",
    ".training.workspace:SealCheckpoints": ".training.loop.output_dir:MarkWholeCheckpoints",
    ".training.workspace:Workspace": ".training.loop.output_dir:OutputDir",
    "beatedit_demo": ".demo",
    "beatedit_demo.api": ".demo.api",
    "beatedit_demo.assets": ".demo.assets",
    "beatedit_demo.downloads": ".demo.downloads",
    "beatedit_demo.proposals": ".demo.proposals",
    "beatedit_demo.review": ".demo.review",
    "beatedit_demo.roll": ".demo.svg_roll",
    "beatedit_demo.scratch": ".demo.temp_files",
    "beatedit_demo.server": ".demo.server",
    "beatedit_demo.songs": ".demo.songs",
    "beatedit_demo.sound": ".demo.playback",
    "beatedit_demo.tab": ".demo.tab",
    "beatedit_demo.tasks": ".demo.tasks",
}


def _absolute(path: str) -> str:
    return f"{__package__}{path}" if path.startswith(".") else path


_NEW = {_absolute(old): _absolute(new) for old, new in ALIASES.items()}
_MODULES = {old.partition(":")[0] for old in _NEW}
_PACKAGES = {module.rpartition(".")[0] for module in _MODULES}
_PATCHED: dict[tuple[ModuleType, str], Any] = {}  # what a name held before it was set through its old path


class _ForwardingModule(ModuleType):
    """Looks up the names that it lacks in `ALIASES`. Setting one, as a test's patch does, sets it in its new home."""

    def _new_home(self, name: str) -> tuple[ModuleType, str] | None:
        if renamed := _NEW.get(f"{self.__name__}:{name}"):
            module, _, name = renamed.partition(":")
            return import_module(module), name
        if self.__name__ in _NEW and not name.startswith("__") and not hasattr(self, "__path__"):
            return import_module(_NEW[self.__name__]), name
        return None

    def __getattr__(self, name: str) -> Any:
        if name == "__all__" and self.__name__ in _MODULES:
            return [name for name in dir(self) if not name.startswith("_")]
        if home := self._new_home(name):
            return getattr(*home)
        if not name.startswith("__") and hasattr(self, "__path__"):
            if f"{self.__name__}.{name}" in _MODULES or PathFinder.find_spec(name, self.__path__):
                return import_module(f"{self.__name__}.{name}")
            if self.__name__ in _NEW:  # a module that became a package
                return getattr(import_module(_NEW[self.__name__]), name)
        raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")

    def __setattr__(self, name: str, value: Any) -> None:
        if home := self._new_home(name):
            _PATCHED.setdefault(home, getattr(*home))
            setattr(*home, value)
        else:
            super().__setattr__(name, value)

    def __delattr__(self, name: str) -> None:
        if (home := self._new_home(name)) and home in _PATCHED:  # this is how a patch is undone
            setattr(*home, _PATCHED.pop(home))
        else:
            super().__delattr__(name)

    def __dir__(self) -> list[str]:
        moved = dir(import_module(_NEW[self.__name__])) if self.__name__ in _NEW else []
        renamed = [old.partition(":")[2] for old in _NEW if old.startswith(f"{self.__name__}:")]
        return sorted({*super().__dir__(), *moved, *renamed})


class _ForwardingLoader(SourceFileLoader):
    """Loads a module from its file, or as an empty one if the file is gone, and gives it its old names."""

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return _ForwardingModule(spec.name)

    def get_code(self, fullname: str) -> CodeType | None:
        return super().get_code(fullname) if self.path else compile("", fullname, "exec")


class _AliasFinder:
    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        # `python -m` asks for the `__main__` of a module that became a package.
        if name.removesuffix(".__main__") not in _MODULES and name not in _PACKAGES:
            return None
        spec = PathFinder.find_spec(name, path)
        if spec is None or spec.origin is None:  # without an origin, it is a folder left over from an older checkout
            return ModuleSpec(name, _ForwardingLoader(name, ""), is_package=name in _PACKAGES)
        spec.loader = _ForwardingLoader(name, spec.origin)
        return spec


sys.meta_path.insert(0, _AliasFinder())
