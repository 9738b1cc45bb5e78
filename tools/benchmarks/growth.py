"""How costs grow with ten times the work, and how soon a run stops."""

import json
import math
import shutil
import signal
import subprocess
import time
from pathlib import Path
from typing import Any, Callable

from harness import MIB, Figures, Harness, row

Command = list[Any]


def saved(h: Harness, name: str, content: str | Figures) -> Path:
    path = h.scratch / name
    path.write_text(content if isinstance(content, str) else json.dumps(content))
    return path


def run_of(h: Harness, name: str, scenario: Figures) -> Command:
    return ["run", saved(h, f"{name}.json", {**scenario, "report": False}), "--quiet", "--threads=1", "--out", h.scratch / name]


def grid(h: Harness, nodes: int) -> Command:
    side = round(math.sqrt(nodes))
    cells = [(x, y) for x in range(side) for y in range(side)]
    edges = "".join(f"n{x}_{y},n{x + dx}_{y + dy},1G\n" for x, y in cells for dx, dy in ((0, 1), (1, 0)) if max(x + dx, y + dy) < side)
    demands = "".join(f"n{x}_{y},n{x + 1}_{y + 1},1G\n" for x, y in cells if max(x, y) + 1 < side)
    files = {"topology": saved(h, f"grid-{nodes}.csv", "from,to,capacity\n" + edges), "demands": saved(h, f"hops-{nodes}.csv", "from,to,demand\n" + demands)}
    return ["export", saved(h, f"grid-{nodes}.json", {"problem": {key: {"file": str(path)} for key, path in files.items()}})]


def events(kind: str, timers: bool) -> Callable[[Harness, int], Command]:
    def command(h: Harness, count: int) -> Command:
        details: list[Figures] = [{"capacity": 1 + i % 2} if kind == "capacity" else {"duration": "5 ms"} for i in range(count)]
        return run_of(h, f"events-{count}", {
            "problem": {"links": [{"name": "a", "capacity": 1}], "flows": [{"name": name, "route": ["a"]} for name in "fg"]},
            "algorithm": {"method": "dual", "asynchronous": timers}, "network": {"delay": "1 ms"}, "limits": {"rounds": 10**9},
            "events": [{"at": f"{100 * (i + 1)} ms", "kind": kind, "agents": ["link:a"], **more} for i, more in enumerate(details)]})
    return command


def departures(h: Harness, flows: int, timers: bool, milliseconds: int) -> Command:
    """A tenth of the flows leave one by one, within that time. The run stops on a coarse gap, so the events are much of its cost."""
    count = flows // 10
    return run_of(h, f"departures-{flows}", {
        "problem": {"generate": {"flows": flows, "route_length": 3}}, "network": {"delay": "5 ms"},
        "algorithm": {"method": "dual", "asynchronous": timers, "tolerance": 1e-2, "flow_tolerance": 0},
        "events": [{"at": f"{100 + milliseconds * i / count} ms", "kind": "leave", "agents": [f"flow:f{10 * i}"]} for i in range(count)]})


def peak_mib(h: Harness, periods: int) -> float:
    """Of a run in which a flow leaves and joins 50,000 times each. The flow's state grows with the periods, and the list of events does not."""
    flows = [{"name": name, "route": ["a"], "contracts": [{"first": 1, "last": periods, "amount": 0.1}]} for name in "fg"]
    scenario = {"problem": {"periods": periods, "links": [{"name": "a", "capacity": 1}], "flows": flows},
                "algorithm": {"method": "dual", "asynchronous": True}, "network": {"delay": "5 ms"},
                "events": [{"at": f"{(i + 1) / 10} ms", "kind": "join" if i % 2 else "leave", "agents": ["flow:f"]} for i in range(100_000)]}
    return float(h.run(saved(h, "joins.json", scenario))["peak_memory_bytes"] / MIB)


def churn(h: Harness) -> None:
    for timers, milliseconds in ((True, 20), (True, 1000), (False, 1000)):
        large, small = (departures(h, flows, timers, milliseconds) for flows in (20_000, 2000))
        h.ratio(f"20,000 flows of which a tenth leave one by one within {milliseconds:,} ms, {'on timers' if timers else 'in lock-step'}, against a tenth",
                "at most 18×", lambda: (seconds(h, large), seconds(h, small)))
    h.ratio("memory with 100,000 joins and leaves of a flow of 24 periods, on timers, against one period", "at most 1.1×",
            lambda: (peak_mib(h, 24), peak_mib(h, 1)), "MiB")


def report(h: Harness, count: int) -> Command:
    h.run(h.generated(5))
    folders = [shutil.copytree(h.out, h.scratch / f"folders-{count}/{i}/run") for i in range(count)]
    return ["report", *(folder.relative_to(h.scratch) for folder in folders), "--out", "many.html"]


def parameters(h: Harness, count: int) -> Command:
    scenario = {"problem": {"generate": {"flows": 5}}, "algorithm": {"parameters": {f"p{i}": i for i in range(count)}}}
    return ["export", saved(h, f"parameters-{count}.json", scenario)]


def defaults(h: Harness, count: int) -> Command:
    keys = "".join(f'<key id="k{i}" for="edge" attr.name="a{i}"><default>1</default></key>' for i in range(count))
    edges = '<edge source="a" target="b"/>' * count
    return ["export", saved(h, f"defaults-{count}.graphml", f'<graphml>{keys}<graph><node id="a"/><node id="b"/>{edges}</graph></graphml>')]


def seconds(h: Harness, command: Command) -> float:
    start = time.perf_counter()
    subprocess.run([h.numsim, *command], cwd=h.scratch, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True)
    return time.perf_counter() - start


def growth(h: Harness) -> None:
    for work, make, size in (("nodes of a grid, each with a demand of two hops", grid, 100_000),
                             ("changes of capacity", events("capacity", False), 10_000),
                             ("changes of capacity, on timers", events("capacity", True), 10_000),
                             ("crashes, on timers", events("crash", True), 10_000),
                             ("folders in a report", report, 5000),
                             ("`parameters`", parameters, 100_000),
                             ("GraphML defaults and edges", defaults, 10_000)):
        large, small = make(h, size), make(h, size // 10)
        h.ratio(f"{size:,} {work}, against a tenth", "at most 15×", lambda: (seconds(h, large), seconds(h, small)))


def stops(h: Harness) -> None:
    """The longest wait for a signal that is sent at one of several moments."""
    routed: Figures = {"problem": {"generate": {"family": "fat_tree", "size": 16}, "routing": {"paths": 16}}}
    factorised: Figures = {"problem": {"generate": {"flows": 20_000}}, "algorithm": {"method": "newton-direct"}}
    large: Figures = {"problem": {"generate": {"flows": 1_000_000}}, "algorithm": {"tolerance": 1e-12}}
    for name, scenario, moments in (("routing", routed, [2.0]), ("a factorisation", factorised, [3.0]), ("a run of a million flows", large, [0.5, 1, 2, 3, 5, 8])):
        waits = []
        for moment in moments:
            with subprocess.Popen([h.numsim, *run_of(h, "stopped", scenario)], stderr=subprocess.DEVNULL) as process:
                time.sleep(moment)
                process.send_signal(signal.SIGTERM)
                start = time.perf_counter()
            waits.append(time.perf_counter() - start)
        row(f"from SIGTERM to the exit, during {name}", "about 2 s", f"{max(waits):.1f} s", "")
