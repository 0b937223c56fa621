"""Says which automatic steps moved the results, by how much, and how to undo them."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from bubblevision.common.vocabulary import (
    AT_BORDER,
    BY_HAND,
    GROWING,
    IN_BACKGROUND,
    LOW_SCORE,
    OUT_OF_FOCUS,
    OUTSIDE_REGION,
    STUCK,
    TOO_LARGE,
    TOO_SMALL,
    WINDOW,
)
from bubblevision.measuring.sizing.account import GasAccount, Outcome
from bubblevision.measuring.timing import Timing
from bubblevision.measuring.view.liquid import LiquidArea
from bubblevision.run.folder.readings import counted

NOTABLE = 0.028  # just under 3%, since some of the values without a step are estimates

# The user's own choices, and what has its own wording below.
_NOT_BY_REASON = TOO_SMALL, TOO_LARGE, BY_HAND, LOW_SCORE, STUCK, GROWING, *AT_BORDER
_ANY_REASON = "Some outlines", "To count them, restore them in `bubblevision review`."
_REASONS = {
    OUT_OF_FOCUS: (
        "Blurred outlines",
        "To count them, give --max-blur 1. To correct for them, give --depth-of-field.",
    ),
    IN_BACKGROUND: (
        "Outlines that are also in the background picture",
        "To count them, give --no-check-pictures. A background picture without bubbles avoids "
        "this.",
    ),
    WINDOW: (
        "Outlines that surround all other bubbles",
        "If they are bubbles, give --no-check-pictures.",
    ),
}


class Effect(NamedTuple):
    """What one automatic step did. Both texts are whole sentences."""

    seen: str
    without: Outcome  # the results if the step were undone
    undo: str
    otherwise: str = ""  # what to say if the results hardly move


def about_effects(
    effects: Iterable[Effect], outcome: Outcome, unit: str
) -> tuple[list[str], list[str]]:
    """The warnings that come first, with the largest change at their head, and the lesser ones."""
    notable, lesser = [], []
    for effect in effects:
        if changes := list(_changes(effect.without, outcome, unit)):
            *first, last = (words for _, words in changes)
            listed = f"{', '.join(first)} and {last}" if first else last
            text = f"{effect.seen} Without this step, {listed}. {effect.undo}"
            notable.append((max(size for size, _ in changes), text))
        elif effect.otherwise:
            lesser.append(effect.otherwise)
    return [text for _, text in sorted(notable, reverse=True)], lesser


def rejections(account: GasAccount, *, focus_given: bool) -> Iterator[Effect]:
    """One for each reason, even for a reason that is not known here."""
    for entry in account.left_out():
        reason = entry["reason"]
        if reason not in _NOT_BY_REASON and not (focus_given and reason == OUT_OF_FOCUS):
            what, undo = _REASONS.get(reason, _ANY_REASON)
            seen = f"{what} hold {_gas(entry['gas_share'])}, and are left out as '{reason}'."
            yield Effect(seen, account.counting(reason), undo)


def stuck(account: GasAccount, without: Outcome) -> Effect:
    reasons = " or ".join(f"'{reason}'" for reason in (STUCK, GROWING) if account.share(reason))
    return Effect(
        f"Outlines that stay at one place hold {_gas(account.share(STUCK, GROWING))}, and are "
        f"left out as {reasons}.",
        without,
        "To count them, give --no-reject-stuck.",
    )


def too_large(account: GasAccount) -> Effect:
    share, without = account.too_large()
    return Effect(
        f"The largest bubbles are cut by the border, and are left out. They hold {_gas(share)}.",
        without,
        "Use a wider view or region, or accept them in `bubblevision review`.",
    )


def liquid(found: LiquidArea, account: GasAccount) -> Effect:
    share = account.share(OUTSIDE_REGION)
    gas = f", with {_gas(share)}" if share >= 0.01 else ""
    return Effect(
        f"{1 - found.share:.0%} of each picture is left out as walls or bars{gas}. The liquid "
        f"lies within X,Y,W,H = {','.join(map(str, found.box))}.",
        account.in_whole_view(),
        "If its outline in the report is wrong, give --no-find-liquid.",
    )


def unlit(count: int, which: str, account: GasAccount) -> Effect:
    seen = f"{which} dark, with nothing but noise, and left out."
    undo = "Check the lamp. To search such pictures too, give --no-check-pictures."
    return Effect(seen, account.with_empty_pictures(count), undo, f"{seen} {undo}")


def clock(timings: Sequence[Timing], without: Outcome) -> Effect:
    repeats = [number for timing in timings for number in timing.repeats.tolist()]
    leaps = [number for timing in timings for number in timing.leaps]
    seen = []
    if repeats:
        seen.append(
            f"{len(repeats):,} of {sum(len(timing.numbers) for timing in timings):,} frames "
            f"repeat the one before (first: frame {repeats[0]}), and are left out."
        )
    if leaps or not repeats:
        where = f" in {counted(len(leaps), 'step')} (first after frame {leaps[0]})" if leaps else ""
        seen.append(f"The file's times contradict the bubbles' motion{where}, and were corrected.")
    undo = "To take the frames as they are, give --no-clock-check."
    return Effect(" ".join(seen), without, undo, " ".join([*seen, undo]))


def _gas(share: float) -> str:
    return f"{share:.0%} of the gas" if share >= 0.01 else "under 1% of the gas"


def _changes(before: Outcome, after: Outcome, unit: str) -> Iterator[tuple[float, str]]:
    rise = (
        (before.rise_m_s, after.rise_m_s, " m/s")
        if before.rise_m_s is not None
        else (before.rise_px_frame, after.rise_px_frame, " px/frame")
    )
    percent = [holdup and 100 * holdup for holdup in (before.holdup, after.holdup)]
    pairs: list[tuple[str, float | None, float | None, str]] = [
        ("d32", before.d32, after.d32, f" {unit}"),
        ("the holdup", percent[0], percent[1], "%"),
        ("the rise velocity", *rise),
    ]
    for name, old, new, sign in pairs:
        if old is None:
            continue
        change = 1.0 if new is None else abs(new - old) / (min(abs(new), abs(old)) or 1e-30)
        if change > NOTABLE:
            now = "unknown" if new is None else f"{_digits(new)}{sign}"
            yield change, f"{name} would be {_digits(old)}{sign} (reported: {now})"


def _digits(value: float) -> str:
    return f"{value:.0f}" if abs(value) >= 100 else f"{value:#.3g}"
