"""Seeded small problems that mix every feature, over wide scales."""

import random


def utility(draw, scale, kinds):
    kind, weight = draw.choice(kinds), 10 ** draw.uniform(-1, 1)
    if kind == "alpha_fair":
        alpha = draw.choice([0.5, 2, 3])
        return {"kind": kind, "alpha": alpha, "weight": weight * scale ** (alpha - 1)}
    if kind == "quadratic":
        return {"kind": kind, "target": scale * draw.uniform(0.1, 2), "weight": weight / scale**2}
    if kind == "piecewise_linear":
        return {"kind": kind, "breakpoints": [0, 0.2 * scale, 0.7 * scale], "slopes": [3, 1, draw.choice([0, 0.2])], "weight": weight / scale}
    return {"kind": kind, "weight": weight / scale if kind == "linear" else weight}


def random_problem(seed):
    draw = random.Random(seed)
    scale, periods = 10 ** draw.uniform(-3, 10), draw.choice([1, 1, 3])
    kinds = draw.sample(["log", "alpha_fair", "linear", "quadratic", "piecewise_linear"], draw.randint(1, 5))
    names = [f"l{i}" for i in range(draw.randint(2, 8))]
    links = [{"name": name, "capacity": [0 if draw.random() < 0.03 else scale * 10 ** draw.uniform(-1, 1) for _ in range(periods)]} for name in names]
    routes = [draw.sample(names, draw.randint(1, min(3, len(names)))) for _ in range(5)]
    multipath, contracts, delay = (draw.random() < 0.3 for _ in range(3))
    flows = []
    for i in range(draw.randint(2, 12)):
        flow = {"name": f"f{i}", "utility": utility(draw, scale, kinds)}
        flow.update({"paths": [{"links": route} for route in routes[:2]]} if multipath and draw.random() < 0.5 else {"route": draw.choice(routes)})
        if draw.random() < 0.3:
            flow["max_rate"] = scale * draw.uniform(0.05, 1)
        if delay and draw.random() < 0.5:
            flow["delay_weight"] = 10 ** draw.uniform(-3, 0)
        if contracts and draw.random() < 0.4:
            penalty = draw.choice([{}, {"penalty": {"kind": "linear", "weight": 5 / scale}}, {"penalty": {"kind": "quadratic", "weight": 5 / scale**2}}])
            flow["contracts"] = [{"first": draw.randint(1, periods), "last": periods, "amount": scale * draw.uniform(0.01, 0.3), **penalty}]
        flows.append(flow)
    return {"problem": {"periods": periods, "links": links, "flows": flows}}
