"""The table of gaps: `compare` with its defaults on the best vectors and on three hard ones."""

from measuring import command, head, row

VECTORS = [f"{k},1" for k in range(2, 9)] + [f"{k},2,1" for k in range(3, 9)]

if __name__ == "__main__":
    head("switches", "gap at 10", "at 20", "at 40", "first-order gain", "verdict", "time")
    for switches in [*VECTORS, "8,7", "8,7,6", "4,3,2,1"]:
        seconds, _, found = command("compare", "--switches", switches)
        gaps = [f"{mesh['gap']:.1e}" for mesh in found["discretized"]]
        gain = f"{found['switching']['gain']:.0e}"
        row(switches, *gaps, gain, found["verdict"], f"{seconds:.0f} s")
