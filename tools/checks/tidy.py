"""Runs clang-tidy on every unit of a build that holds code of ours: tidy.py BUILD_FOLDER."""

import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def check(file: str) -> bool:
    command = ["clang-tidy", "--quiet", f"--config-file={ROOT}/.clang-tidy", "-p", sys.argv[1]]
    run = subprocess.run([*command, "--extra-arg=-w", file], capture_output=True, text=True, check=False)
    if run.returncode != 0:
        print(run.stdout, run.stderr, flush=True)
    return run.returncode == 0


if __name__ == "__main__":
    units = {entry["file"] for entry in json.loads(Path(sys.argv[1], "compile_commands.json").read_text())}
    ours = sorted(unit for unit in units if "/generated/" not in unit and "unity_messages" not in unit)
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        clean = list(pool.map(check, ours))
    print(f"clang-tidy: {sum(clean)} of {len(clean)} units are clean")
    sys.exit(0 if all(clean) else 1)
