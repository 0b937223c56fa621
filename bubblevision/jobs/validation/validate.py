"""A campaign of experiments against the correlations, from its table to the page."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from bubblevision.column import CATALOGUE, Correlation
from bubblevision.column.prediction import select
from bubblevision.common.errors import InputError
from bubblevision.common.files import PathLike
from bubblevision.common.tables.writing import write_csv
from bubblevision.common.units import did_you_mean
from bubblevision.jobs.listing import relative, stored, write_listing
from bubblevision.jobs.validation import output
from bubblevision.jobs.validation.campaign import MEASURES, SIZE, Campaign, read_campaign
from bubblevision.jobs.validation.comparisons import PredictedPoint, compare, far_from_all
from bubblevision.jobs.validation.page import campaign_page
from bubblevision.jobs.validation.refit import Fit, PowerLaw, fit_power_law, refit_constants
from bubblevision.jobs.validation.results import TABLES, Validation, ValidationFindings
from bubblevision.jobs.validation.runs import Runs
from bubblevision.jobs.validation.scores import ALL, IN_RANGE, rank
from bubblevision.run.pipeline import Progress
from bubblevision.run.settings import SettingError, Settings, path_from

RECORD = "validation.json"
FROM_DATAFRAME = "dataframe.csv"
_FILES = [f"{name}.csv" for name in TABLES]
_OWN_SETTINGS = ("campaign", "include", "refit", "power_law")

Models = Iterable[str | Correlation] | str | Correlation


def validate(
    campaign: PathLike | pd.DataFrame,
    out: PathLike,
    *,
    include: Models = (),
    refit: Models = (),
    power_law: Iterable[str] | str = (),
    progress: Progress | None = None,
    **settings: Any,
) -> Validation:
    """Rank the correlations against a table of experiments, as `bubblevision validate` does.

    Args:
        campaign: A CSV or xlsx file with a row per experiment, or a DataFrame with the same
            columns. That is saved as dataframe.csv in ``out``, and messages name that file's rows.
        out: The folder for the tables, the page and the analyses of the rows' pictures.
        include: Further correlations to rank: your own, or by name those left out by default.
        refit: Correlations whose constants are fitted to the campaign.
        power_law: Laws to fit, such as "holdup: Fr, Bo" or "d32/D: Fr".
        progress: As for `analyze`.
        settings: Conditions and settings of `analyze`, for rows that do not give their own.

    Raises:
        InputError: Nothing could be done. Bad rows and refused fits are in the summary instead.
    """
    shared, folder = _shared(settings), path_from(out)
    request = _Request.of(include, refit, power_law)
    in_memory = isinstance(campaign, pd.DataFrame)
    source = folder / FROM_DATAFRAME if in_memory else path_from(campaign)
    with output.claimed(
        folder, source, RECORD, _FILES, overwrite=shared.overwrite, own_source=in_memory
    ):
        if in_memory:
            output.keep_source(folder, source, RECORD, _as_text(campaign))
        runs = Runs(shared, folder, progress, base=Path.cwd() if in_memory else None)
        return _written(folder, source, shared, request, runs)


def validate_again(folder: Path, record: Mapping[str, Any] | None) -> None:
    """Repeat a validation from the record in its folder, with its runs as they are."""
    if not (record and record["request"]):
        raise InputError(
            f"The validation in {folder} cannot be repeated from its folder alone; repeat the "
            "command or the script that made it."
        )
    shared, source = Settings.build(**record["settings"]), path_from(record["source"], folder)
    base = path_from(record["base"], folder) if record["base"] else None
    with output.claimed(folder, source, RECORD, _FILES):
        runs = Runs(shared, folder, None, base, as_they_are=True)
        _written(folder, source, shared, _Request.of(**record["request"]), runs)


class _Request(NamedTuple):
    """What is ranked and fitted. `words` would ask for it again; a user's own formula has none."""

    correlations: list[Correlation]
    to_refit: list[Correlation]
    laws: list[PowerLaw]
    words: dict[str, list[str]] | None

    @classmethod
    def of(cls, include: Models, refit: Models, power_law: Iterable[str] | str) -> "_Request":
        to_refit, included = _named("refit", refit), _named("include", include)
        correlations = list(dict.fromkeys([*select(), *included, *to_refit]))
        _refuse_namesakes(correlations)
        texts = _several(power_law)
        try:
            laws = [PowerLaw.parse(text) for text in texts]
        except InputError as error:
            raise SettingError("power_law", str(error)) from error
        words = {"include": [c.model for c in included], "refit": [c.model for c in to_refit]}
        published = all(CATALOGUE.get((c.model, c.quantity)) is c for c in correlations)
        return cls(
            correlations, to_refit, laws, words | {"power_law": texts} if published else None
        )


def _written(
    folder: Path, source: Path, shared: Settings, request: _Request, runs: Runs
) -> Validation:
    campaign = read_campaign(source, shared, runs)
    findings = examine(campaign, request.correlations, request.to_refit, request.laws)
    validation = Validation(folder, findings)
    page = campaign_page(findings, folder, shared.figure_formats)
    output.publish(folder, source, RECORD, validation.summary, page)
    for name, file in zip(TABLES, _FILES, strict=True):
        write_csv(folder / file, getattr(validation, name))
    places = {"source": relative(source, folder), "base": runs.base and relative(runs.base, folder)}
    write_listing(
        folder, runs.opened, {**places, "settings": stored(shared), "request": request.words}
    )
    return validation


def examine(
    campaign: Campaign,
    correlations: Sequence[Correlation],
    to_refit: Sequence[Correlation] = (),
    laws: Sequence[PowerLaw] = (),
) -> ValidationFindings:
    """Compare, rank and fit. A fit that the data cannot determine is refused, and stops nothing."""
    comparisons = compare(campaign.experiments, correlations)
    campaign.warnings += far_from_all(comparisons)
    scopes = product([*MEASURES, SIZE], [ALL, IN_RANGE])
    scores = {(measure, scope): rank(comparisons, measure, scope) for measure, scope in scopes}
    fits: list[Fit] = []
    refusals = []
    for model in dict.fromkeys(correlation.model for correlation in to_refit):
        groups: dict[Correlation, list[PredictedPoint]] = {}
        for each in comparisons:
            if each.correlation.model == model and each.correlation in to_refit:
                groups.setdefault(each.correlation, []).append(each)
        if not groups:
            refusals.append(f"{model} is not refitted: the campaign measures nothing it predicts.")
        for group in groups.values():
            try:
                fits.append(refit_constants(group))
            except InputError as error:
                refusals.append(f"{model} is not refitted to {group[0].measure}: {error}")
    for law in laws:
        try:
            fits.append(fit_power_law(law, campaign.experiments))
        except InputError as error:
            refusals.append(f"The power law '{law}' is refused: {error}")
    return ValidationFindings(campaign, comparisons, scores, fits, refusals)


def _as_text(table: pd.DataFrame) -> pd.DataFrame:
    """Every digit of every cell, with a named index as a column and one row of headers."""
    if any(name is not None and name not in table.columns for name in table.index.names):
        table = table.reset_index()
    text = table.astype(object).map(lambda cell: "" if pd.isna(cell) is True else str(cell))
    text.columns = [
        " ".join(map(str, name)).strip() if isinstance(name, tuple) else str(name)
        for name in table.columns
    ]
    return text


def _shared(settings: dict[str, Any]) -> Settings:
    for key in settings:
        if key in ("inputs", "each"):
            raise SettingError(
                key, "a campaign names its pictures in its column 'path'; remove it."
            )
        if key not in Settings.model_fields:
            hint = did_you_mean(key, [*Settings.model_fields, *_OWN_SETTINGS]) or "; remove it."
            raise SettingError(key, f"there is no such setting{hint}")
    return Settings.build(**settings)


def _several(value: Any) -> list[Any]:
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _named(key: str, models: Models) -> list[Correlation]:
    try:
        return select(m if isinstance(m, Correlation) else str(m) for m in _several(models))
    except InputError as error:
        raise SettingError(key, str(error)) from error


def _refuse_namesakes(correlations: Sequence[Correlation]) -> None:
    predicted = {quantity for measure in MEASURES.values() for quantity in measure.quantities}
    seen = set()
    for correlation in correlations:
        key = correlation.model, correlation.quantity
        if key in seen:
            raise InputError(f"Two correlations are called {correlation.model}; rename yours.")
        if correlation.status == "own" and correlation.quantity not in predicted:
            raise InputError(
                f"No column of a campaign measures {correlation.quantity}, which "
                f"{correlation.model} predicts; use it with column.predict instead."
            )
        seen.add(key)
