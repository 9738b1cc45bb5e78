"""Fails if any include points up the layers of docs/architecture.md."""

import re
import sys
from pathlib import Path

LAYERS = "base model agent methods formats transport network trace engine launch study report cli".split()
ROOT = Path(__file__).resolve().parents[2]


def faults(folder: Path) -> list[str]:
    found = []
    for file in sorted(folder.rglob("*.[hc]*")):
        text = file.read_text() if file.suffix in (".h", ".cc") else ""
        for layer in re.findall(r'#include "(?:numsim/)?(\w+)/', text):
            upwards = layer in LAYERS and LAYERS.index(layer) > LAYERS.index(folder.name)
            names_a_method = layer == "methods" and folder.name not in ("methods", "study", "cli")
            if upwards or names_a_method:
                found.append(f"{file.relative_to(ROOT)}: {folder.name} may not include {layer}")
    return found


if __name__ == "__main__":
    folders = [*ROOT.glob("s[ri][cm]/numsim/*/"), ROOT / "tools/report", ROOT / "tools/cli"]
    sys.exit("\n".join(fault for folder in folders for fault in faults(folder)) or 0)
