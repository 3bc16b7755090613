"""Whatever a command offers, it takes; and the likeliest reading comes first."""

import json
import re
import shlex
from pathlib import Path

import pytest
from typer.testing import CliRunner

from stock_thresholds import InputError
from stock_thresholds.cli import app
from tests.support.layouts import text
from tests.support.saved_files import REFUSED

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

COMMANDS = {"forecast": [], "limits": ["-K", "70"], "policy": ["-K", "1", "-m", "1"]}
CLASSES = [("Class 1", 500, 12), ("Class 2", 300, 30), ("Class 3", 150, 60)]
CLASS_TABLES = {
    "unheaded names": [["", "Fare", "Mean demand"], *CLASSES],
    "unknown names": [["luokka", "Fare", "Mean demand"], *CLASSES],
    "names last": [["Fare", "Mean", "bucket code?"], *([v, n, c] for c, v, n in CLASSES)],
    "other names": [
        ["Tier", "Fare", "Mean"],
        ["Gold", 500, 12],
        ["Blue", 300, 30],
        ["Red", 150, 60],
    ],
}
SPREADS = [["prices", "mean_demands", "sigmas"], [500, 12, 6], [300, 30, 12], [150, 60, 20]]
RIVALS = [["Week", "Price", "Sales", "Average Sales"], [1, 50, 12, 10], [2, 50, 8, ""]]
FILES = {**REFUSED, **CLASS_TABLES, "spreads": SPREADS, "rivals": RIVALS}


def outcome(command, *flags):
    result = CliRunner().invoke(app, [command, "f.csv", *COMMANDS[command], *flags, "--json"])
    return result.exit_code, json.loads(result.stdout or "{}")


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize("name", FILES)
def test_each_option_that_is_offered_is_accepted(run, command, name):
    Path("f.csv").write_text(text(FILES[name]), encoding="utf-8")
    _, said = outcome(command)
    offered = [reading["flags"] for reading in said.get("readings", ())]
    offered += re.findall(r"(--.*?) gives fares", "\n".join(said.get("warnings", ())))
    assert "error" in said or name not in REFUSED
    for flags in offered:
        assert outcome(command, *shlex.split(flags))[0] == 0, flags


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize("name", [*CLASS_TABLES, "spreads"])
def test_a_class_table_is_read_as_one_at_once_or_by_the_first_option(run, command, name):
    Path("f.csv").write_text(text(FILES[name]))
    status, said = outcome(command)
    if status:
        _, said = outcome(command, *shlex.split(said["readings"][0]["flags"]))
    assert (said["read"]["layout"], said["read"]["total_demand"]) == ("class table", 102)
    if command == "limits":
        levels = [limit["protection_level"] for limit in said["limits"]]
        assert levels == ([0, 10, 46] if name == "spreads" else [0, 11, 44])


def test_each_products_advice_suits_limits_too(run, run_json):
    head, *rows = CLASS_TABLES["unknown names"]
    Path("f.csv").write_text(text([["flight", *head], *(["A", *row] for row in rows)]))
    refusal = run("limits", "f.csv", "-K", 70, "--each", "flight", "--json", status=1).stdout
    assert re.findall(r"  (--\S+ '.*?')", refusal) == ["--columns ',Fare,Mean demand'"]


def test_a_rival_is_offered_for_a_column_with_gaps(read):
    with pytest.raises(InputError, match="is missing") as refusal:
        read(text(RIVALS))
    (reading,) = refusal.value.readings
    assert (reading.flags, reading.total_demand) == ("--columns Week,Price,Sales", 20)


@pytest.mark.parametrize(("end", "blames_quotes"), [(",", False), ("", True)])
def test_an_unheaded_last_column_is_named(read, end, blames_quotes):
    with pytest.raises(InputError, match="Column 4 has no heading") as refusal:
        read(f"Day,140,110{end}\nMonday,12,20,60\nTuesday,15,18,55")
    assert ("quotes" in str(refusal.value)) is blames_quotes
