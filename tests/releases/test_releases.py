"""Programs written against a release keep working, and the files that it stored open whole."""

import csv
import json
import re
import shutil
from pathlib import Path

import pytest

import stock_thresholds as st
from tests.releases import surface

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/surface.txt"))


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request, tmp_path):
    """Work in a copy of a release's files."""
    shutil.copytree(request.param, tmp_path, dirs_exist_ok=True)
    return tmp_path


def stored(name):
    return json.loads(Path(name).read_text())


def assert_says(now, then, where=""):
    """All that was said then is said now. More may be."""
    if isinstance(then, dict):
        for key, value in then.items():
            if key != "format_version":
                assert_says(now[key], value, f"{where}.{key}")
    elif isinstance(then, list):
        for index, pair in enumerate(zip(now, then, strict=True)):
            assert_says(*pair, f"{where}[{index}]")
    else:
        assert now == (pytest.approx(then, 1e-8, 1e-9) if type(then) is float else then), where


def as_of_today(line):
    """A new result records the version that is running."""
    return re.sub(r"package_version='.*'", f"package_version={st.__version__!r}", line)


def without_needs(line):
    return re.sub(r" requires \[.*", " requires []", line)


@pytest.fixture(scope="module")
def today():
    return surface.surface()


def test_nothing_public_is_gone(release, today):
    then = {as_of_today(line) for line in surface.recorded(release)}
    # A call that requires nothing accepts all the calls that it did before.
    gone = [line for line in then - today if without_needs(line) not in today]
    assert sorted(gone) == []


@pytest.mark.parametrize(
    ("name", "load"),
    [
        ("result.json", lambda path: st.Result.load(path)),
        ("finite-result.json", lambda path: st.Result.load(path)),
        ("collocation.json", lambda path: st.CollocationResult.load(path)),
        ("table.json", lambda path: st.Table.load(path)),
        ("sweep.csv.json", lambda path: st.Table.load(path)),
        ("comparison.json", lambda path: st.Comparison.load(path)),
    ],
)
def test_a_stored_result_says_what_it_said(release, name, load):
    then = stored(name)
    for beside in (
        "published",
        "differs",
        "adaptive",
        "certified",
        "ceiling",
        "share_of_ceiling",
        "at_most",
        "at_most_fixed",
    ):  # a table row's, not its own
        then.pop(beside, None)
    then.get("switching", {}).pop("time", None)  # the lowest point of a curve that is flat at 0
    then.get("switching", {}).pop("level", None)
    assert_says(load(name).to_dict(), then)


@pytest.mark.parametrize("name", ["policy.json", "prices.json"])
def test_a_stored_policy_is_the_same_and_earns_the_same(release, name):
    then, loaded = stored(name), st.load_policy(name)
    now = {**loaded.to_dict(), **vars(loaded.evaluate("forecast.csv"))}
    keys = ["switches", "rules", "posted_prices", "prices", "policy_value", "optimal_value"]
    assert_says(now, {key: then[key] for key in keys if key in then})


def stored_as(name):
    """The file of this name, from each release that wrote one."""
    return [folder / name for folder in RELEASES if (folder / name).exists()]


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("ceiling.json", "Ceiling"),
        ("threshold-ceiling.json", "ThresholdCeiling"),
        ("falling-ceiling.json", "ThresholdCeiling"),
        ("switches-ceiling.json", "ThresholdCeiling"),
        ("fixed-ceiling.json", "FixedCeiling"),
        ("description.json", "Description"),
    ],
)
def test_a_stored_ceiling_or_description_is_whole(name, kind):
    assert stored_as(name)
    for path in stored_as(name):
        assert_says(getattr(st, kind).load(path).to_dict(), stored(path))


@pytest.mark.parametrize("rule", stored_as("no-lottery.json"), ids=lambda path: path.parent.name)
def test_a_stored_rule_without_a_lottery_gives_the_same_limits(run, rule):
    run("policy", rule.with_name("forecast.csv"), "--load", rule, "--limits", "limits.csv")
    assert Path("limits.csv").read_text() == rule.with_name("limits.csv").read_text()


@pytest.mark.parametrize("table", stored_as("classes.csv"), ids=lambda path: path.parent.name)
def test_a_class_table_gives_the_same_limits(run, table):
    run("limits", table, "-K", 5, "--limits", "limits.csv")
    assert Path("limits.csv").read_text() == table.with_name("class-limits.csv").read_text()


def test_commands_say_of_stored_files_what_they_said(release, run_json):
    for command, then in stored("said.json").items():
        if command == "verify certificate-wide.json":  # (K, s) needs that theorem no longer
            then["structure_theorem"] = False
        if "package_version" in then:  # these commands compute anew, and say with what
            then["package_version"] = st.__version__
        assert_says(run_json(*command.split()), then, command)


@pytest.mark.parametrize("name", ["worst.csv", "forecast.csv"])
def test_a_stored_forecast_is_saved_as_it_was(release, name):
    st.read_forecast(name).save("again.csv")
    assert Path("again.csv").read_text() == Path(name).read_text()


@pytest.mark.usefixtures("either_ipopt")
def test_a_stopped_sweep_resumes_and_keeps_its_columns(release):
    then = list(csv.reader(Path("sweep.csv").read_text().splitlines()))
    resumed = st.table(3, 2, output="sweep.csv")
    assert (resumed.resumed, resumed.complete) == (2, True)
    now = list(csv.reader(Path("sweep.csv").read_text().splitlines()))
    assert [row[: len(then[0])] for row in now[: len(then)]] == then
