"""`compare` with its defaults: its gaps, and its time against the release's.

With no argument it runs the shipped entries with K <= 100 and m <= 4, or with K <= 8, and a few
other vectors. Each must agree, in at most 1.5 times the release's time.
With a seed it runs 40 random vectors, of which 38 must agree, and three with wide low bands.
"""

import random
import sys

from measuring import against_release, command, head, row

from stock_thresholds import shipped_table

MOST_TIMES_THE_RELEASE = 1.5
OTHERS = [(8, 7), (8, 7, 6), (400, 7), (1000, 10)]
WIDE = [(20, 15), (21, 19), (23, 19, 13)]


def compare(switches):
    return "compare", "--switches", ",".join(map(str, switches))


def gaps(found):
    return ", ".join(f"{mesh['gap']:.1e}" for mesh in found["discretized"])


def random_vectors(seed):
    """K is uniform from 4 to 40, m is 2 or 3, and the lower switches are uniform."""
    chance = random.Random(seed)
    for _ in range(40):
        units = chance.randint(4, 40)
        thresholds = chance.choice([2, 3])
        lower = chance.sample(range(1, units), thresholds - 1)
        yield (units, *sorted(lower, reverse=True))


def beside_the_release(vectors):
    head("switches", "gaps", "first-order gain", "verdict", "time", "times the release's", "target")
    for switches in vectors:
        then, now = against_release(*compare(switches), repeats=1)
        found = now.output
        ratio = now.seconds / then.seconds
        met = found["verdict"] == "agree" and ratio <= MOST_TIMES_THE_RELEASE
        gain = f"{found['switching']['gain']:.0e}"
        times = f"{now.seconds:.0f} s", f"{ratio:.2f}"
        row(switches, gaps(found), gain, found["verdict"], *times, "met" if met else "MISSED")


def verdicts(vectors):
    head("switches", "gaps", "verdict", "time")
    agreed = 0
    for switches in vectors:
        seconds, _, found = command(*compare(switches))
        row(switches, gaps(found), found["verdict"], f"{seconds:.0f} s")
        if found["verdict"] == "agree":
            agreed += 1
    print(f"\n{agreed} of {len(vectors)} agree.")


if __name__ == "__main__":
    if len(sys.argv) > 1:
        verdicts(list(random_vectors(int(sys.argv[1]))))
        verdicts(WIDE)
    else:
        shipped = [entry for entry in shipped_table().rows if entry.units <= 100]
        wanted = [entry.switches for entry in shipped if entry.thresholds <= 4 or entry.units <= 8]
        beside_the_release([*wanted, *OTHERS])
