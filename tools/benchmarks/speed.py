"""The comparisons of speed and memory. Each function is a group that can be run alone."""

import csv
import json
import os
import shutil
import statistics
import subprocess
import sys
import time
from pathlib import Path

from cluster import cluster, encryption, features
from growth import churn, growth, stops
from harness import MIB, Figures, Harness, certified, per_round, row, show, typical
from rates import rates
from traffic import all_paths, linear, paths

ENDLESS: Figures = {"algorithm.tolerance": 1e-30}


def with_set_up(figures: Figures) -> float:
    return float(figures["prepare_seconds"] + figures["solve_seconds"] + figures["audit_seconds"])


def best_gamma(h: Harness, problem: Path) -> float:
    """NED is faster with a larger step, until it no longer converges."""
    return next(gamma for gamma in (0.4, 0.35, 0.3, 0.2, 0.1) if h.ned(problem, 1e-4, gamma, 250)["status"] == "converged")


def loop(h: Harness) -> None:
    problem = h.generated(100_000)
    h.ratio("a round of `dual`, against an iteration of NED", "at most 1.5×", lambda: (
        per_round(h.run(problem, "--method=dual", settings={**ENDLESS, "limits.rounds": 200})), per_round(h.ned(problem, 0, most=200))))
    problems = [h.generated(100_000, seed=seed) for seed in range(1, h.repeats + 1)]
    gammas = {each: best_gamma(h, each) for each in problems}
    for tolerance, target, count in ((1e-4, "at most 0.65×", 7), (1e-8, "at most 0.4×", 1)):
        unfinished: set[Path] = set()

        def against_ned(each: Path) -> tuple[float, float]:
            own, ned = certified(h.run(each, f"--tolerance={tolerance}")), h.ned(each, tolerance, gammas[each], 3000)
            if ned["status"] != "converged":
                unfinished.add(each)
            return with_set_up(own), ned["solve_seconds"]

        pairs = [typical(lambda: against_ned(each), count) for each in problems]
        show(f"`auto` to {tolerance:.0e} with its preparation and audit, against NED at its best γ ({', '.join(map(str, gammas.values()))})"
             + (f", stopped unfinished on {len(unfinished)}" if unfinished else ""), target, pairs)
    sweeps = {"algorithm.sweeps": 100, "limits.rounds": 103}
    show("a GaBP sweep, against an iteration of NED", "at most 4×", [
        typical(lambda: (per_round(h.run(each, "--method=newton-gabp", settings=sweeps)), per_round(h.ned(each, 0, most=100))), 5) for each in problems])


def kdl(h: Harness) -> None:
    if (problem := h.data_file("Kdl.json")) is None:
        return
    trials = {gamma: h.ned(problem, 1e-4, gamma, 200) for gamma in (0.05, 0.1, 0.2, 0.4)}
    finished = {gamma: figures for gamma, figures in trials.items() if figures["status"] == "converged"}
    best = min(finished or trials, key=lambda gamma: float(trials[gamma]["solve_seconds"]))
    own = [certified(h.run(problem)) for _ in range(h.repeats)]
    peer = f"NED with its best γ, {best}" if finished else "200 iterations of NED, which no γ certified"
    show(f"`auto` to 1e-4 on `Kdl.json`, against {peer}", "at most 0.8×", [(r["solve_seconds"], trials[best]["solve_seconds"]) for r in own])
    show("everything but the solve on `Kdl.json`, against the solve", "under 1×", [outside_and_solve(r) for r in own])


def outside_and_solve(figures: Figures) -> tuple[float, float]:
    return figures["command_seconds"] - figures["solve_seconds"], figures["solve_seconds"]


def solvers(h: Harness) -> None:
    problem = h.exported(10_000)
    own = [certified(h.run(problem, "--tolerance=1e-8"))["command_seconds"] for _ in range(h.repeats)]
    peers = {"Ipopt": [h.program("ipopt")], "CVXOPT": [Path(sys.executable), Path(__file__).with_name("with_cvxopt.py")]}
    for name, command in peers.items():
        peer = h.peer(*command, problem, 1e-8)
        stopped = ", stopped unfinished," if peer.get("status") == "stopped" else ""
        show(f"{name}{stopped} against the whole command, at 10,000 flows and 1e-8", "at least 200×", [(peer["command_seconds"], seconds) for seconds in own])


def reading(h: Harness) -> None:
    small, large = h.exported(10_000), h.exported(100_000)
    h.ratio("everything but the solve for 100,000 listed flows, against the solve to 1e-8", "under 1×",
            lambda: outside_and_solve(certified(h.run(large, "--tolerance=1e-8"))))
    runs = [[h.run(file, settings={"limits.rounds": 2}) for file in (large, small)] for _ in range(h.repeats)]
    show("the same for 100,000 against 10,000 flows: time", "about 10×", [(outside_and_solve(a)[0], outside_and_solve(b)[0]) for a, b in runs])
    show("and memory", "about 10×", [(a["peak_memory_bytes"] / MIB, b["peak_memory_bytes"] / MIB) for a, b in runs], "MiB")
    if h.earlier is not None:
        files = [h.exported(100_000, seed) for seed in range(1, h.repeats + 1)]
        show("everything but the solve for 100,000 listed flows, against the `--earlier` program", "at most 0.6×", [
            typical(lambda: (outside_and_solve(h.run(file))[0], outside_and_solve(h.run(file, program=h.earlier))[0]), 5) for file in files])


def network(h: Harness) -> None:
    problem = h.generated(1000)
    settings = {**ENDLESS, "limits.rounds": 200, "network": {"delay": "5 ms", "jitter": "2 ms", "loss": 0.1}}

    def speed(figures: Figures) -> float:
        """Only a message's first delivery counts: no loss, duplicate or acknowledgement."""
        extra = sum(figures.get(key, 0) for key in ("lost_messages", "duplicate_messages", "acknowledgements"))
        return float((figures["messages"] - extra) / figures["solve_seconds"] / 1e6)

    def events(scenario: Path, rounds: int) -> Figures:
        return h.run(scenario, "--method=events", settings={**settings, "limits.rounds": rounds}, program=h.program("events"))

    h.ratio("event-driven agents with jitter and loss, against SimGrid", "at least 100×", lambda: (
        speed(events(problem, 200)), speed(h.peer(h.program("simgrid"), problem, 3))), "million messages/s")
    for name, timers in (("synchronous `dual`", False), ("`dual` on timers", True)):
        own = [speed(h.run(problem, "--method=dual", settings={**settings, "algorithm.asynchronous": timers})) for _ in range(h.repeats)]
        row(f"{name} on the same network", "", f"{statistics.median(own):.1f} million messages/s", "")
    large = events(h.generated(100_000), 30)
    row("peak memory of event-driven agents, at 100,000 flows", "1,024 MiB", f"{large['peak_memory_bytes'] / MIB:,.0f} MiB", f"{speed(large):.1f} million messages/s")


def million(h: Harness) -> None:
    problem, tenth = h.generated(1_000_000), h.generated(100_000)
    runs = [(certified(h.run(problem)), certified(h.run(problem, "--threads=2")), certified(h.run(problem, "--workers=2")),
             certified(h.run(tenth)), per_round(h.ned(problem, 0, most=20)) / per_round(h.ned(tenth, 0, most=100))) for _ in range(h.repeats)]
    show("one thread against two, at 1,000,000 flows", "at least 1.6×", [(r[0]["solve_seconds"], r[1]["solve_seconds"]) for r in runs])
    show("two TCP workers against one thread", "at most 1×", [(r[2]["solve_seconds"], r[0]["solve_seconds"]) for r in runs])
    show("growth of a round from 100,000 flows, against NED's", "at most 1.3×", [(per_round(r[0]) / per_round(r[3]), r[4]) for r in runs], "times")
    show("growth of memory", "at most 11×", [(r[0]["peak_memory_bytes"] / MIB, r[3]["peak_memory_bytes"] / MIB) for r in runs], "MiB")
    show("everything but the solve, against the solve", "under 1×", [outside_and_solve(r[0]) for r in runs])
    row("peak memory of `dual`", "1,024 MiB", f"{runs[0][0]['peak_memory_bytes'] / MIB:,.0f} MiB", "")
    gabp = certified(h.run(problem, "--method=newton-gabp"))
    row("peak memory of `newton-gabp`", "1,434 MiB", f"{gabp['peak_memory_bytes'] / MIB:,.0f} MiB", f"{gabp['solve_seconds']:.0f} s to solve")


def periods(h: Harness) -> None:
    settings = {**ENDLESS, "limits.rounds": 40}
    runs = [[h.run(h.generated(2000, count, family="contracts"), "--method=dual", settings=settings) for count in (100, 10)] for _ in range(h.repeats)]
    show("a round with contracts over 100 periods, against 10", "about 10×", [(per_round(a), per_round(b)) for a, b in runs])
    show("and memory", "at most 10×", [(a["peak_memory_bytes"] / MIB, b["peak_memory_bytes"] / MIB) for a, b in runs], "MiB")


def trace(h: Harness) -> None:
    run = certified(h.run(h.generated(100_000), "--method=dual", "--trace", "--tolerance=2e-5"))
    size = sum(file.stat().st_size for file in h.out.glob("trace.*"))
    row("bytes per recorded message of `dual`", "at most 12", f"{size / run['messages']:.2f}", f"{run['messages']:,} messages")
    start = time.perf_counter()
    subprocess.run([h.numsim, "trace", h.out, "--agent=flow:f77"], capture_output=True, check=True)
    row("one agent's messages out of that trace", "under 1 s", f"{time.perf_counter() - start:.2f} s", "")

    def summary(flows: int, settings: Figures, *flags: str) -> tuple[float, float]:
        seconds = certified(h.run(h.generated(flows), *flags, settings=settings))["command_seconds"]
        begun = time.perf_counter()
        subprocess.run([h.numsim, "trace", h.out, "--summary"], capture_output=True, check=True,
                       preexec_fn=lambda: os.sched_setaffinity(0, {min(os.sched_getaffinity(0))}))  # The run had one thread.
        return time.perf_counter() - begun, seconds

    lossy = {"network": {"delay": "5 ms", "jitter": "1 ms", "loss": "2%"}}
    h.ratio("`trace --summary` of 100,000 recorded flows, against their run", "at most 3×", lambda: summary(100_000, {}, "--trace"))
    h.ratio("the same for 10,000 flows under jitter and loss", "at most 3×", lambda: summary(10_000, lossy, "--trace"))
    h.ratio("the same for 100,000 flows that were not recorded, with their replay", "at most 3×", lambda: summary(100_000, {}))


def series(h: Harness) -> None:
    def seconds(write: bool, settings: Figures) -> float:
        return statistics.median(float(certified(h.run(h.generated(1000), settings={"report": True, "series.write": write, **settings}))["command_seconds"]) for _ in range(3 if settings else 7))

    networks: dict[str, Figures] = {"an ideal network": {}, "timers": {"algorithm.asynchronous": True, "network.delay": "5 ms"}}
    for name, settings in networks.items():
        h.ratio(f"the whole command for 1,000 flows on {name}, with its report: with the series against without", "at most 1.1×",
                lambda: (seconds(True, settings), seconds(False, settings)))


def failures(h: Harness) -> None:
    if (topology := h.data_file("Geant2012.graphml")) is None:
        return
    scenario = h.scratch / "geant.json"
    scenario.write_text(json.dumps({"problem": {"topology": {"file": str(topology)}, "demands": {"model": "gravity"}, "routing": {"paths": 4}}}))

    def pair(*flags: str) -> tuple[float, float]:
        shutil.rmtree(h.out, ignore_errors=True)
        start = time.perf_counter()
        subprocess.run([h.numsim, "sweep", scenario, "--failures", "--tolerance=1e-4", "--quiet", "--out", h.out, *flags], check=True)
        seconds = time.perf_counter() - start
        with open(h.out / "sweep.csv", encoding="utf-8") as table:
            edges = [line["down"].split("<->") for line in csv.DictReader(table)]
        cold = [h.run(scenario, settings={"problem.topology.down": [{"from": ends[0], "to": ends[1]}] if ends[0] else []}) for ends in edges]
        return seconds, sum(certified(run)["command_seconds"] for run in cold)

    h.ratio("all single failures of Geant2012 with four paths, against as many cold runs one after another", "at most 0.33×", pair)
    h.ratio("the same with `--jobs 1`", "", lambda: pair("--jobs=1"))


def python(h: Harness) -> None:
    if not (h.build / "python").exists():
        row("the Python package", "", "skipped", "build it with tools/build")
        return
    script = ["env", f"PYTHONPATH={h.build / 'python'}:{Path(__file__).parents[2] / 'examples'}", sys.executable, "-B", Path(__file__).with_name("from_python.py")]
    listed = h.exported(100_000)
    h.ratio("`numsim.solve` on a sparse matrix, against the whole command on the generated problem", "at most 1×", lambda: (
        certified(h.peer(*script, "solve", listed))["call_seconds"], certified(h.run(h.generated(100_000)))["command_seconds"]))
    speeds = [run["handled"] / run["call_seconds"] for run in (h.peer(*script, "agents", 1000) for _ in range(h.repeats))]
    row("Kelly's controller in Python, on 1,000 flows with jitter and loss, recorded", "at least 200,000", f"{statistics.median(speeds):,.0f} messages/s", "")


def largest(h: Harness) -> None:
    for name, problem in (("`ASN2k.json`, all pairs", h.data / "ASN2k.json"), ("10 million flows", h.generated(10_000_000))):
        if not problem.exists():
            row(name, "", "skipped", "give --data a folder that has it")
            continue
        run = certified(h.run(problem, "--threads=2"))
        row(f"{name}, two threads", "", f"{run['solve_seconds']:.1f} s to solve",
            f"{run['rounds']} rounds, {run['command_seconds']:.0f} s in all, {run['peak_memory_bytes'] / MIB:,.0f} MiB")


GROUPS = [loop, kdl, linear, rates, paths, solvers, reading, network, million, cluster, encryption, periods, trace, series, failures, python, growth, churn, stops]
LONG_GROUPS = [features, all_paths, largest]
