"""What each automatic step did to a run's results.

Most follow from the account of the gas. A step that may change the tracks is undone, and the run
is measured again.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bubblevision.common.vocabulary import ATTACHED, Floats
from bubblevision.measuring.sizing.account import GasAccount, Outcome
from bubblevision.measuring.sizing.regions import Region, window
from bubblevision.run.pipeline import measure
from bubblevision.run.pipeline.counting import sampling_of
from bubblevision.run.pipeline.measure import Measurement
from bubblevision.run.warnings import ViewFacts
from bubblevision.run.warnings import effects as wording
from bubblevision.run.warnings.effects import Effect

_WORTH_MEASURING = 0.01
_SAME_EDGE_PX = 5


def open_account(run: Measurement) -> GasAccount:
    view = run.store.manifest.view
    if not (view and view.liquid):
        return GasAccount(run.sampling)
    all_liquid = run.store.manifest.changed(view=replace(view, liquid=None))
    whole = sampling_of(run.settings, all_liquid, run.store.mask)
    if run.sampling.sides:
        # A side of the whole view cuts bubbles only where the liquid reaches it.
        own, outer = (_edges(each.region, view.liquid.shape) for each in (run.sampling, whole))
        left, right, top, bottom = np.where(abs(own - outer) < _SAME_EDGE_PX, run.sampling.sides, 0)
        whole = replace(whole, sides=(left, right, top, bottom))
    return GasAccount(run.sampling, whole)


def _edges(region: Region | None, shape: tuple[int, int]) -> Floats:
    box = window(region, shape)
    return np.array([box.left, box.left + box.width, box.top, box.top + box.height])


def effect_warnings(
    run: Measurement, account: GasAccount, seen: ViewFacts
) -> tuple[list[str], list[str]]:
    """The warnings that come before all others, and the lesser ones."""
    effects = _effects(run, account, seen)
    return wording.about_effects(effects, _outcome(run, account), run.sampling.unit)


def _effects(run: Measurement, account: GasAccount, seen: ViewFacts) -> Iterator[Effect]:
    view, settings = run.store.manifest.view, run.settings
    if settings.reject_stuck and account.leverage(*ATTACHED) > _WORTH_MEASURING:
        yield wording.stuck(account, _measured_without(run, "reject_stuck"))
    if run.timings:
        yield wording.clock(run.timings, _measured_without(run, "clock_check"))
    if view and view.liquid:
        yield wording.liquid(view.liquid, account)
    if view and view.back_lit and seen.unlit:
        yield wording.unlit(*seen.unlit, account)
    if settings.border_correction:
        yield wording.too_large(account)
    yield from wording.rejections(account, focus_given=settings.max_blur is not None)


def _measured_without(run: Measurement, step: str) -> Outcome:
    def report(_: str, done: int, total: int) -> None:
        run.progress(f"Measuring with --no-{step.replace('_', '-')}", done, total)

    other = measure.start(run.store, run.settings.changed(**{step: False}), run.edits, report)
    other = measure.find_cut_sides(measure.track(measure.find_fixed(other)))
    account = GasAccount(other.sampling)
    for batch, rows in measure.select_and_weigh(other):
        account.add(rows, batch.read)
    return _outcome(other, account)


def _outcome(run: Measurement, account: GasAccount) -> Outcome:
    if (tracks := run.tracks) is None:
        return account.counting()
    rise = tracks.velocity()
    return account.counting()._replace(
        rise_m_s=rise["mean_m_s"], rise_px_frame=rise["mean_px_frame"]
    )
