"""Seeded small scenarios that mix the features at random, and the right verdict on their runs.

Capacities and weights each span six orders of magnitude. Every fault heals.
"""

import csv
import random

import check_run
import numpy as np
from scipy.optimize import linprog
from support import METHODS, rows

KINDS = ["log", "alpha_fair", "linear", "quadratic", "piecewise_linear"]


def spread(draw):
    return 10 ** draw.uniform(-3, 3)


def utility(draw, kind, unit, size):
    """`unit` is the problem's middle capacity, and `size` the flow's narrowest."""
    weight = spread(draw)
    if kind == "alpha_fair":
        alpha = draw.choice([0.5, 2, 3])
        return {"kind": kind, "alpha": alpha, "weight": weight * unit ** (alpha - 1)}
    if kind == "quadratic":
        return {"kind": kind, "target": size * draw.uniform(0.1, 2), "weight": weight / size**2}
    if kind == "piecewise_linear":
        return {"kind": kind, "breakpoints": [0, 0.2 * size, 0.7 * size], "slopes": [3, 1, draw.choice([0, 0.2])], "weight": weight / unit}
    return {"kind": kind, "weight": weight / unit if kind == "linear" else weight}


def draw_problem(draw):
    unit, periods = 10 ** draw.uniform(0, 8), draw.choice([1, 1, 3])
    sizes = {f"l{i}": unit * spread(draw) for i in range(draw.randint(2, 8))}
    links = [{"name": name, "capacity": [0 if draw.random() < 0.02 else size * draw.uniform(0.5, 1) for _ in range(periods)]} for name, size in sizes.items()]
    routes = [draw.sample(list(sizes), draw.randint(1, min(3, len(sizes)))) for _ in range(6)]
    kinds = ["max_min"] if draw.random() < 0.05 else draw.sample(KINDS, draw.choice([1, 1, 2, 5]))
    multipath, contracts, delay, priorities = (draw.random() < chance for chance in (0.3, 0.25, 0.15, 0.15))
    flows = []
    for i in range(draw.randint(1, 12)):
        paths = draw.sample(routes, draw.randint(2, 3) if multipath and draw.random() < 0.5 else 1)
        size = max(min(sizes[name] for name in path) for path in paths)
        flow = {"name": f"f{i}", "utility": utility(draw, draw.choice(kinds), unit, size)}
        flow.update({"paths": [{"links": path} for path in paths]} if len(paths) > 1 else {"route": paths[0]})
        if draw.random() < 0.3:
            flow["max_rate"] = size * 10 ** draw.uniform(-3, 0)
        if delay and draw.random() < 0.5:
            flow["delay_weight"] = 10 ** draw.uniform(-3, 0)
        if priorities:
            flow["priority"] = draw.randint(1, 3)
        if contracts and draw.random() < 0.4:
            penalty = draw.choice([None, {"kind": "linear", "weight": spread(draw) / size}, {"kind": "quadratic", "weight": spread(draw) / size**2}])
            flow["contracts"] = [{"first": draw.randint(1, periods), "last": periods, "amount": size * draw.uniform(0.01, 0.3), **({"penalty": penalty} if penalty else {})}]
        flows.append(flow)
    return {"periods": periods, "links": links, "flows": flows}


def draw_network(draw, problem):
    choices = {"jitter": "2 ms", "loss": round(draw.uniform(0, 0.2), 3), "duplicate": 0.05, "rate": draw.choice(["100 kbit/s", "10 Mbit/s"]),
               "compute": "200 us", "compute_per_message": "50 us",
               "overrides": [{"agents": [f"link:{draw.choice(problem['links'])['name']}"], **draw.choice([{"compute": "30 ms"}, {"delay": "40 ms"}])}]}
    return {"delay": "5 ms", **{key: value for key, value in choices.items() if draw.random() < 0.3}}


def draw_faults(draw, problem):
    events = []
    for _ in range(draw.randint(1, 3)):
        at, length = draw.uniform(0.01, 1), draw.uniform(0.01, 0.5)
        link, flow = f"link:{draw.choice(problem['links'])['name']}", f"flow:{draw.choice(problem['flows'])['name']}"
        anyone = draw.choice([link, flow, "coordinator"])
        start, end, agent = draw.choice([("fail", "recover", link), ("leave", "join", flow), ("crash", None, anyone), ("split", None, anyone)])
        events.append({"at": f"{at} s", "kind": start, "agents": [agent], **({} if end else {"duration": f"{length} s"})})
        events += [{"at": f"{at + length} s", "kind": end, "agents": [agent]}] if end else []
    return events


def random_scenario(seed):
    draw = random.Random(seed)
    problem = draw_problem(draw)
    method = draw.choice(["auto"] * len(METHODS) + METHODS)
    algorithm = {"method": method, "aggregate": draw.random() < 0.2, "asynchronous": method in ("auto", "dual", "newton-gabp") and draw.random() < 0.3}
    scenario = {"seed": seed, "problem": problem, "algorithm": algorithm, "report": False}
    if draw.random() < 0.5:
        scenario["network"] = draw_network(draw, problem)
    if draw.random() < 0.3:
        scenario["events"] = draw_faults(draw, problem)
    return scenario


def contracts_can_be_met(problem):
    """The largest share of all hard contracts that some rates deliver, by HiGHS. It is at most 2."""
    flat = check_run.Problem({"problem": problem})
    size = np.where(flat.bottleneck > 0, np.minimum(flat.bottleneck, flat.max_rate[flat.owner]), 0)
    loads, totals = np.zeros((len(flat.capacity), len(size))), np.zeros((len(flat.max_rate), len(size)))
    loads[flat.hop_row, flat.hop_path] = size[flat.hop_path]
    totals[flat.owner, np.arange(len(size))] = size
    limits = [[*row / bound, 0] for row, bound in zip([*loads, *totals], [*flat.capacity, *flat.max_rate]) if 0 < bound < np.inf]
    owed = [[*-totals[contract["covers"]].sum(axis=0) / contract["amount"], 1] for contract in flat.contracts if "penalty" not in contract]
    best = linprog([0] * len(size) + [-1], limits + owed, [1] * len(limits) + [0] * len(owed), bounds=[(0, 1)] * len(size) + [(0, 2)], options={"presolve": False})
    assert best.success, best.message
    return -best.fun


def priorities_of(problem, run):
    """Each priority that was reached as a problem of its own, with a folder that the checker can read."""
    if not run["priorities"]:
        yield problem, run.folder
    for priority in (outcome["priority"] for outcome in run["priorities"]):
        table = [row for row in rows(run.folder / "priorities.csv") if int(row["priority"]) == priority]
        folder = run.folder / f"priority-{priority}"
        folder.mkdir()
        for path in [*run.folder.glob("*.csv"), run.folder / "result.json"]:
            (folder / path.name).write_bytes(path.read_bytes())
        with open(folder / "links.csv", "w", newline="", encoding="utf-8") as file:
            writer = csv.DictWriter(file, list(table[0]))
            writer.writeheader()
            writer.writerows(table)
        links = [{"name": link["name"], "capacity": [float(row["capacity"]) for row in table if row["link"] == link["name"]]} for link in problem["links"]]
        yield {**problem, "links": links, "flows": [flow for flow in problem["flows"] if flow["priority"] == priority]}, folder


def lacks_a_bottleneck(problem, folder):
    """The flows that are below their limit, and have no full link on which no other flow has a higher level."""
    flat = check_run.Problem({"problem": problem})
    rates = check_run.column(folder / "flows.csv", ("flow", "period"), "rate")
    rate = np.array([rates[demand] for demand in flat.demands])
    level, load = rate / flat.weight, flat.per_row(rate)
    highest = np.zeros(len(load))
    np.maximum.at(highest, flat.hop_row, level[flat.hop_path])
    held = (np.abs(load - flat.capacity) <= 1e-6 * flat.capacity)[flat.hop_row] & (level[flat.hop_path] >= (1 - 1e-6) * highest[flat.hop_row])
    fine = (np.bincount(flat.hop_path, held, len(rate)) > 0) | (rate >= (1 - 1e-6) * flat.max_rate)
    return [demand for demand, good in zip(flat.demands, fine) if not good]


def fault_of(scenario, run):
    """What is wrong with the run of a scenario that was accepted, or nothing."""
    if run["status"] not in ("converged", "infeasible"):
        return f"{run['status']}: {run['reason']}"
    parts = list(priorities_of(scenario["problem"], run))
    if run["status"] == "infeasible" and (share := contracts_can_be_met(parts.pop()[0])) > 1 + 1e-6:
        return f"infeasible, but {share} times the contracts can be met"
    for problem, folder in parts:
        if problem["flows"][0]["utility"]["kind"] == "max_min":
            if flows := lacks_a_bottleneck(problem, folder):
                return f"no bottleneck for {flows}"
        elif not check_run.holds(found := check_run.certify(check_run.Problem({"problem": problem}), folder), 1e-4):
            return f"not certified: {found}"
    return None
