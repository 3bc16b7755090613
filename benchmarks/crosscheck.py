"""The table of gaps: `compare` with its defaults, and its time against the release's.

The targets are `agree` on every shipped entry with K <= 100 and m <= 4, and with K <= 8 for any m,
within 5 times what the release takes for (8, 2, 1). No entry of the paper's table may be slower.
"""

from measuring import against_release, command, head, row

from stock_thresholds import shipped_table

MOST_TIMES_THE_RELEASE = 5
OTHERS = [(8, 7), (8, 7, 6), (400, 7), (1000, 10)]


def compare(switches):
    return "compare", "--switches", ",".join(map(str, switches))


def the_papers_entries(rows):
    head("switches", "release", "now", "ratio", "target")
    for entry in rows:
        then, now = against_release(*compare(entry.switches), repeats=2)
        ratio = now.seconds / then.seconds
        met = "met" if ratio <= 1 else "MISSED"
        row(entry.switches, f"{then.seconds:.1f} s", f"{now.seconds:.1f} s", f"{ratio:.2f}", met)


def gaps(vectors, unit):
    head("switches", "gaps", "first-order gain", "verdict", "time", "times the release's", "target")
    for switches in vectors:
        seconds, _, found = command(*compare(switches))
        met = found["verdict"] == "agree" and seconds <= MOST_TIMES_THE_RELEASE * unit
        row(
            switches,
            ", ".join(f"{mesh['gap']:.1e}" for mesh in found["discretized"]),
            f"{found['switching']['gain']:.0e}",
            found["verdict"],
            f"{seconds:.0f} s",
            f"{seconds / unit:.1f}",
            "met" if met else "MISSED",
        )


if __name__ == "__main__":
    shipped = [entry for entry in shipped_table().rows if entry.units <= 100]
    the_papers_entries([entry for entry in shipped if entry.units <= 8 and entry.thresholds <= 3])
    release, _ = against_release(*compare((8, 2, 1)))
    wanted = [entry.switches for entry in shipped if entry.thresholds <= 4 or entry.units <= 8]
    gaps([*wanted, *OTHERS], release.seconds)
