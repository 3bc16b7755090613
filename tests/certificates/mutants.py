"""Compare the mutants that survived `mutmut run` with those listed in `survivors.txt`.

A mutant that changes only the reason of a rejection needs no entry. Any other must be listed as
`equivalent` or `stricter`, with the reason why it can accept no false claim.
"""

import ast
import difflib
import subprocess
import sys
from collections import Counter
from pathlib import Path

MUTATED = Path("build/mutants")
LISTED = Path(__file__).with_name("survivors.txt")


class WithoutReasons(ast.NodeTransformer):
    def visit_Call(self, call):
        self.generic_visit(call)
        name = getattr(call.func, "id", None)
        if name == "require" and len(call.args) == 2:
            call.args.pop()
        if name == "Rejected":
            call.args.clear()
        return call


def verdicts():
    command = [sys.executable, "-m", "mutmut", "results", "--all", "true"]
    lines = subprocess.check_output(command, text=True).splitlines()
    return dict(line.strip().split(": ") for line in lines if ": " in line)


def functions_by_name():
    found = {}
    for path in MUTATED.glob("stock_thresholds/certificates/**/*.py"):
        module = ".".join(path.relative_to(MUTATED).with_suffix("").parts)
        for node in ast.walk(WithoutReasons().visit(ast.parse(path.read_text(encoding="utf-8")))):
            if isinstance(node, ast.FunctionDef):
                body = "\n".join(map(ast.unparse, node.body))
                found[f"{module}.{node.name}"] = body
    return found


def change(name, functions):
    """The function and its new line, which stay the same when mutants are numbered anew."""
    function, _, _ = name.rpartition("__mutmut_")
    before, after = functions[f"{function}__mutmut_orig"], functions[name]
    lines = difflib.ndiff(before.splitlines(), after.splitlines())
    new = [line[1:].strip() for line in lines if line.startswith("+")]
    if not new:
        return None
    *_, file, mangled = function.split(".")
    return f"{file}.{mangled[2:].replace('ǁ', '.')}: {new[0]}"


def listed_kinds():
    """Each paragraph is a line `kind: reason`, and then its mutants."""
    kinds = {}
    for paragraph in LISTED.read_text(encoding="utf-8").strip().split("\n\n"):
        heading, *mutants = paragraph.splitlines()
        kinds |= dict.fromkeys(map(str.strip, mutants), heading.partition(":")[0])
    return kinds


if __name__ == "__main__":
    functions, kinds = functions_by_name(), listed_kinds()
    counts = Counter()
    met = set()
    for name, verdict in verdicts().items():
        if verdict in ("killed", "timeout", "segfault"):
            counts[verdict] += 1
            continue
        changed = change(name, functions)
        kind = kinds.get(changed, "not listed") if changed else "only a message"
        counts[kind] += 1
        met.add(changed)
        if kind == "not listed":
            print(f"{verdict}: {changed}")
    for changed in kinds.keys() - met:
        counts["listed in vain"] += 1
        print(f"no longer survives: {changed}")
    print(", ".join(f"{count} {kind}" for kind, count in counts.most_common()))
    sys.exit(bool(counts["not listed"] or counts["listed in vain"] or not counts["killed"]))
