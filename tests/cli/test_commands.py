import subprocess
import sys
from pathlib import Path

import pytest

from stock_thresholds import CollocationResult, Result
from tests.support import ROOT
from tests.support.nlps import IPOPTS


def test_solve(run, run_json):
    found = run_json("solve", "-K", 3, "-m", 2, "--output", "r.json", "--plot", "r.png")
    assert (found["units"], found["thresholds"], found["switches"]) == (3, 2, [3, 1])
    assert set(found["schedule"][0]) == {"level", "length"}
    assert Result.load("r.json").ratio == found["ratio"]
    assert Path("r.png").read_bytes().startswith(b"\x89PNG")
    text = run("solve", "--switches", "2,1", "--horizon", 3).stdout
    assert "0.6694059" in text
    assert "0.5272436" in text


def test_solve_by_collocation(run_json):
    options = ["--model", "collocation", "--elements", 10, "--starts", 3, "--output", "c.json"]
    found = run_json("solve", "-K", 2, "-m", 2, *options)
    assert found["ratio"] == pytest.approx(0.6269013, abs=1e-5)
    assert CollocationResult.load("c.json").to_dict()["rates"] == found["rates"]


def test_table(run, run_json):
    rows = run_json("table", "--units", "2,9", "--max-thresholds", 1, "--plot", "t.svg")["rows"]
    assert [row["published"] for row in rows] == [0.5859, None]
    assert "1000,10" in run("table", "--shipped").stdout


def test_solvers(run_json):
    listed = run_json("solvers")["solvers"]
    available = {solver["name"] for solver in listed if solver["available"]}
    assert available & {"cyipopt", "casadi"} == set(IPOPTS)


BAD_INPUT = [
    ("solve -K 2 -m 3", "m <= K"),
    ("solve -K 0 -m 1", "units K"),
    ("solve -K 100000 -m 2", "to 5000"),
    ("solve -K 5", "both -K and -m"),
    ("solve --switches 2,3", "decrease"),
    ("solve --switches 2,x", "whole numbers"),
    ("solve --switches 2,1 -K 3", "means K = 2"),
    ("solve --switches 2,1 --horizon 0", "horizon"),
    ("solve --switches 2,1 --horizon nan", "horizon"),
    ("solve --switches 2,1 --solver ipoptt", "unknown"),
    ("solve --switches 2,1 --starts 0", "starts"),
    ("solve --switches 2,1 --word 3", "does not exist"),
    ("solve --switches 2,1 --output nowhere/r.json", "Cannot write"),
    ("solve --switches 2,1 --plot r.doc", "image type"),
    ("solve -K 2 -m 2 --model structure", "structured or collocation"),
    ("solve -K 2 -m 2 --elements 10", "Only the collocation"),
    ("solve --switches 5000,4000", "too large"),
    ("table --output t.xls", "format"),
    ("table --shipped --seed 3", "solves nothing"),
    ("table --max-units 5000", "entries"),
    ("compare --switches 2,1 --elements 20,10", "rising"),
    ("compare --switches 2,1 --elements 5000", "elements"),
    ("compare --switches 2,1 --clock calendar", "finite horizon"),
    ("solve -K 2 -m 2 --jobs 0", "jobs"),
    ("ceiling -K 0", "units K"),
    ("ceiling -K 1001", "to 1000"),
    ("ceiling -K 101 --certificate c.json", "to 100"),
    ("ceiling -K 2 --benchmark fluid", "prophet or lp"),
    ("ceiling -K 2 --benchmark lp --instance i.csv", "need the exact model"),
    ("certify --switches 2,1 --gap 0", "gap"),
    ("worst-case --switches 2000,1", "units K"),
    ("policy forecast.csv", "number of units"),
    ("policy forecast.csv -K 2 --stress 0", "stress factors"),
    ("policy forecast.csv -K 2 --stress a", "takes numbers"),
    ("policy forecast.csv -K 2 --jobs 2", "--each"),
    ("policy forecast.csv -K 2 --each a --units-from b", "either"),
    ("policy forecast.csv -K 2 --fares Y=dear", "plain number"),
    ("limits forecast.csv -K 9000", "to 5000"),
    ("policy missing.csv -K 2 -m 1", "Cannot read"),
]


@pytest.mark.parametrize(("arguments", "cause"), BAD_INPUT)
def test_bad_input_gets_one_line(run, arguments, cause):
    result = run(*arguments.split(), status=2)
    assert cause in result.stderr
    assert (result.stdout, result.stderr.count("\n")) == ("", 1)


def python(*arguments, folder=None):
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True, cwd=folder)


def test_the_command_line_loads_no_heavy_package_by_itself():
    code = "import sys, stock_thresholds.cli; print({'numpy', 'pyomo'} & set(sys.modules))"
    assert python("-c", code).stdout == "set()\n"


def test_a_users_own_solvers_module_is_named(tmp_path):
    (tmp_path / "solvers.py").write_text("")
    assert "hides the package" in python("-c", "import stock_thresholds", folder=tmp_path).stderr


def test_every_public_name_loads():
    import stock_thresholds

    names = set(stock_thresholds.__all__) - {"__version__"}
    assert all(getattr(stock_thresholds, name).__name__ == name for name in names)


LIGHT = """
import sys
from typer.testing import CliRunner
from stock_thresholds import read_forecast
from stock_thresholds.cli import app

read_forecast("forecast.csv")
for status, line in %r:
    assert CliRunner().invoke(app, line.split()).exit_code == status, line
    assert not {"pyomo", "casadi", "solvers"} & set(sys.modules), line
"""


def test_light_commands_and_refusals_never_load_pyomo_or_casadi():
    light = ["--help", "solve --help", "verify certificate.json", "forecast forecast.csv"]
    light += [f"policy forecast.csv --load {name}.json" for name in ("policy", "prices")]
    refused = [line for line, cause in BAD_INPUT if cause != "unknown"]  # only Pyomo knows a solver
    lines = [(0, line) for line in light] + [(2, line) for line in refused]
    done = python("-c", LIGHT % lines, folder=ROOT / "tests" / "releases" / "c9b3f4c")
    assert done.returncode == 0, done.stderr


def test_the_help_cuts_no_summary_and_shows_no_python_type(run):
    listed = run("--help").stdout.partition("Commands:")[2]
    assert "..." not in listed
    for command in ("policy", "limits", "forecast", "verify"):
        assert "list[" not in run(command, "--help").stdout
