"""What the commands show of a file that they read."""

import warnings
from pathlib import Path

import pytest

from stock_thresholds import read_forecast
from tests.support.layouts import assert_read, text
from tests.support.saved_files import ORDINARY, TWO

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.mark.parametrize("command", [["forecast"], ["policy", "-K", 2], ["limits", "-K", 2]])
def test_every_command_refuses_alike_and_takes_the_cure(run, run_json, command):
    Path("f.csv").write_text('class,mean,"odd, one"\nY,5,1\nQ,9,2\nQ,3,3\nZ,4,4')
    assert "--fares" in run(*command, "f.csv", status=2).stderr
    cures = ["--fares", "Y=400", "--fares", "Q=90", "--skip-columns", '"odd, one"']
    cures += ["--skip-rows", "Z", "--repeats", "add"]
    assert run_json(*command, "f.csv", *cures)["read"]["total_demand"] == 17


def test_the_commands_show_and_save_what_was_read(run, run_json):
    Path("f.csv").write_text(text([["Spring"], *ORDINARY["days out"], ["Total", "", 30]]))
    shown = run("forecast", "f.csv", "--output", "clean.csv").stdout
    assert "from '45' to '0' (a countdown" in shown and "line 15: a total" in shown
    assert_read(read_forecast("clean.csv"))
    for command in (["forecast"], ["policy", "-K", 2, "-m", 1]):
        said = run_json(*command, "f.csv")["read"]
        assert said["columns"] == {"period": "Days prior", "value": "fare", "arrivals": "pax"}
        assert (said["first_period"], said["last_period"], said["total_demand"]) == ("45", "0", 30)
        assert [part["where"] for part in said["set_aside"]] == ["line 1", "line 15"]
    assert "overwrite" in run("forecast", "f.csv", "--output", "f.csv", status=2).stderr
    Path("two.csv").write_text(text(TWO))
    assert (
        run_json("forecast", "two.csv", "--where", "room type=twin")["read"]["total_demand"] == 30
    )


@pytest.mark.parametrize(
    "command", [["forecast"], ["policy", "-K", 2], ["policy", "-K", 2, "--each", "flight"]]
)
def test_a_warning_stands_once_on_standard_error(run, command):
    Path("classes.csv").write_text("flight,fare,mean\nA,400,5\nA,100,16\n")
    with warnings.catch_warnings(action="always"):
        printed = run(*command, "classes.csv")
    assert printed.stderr.count("Warning") == printed.stderr.count("arrives mixed") == 1
    assert "Warning" not in printed.stdout
