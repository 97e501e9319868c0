"""Train and score what some tables need in several processes, since one small model cannot keep a GPU busy."""

import ctypes
import logging
import multiprocessing
import sys
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from dataclasses import replace

import torch

from beatedit_hf.music.roll import Roll
from beatedit_hf.training.loop.allocator import keep_freed_memory
from experiments.models import Models
from experiments.study import Run, Study
from experiments.systems import UNTRAINED
from experiments.tables import TABLES

_WITHOUT_SCORES = ("perplexity", "efficiency", "budget")
_WORKERS = 3  # that draw examples for each model that trains
_SLEEP_WHILE_WAITING = 4  # CU_CTX_SCHED_BLOCKING_SYNC
_studies: list[Study] = []  # the one of a process in the pool, which keeps its passages from run to run
_logger = logging.getLogger(__name__)


class _Plan(Study):
    """Notes down the runs that a table asks for, and makes none."""

    def __init__(self, study: Study) -> None:
        super().__init__(replace(study.models, scale=replace(study.scale, samples=1)), study.split)
        self.runs: list[Run] = []

    def results(self, run: Run) -> list[Roll]:
        self.runs += [] if run.system in UNTRAINED else [run]
        return [trial.draft for trial in self.drafts(run.task, run.passage).trials]


def run_side_by_side(study: Study, tables: Sequence[str], jobs: int) -> None:
    """Make the results that the `tables` will read, `jobs` at a time. The GPU trains, and a core each scores."""
    plan, models = _Plan(study), replace(study.models, workers=_WORKERS, score_on_cpu=True)
    for name in (name for name in tables if name not in _WITHOUT_SCORES):
        list(TABLES[name](plan))
    # A system's first run trains it, so those go first. A run whose model is being trained waits for it.
    turns = {run: [other[:2] for other in plan.runs[:i]].count(run[:2]) for i, run in enumerate(plan.runs)}
    runs = sorted(turns, key=lambda run: turns[run] > 0 and (run.system, run.task) != ("IterEdit", "completion"))
    models.read_pieces()
    spawn = multiprocessing.get_context("spawn")  # CUDA does not outlive a fork
    with ProcessPoolExecutor(jobs, spawn, _start_process, (models, study.split)) as pool:
        waiting = {pool.submit(_make, run): run for run in runs}
        try:
            for done, job in enumerate(as_completed(waiting), 1):
                job.result()
                _logger.info("Scored %s of %s: %s.", done, len(runs), " ".join(waiting[job][:3]))
        finally:
            pool.shutdown(cancel_futures=True)


def _start_process(models: Models, split: str) -> None:
    _studies.append(Study(models, split))
    multiprocessing.set_start_method(None, force=True)  # the platform's own, with which workers start faster
    torch.set_num_threads(1)
    keep_freed_memory()
    if sys.platform == "linux" and torch.cuda.is_available():
        # By default a process spins while it waits for its turn on the GPU, and takes a core from the others.
        ctypes.CDLL("libcuda.so.1").cuDevicePrimaryCtxSetFlags_v2(0, _SLEEP_WHILE_WAITING)


def _make(run: Run) -> None:
    _studies[0].results(run)
