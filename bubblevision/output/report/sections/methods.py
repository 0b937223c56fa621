"""How this run was measured, in words for a paper, and the works that those words cite.

Facts about detection come from the manifest and not from the settings, since a folder with edits
keeps its detections when the settings ask for others.
"""

from collections.abc import Iterable, Iterator

from bubblevision.common.uncertainty import MIN_UNITS, in_unit
from bubblevision.common.vocabulary import Interval
from bubblevision.detection.detectors import METHODS
from bubblevision.measuring.checking import CheckBlock, wording
from bubblevision.output.report.findings import Findings, present
from bubblevision.output.report.page import Block, Fold, Passage, interval, number, percent
from bubblevision.output.report.plots import DRAWINGS
from bubblevision.output.report.references import References
from bubblevision.output.report.sections import certainty, edits, settings, sizes
from bubblevision.run.folder import readings
from bubblevision.run.folder.readings import counted

_RESAMPLED = {"bubbles": "groups of bubbles", "tracks": "groups of whole tracks"}


def blocks(findings: Findings) -> list[Block]:
    references = References(findings.summary["version"])
    found: list[Block] = [
        "One click selects this text. Add your camera, lens and lighting, and read any warnings "
        "first.",
        Passage(paragraphs(findings, references)),
        Passage(references.listed, "References"),
    ]
    if references.unconfirmed:
        found.append(
            f"Also used: {_joined(references.unconfirmed)}. We have not confirmed where these "
            "were published, so look them up before you cite them."
        )
    return [Fold("A text for your paper, with its references", found)]


def paragraphs(findings: Findings, references: References) -> list[str]:
    """One on the measurement, and one on the predictions if there are any."""
    measured = [
        *_pictures(findings),
        *_detection(findings, references),
        *_selection(findings),
        *_statistics(findings, references),
        *_flow(findings),
    ]
    # Photos without conditions are only measured, so their paper needs no models.
    compares = findings.motion or any(findings.summary["conditions"].values())
    predicted = [*_predictions(findings, references)] if compares else []
    return [" ".join(each) for each in (measured, predicted) if each]


def _joined(items: Iterable[str]) -> str:
    """
    >>> _joined("abc"), _joined("a")
    ('a, b and c', 'a')
    """
    *first, last = items
    return f"{', '.join(first)} and {last}" if first else last


def _result(value: float | None, bounds: Interval | None, unit: str) -> str:
    low, high = bounds or (None, None)
    if low is not None and high is not None:
        spread = f"95% interval {interval(bounds)}"
    elif low is not None:
        spread = f"95% interval from {number(low)}, with no upper bound known"
    elif high is not None:
        spread = f"95% interval up to {number(high)}, with no lower bound known"
    else:
        spread = "too few data for an interval"
    return f"{number(value)}{'' if unit == '%' else ' '}{unit} ({spread})"


def _pictures(findings: Findings) -> Iterator[str]:
    summary, manifest = findings.summary, findings.result.store.manifest
    frames, word = summary["frames"], findings.picture_word
    text = f"Bubbles were measured with bubblevision {summary['version']} in "
    text += counted(frames["read"], f"simulated {word}" if summary["simulated"] else word)
    if len(recordings := [series for series in manifest.series if series.footage]) > 1:
        text += f" of {len(recordings):,} recordings"
    if summary["fps"]:
        text += f", recorded at {summary['fps']:,.6g} frames/s"
        text += " (the file's playback rate)" * (summary["fps_origin"] == "playback")
    yield f"{text}."
    if (strides := sorted({series.numbers.step for series in manifest.series})) != [1]:
        yield f"These are one in every {' or '.join(map(str, strides))} of the recorded {word}s."
    if repeated := frames.get("repeated"):
        yield f"The measurement leaves out {counted(repeated, 'repeated frame')}."
    if any(series.mended_times for series in manifest.series):
        yield "The frames' times were corrected from the motion of the bubbles."
    if frames["failed"]:
        yield f"It was not possible to read {counted(frames['failed'], f'further {word}')}."
    if manifest.rotation:
        yield f"The pictures were turned clockwise by {manifest.rotation}°."
    if summary["scale"]:
        yield f"The scale was {settings.scale_and_origin(summary['scale'])}."
    else:
        yield "No scale was given, so sizes are in pixels."
    yield from certainty.camera_method(findings)


def _detection(findings: Findings, references: References) -> Iterator[str]:
    detection, manifest = findings.summary["detection"], findings.result.store.manifest
    method = manifest.detector.abilities
    if not method.searches:
        yield "The outlines were made elsewhere, and each was given an ellipse."
        return
    if manifest.channel in ("red", "green", "blue"):
        yield f"The {manifest.channel} channel was used."
    used = manifest.detector.settings
    if "background" in used:
        yield "Each picture was divided by a background picture."
    elif findings.motion is not None and used.get("temporal_background") != "False":
        yield (
            "Where the frames allowed it, the background was estimated as the median of each pixel "
            "without bubbles. Each frame was then divided by it."
        )
    if not method.is_network:
        yield (
            f"Bubbles were found with a global threshold ({references.work('Otsu 1979')}) and a "
            "distance watershed, and each was given the ellipse of equal second moments."
        )
    else:
        taught = detection.get("taught")
        yield (
            "Bubbles were found, and ellipses fitted to their edges, by the program's neural "
            f"networks (weights {detection['fingerprint']}), which were trained on simulated "
            "pictures."
        )
        if taught:
            yield f"The network that finds them was then {taught['origin']}."
    if manifest.mixed:
        yield "Pictures that were added later were searched with another detector or background."


def _selection(findings: Findings) -> Iterator[str]:
    summary, given = findings.summary, findings.result.settings
    detection, view = summary["detection"], summary.get("view")
    if view and view["liquid_box"]:
        share = percent(view["liquid_share"])
        yield f"Only the part that shows liquid was used ({share} of the picture)."
    if isinstance(given.roi, tuple) and len(given.roi) == 4:
        yield f"The region of interest was a rectangle of {given.roi[2]:g} by {given.roi[3]:g} px."
    elif given.roi:
        yield f"The region of interest was a {'mask' if given.mask_file else 'polygon'}."
    limits = []
    method = METHODS[detection["method"]]
    if method.gives_score and detection["min_score"]:
        limits.append(f"a score of at least {detection['min_score']:g}")
    if method.is_network:
        limits.append(f"an edge blur of at most {detection['max_blur']:g} diameters")
    for key, side in (("min_diameter", "least"), ("max_diameter", "most")):
        if getattr(given, key):
            limits.append(f"a diameter of at {side} {given.as_written(key)}")
    text = "An outline was counted if it lay wholly inside the view"
    yield f"{text} and had {_joined(limits)}." if limits else f"{text}."
    if rejected := sorted(findings.size["rejected"].items(), key=lambda item: -item[1]):
        reasons = ", ".join(f"{reason}: {count:,}" for reason, count in rejected)
        total = counted(sum(findings.size["rejected"].values()), "outline")
        yield f"In all, {total} did not count ({reasons})."
    if (edited := summary["edits"]) and edited["count"]:
        text = f"The results include {edits.described(edited)}"
        if (change := edited["d32_change"]) is not None:
            text += f", which changed d₃₂ by {percent(change, signed=True)}"
        yield f"{text}."
    if edited and edited["checked"]:
        yield f"A person inspected {counted(edited['checked'], 'outline')} without changing any."


def _statistics(findings: Findings, references: References) -> Iterator[str]:
    size, unit = findings.size, findings.unit
    if not size["n"]:
        yield "No bubble was counted."
        return
    yield (
        f"The sample was {findings.count}, with gas covering "
        f"{percent(findings.summary['detection']['cover'])} of the view."
    )
    yield sizes.shape_text(findings)
    applied, corrections = {key for key, c in size["corrections"].items() if c["applied"]}, []
    if "border" in applied:
        corrections.append(f"those cut by the border ({references.work('Miles 1974')})")
    if "hidden" in applied:
        corrections.append("those hidden by others")
    if "focus" in applied:
        corrections.append("those out of focus (from a calibrated depth of field)")
    if corrections:
        yield f"Bubbles were weighted to make up for {_joined(corrections)}."
    else:
        yield "No correction was made for bubbles that were cut, hidden or out of focus."
    yield from _intervals(findings, references)
    if (check := findings.summary.get("check")) and check["d32"]:
        yield from _check(findings, check, references)
    else:
        d32 = _result(size["d32"], size["d32_interval"], unit)
        yield f"The Sauter mean diameter was d₃₂ = {d32}."
        yield "The error of the detection itself was not measured."
    yield from certainty.budget_method(findings)
    if (fit := size["lognormal"])["verdict"] in ("good", "fair", "poor"):
        tracks = " to the tracks' mean sizes" * (size.get("distribution_from") == "tracks")
        yield (
            f"A log-normal distribution, fitted{tracks} by moments, had a geometric mean of "
            f"{number(fit['dg'])} {unit} and a geometric standard deviation of {number(fit['s'])}. "
            f"A goodness-of-fit test ({references.work('Lilliefors 1967')}) rated it as "
            f"{fit['verdict']}."
        )


def _intervals(findings: Findings, references: References) -> Iterator[str]:
    shares = findings.size["uncertainty"]
    if not any(findings.size["d32_interval"] or ()):
        return
    units = _RESAMPLED.get(present(shares["resampled"]), shares["resampled"])
    if present(shares["units"]) < MIN_UNITS:
        method = "the jackknife with Student's t"
    else:
        method = f"a bootstrap-t ({references.work('Efron and Tibshirani 1993')})"
    text = f"The interval of d₃₂ was found by {method} over {units}"
    if findings.size["lognormal"]["verdict"] not in ("fair", "poor"):
        text += ". Its upper bound is at least that of a log-normal distribution"
    yield f"{text}."
    if findings.unit == "mm":
        verb = "does not include" if shares["scale"] is None else "includes"
        yield f"The interval {verb} the uncertainty of the scale."


def _flow(findings: Findings) -> Iterator[str]:
    summary = findings.summary
    holdup = summary["holdup"]
    if rise := readings.rise_velocity(summary):
        yield (
            "Bubbles were linked from frame to frame by a Kalman filter and optimal assignment. "
            "Their mean rise velocity, relative to the camera, was "
            f"{_result(float(rise.value), rise.interval, rise.unit)}."
        )
    if holdup["from_images"] is not None and (depth := findings.result.settings.depth):
        bounds = in_unit(holdup.get("from_images_interval"), 100)
        yield (
            f"The local gas holdup, as the bubbles' volume over that of a view "
            f"{1e3 * depth:.4g} mm deep, was {_result(100 * holdup['from_images'], bounds, '%')}."
        )
    elif holdup["from_images"] is not None:
        bounds = in_unit(holdup.get("from_images_interval"), 100)
        yield (
            "The gas holdup, as the bubbles' volume over that of the column at the height of the "
            f"view, was {_result(100 * holdup['from_images'], bounds, '%')}."
        )
    if holdup["from_velocity"] is not None:
        bounds = in_unit(holdup["from_velocity_interval"], 100)
        yield (
            "The superficial gas velocity over the volume-weighted rise velocity gave a holdup of "
            f"{_result(100 * holdup['from_velocity'], bounds, '%')}."
        )


def _check(findings: Findings, check: CheckBlock, references: References) -> Iterator[str]:
    bubbles = counted(check["bubbles"], "bubble")
    if check["basis"] == "labels":
        whole = check["pictures"] >= findings.summary["frames"]["read"]
        yield (
            f"The detection was checked against {counted(check['pictures'], 'labelled picture')} "
            f"with {bubbles}, {'which are the whole' if whole else 'taken as typical of the'} run."
        )
    else:
        patches = wording.some(check["patches"] or 0, "patch", "patches")
        yield (
            f"The detection was checked by hand on {patches} with {bubbles}, drawn at random with "
            f"known probabilities ({references.work('Duffield et al. 2007')})."
        )
    if check["recall"] is not None and check["precision"] is not None:
        yield f"Recall was {percent(check['recall'])} and precision {percent(check['precision'])}."
    yield (
        "With these errors corrected by a difference estimator, the Sauter mean diameter was d₃₂ = "
        f"{_result(check['d32'], check['d32_interval'], check['unit'])}."
    )


def _predictions(findings: Findings, references: References) -> Iterator[str]:
    summary, cite = findings.summary, references.correlation
    used = []
    if summary["terminal_velocity"]:
        laws = f"{cite('tomiyama_1998_pure')}; {cite('mendelson_1967')}"
        used.append(f"the terminal velocities of single bubbles ({laws})")
    if findings.unit == "mm" and DRAWINGS["aspect_ratio"].possible(findings):
        laws = "; ".join(map(cite, ("Vakhrushev and Efremov 1970", "Aoyama 2016", "Hayashi 2021")))
        used.append(f"their shape ({laws})")
    if summary["holdup"]["from_sizes"] is not None:
        used.append(f"the holdup from the sizes ({cite('richardson_zaki')})")
    if regime := summary["regime"]:
        used.append(f"the flow regime ({cite(regime['model'])})")
    if used:
        yield f"Models were used to predict {_joined(used)}."
    rows = [row for row in summary["comparisons"] if row["predicted"] is not None]
    for quantity, is_holdup in (("bubble size", False), ("gas holdup", True)):
        some = [row for row in rows if (row["against"] == "holdup") == is_holdup]
        if names := dict.fromkeys(cite(row["model"], row["label"]) for row in some):
            yield f"The {quantity} was predicted with correlations ({'; '.join(names)})."
    if outside := [row["label"] for row in rows if row["in_range"] is False]:
        yield f"These were used outside their published range: {'; '.join(outside)}."
    if any(row.get("band_from") == "record" for row in rows):
        source = references.work("Shahhoseyni et al. 2025")
        yield f"The scatter of the holdup correlations was taken from published data ({source})."
    if used or rows:
        yield f"The fluids were taken as {settings.fluids_text(summary['fluids'])}."
