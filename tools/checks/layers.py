"""Fails if the tree breaks the layout of docs/architecture.md: layers.py [TREE]."""

import posixpath
import re
import sys
from pathlib import Path

# Each may include only those before it. A folder that is not listed belongs to its parent's layer.
MATHEMATICS = "base model agent methods formats".split()
ENGINE = [f"engine/{name}" for name in "slices partition state messaging reduction instruments events scheduler runtime".split()]
STUDY = [f"study/{name}" for name in "store series solve priorities events control answer slices run stored sweep".split()]
LAYERS = [*MATHEMATICS, "process", "transport", "network", "trace", *ENGINE, "launch", *STUDY, "report", "commands", "api"]
MAY_NAME_METHODS = ("methods", "study", "commands", "api")
# The mathematics has no sockets, threads or clocks.
OUTSIDE_WORLD = re.compile(r'#include [<"](boost/asio|mpi\.h|sys/socket|thread>|chrono>|absl/time)')
# Those of agent/aliases.h.
EARLIER_NAMES = re.compile(r"\b(Stage|Jury|Ledger|(Link|Path|Flow)?Brief|(Flow)?Claim|Gauge|Team|Desk|Deal|PutForward)\b")
MOST_UNITS = 13


def layer_of(path: str) -> str:
    return "api" if path == "numsim.h" else next((layer for layer in LAYERS if path.startswith(layer + "/")), "")


def fault(path: str, layer: str, line: str) -> bool:
    if (layer in MATHEMATICS and OUTSIDE_WORLD.match(line)) or (EARLIER_NAMES.search(line) and path != "agent/aliases.h"):
        return True
    included = re.match(r'#include [<"](numsim/|(?=\.\./))([\w./]+)', line)
    other = included and layer_of(included[2] if included[1] else posixpath.normpath(f"{path}/../{included[2]}"))
    if not other:
        return False
    return LAYERS.index(other) > LAYERS.index(layer) or (other == "methods" and not layer.startswith(MAY_NAME_METHODS))


def faults(root: Path) -> list[str]:
    found = []
    files = sorted([*root.rglob("*.h"), *root.rglob("*.cc")])
    for file in files:
        path = file.relative_to(root).as_posix()
        if not (layer := layer_of(path)):
            found.append(f"{file}: add its folder to the layers")
            continue
        found += [f"{file}:{number}: {layer} may not have {line.strip()}"
                  for number, line in enumerate(file.read_text().splitlines(), 1) if fault(path, layer, line)]
    crowded = {file.parent for file in files if len({other.stem for other in files if other.parent == file.parent}) > MOST_UNITS}
    return found + [f"{folder}: it has more than {MOST_UNITS} units; split it by job" for folder in sorted(crowded)]


if __name__ == "__main__":
    tree = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).resolve().parents[2]
    sys.exit("\n".join(faults(tree / "src/numsim") + faults(tree / "sim/numsim")) or 0)
