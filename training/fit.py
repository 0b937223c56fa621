"""The training loop and its optimiser."""

import time
from collections.abc import Callable
from pathlib import Path

import torch
from torch import Tensor, nn

_RATE, _OTHER_RATE, _DECAY, _MOMENTUM = 0.012, 0.004, 0.02, 0.93
_FIX_NORMS_FROM = 0.7
_WARM_UP = 100
_SAVE_EVERY = 500


def fit(
    model: nn.Module,
    losses_at: Callable[[int], Tensor],
    steps: int,
    checkpoint: Path,
    *,
    trained: bool = False,
) -> None:
    """Lower the sum of `losses_at(step)`, going on from the checkpoint if there is one.

    A model that is `trained` already goes through the last part of the schedule only.
    """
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
        left = (1 - step / steps) * (1 - _FIX_NORMS_FROM if trained else 1)
        pace = min(step / _WARM_UP, 1) * min(left / 0.7 + 0.005, 1)
        # Batches are small and unlike each other, so the end is learnt with fixed batch norms.
        model.train(left > 1 - _FIX_NORMS_FROM)
        losses = losses_at(step)
        model.zero_grad()
        losses.sum().backward()  # type: ignore[no-untyped-call]
        adam.param_groups[0]["lr"] = _OTHER_RATE * pace
        adam.step()
        for width in {len(kernel) for kernel in kernels}:
            alike = [k for k, kernel in enumerate(kernels) if len(kernel) == width]
            _muon_step([kernels[k] for k in alike], [velocities[k] for k in alike], _RATE * pace)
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
def _muon_step(kernels: list[Tensor], velocities: list[Tensor], rate: float) -> None:
    """Step kernels of one width along their orthogonalised momenta.

    torch's Muon takes no convolution kernels.
    """
    flat = []
    for kernel, velocity in zip(kernels, velocities, strict=True):
        assert kernel.grad is not None
        velocity.lerp_(kernel.grad, 1 - _MOMENTUM)
        flat.append(_as_matrix(kernel.grad.lerp(velocity, _MOMENTUM)))
    # Newton-Schulz iterations on the small Gram matrices, applied to the wide ones only once.
    gram = torch.stack([direction @ direction.T for direction in flat])
    trace = gram.diagonal(dim1=1, dim2=2).sum(dim=1)[:, None, None] + 1e-18
    identity = torch.eye(len(kernels[0]))
    gram, turn = gram / trace, identity / trace.sqrt()
    for _ in range(5):
        factor = torch.baddbmm(gram, gram, gram, beta=-4.775, alpha=2.0315) + 3.4445 * identity
        gram, turn = factor @ gram @ factor, factor @ turn
    for kernel, own, direction in zip(kernels, turn, flat, strict=True):
        _as_matrix(kernel).addmm_(own, direction, beta=1 - rate * _DECAY, alpha=-rate)


def _as_matrix(kernel: Tensor) -> Tensor:
    """A view with a row for each output. Convolutions keep their channels last."""
    return (kernel.permute(0, 2, 3, 1) if kernel.ndim == 4 else kernel).view(len(kernel), -1)
