"""Fit a recipe to the devices at hand, as `TrainingArguments`."""

import math
import os
from pathlib import Path

import torch
from torch import nn
from transformers import TrainingArguments

from beatedit_hf.modeling.networks.blocks import BlockStack
from beatedit_hf.training.loop.recipes import Recipe


def training_arguments(recipe: Recipe, output: Path, *, seed: int, workers: int, cpu: bool) -> TrainingArguments:
    """Return the arguments for a recipe that states its `steps` and `eval_steps`.

    Args:
        output: the folder for the checkpoints.
        seed, workers, cpu: as for `train`.
    """
    steps, processes = recipe.steps or 1, int(os.environ.get("WORLD_SIZE", "1"))
    device_batch, accumulation = split_batch(recipe.batch_size, processes, recipe.device_batch_size)
    cpu = runs_on_cpu(cpu)
    precision = "fp32" if cpu else usable_precision(recipe.precision)
    torch.backends.cuda.enable_cudnn_sdp(False)  # it builds a plan for each new shape, and every batch has its own
    arguments = TrainingArguments(
        str(output),
        max_steps=steps,
        per_device_train_batch_size=device_batch,
        per_device_eval_batch_size=device_batch,
        gradient_accumulation_steps=accumulation,
        train_sampling_strategy="sequential",  # each index is already a random draw
        # Batches differ in length, so each process makes its own.
        accelerator_config={"dispatch_batches": False, "non_blocking": not cpu},
        dataloader_num_workers=workers,
        dataloader_pin_memory=not cpu,
        ddp_find_unused_parameters=True,  # a batch trains only the heads of its tasks
        use_cpu=cpu,
        fp16=precision == "fp16",
        bf16=precision == "bf16",
        seed=seed,
        logging_steps=min(max(steps // 50, 1), 100),
        eval_steps=recipe.eval_steps,
        save_steps=min(max(steps // 10, 1), 100),
        save_total_limit=3,  # the best, the one being written, and a whole one before it
        metric_for_best_model="loss",
        label_names=["labels"],
        remove_unused_columns=False,
        disable_tqdm=True,
        report_to=[],
    )
    arguments._n_gpu = min(arguments.n_gpu, 1)  # several GPUs need a process each: DataParallel cannot run the model
    return arguments


def runs_on_cpu(asked: bool) -> bool:
    """Return whether training runs on the CPU, because that was `asked` for or there is no accelerator."""
    return asked or not torch.accelerator.is_available()


def split_batch(batch_size: int, processes: int, most: int) -> tuple[int, int]:
    """Return how many examples a device runs at once, up to `most`, and how many such batches make a step.

    A step has `batch_size` examples over all `processes`, rounded up to share them evenly.
    """
    share = math.ceil(batch_size / processes)
    at_once = max(size for size in range(1, min(share, most) + 1) if share % size == 0)
    return at_once, share // at_once


def usable_precision(wanted: str) -> str:
    """Return `wanted` if there is a GPU that computes in it. Emulating it is far slower than "fp32"."""
    if not torch.cuda.is_available():
        return "fp32"
    return "fp16" if wanted == "bf16" and not torch.cuda.is_bf16_supported(including_emulation=False) else wanted


def use_bfloat16_on_cpu(model: nn.Module) -> None:
    """Have the grid encoder's layers compute in bfloat16, if this CPU can. The weights stay float32.

    The rest of the model would only get slower: its matrices have new shapes in every batch, and each shape compiles
    a kernel.
    """
    if torch.cpu._is_avx512_bf16_supported():
        for stack in (module for module in model.modules() if isinstance(module, BlockStack)):
            stack.forward = torch.autocast("cpu", torch.bfloat16)(stack.forward)  # type: ignore[method-assign]
