import pytest

from bubblevision.column.prediction import select
from bubblevision.jobs.validation.campaign import read_campaign
from bubblevision.jobs.validation.refit import PowerLaw
from bubblevision.jobs.validation.runs import Runs
from bubblevision.jobs.validation.validate import examine
from bubblevision.run.settings import Settings


@pytest.fixture
def findings(tmp_path):
    """A validation without its page, which takes most of the time."""

    def find(path, *, own=(), refit=(), laws=(), **settings):
        shared = Settings.build(**settings)
        campaign = read_campaign(path, shared, Runs(shared, tmp_path / "out", None))
        parsed = [PowerLaw.parse(law) for law in laws]
        return examine(campaign, [*select(), *own], select(refit), parsed)

    return find
