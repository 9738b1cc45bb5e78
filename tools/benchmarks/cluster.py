"""What workers cost: the memory of every process, the bytes between them, and encryption."""

import contextlib
import csv
import json
import os
import re
import secrets
import subprocess
import time
from pathlib import Path
from typing import Any

from harness import MIB, Figures, Harness, certified, row, show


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


def peak_mib(h: Harness, *command: Any) -> float:
    """Of the command's own process, without any workers that it starts."""
    peak = 0.0
    with subprocess.Popen([h.numsim, *command], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None:
            with contextlib.suppress(OSError):
                found = re.search(r"VmHWM:\s*(\d+) kB", Path(f"/proc/{process.pid}/status").read_text())
                peak = max(peak, int(found[1]) / 1024 if found else 0)
            time.sleep(0.005)
    if process.returncode != 0:
        raise RuntimeError(f"numsim {command} exits {process.returncode}")
    return peak


def feature_cases(h: Harness) -> dict[str, Figures]:
    """Scenarios of 500,000 flows."""
    random: Figures = {"problem": {"generate": {"flows": 500_000}}, "network": {"delay": "5 ms"}}
    nodes = range(100)
    edges = [{"from": f"n{i}", "to": f"n{(i + step) % 100}", "capacity": 1 + i % 7} for i in nodes for step in (1, 9)]
    table = h.scratch / "demands.csv"
    table.write_text("from,to,demand,priority\n" + "".join(f"n{a},n{b},{(a + b) / 20000},{1 + (a + b) % 2}\n" for a in nodes for b in nodes if a != b))
    routed: Figures = {"topology": {"edges": edges}, "demands": {"flows_per_pair": 51, "random_weights": True}}
    return {
        "a trace": {**random, "trace": {}},
        "a series": {**random, "series": {}},
        "a report": {**random, "report": True},
        "events": {**random, "events": [{"at": "1 s", "kind": "capacity", "agents": "link:l7", "capacity": 0.1}, {"at": "1 s", "kind": "leave", "agents": "flow:f7*"}]},
        "rerouting": {**random, "problem": {**routed, "routing": {"reroute": "50 ms"}}, "events": [{"at": "1 s", "kind": "fail", "agents": "link:n0->n9"}]},
        "priorities": {"problem": {**routed, "demands": {"file": str(table), "flows_per_pair": 51}}},
        "control": {"problem": {**random["problem"], "periods": 2}, "control": {"draws": 1, "capacities": [{"links": "l1*", "kind": "uniform", "low": 1, "high": 3}]}},
        "classes": {"problem": routed, "algorithm": {"aggregate": True}},
    }


def features(h: Harness) -> None:
    """To a gap of 1e-2, since memory does not depend on the rounds."""
    for name, scenario in feature_cases(h).items():
        file = h.scratch / "features.json"
        file.write_text(json.dumps(scenario))
        settings = {"report": scenario.get("report", False), "algorithm.tolerance": 1e-2, "algorithm.flow_tolerance": 0}
        one, four = (certified(h.run(file, flag, settings=settings)) for flag in ("--threads=1", "--workers=4"))
        if one["fingerprint"] != four["fingerprint"]:
            raise RuntimeError(f"with {name}, workers give other bits")
        whole = one["peak_memory_bytes"] / MIB
        show(f"500,000 flows with {name}: the launcher of four workers, against one process", "under 0.3×", [(four["peak_memory_bytes"] / MIB, whole)], "MiB")
        with open(h.out / "flows.csv", encoding="utf-8") as table:
            flow = "flow:" + next(csv.DictReader(table))["flow"]
        commands: dict[str, list[str]] = {"report": [], "explain": [flow], "trace": [f"--agent={flow}"]}
        for command, more in commands.items():
            show(f"`numsim {command}` on that folder", "under 0.3×", [(peak_mib(h, command, h.out, *more), whole)], "MiB")
