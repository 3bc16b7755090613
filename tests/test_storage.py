"""We replace only a file of the kind that we are about to write, and keep its permissions."""

import os
import resource
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import stock_thresholds as st
from stock_thresholds import InputError, SolveError, storage
from stock_thresholds.file_kinds import kind_of
from tests.support import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

RELEASE = ROOT / "tests" / "releases" / "26bd07a"
FORECAST = "period,fare,demand\nearly,100,6\nlate,400,2\n"
FLIGHTS = "flight,period,fare,demand\nA,early,100,6\nA,late,400,2\nB,early,90,3\nB,late,300,1\n"
CLASSES = "Class,Fare,Mean,SD\nY,400,10,9\nQ,100,30,12\n"

# Each command without its last argument, the suffix that it writes, and the kind of that file.
SOLVE = "solve -K 1 -m 1 --starts 2"
EACH = "flights.csv -K 2 --each flight"
COMMANDS = [
    *((f"{SOLVE} --output", suffix, "result") for suffix in ("json", "csv", "md", "tex")),
    (f"{SOLVE} --model collocation --elements 4 --output", "json", "collocation-result"),
    *((f"{SOLVE} --plot", suffix, "figure") for suffix in ("png", "pdf", "svg")),
    *(("table --max-units 2 --starts 2 --output", s, "table") for s in ("json", "csv", "tex")),
    ("table --shipped --output", "md", "table"),
    ("table --max-units 1 --plot", "png", "figure"),
    ("compare --switches 1 --elements 4 --starts 2 --output", "json", "comparison"),
    ("compare --switches 1 --elements 4 --starts 2 --plot", "png", "figure"),
    ("certify --switches 1 --output", "json", "certificate"),
    ("ceiling -K 2 --output", "json", "ceiling"),
    ("ceiling -K 2 --certificate", "json", "ceiling-certificate"),
    ("ceiling -K 2 --instance", "csv", "forecast"),
    ("ceiling -K 2 --plot", "png", "figure"),
    ("ceiling -K 1 -m 1 --output", "json", "threshold-ceiling"),
    ("ceiling --switches 1 --certificate", "json", "threshold-ceiling-certificate"),
    ("ceiling -K 1 -m 1 --fixed --output", "json", "fixed-ceiling"),
    ("ceiling -K 1 -m 1 --fixed --certificate", "json", "fixed-ceiling-certificate"),
    ("worst-case --switches 1 --output", "csv", "forecast"),
    ("forecast demand.csv --output", "csv", "forecast"),
    ("forecast classes.csv --output", "csv", "forecast"),
    ("policy demand.csv -K 2 --output", "json", "policy"),
    ("policy demand.csv -K 2 --limits", "csv", "booking-limits"),
    ("policy demand.csv -K 2 --plot", "png", "figure"),
    (f"policy {EACH} --output", "json", "products"),
    (f"policy {EACH} --limits", "csv", "products-booking-limits"),
    ("limits classes.csv -K 9 --limits", "csv", "booking-limits"),
    (f"limits {EACH} --limits", "csv", "products-booking-limits"),
]
STORED = {
    "result.json": "result",
    "table.json": "table",
    "sweep.csv": "table",
    "collocation.json": "collocation-result",
    "comparison.json": "comparison",
    "certificate.json": "certificate",
    "ceiling.json": "ceiling",
    "ceiling-certificate.json": "ceiling-certificate",
    "threshold-ceiling.json": "threshold-ceiling",
    "threshold-certificate.json": "threshold-ceiling-certificate",
    "fixed-ceiling.json": "fixed-ceiling",
    "fixed-certificate.json": "fixed-ceiling-certificate",
    "forecast.csv": "forecast",
    "description.json": "description",
    "policy.json": "policy",
    "limits.csv": "booking-limits",
}
FOREIGN = [
    FORECAST.encode(),
    b"# My notes\n",
    b'{"format": "mine"}',
    b"{ no JSON",
    b"%PDF-1.5\n/Producer (Matplotlib pdf backend), in a paper",
    b"\x89PNG\r\n\x1a\n a photograph",
    b"value,protection_level,booking_limit,format_version,my remark\n400,0,9,1,keep\n",
    b"\n",
]
FILES = [
    *(((RELEASE / name).read_bytes(), kind) for name, kind in STORED.items()),
    ((ROOT / "docs" / "policy.png").read_bytes(), "figure"),
    (b'{"format": "stock-thresholds/products", "format_version": 1}', "products"),
    (b"product,value,protection_level,booking_limit,format_version\n", "products-booking-limits"),
    (b"<!-- stock-thresholds/table, format version 1 -->\n", "table"),
    (b"% stock-thresholds/result, format version 1\n", "result"),
    *((content, None) for content in FOREIGN),
]


@pytest.fixture(autouse=True)
def inputs():
    for name, content in (("demand", FORECAST), ("flights", FLIGHTS), ("classes", CLASSES)):
        Path(f"{name}.csv").write_text(content)


def others(kind):
    """Each file of another kind, with what its refusal says."""
    for content, found in FILES:
        if found != kind:
            yield content, f"is a {found} file" if found else "no file that stock-thresholds wrote"


@pytest.mark.parametrize(("command", "suffix", "kind"), COMMANDS)
def test_a_command_replaces_only_its_own_kind(run, monkeypatch, command, suffix, kind):
    path = Path(f"out.{suffix}")
    with monkeypatch.context() as patch:
        if "--shipped" not in command:  # a refusal must come before the work
            patch.setattr(storage, "write_atomically", None)
        for content, said in others(kind):
            path.write_bytes(content)
            assert said in run(*command.split(), path, status=2).stderr
            assert path.read_bytes() == content

    path.write_bytes(b"")
    path.chmod(0o640)
    run(*command.split(), path)
    assert (kind_of(path), path.stat().st_mode & 0o777) == (kind, 0o640)
    storage.check_writable(path, kind)


def loaded(kind, name):
    return lambda: kind.load(RELEASE / name).save


SAVES = [
    (loaded(st.Result, "result.json"), "result"),
    (loaded(st.Table, "table.json"), "table"),
    (loaded(st.CollocationResult, "collocation.json"), "collocation-result"),
    (loaded(st.Comparison, "comparison.json"), "comparison"),
    (loaded(st.Ceiling, "ceiling.json"), "ceiling"),
    (loaded(st.ThresholdCeiling, "threshold-ceiling.json"), "threshold-ceiling"),
    (loaded(st.FixedCeiling, "fixed-ceiling.json"), "fixed-ceiling"),
    (loaded(st.Description, "description.json"), "description"),
    (lambda: st.certify_ceiling(1).save, "ceiling-certificate"),
    (lambda: st.load_policy(RELEASE / "prices.json").save, "policy"),
    (lambda: st.read_forecast("demand.csv").save, "forecast"),
    (lambda: st.policy("demand.csv", 2).save, "policy"),
    (lambda: st.policy("demand.csv", 2, lottery=False).save_limits, "booking-limits"),
    (lambda: st.limits("classes.csv", 9).save_limits, "booking-limits"),
    (lambda: st.each_product(st.limits, "flights.csv", "flight", units=2).save, "products"),
]


@pytest.mark.parametrize(("saver", "kind"), SAVES, ids=[kind for _, kind in SAVES])
def test_a_save_replaces_only_its_own_kind(saver, kind):
    save = saver()
    path = Path("out.json")
    for content, said in others(kind):
        path.write_bytes(content)
        with pytest.raises(InputError, match=said):
            save(path)
        assert path.read_bytes() == content

    path.unlink()
    save(path)
    path.chmod(0o600)
    save(path)
    assert (kind_of(path), path.stat().st_mode & 0o777) == (kind, 0o600)
    assert not list(Path().glob(".*.tmp"))


def test_a_link_stays_a_link():
    forecast = st.read_forecast("demand.csv")
    forecast.save("real.csv")
    Path("link.csv").symlink_to("real.csv")
    st.read_forecast("classes.csv").save("link.csv")
    assert Path("link.csv").is_symlink()
    assert "deviation" in Path("real.csv").read_text()


def test_a_run_in_which_every_product_fails_writes_nothing(run):
    command = "policy", "flights.csv", "-K", 2, "--each", "flight"
    outputs = "--output", "rules.json", "--limits", "limits.csv"
    run(*command, *outputs)
    before = Path("rules.json").read_text(), Path("limits.csv").read_text()
    Path("flights.csv").write_text(FLIGHTS.replace("early,", "early,x"))
    run(*command, *outputs, status=1)
    with pytest.raises(SolveError, match="Every product failed"):
        st.each_product(st.policy, "flights.csv", "flight", units=2).save("rules.json")
    assert (Path("rules.json").read_text(), Path("limits.csv").read_text()) == before


@pytest.mark.parametrize("arrivals", [None, "mixed", "cheapest-first"])
@pytest.mark.parametrize("seed", range(5))
def test_a_saved_class_table_holds_all_that_was_read(read, arrivals, seed):
    rng = np.random.default_rng(seed)
    rows = [
        f"{name},{rng.choice([90, 1.234, 400])},{rng.uniform(0, 9)},{rng.choice(['', 2.5, 0])}"
        for name in "YBMQ"
    ]
    first = read("\n".join(["class,fare,mean,sd", *rows]), arrivals=arrivals, decimal=".")
    first.save("clean.csv")
    again = st.read_forecast("clean.csv")
    np.testing.assert_equal(vars(again.classes), vars(first.classes))
    assert again.arrivals.tolist() == first.arrivals.tolist()


def test_a_cleaned_class_table_gives_the_same_limits(run, run_json):
    run("forecast", "classes.csv", "--output", "clean.csv")
    st.limits("classes.csv", 25).forecast.save("kept.csv")
    for name in ("classes.csv", "clean.csv", "kept.csv"):
        assert run_json("limits", name, "-K", 25)["limits"][1]["protection_level"] == 16


@pytest.mark.parametrize("output", [("--limits", "l.csv"), ("--output", "r.json")])
def test_a_rule_for_a_class_table_is_saved_only_for_a_chosen_order(run, monkeypatch, output):
    with monkeypatch.context() as patch:
        patch.setattr("stock_thresholds.policies.request.policy", None)
        assert "--arrivals" in run("policy", "classes.csv", "-K", 25, *output, status=2).stderr
    result = st.policy("classes.csv", 25, lottery=False)
    products = st.Products({"A": result}, {})
    for save in (result.save, result.save_limits, products.save, products.save_limits):
        with pytest.raises(InputError, match="--arrivals"):
            save(output[1])
    assert not Path(output[1]).exists()
    run("policy", "classes.csv", "-K", 25, "--arrivals", "cheapest-first", *output)


def test_a_proof_is_read_from_a_pipe():
    command = [sys.executable, "-m", "stock_thresholds", "verify", "/dev/stdin"]
    proof = (RELEASE / "certificate.json").read_bytes()
    assert b"is valid" in subprocess.run(command, input=proof, capture_output=True).stdout


@pytest.mark.parametrize(
    "command", ["forecast demand.csv --output", "forecast --output out.csv", "verify"]
)
def test_a_loop_of_links_is_named(run, command):
    os.symlink("loop.csv", "loop.csv")
    assert "symbolic links" in run(*command.split(), "loop.csv", status=2).stderr


def test_a_file_that_is_too_large_leaves_the_old_one():
    shutil.copy(RELEASE / "forecast.csv", "old.csv")
    command = [sys.executable, "-B", "-m", "stock_thresholds", "forecast", "demand.csv"]
    done = subprocess.run(
        [*command, "--output", "old.csv"],
        capture_output=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (10, 10)),
    )
    assert b"File too large. Raise the limit" in done.stderr
    assert Path("old.csv").read_bytes() == (RELEASE / "forecast.csv").read_bytes()
