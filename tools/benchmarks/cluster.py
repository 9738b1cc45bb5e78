"""What workers cost: the memory of every process, the bytes between them, and encryption."""

import json
import os
import secrets
import subprocess
import time
from pathlib import Path

from harness import MIB, Harness, certified, row, show


def listening_seconds(h: Harness, problem: Path) -> float:
    """The whole of a run whose two workers join by --listen, which encrypts even on one host."""
    subprocess.run(["rm", "-rf", h.out], check=True)
    environment = {**os.environ, "NUMSIM_SECRET": secrets.token_hex(16)}
    start = time.perf_counter()
    with subprocess.Popen([h.numsim, "run", problem, "--quiet", "--out", h.out, "--tolerance=1e-4", "--threads=1", "--workers=2", "--listen=127.0.0.1:0"],
                          env=environment, stderr=subprocess.PIPE, text=True) as launcher:
        assert launcher.stderr is not None
        address = next(word for word in launcher.stderr.readline().split() if word.startswith("127.0.0.1:"))
        workers = [subprocess.Popen([h.numsim, "worker", address], env=environment) for _ in range(2)]
        for worker in workers:
            worker.wait()
    certified(json.loads((h.out / "result.json").read_text()))
    return time.perf_counter() - start


def cluster(h: Harness) -> None:
    generated = h.generated(1_000_000)
    for name, problem in (("generated", generated), ("listed", h.exported(1_000_000))):
        one, eight = certified(h.run(problem)), certified(h.run(problem, "--workers=8"))
        launcher, worker = eight["peak_memory_bytes"] / MIB, eight["worker_peak_memory_bytes"] / MIB
        show(f"a million {name} flows, `dual`: the largest of eight workers and their launcher ({launcher:.0f} MiB), against one process",
             "at most 0.3×", [(max(launcher, worker), one["peak_memory_bytes"] / MIB)], "MiB")
    row("bytes between those workers, per round", "", f"{eight['exchanged_bytes'] / eight['rounds'] / MIB:.1f} MiB", f"{eight['cross_worker_share']:.0%} of channels cross")


def encryption(h: Harness) -> None:
    for flows in (200_000, 1_000_000):
        problem = h.generated(flows)
        h.ratio(f"the whole command on two workers at {flows:,} flows: encrypted against clear", "at most 1.15×",
                lambda: (listening_seconds(h, problem), certified(h.run(problem, "--workers=2"))["command_seconds"]))
