import json
import os
import sys

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("MPLBACKEND", "Agg")

import pytest
from hypothesis import settings
from typer.testing import CliRunner

import solvers
from stock_thresholds import read_forecast
from stock_thresholds.cli import app
from tests.support.nlps import IPOPTS

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture
def run():
    """Run the command line, and check its exit status."""

    def invoke(*arguments, status=0):
        result = CliRunner().invoke(app, [str(a) for a in arguments], catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return invoke


@pytest.fixture(params=IPOPTS)
def either_ipopt(request, monkeypatch):
    """Each copy of IPOPT that is present runs in turn as "cyipopt". Gives its back end's class."""
    if request.param == "casadi":
        monkeypatch.setitem(sys.modules, "cyipopt", None)
    solvers.version_of("cyipopt")  # found by a solve, so before any test patches the back end
    return IPOPTS[request.param]


@pytest.fixture
def run_json(run):
    return lambda *arguments, status=0: json.loads(run(*arguments, "--json", status=status).stdout)


@pytest.fixture
def read(tmp_path):
    def from_text(text, **options):
        path = tmp_path / "demand.csv"
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return read_forecast(path, **options)

    return from_text
