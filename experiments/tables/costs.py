"""The tables of what editing and training cost."""

import time
from collections.abc import Sequence

import torch
from torch import nn
from torch.nn.attention import SDPBackend, sdpa_kernel
from torch.nn.modules.module import register_module_forward_hook
from torch.utils.flop_counter import FlopCounterMode
from transformers import BertModel, LlamaModel

from beatedit_hf.evaluation.protocols.paper_drafts import Trial
from beatedit_hf.evaluation.protocols.paper_editors import Editor
from beatedit_hf.evaluation.reports.tables import table
from beatedit_hf.modeling.paper.bert_encoder import bert_config
from beatedit_hf.tokenization.schemes import SCHEMES
from experiments.scales import SCALES
from experiments.study import Study
from experiments.systems import SYSTEMS
from experiments.tables import published
from experiments.tables.cells import Parts

_TIMED, _COUNTED = 20, 3  # passages; counting is slow


def efficiency(study: Study) -> Parts:
    """The time, forward passes and FLOPs of a correction (Tables 27 to 29)."""
    first, trials = study.scale.schemes[0], study.drafts("correction").trials
    runs = [*((system, first) for system in published.COSTS), *(("SeqTag", s) for s in SCHEMES if s != first)]
    editors = {run: SYSTEMS[run[0]](study.models, run[1]) for run in runs}
    counts = {run: count_work(editor, trials[:_COUNTED]) for run, editor in editors.items()}  # which also warms up
    seconds = {run: _seconds(editor, trials[:_TIMED]) for run, editor in editors.items()}
    rows = []
    for system, scheme in runs:
        (passes, flops), (milliseconds, gflops) = counts[system, scheme], published.COSTS[system]
        ours = [f"{seconds[system, scheme] / seconds['SeqTag', first]:.1f}", f"{passes:.1f}", f"{flops / 1e6:,.0f}"]
        theirs = [f"{milliseconds / published.COSTS['SeqTag'][0]:.1f}", f"{gflops:,}" if gflops else "-"]  # type: ignore[operator]
        rows.append([system, scheme, *ours, *(theirs if scheme == first else ["", ""])])
    yield table(["method", "scheme", "time, SeqTag = 1", "passes", "MFLOPs", "paper: time", "paper: GFLOPs"], rows)
    yield (
        f"SeqTag took {1000 * seconds['SeqTag', first]:.0f} ms a passage. At the published size, one pass of BERT over "
        f"2,048 tokens counts {_flops_of_the_papers_bert() / 1e9:.0f} GFLOPs."
    )


def budget(study: Study) -> Parts:
    """What the training of the models in the folder has cost."""
    kinds: dict[str, list[dict[str, int]]] = {}
    for name, record in study.models.records().items():
        kinds.setdefault(name.removesuffix("-Like").rpartition("-")[0], []).append(record)

    def span(records: list[dict[str, int]], name: str) -> str:
        return " to ".join(f"{value:,}" for value in sorted({pick(r[name] for r in records) for pick in (min, max)}))

    rows = (
        [
            kind,
            str(len(records)),
            *(span(records, name) for name in ("steps", "batch_size", "parameters", "seconds")),
        ]
        for kind, records in kinds.items()
    )
    yield table(["kind", "models", "steps", "batch", "parameters", "seconds each"], rows)


def count_work(editor: Editor, trials: Sequence[Trial]) -> tuple[float, float]:
    """Return the mean number of a network's passes for a trial, and of floating-point operations."""
    ran: list[nn.Module] = []
    hook = register_module_forward_hook(lambda module, *_: ran.append(module))
    with hook, sdpa_kernel(SDPBackend.MATH), FlopCounterMode(display=False) as counter:  # it misses fused attention
        for trial in trials:
            editor(trial)
    passes = sum(isinstance(module, BertModel | LlamaModel) for module in ran)
    return passes / len(trials), counter.get_total_flops() / len(trials)


def _seconds(editor: Editor, trials: Sequence[Trial]) -> float:
    clock = time.perf_counter if torch.accelerator.is_available() else time.process_time
    started = clock()
    for trial in trials:
        editor(trial)
    return (clock() - started) / len(trials)


def _flops_of_the_papers_bert() -> int:
    config = SCALES["paper"].config("A")
    with torch.device("meta"), sdpa_kernel(SDPBackend.MATH), FlopCounterMode(display=False) as counter:
        bert = BertModel(bert_config(config, config.tokens.vocab_size, config.tokens.pad), add_pooling_layer=False)
        bert.encoder(torch.empty(1, config.window_tokens, config.hidden_size))
    return counter.get_total_flops()
