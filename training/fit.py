"""The training loop and its optimiser."""

import time
from collections.abc import Callable
from pathlib import Path

import torch
from torch import Tensor, nn

_RATE, _OTHER_RATE, _DECAY, _MOMENTUM = 0.012, 0.004, 0.02, 0.93
_WARM_UP = 100
_SAVE_EVERY = 500


def fit(model: nn.Module, losses_at: Callable[[int], Tensor], steps: int, checkpoint: Path) -> None:
    """Lower the sum of `losses_at(step)`, going on from the checkpoint if there is one."""
    kernels = [p for name, p in model.named_parameters() if p.ndim > 1 and "head" not in name]
    others = [p for p in model.parameters() if all(p is not kernel for kernel in kernels)]
    adam = torch.optim.AdamW(others, _OTHER_RATE, betas=(0.9, 0.99), weight_decay=0, fused=True)
    velocities, first = [torch.zeros_like(kernel) for kernel in kernels], 0
    if checkpoint.exists():
        saved = torch.load(checkpoint, weights_only=True)
        model.load_state_dict(saved["model"])
        adam.load_state_dict(saved["adam"])
        velocities, first = saved["velocities"], saved["step"]

    recent, started = [], time.monotonic()
    for step in range(first + 1, steps + 1):
        pace = min(step / _WARM_UP, 1, (1 - step / steps) / 0.7 + 0.005)
        losses = losses_at(step)
        model.zero_grad()
        losses.sum().backward()  # type: ignore[no-untyped-call]
        adam.param_groups[0]["lr"] = _OTHER_RATE * pace
        adam.step()
        for kernel, velocity in zip(kernels, velocities, strict=True):
            _muon_step(kernel, velocity, _RATE * pace)
        recent.append(losses.detach())
        if step % _SAVE_EVERY == 0 or step == steps:
            means = " ".join(f"{loss:.4f}" for loss in torch.stack(recent).mean(dim=0))
            minutes = (time.monotonic() - started) / 60
            print(f"{checkpoint.stem} {step}/{steps}: {means} after {minutes:.1f} min", flush=True)
            recent.clear()
            state = {"model": model.state_dict(), "adam": adam.state_dict(), "step": step}
            torch.save(state | {"velocities": velocities}, checkpoint.with_suffix(".partial"))
            checkpoint.with_suffix(".partial").replace(checkpoint)


@torch.no_grad()
def _muon_step(kernel: Tensor, velocity: Tensor, rate: float) -> None:
    """Step along the orthogonalised momentum. torch's Muon takes no convolution kernels."""
    assert kernel.grad is not None
    velocity.lerp_(kernel.grad, 1 - _MOMENTUM)
    direction = kernel.grad.lerp(velocity, _MOMENTUM).flatten(1)
    direction = direction / (direction.norm() + 1e-9)
    # Newton-Schulz iterations on the small Gram matrix, applied to the wide one only once.
    gram, turn = direction @ direction.T, torch.eye(len(direction))
    for _ in range(5):
        factor = 3.4445 * torch.eye(len(gram)) - 4.775 * gram + 2.0315 * gram @ gram
        gram, turn = factor @ gram @ factor, factor @ turn
    kernel.mul_(1 - rate * _DECAY).sub_((turn @ direction).reshape(kernel.shape), alpha=rate)
