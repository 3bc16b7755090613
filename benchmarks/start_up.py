"""Light commands and `table`, as a share of the first release's time."""

from measuring import ROOT, against_release, head, row

FILES = ROOT / "tests" / "releases" / "c9b3f4c"

if __name__ == "__main__":
    head("command", "release", "now", "share", "target")
    for name, arguments, target in (
        ("a refused size", ["solve", "-K", 2, "-m", 3], 0.25),
        ("a refused number of starts", ["solve", "-K", 2, "-m", 2, "--starts", 0], 0.25),
        ("`verify` for (2,1)", ["verify", FILES / "certificate.json"], 0.3),
        (
            "`policy --load`",
            ["policy", FILES / "forecast.csv", "--load", FILES / "policy.json"],
            0.5,
        ),
        ("`table`", ["table"], 1),
    ):
        then, now = (run.seconds for run in against_release(*arguments))
        row(name, f"{then:.2f} s", f"{now:.2f} s", f"{now / then:.2f}", target)
