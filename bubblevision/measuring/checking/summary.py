"""From the stored patches or labels to the checked figures."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from bubblevision.common.vocabulary import (
    ATTACHED,
    ELLIPSE_COLUMNS,
    OUT_OF_FOCUS,
    Estimate,
)
from bubblevision.measuring.checking import estimator, priority
from bubblevision.measuring.checking.block import CheckBlock, HistoryEntry
from bubblevision.measuring.checking.detected import Detected
from bubblevision.measuring.checking.estimator import (
    D10,
    D30,
    D32,
    LEAST_PATCHES,
    VOLUME,
    Figure,
    Sample,
)
from bubblevision.measuring.checking.findings import Finding, compare
from bubblevision.measuring.checking.patches import Area, Checks, Labels, Marked, Patch
from bubblevision.measuring.checking.wording import some

TARGET = 0.05

# Labelled pictures were not chosen by their doubtful detections, so those weigh no more here.
_LABEL_MIX = np.full(len(priority.MIX), 0.25)
GROWN = 1.02  # a run with so much more area holds pictures that had no chance
_LEAST_PARTS = 16  # into which labelled pictures are cut, to show how the errors scatter
_MANY_SMALL = 0.05


class Plain(NamedTuple):
    """The run's figures without edits, with their errors of sampling and of the scale."""

    d10: Estimate | None
    d30: Estimate | None
    d32: Estimate | None
    holdup: Estimate | None


def summarise(
    checks: Checks, detected: Detected, plain: Plain, taught: Sequence[Area] = ()
) -> CheckBlock | None:
    """None if nothing was checked. `taught` are the areas that the detector has learnt from."""
    blocks = []
    if any(patch.complete for patch in checks.patches):
        blocks.append(_of_patches(checks, detected, plain, taught))
    if checks.labels:
        blocks.append(_of_labels(checks.labels, detected, plain, taught))
    for block in blocks:
        block["fingerprint"] = checks.fingerprint
    blocks.sort(key=lambda block: (block["d32"] is None, block["basis"] != checks.basis))
    for unused in blocks[1:]:
        blocks[0]["notes"].append(
            f"The run also has {unused['basis']}; these figures come from the {blocks[0]['basis']}."
        )
    return blocks[0] if blocks else None


def patch_findings(patches: Sequence[Patch], detected: Detected) -> dict[int, Finding]:
    """By number, for the patches whose pictures are in the run."""
    return {
        patch.number: compare(patch, picture, detected.sampling, [patch])[0]
        for patch in patches
        if (picture := detected.picture_of(patch))
    }


def patch_sample(
    checks: Checks,
    patches: Sequence[Patch],
    findings: dict[int, Finding],
    detected: Detected,
    taught: Sequence[Area] = (),
) -> Sample:
    """The sample that some complete patches make."""
    # Once patches have taught the detector, the later ones are a random sample of what is left.
    used = [any(patch.overlaps(area) for area in taught) for patch in patches]
    turns = [patch.turn or 0.0 for patch in patches]
    first_fresh = min((t for t, u in zip(turns, used, strict=True) if t and not u), default=0.0)
    after = max((turn for turn in turns if turn < first_fresh), default=0.0)
    until = checks.turn_after(max(turns, default=0.0))
    chances = priority.chances(np.array([patch.share for patch in patches]), until, after)
    if detected.area > GROWN * checks.shuffled_area:
        chances *= checks.shuffled_area / detected.area
    chosen = [findings[patch.number] for patch in patches]
    risks = np.array([each.risks for each in chosen]).reshape(-1, len(priority.MIX))
    alone = [is_used or not turn for is_used, turn in zip(used, turns, strict=True)]
    return Sample(detected.sums, chosen, detected.shares(risks, priority.MIX), chances, alone)


def _of_patches(
    checks: Checks, detected: Detected, plain: Plain, taught: Sequence[Area]
) -> CheckBlock:
    complete = [patch for patch in checks.patches if patch.complete]
    findings = patch_findings(complete, detected)
    patches = [patch for patch in complete if patch.number in findings]
    sample = patch_sample(checks, patches, findings, detected, taught)
    block = _block("patches", sample, detected, plain)
    block["patches"] = sample.count
    block["pictures"] = len({(patch.source, patch.index) for patch in patches})
    for count in range(1, len(patches) + 1):
        earlier = patch_sample(checks, patches[:count], findings, detected, taught)
        d32, bounds = _detection_only(earlier, detected) or (None, None)
        if d32 and bounds:
            step = HistoryEntry(patches=earlier.count, d32=d32, d32_detection_interval=bounds)
            block["history"].append(step)
    if block["d32"]:
        left = math.inf if checks.next_turn else len(checks.patches) - len(complete)
        block["more_patches_for_5_percent"] = sample.more_for(D32, TARGET, left)

    notes = block["notes"]
    if not sample.usable:
        more = max(LEAST_PATCHES - sample.count, 1)
        notes.append(f"Complete {some(more, 'more patch', 'more patches')} to get checked figures.")
    notes += _left_out(complete, patches, taught, "patch", "patches")
    if earlier_ones := sum(patch.turn is None for patch in patches):
        notes.append(
            f"The run has changed so much that new patches were chosen. The {earlier_ones} that "
            "you completed before now correct only their own area."
        )
    last = max((patch.number for patch in patches), default=0)
    if reopened := [p for p in checks.patches if p.state == "open" and p.number < last]:
        notes.append(
            f"Patch {', '.join(str(patch.number) for patch in reopened)} is not complete. It is "
            "assumed to be like the others. Complete it under Check in the review."
        )
    if detected.area > GROWN * checks.shuffled_area:
        notes.append(
            f"{1 - checks.shuffled_area / detected.area:.0%} of the run's area was added after the "
            "patches were chosen. It is assumed to be like the rest."
        )
    smallest = max((patch.smallest_px for patch in patches), default=0.0)
    if smallest > detected.sampling.limits.diameters[0]:
        notes.append(
            f"Bubbles under {smallest:.3g} px are not checked in some patches, because of the size "
            "limit at that time. To include them, open those patches and complete them again."
        )
    return block


def label_sample(
    pictures: Sequence[Marked], detected: Detected, taught: Sequence[Area] = ()
) -> tuple[Sample, list[Finding]]:
    """The sample that labelled pictures of the run make, cut into patches."""
    sampling, labelled = detected.sampling, detected.area * len(pictures) / detected.pictures
    side = min(priority.patch_side(detected), max(math.sqrt(labelled / _LEAST_PARTS), 1.0))
    # Labels cannot say what is stuck. Blurred bubbles must stay out if weights make up for them.
    left_out = [*ATTACHED, *([OUT_OF_FOCUS] if sampling.depth_of_field else [])]
    findings: list[Finding] = []
    used, clusters = [], []
    for number, marked in enumerate(pictures):
        picture = detected.picture_of(marked)
        assert picture is not None
        cells = priority.grid(sampling.region, (marked.box[3], marked.box[2]), side)
        parts = [Area(content=marked.content, index=marked.index, box=box) for box in cells.boxes]
        findings += compare(marked, picture, sampling, parts, left_out)
        used += [any(part.overlaps(area) for area in taught) for part in parts]
        clusters += [number] * len(parts)
    risks = np.array([each.risks for each in findings]).reshape(-1, len(_LABEL_MIX))
    shares = detected.shares(risks, _LABEL_MIX)
    if len(pictures) == detected.pictures:
        shares /= shares.sum()
    equal = np.full(len(findings), 0.5)  # any equal chance gives the same weights
    return Sample(detected.sums, findings, shares, equal, used, np.array(clusters, int)), findings


def _of_labels(
    labels: Labels, detected: Detected, plain: Plain, taught: Sequence[Area]
) -> CheckBlock:
    pictures = [each for each in labels.pictures if detected.picture_of(each)]
    sample, findings = label_sample(pictures, detected, taught)
    block = _block("labels", sample, detected, plain)
    block["labels"], block["pictures"] = labels.name, len(pictures)
    notes = block["notes"]
    if not pictures:
        notes.append("No labelled picture is in this run; give `bubblevision check` new --labels.")
    elif len(pictures) < detected.pictures:
        notes.append(
            f"The labels cover {len(pictures)} of {detected.pictures} pictures. The interval does "
            "not include errors that only the other pictures have. If the pictures differ much, "
            "check random patches in `bubblevision review`."
        )
    if pictures and not sample.usable:
        notes.append("Too little is labelled for checked figures; label more pictures.")
    notes += _left_out(labels.pictures, pictures, taught, "labelled picture", "labelled pictures")
    drawn = pd.DataFrame([one for p in pictures for one in p.bubbles], columns=ELLIPSE_COLUMNS)
    smallest = min(detected.sampling.in_pixels(detected.sampling.measured(drawn)), default=0.0)
    under = sum(int((each.false_sizes < smallest).sum()) for each in findings)
    if under > max(_MANY_SMALL * sample.bubbles, 2):
        notes.append(
            f"{under} detections are smaller than the smallest label ({smallest:.3g} px) and count "
            "as false. If small bubbles were left unlabelled, analyse with --min-diameter."
        )
    notes += labels.notes
    return block


def _left_out(
    stored: Sequence[Marked], present: Sequence[Marked], taught: Sequence[Area], one: str, many: str
) -> list[str]:
    notes = []
    if gone := [each for each in stored if each not in present]:
        notes.append(
            f"Not used: {some(len(gone), one, many)} (first: {gone[0].source}). The file is no "
            "longer in the run, has changed, or is turned by another --rotate."
        )
    if used := sum(any(each.overlaps(area) for area in taught) for each in present):
        notes.append(f"{some(used, one, many)} taught this detector, and so cannot also check it.")
    return notes


def _detection_only(sample: Sample, detected: Detected) -> Estimate | None:
    if (value := sample.value(D32)) is None:
        return None
    value *= detected.sampling.to_unit
    below, above = sample.reach(D32)
    return Estimate(value, [value * math.exp(-below), value * math.exp(above)])


def _block(
    basis: Literal["patches", "labels"], sample: Sample, detected: Detected, plain: Plain
) -> CheckBlock:
    sampling, scale = detected.sampling, detected.sampling.scale

    def checked(figure: Figure, beside: Estimate | None, factor: float | None) -> Estimate | None:
        if factor is None or (value := sample.value(figure)) is None:
            return None
        value *= factor
        uncertainty = (scale.uncertainty if scale else None) or 0.0
        bounds = estimator.with_sampling(sample, figure, beside, uncertainty)
        return Estimate(value, bounds and [b if b is None else value * b for b in bounds])

    unit, unknown = sampling.to_unit, (None, None)
    volume = sampling.holdup_per_cube(detected.area)
    d10, d10_interval = checked(D10, plain.d10, unit) or unknown
    d30, d30_interval = checked(D30, plain.d30, unit) or unknown
    d32, d32_interval = checked(D32, plain.d32, unit) or unknown
    _, d32_detection_interval = _detection_only(sample, detected) or unknown
    holdup, holdup_interval = checked(VOLUME, plain.holdup, volume) or unknown
    recall, recall_interval = sample.recall() or unknown
    precision, precision_interval = sample.precision() or unknown
    size_bias, size_bias_interval = sample.size_bias() or unknown
    notes = []
    if sample.usable and d32 is None:
        notes.append("The checked areas have no bubble. Check more of the run.")
    return CheckBlock(
        basis=basis,
        labels=None,
        patches=None,
        pictures=0,
        bubbles=sample.bubbles,
        unit=sampling.unit,
        d32=d32,
        d32_interval=d32_interval,
        d32_detection_interval=d32_detection_interval,
        d10=d10,
        d10_interval=d10_interval,
        d30=d30,
        d30_interval=d30_interval,
        holdup=holdup,
        holdup_interval=holdup_interval,
        recall=recall,
        recall_interval=recall_interval,
        precision=precision,
        precision_interval=precision_interval,
        size_bias=size_bias,
        size_bias_interval=size_bias_interval,
        more_patches_for_5_percent=None,
        history=[],
        notes=notes,
        fingerprint="",
    )
