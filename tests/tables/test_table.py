import csv
import io
import json
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from stock_thresholds import InputError, Table, shipped_table, table
from stock_thresholds.tables import formats, sweep


@pytest.fixture(scope="module")
def small():
    return table(4, 2)


def test_any_workers_give_the_same_table(small):
    assert table(4, 2, jobs=2).render("json") == small.render("json")
    with ThreadPoolExecutor(2) as threads:
        assert table(4, 2, executor=threads) == small


def test_a_dask_sweep_survives_a_killed_worker(small):
    from distributed import LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as cluster:
        victim, killed = cluster.workers[0].process.process._process, []

        def kill_once(done, total):
            if not killed:
                victim.kill()
                killed.append(done)

        assert table(4, 2, scheduler=cluster.scheduler_address, progress=kill_once) == small
        assert killed == [1]
        assert not victim.is_alive()


@pytest.mark.parametrize("name", ["t.json", "t.csv"])
def test_an_interrupted_sweep_resumes(small, tmp_path, name):
    def interrupt(done, total):
        if done == 3:
            raise KeyboardInterrupt

    path = tmp_path / name
    with pytest.raises(KeyboardInterrupt):
        table(4, 2, output=path, progress=interrupt)
    state = tmp_path / ("t.json" if name == "t.json" else "t.csv.json")
    assert list(tmp_path.glob("t.*")) == [state]
    before = state.read_text()
    with pytest.raises(InputError, match="not whole"):
        Table.load(state).save("t.tex")
    with pytest.raises(InputError, match=r"other settings \(seed\)"):
        table(4, 2, output=path, seed=1)
    assert state.read_text() == before
    assert table(4, 2, output=path).resumed == 3
    assert path.read_text() == small.render(formats.of_path(path))


@pytest.mark.parametrize(
    ("stop", "jobs"), [("kill", "1"), pytest.param("terminate", "2", marks=pytest.mark.slow)]
)
def test_a_killed_sweep_loses_nothing(tmp_path, stop, jobs):
    path = tmp_path / "t.json"
    command = [sys.executable, "-m", "stock_thresholds", "table", "--output", path]
    with subprocess.Popen([*command, "--jobs", jobs], stderr=subprocess.PIPE) as process:
        while not path.exists() and process.poll() is None:
            time.sleep(0.01)
        getattr(process, stop)()
        assert b"Traceback" not in process.communicate()[1]
    partial = Table.load(path)
    assert not partial.complete
    resumed = table(output=path)
    assert resumed.complete
    assert resumed.resumed == len(partial.rows) > 0


def test_workers_end_in_silence():
    command = [sys.executable, "-m", "stock_thresholds", "table", "--max-units", "2", "--jobs", "2"]
    assert subprocess.run(command, capture_output=True, check=True).stderr == b""


def test_a_sweep_stops_when_another_has_taken_its_file(small, tmp_path):
    path = tmp_path / "t.json"
    with pytest.raises(InputError, match=r"other settings \(entries\)"):
        table(2, 1, output=path, progress=lambda done, total: small.save(path))
    assert Table.load(path) == small


def test_a_sweep_renders_in_its_layout(tmp_path):
    found = table(2, 1, output=tmp_path / "t.tex", layout="grid", round="nearest")
    assert (tmp_path / "t.tex").read_text() == found.render("latex", "grid", "nearest")


def test_formats(small):
    rows = list(csv.DictReader(io.StringIO(small.render("csv"))))
    assert [float(row["ratio"]) for row in rows] == [row.ratio for row in small.rows]
    assert json.loads(small.render("json"))["rows"][4]["published"] == 0.6269
    assert "| 2 | 2 | 2,1 | 0.6269012 |" in small.render("markdown")  # 0.62690128, rounded down
    assert "2 & 2 & 2,1 & 0.6269012 &" in small.render("latex")
    assert ",'=1+1," in formats.render([replace(small.rows[0], solver="=1+1")], "csv")


def test_the_shipped_table_is_whole_and_never_falls():
    shipped = shipped_table()  # loading evaluates every schedule again
    values = {(row.units, row.thresholds): row.ratio for row in shipped.rows}
    assert set(values) == set(sweep.extended_entries())
    for (k, m), value in values.items():
        assert all(value <= v + 1e-7 for (k2, m2), v in values.items() if k2 >= k and m2 >= m)
    for row in shipped.rows:
        assert row.structure.gain < 1e-5
        assert row.search.exhaustive or row.thresholds > 3


@pytest.mark.parametrize("state", ["missing", "empty"])
def test_a_sweep_without_its_settings_is_refused_for_what_they_are(small, tmp_path, state):
    output = tmp_path / "sweep.csv"
    small.save(output)
    if state == "empty":
        (tmp_path / "sweep.csv.json").touch()
    with pytest.raises(InputError, match=f"sweep.csv.json, which records its settings, is {state}"):
        table(2, 1, output=output)
    assert output.read_text() == small.render("csv")
