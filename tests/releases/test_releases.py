"""Every file that a release stored opens whole."""

import csv
import json
import shutil
from functools import partial
from pathlib import Path

import pytest

import stock_thresholds as st

HERE = Path(__file__).parent
RELEASES = sorted(path.parent for path in HERE.glob("*/result.json"))
FILES = sorted(path for folder in RELEASES for path in folder.rglob("*") if path.is_file())

# A table's row has these beside its result. They come from today's shipped data.
BESIDE_A_RESULT = (
    *("published", "differs", "adaptive", "certified", "ceiling", "share_of_ceiling"),
    *("at_most", "at_most_fixed"),
)
# Each certificate's kind, whether it holds for all adversaries, and whether its switches are best.
PROOFS = {
    "certificate.json": ("guarantee", True, True),
    "certificate-3.json": ("guarantee", True, False),
    "certificate-wide.json": ("guarantee", True, False),
    "certificate-rivals.json": ("guarantee", True, True),
    "certificate-word.json": ("guarantee", False, False),
    "certificate-poor.json": ("guarantee", False, False),
    "ceiling-certificate.json": ("ceiling", False, False),
    "threshold-certificate.json": ("threshold-ceiling", False, False),
    "falling-certificate.json": ("switches-ceiling", False, False),
    "switches-certificate.json": ("switches-ceiling", False, False),
    "fixed-certificate.json": ("fixed-ceiling", False, False),
}


def stored(path):
    return json.loads(path.read_text(encoding="utf-8"))


def rows(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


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


def says_what_it_said(kind, path, run):
    then = stored(path)
    if kind is st.Result:
        for key in BESIDE_A_RESULT:
            then.pop(key, None)
    then.get("switching", {}).pop("time", None)  # the lowest point of a curve that is flat at 0
    then.get("switching", {}).pop("level", None)
    assert_says(kind.load(path).to_dict(), then)


def proves_what_it_proved(path, run):
    then = stored(path)
    found = st.verify(path)
    assert found.valid, found.reason
    assert (found.lower, found.upper) == (then.get("lower"), then["upper"])
    kind, covering, best_switches = PROOFS[path.name]
    if path.parent.name == "c9b3f4c":  # it did not yet compare a vector with its rivals
        best_switches = False
    assert (found.kind, found.covering, found.best_switches) == (kind, covering, best_switches)


def earns_what_it_earned(path, run):
    then = stored(path)
    printed = run("policy", path.with_name("forecast.csv"), "--load", path, "--json").stdout
    keys = ["switches", "rules", "posted_prices", "prices", "policy_value", "optimal_value"]
    keys += ["prophet_value", "baselines"]
    assert_says(json.loads(printed), {key: then[key] for key in keys if key in then})


def comes_from_its_rule(path, run):
    rule = path.with_name("no-lottery.json")
    run("policy", path.with_name("forecast.csv"), "--load", rule, "--limits", "limits.csv")
    assert Path("limits.csv").read_text() == path.read_text()


def comes_from_its_classes(path, run):
    run("limits", path.with_name("classes.csv"), "-K", 5, "--limits", "limits.csv")
    assert Path("limits.csv").read_text() == path.read_text()


def assert_holds(forecast, path):
    """The forecast has just the figures of a stored one, which is parsed here and not by us."""
    then = {}
    for row in rows(path):
        period = row["period"].removeprefix("'")
        then.setdefault(period, {})
        if float(row["arrivals"]):
            then[period][float(row["value"])] = float(row["arrivals"])
    assert list(forecast.periods) == list(then)
    for period, arrivals in zip(forecast.periods, forecast.arrivals, strict=True):
        pairs = zip(forecast.values, arrivals, strict=True)
        assert {value: count for value, count in pairs if count} == then[period]


def holds_what_it_held(path, run):
    forecast = st.read_forecast(path)
    assert_holds(forecast, path)
    forecast.save("again.csv")
    assert Path("again.csv").read_bytes() == path.read_bytes()


def reads_the_flight(path, run):
    says_what_it_said(st.Description, path, run)
    forecast = st.read_forecast(path.with_name("described.csv"), description=path)
    assert list(forecast.periods) == ["30", "7", "0"]
    by_fare = dict(zip(forecast.values, forecast.arrivals.T.tolist(), strict=True))
    assert by_fare == {400: [1, 1.5, 2], 150: [6, 2, 0.5]}


def source_of(description):
    workbook = description.with_suffix(".xlsx")
    return workbook if workbook.exists() else description.with_suffix(".csv")


def reads_what_it_read(path, run):
    says_what_it_said(st.Description, path, run)
    forecast = st.read_forecast(source_of(path), description=path)
    by_period = st.Forecast(forecast.values, forecast.arrivals, forecast.periods)  # as then saved
    assert_holds(by_period, path.with_suffix(".forecast.csv"))


def resumes_and_keeps_its_cells(path, run):
    shutil.copy(path, ".")
    shutil.copy(path.with_name("sweep.csv.json"), ".")
    resumed = st.table(3, 2, output="sweep.csv")
    assert (resumed.resumed, resumed.complete) == (2, True)
    then = rows(path)
    assert_says(rows(Path("sweep.csv"))[: len(then)], then)


CHECKS = {
    "*certificate*.json": proves_what_it_proved,
    "*result.json": partial(says_what_it_said, st.Result),
    "collocation.json": partial(says_what_it_said, st.CollocationResult),
    "*comparison.json": partial(says_what_it_said, st.Comparison),
    "table.json": partial(says_what_it_said, st.Table),
    "sweep.csv.json": partial(says_what_it_said, st.Table),
    "sweep.csv": resumes_and_keeps_its_cells,
    "ceiling.json": partial(says_what_it_said, st.Ceiling),
    "fixed-ceiling.json": partial(says_what_it_said, st.FixedCeiling),
    "*-ceiling.json": partial(says_what_it_said, st.ThresholdCeiling),
    "policy.json": earns_what_it_earned,
    "prices.json": earns_what_it_earned,
    "no-lottery.json": earns_what_it_earned,
    "limits.csv": comes_from_its_rule,
    "class-limits.csv": comes_from_its_classes,
    "*forecast.csv": holds_what_it_held,
    "*-instance.csv": holds_what_it_held,
    "worst.csv": holds_what_it_held,
    "description.json": reads_the_flight,
    "described/*.json": reads_what_it_read,
}
INPUTS = {
    *HERE.glob("*/classes.csv"),
    *HERE.glob("*/described.csv"),
    *map(source_of, HERE.glob("*/described/*.json")),
}


@pytest.mark.parametrize(
    "path",
    [path for path in FILES if path not in INPUTS],
    ids=lambda path: path.relative_to(HERE).as_posix(),
)
def test_a_stored_file_opens_whole(path, run):
    checks = [check for pattern, check in CHECKS.items() if path.match(pattern)]
    assert checks, "Add a check for this kind of file."
    checks[0](path, run)


@pytest.mark.usefixtures("either_ipopt")
def test_a_stopped_sweep_resumes_on_either_ipopt(run):
    resumes_and_keeps_its_cells(RELEASES[0] / "sweep.csv", run)


def test_every_release_is_checked():
    folders = {path.name for path in HERE.iterdir() if path.is_dir()} - {"__pycache__"}
    assert folders
    assert {folder.name for folder in RELEASES} == folders
