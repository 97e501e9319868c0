"""A moving average of the weights, kept by the optimizer so that every checkpoint holds it."""

import torch


class AveragingOptimizer(torch.optim.Optimizer):
    """A base for optimizers that keep a moving average of the weights over about `averaged_steps` steps.

    `eval` puts the average into the model and `train` takes it out again. `Trainer` calls both; call `eval` before the
    last save.
    """

    averaged_steps = 0

    def train(self) -> None:
        """Give the model the weights that are being trained."""
        self._swap(averaged=False)

    def eval(self) -> None:
        """Give the model the moving average of its weights, if one is kept."""
        self._swap(averaged=True)

    def _start_average(self, steps: int) -> None:
        self.averaged_steps = steps
        for group in self.param_groups if steps else ():
            # "spare" holds whichever of the weights and their average the model does not.
            group.update(spare=[weight.detach().clone() for weight in group["params"]], is_averaged=False, steps=0)

    @torch.no_grad()
    def _update_average(self) -> None:
        for group in self.param_groups if self.averaged_steps else ():
            group["steps"] += 1
            span = min(self.averaged_steps, 1 + group["steps"] / 10)  # early on, the weights change too fast for more
            group["spare"] = [
                mean.to(now).lerp_(now, 1 / span) for mean, now in zip(group["spare"], group["params"], strict=True)
            ]

    @torch.no_grad()
    def _swap(self, averaged: bool) -> None:
        for group in self.param_groups:
            if group.get("is_averaged", averaged) != averaged:
                incoming, group["spare"] = group["spare"], [weight.detach().clone() for weight in group["params"]]
                for weight, values in zip(group["params"], incoming, strict=True):
                    weight.copy_(values)
                group["is_averaged"] = averaged
