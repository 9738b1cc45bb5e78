"""Fails if any include points up the layers of docs/architecture.md: layers.py [TREE]."""

import re
import sys
from pathlib import Path

MATHEMATICS = "base model agent methods formats".split()
LAYERS = MATHEMATICS + "transport network trace engine launch study report cli".split()
MAY_NAME_METHODS = ("methods", "study", "cli")
# The mathematics has no sockets, threads or clocks.
OUTSIDE_WORLD = re.compile(r'#include [<"](boost/asio|mpi\.h|sys/socket|thread>|chrono>|absl/time)')


def fault(layer: str, line: str) -> bool:
    if layer in MATHEMATICS and OUTSIDE_WORLD.match(line):
        return True
    if line.startswith('#include "numsim/numsim.h"'):
        return layer != "cli"
    included = re.match(r'#include [<"](?:numsim/|(?:\.\./)+)?(\w+)/', line)
    if not included or included[1] not in LAYERS:
        return False
    return LAYERS.index(included[1]) > LAYERS.index(layer) or (included[1] == "methods" and layer not in MAY_NAME_METHODS)


def faults(folder: Path) -> list[str]:
    if folder.name not in LAYERS:
        return [f"{folder}: add this folder to the layers"]
    return [f"{file}:{number}: {folder.name} may not {line}"
            for file in sorted([*folder.rglob("*.h"), *folder.rglob("*.cc")])
            for number, line in enumerate(file.read_text().splitlines(), 1) if fault(folder.name, line)]


if __name__ == "__main__":
    tree = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).resolve().parents[2]
    folders = [*tree.glob("src/numsim/*/"), *tree.glob("sim/numsim/*/"), tree / "tools/report", tree / "tools/cli"]
    sys.exit("\n".join(found for folder in folders for found in faults(folder)) or 0)
