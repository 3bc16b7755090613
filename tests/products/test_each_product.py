"""Many products in one run."""

import csv
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import pandas as pd
import pytest

from stock_thresholds import each_product, limits, policy

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
FLIGHTS = """Schedule
flight,seats,period,fare,demand
=A1,3,early,100,6
=A1,3,late,400,1.5
B2,4,early,90,oops
B2,4,late,300,2
C3,5,early,80,7
C3,5,late,200,2
C3,5,late,500,0.5
D4,2,early,80,7
D4,3,late,200,2
Total,,,,28
"""


@pytest.mark.parametrize("command", ["policy", "limits"])
def test_each_product_is_answered_as_on_its_own(run, run_json, command):
    Path("f.csv").write_text(FLIGHTS.replace("C3,5,late,500", "C3,5,last,500"))
    more = ["--each", "flight", "--units-from", "seats", "--limits", "all.csv"]
    found = run_json(command, "f.csv", *more, status=1)
    assert [(entry["product"], entry["error"][:22]) for entry in found["failed"]] == [
        ("B2", "line 5, column 5: the "),
        ("D4", "its capacity must be o"),
    ]
    rows = list(csv.reader(Path("all.csv").read_text().splitlines()))
    assert rows[0][:2] == ["product", "value"] and rows[1][0] == "'=A1"
    for entry, name, units in zip(found["products"], ("=A1", "C3"), (3, 5), strict=True):
        alone = run_json(
            command, "f.csv", "--where", f"flight={name}", "-K", units, "--limits", "one.csv"
        )
        assert (entry["product"], entry["policy_value"]) == (name, alone["policy_value"])
        assert [row[1:] for row in rows if row[0].endswith(name)] == list(
            csv.reader(Path("one.csv").read_text().splitlines())
        )[1:]
    assert run_json(command, "f.csv", *more, "--jobs", 2, status=1) == found
    assert "B2" in run(command, "f.csv", *more, status=1).stderr


def test_products_from_a_frame_with_labels_written_once():
    frame = pd.DataFrame(
        {
            "night": ["Fri", "", "Sat", ""],
            "week": [1, 2, 1, 2],
            100: [6, 1, 2, 0],
            400: [0, 1.5, 1, 4],
        }
    )
    with ThreadPoolExecutor(1) as pool:
        found = each_product(partial(policy, thresholds=2), frame, "night", units=3, executor=pool)
    assert found.results["Fri"].policy_value == pytest.approx(587.6141, abs=1e-4)
    assert (list(found.results), found.failed) == (["Fri", "Sat"], {})
    assert set(found.to_frame()["product"]) == {"Fri", "Sat"} and "Sat" in found._repr_html_()


def flights(*more):
    rows = [("XY1", 5, 16), ("XY2", 2, 9), *more]
    return pd.DataFrame(
        [(name, *pair) for name, *means in rows for pair in zip((400, 80), means, strict=True)],
        columns=["flight", "fare", "mean"],
    )


@pytest.mark.parametrize("total", [("All", 7, 25), ("Grand Total", 7, 25)])
def test_a_total_is_no_product(total):
    found = each_product(limits, flights(total), "flight", units=20)
    assert (list(found.results), found.failed) == (["XY1", "XY2"], {})
    assert f"the rows of {total[0]!r}: a total" in found.results["XY1"].describe()


@pytest.mark.parametrize(
    "doubtful", [("ALL FLIGHTS", 7, 26), ("XY1 Total", 5, 16), ("Total", 1, 3)]
)
def test_what_may_be_a_total_fails_until_the_user_says(doubtful):
    found = each_product(limits, flights(doubtful), "flight", units=20)
    assert "may be a total" in found.failed[doubtful[0]]
    kept = each_product(limits, flights(doubtful), "flight", units=20, totals="keep")
    assert doubtful[0] in kept.results


def test_a_product_may_start_with_all():
    found = each_product(limits, flights(("All inclusive", 1, 3)), "flight", units=20)
    assert "All inclusive" in found.results


def test_each_failure_has_one_line_on_standard_error(run):
    Path("f.csv").write_text('flight;fare;mean\nA1;400;5\nB2;1.400;5\nC3;400;"x\ny"\n')
    printed = run("limits", "f.csv", "--each", "flight", "-K", 9, status=1)
    assert "A1" in printed.stdout and "B2" not in printed.stdout and "C3" not in printed.stdout
    second, third = printed.stderr.splitlines()
    assert "'B2'" in second and "--decimal" in second
    assert "'C3'" in third and "not a finite number" in third
