"""Plots and tables of runs, as HTML."""

import html
import io
import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from matplotlib import rcParams
from matplotlib.figure import Figure

from runs import Run, Table, numbers

View = Callable[[list[Run]], str]
rcParams.update({"svg.fonttype": "none", "font.size": 9, "axes.grid": True, "grid.alpha": 0.3})


def plot(draw: Callable[[Any], object], x: str, y: str, **scales: str) -> str:
    figure = Figure(figsize=(5.6, 3.4), layout="constrained")
    axes = figure.subplots()
    axes.set(xlabel=x, ylabel=y, **scales)
    draw(axes)
    if axes.get_legend_handles_labels()[0]:
        axes.legend()
    text = io.StringIO()
    figure.savefig(text, format="svg", metadata={"Creator": None, "Date": None, "Format": None, "Type": None})
    return f'<figure role="img" aria-label="{html.escape(y)} against {html.escape(x)}">{text.getvalue()[text.getvalue().index("<svg"):]}</figure>'


def table(titles: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    def line(tag: str, cells: Sequence[object]) -> str:
        return "<tr>" + "".join(f"<{tag}>{html.escape(str(cell))}</{tag}>" for cell in cells) + "</tr>"
    return "<table>" + line("th", titles) + "".join(line("td", row) for row in rows) + "</table>"


def cost(run: Run) -> str:
    steps, inner, gap = (run.result[key] for key in ("newton_steps", "inner_iterations", "gap"))
    text = f"{steps} steps" + (f", {inner:,} iterations" if inner else "") if steps else f"{run.iterations():,} iterations"
    return text if run.result["status"] == "converged" else f"{text}; stopped at a gap of {gap:.1g}" if gap else f"{text}; {run.result['status']}"


def costs(runs: list[Run]) -> str:
    return table(["method", "measured"], [(run.method, cost(run)) for run in runs])


def convergence(column: str, along: str = "iteration", log: bool = True) -> View:
    def view(runs: list[Run]) -> str:
        def draw(axes: Any) -> None:
            for run in runs:
                axes.plot(numbers(run.checks(), along), numbers(run.checks(), column), label=run.method)
        return plot(draw, along.replace("_", " "), column.replace("_", " "), yscale="log" if log else "linear") + costs(runs)
    return view


def per_step(runs: list[Run]) -> dict[str, list[int]]:
    return {run.method: [int(row["inner_iterations"]) for row in run.checks()[1:]] for run in runs if run.result["inner_iterations"]}


def iterations_per_step(runs: list[Run]) -> str:
    def draw(axes: Any) -> None:
        for method, counts in per_step(runs).items():
            axes.plot(range(1, len(counts) + 1), counts, "o-", label=method)
    return plot(draw, "Newton step", "iterations") + costs(runs)


def steps_table(published: dict[str, list[int]]) -> View:
    def view(runs: list[Run]) -> str:
        columns = {f"{method}, {source}": counts[method] for method in published for source, counts in (("published", published), ("measured", per_step(runs)))}
        rows = [(step, *cells) for step, cells in enumerate(itertools.zip_longest(*columns.values(), fillvalue=""), 1)]
        return table(["step", *columns], [*rows, ("total", *(sum(counts) for counts in columns.values()))])
    return view


def rate_histogram(runs: list[Run]) -> str:
    flows = runs[0].table("flows")
    rates: dict[bool, list[float]] = {True: [], False: []}
    for rate, linear in zip(numbers(flows, "rate"), runs[0].linear_flows()):
        rates[linear].append(math.log10(rate))

    def draw(axes: Any) -> None:
        for linear, values in rates.items():
            axes.hist(values, bins=60, histtype="step", linestyle="--" if linear else "-", label="linear" if linear else "logarithmic")
    return plot(draw, "log10 of the rate", "flows") + table(["linear flows", "refused"], [(f"{len(rates[True]):,}", f"{runs[0].result['refused_flows']:,}")])


def delay_curve(runs: list[Run]) -> str:
    points = [(run.result["mean_latency"], run.result["flow_utility"] / run.result["flows"]) for run in runs]
    counts = [run.result["inner_iterations"] for run in runs]
    return (plot(lambda axes: axes.plot(*zip(*points), ".-"), "mean latency", "mean utility", xscale="log")
            + table(["iterations of the first point", "of the median later one", "in all"], [(counts[0], sorted(counts[1:])[len(counts) // 2], sum(counts))]))


def classes(run: Run) -> int:
    return int(run.scenario["problem"]["demands"]["pairs"])


def methods_table(published: dict[str, dict[int, tuple[float, int]]]) -> View:
    def view(runs: list[Run]) -> str:
        return table(["classes", "method", "utility, published", "measured", "iterations, published", "measured"],
                     [(classes(run), run.method, published[run.method][classes(run)][0], f"{run.result['utility']:.3f}", published[run.method][classes(run)][1], cost(run))
                      for run in runs])
    return view


def times(published: dict[str, list[float]]) -> View:
    def view(runs: list[Run]) -> str:
        def draw(axes: Any) -> None:
            for i, (method, seconds) in enumerate(published.items()):
                own = [run for run in runs if run.method == method]
                axes.plot([classes(run) for run in own], [run.result["solve_seconds"] for run in own], f"C{i}o-", label=method)
                axes.plot([classes(run) for run in own], seconds, f"C{i}x:", label=f"{method}, published")
        return plot(draw, "classes", "seconds")
    return view


def violations(runs: list[Run]) -> str:
    checks = runs[0].checks()

    def draw(axes: Any) -> None:
        for column in ("overload", "contract_shortfall"):
            axes.plot(numbers(checks, "iteration"), numbers(checks, column), label=column.replace("_", " "))
    return plot(draw, "iteration", "largest relative violation", yscale="log")


def series(rows: Table, key: str) -> dict[str, Table]:
    return {name: list(own) for name, own in itertools.groupby(rows, lambda row: row[key])}


def by_period(file: str, y: str, solid: Callable[[dict[str, str]], float], dashed: Callable[[dict[str, str]], float] | None = None) -> View:
    """One line for each flow or link. The dashed ones are of the last run."""
    def view(runs: list[Run]) -> str:
        def draw(axes: Any) -> None:
            for run, value, style in ((runs[0], solid, "-"), (runs[-1], dashed, "--")):
                for i, (name, rows) in enumerate(series(run.table(file), file[:-1]).items() if value else []):
                    assert value is not None
                    axes.step(numbers(rows, "period"), [value(row) for row in rows], f"C{i}{style}", where="mid", label=name if style == "-" else None)
        return plot(draw, "period", y)
    return view


def deliveries(runs: list[Run]) -> str:
    def draw(axes: Any) -> None:
        for i, (flow, rows) in enumerate(zip(runs[0].scenario["problem"]["flows"], series(runs[0].table("flows"), "flow").values())):
            sums = list(itertools.accumulate(numbers(rows, "rate"), initial=0.0))
            axes.plot(sums, f"C{i}", label=flow["name"])
            for contract in flow["contracts"]:
                start = contract["first"] - 1
                axes.plot([start, contract["last"]], [sums[start], sums[start] + contract["amount"]], f"C{i}o--")
    contracts = runs[0].table("contracts")
    return (plot(draw, "period", "delivered so far")
            + table(["flow", "amount", "delivered", "subsidy"], [(row["flow"], row["amount"], f"{float(row['delivered']):.3f}", f"{float(row['subsidy']):.2f}") for row in contracts]))


def control(runs: list[Run]) -> str:
    def rate(row: dict[str, str]) -> float:
        return float(row["rate"])
    outcome = runs[0].result["control"]
    return by_period("flows", "rate; dashed, the prescient plan", rate, rate)(runs) + table(
        ["utility", "prescient"], [(f"{outcome['utility']:.2f}", f"{outcome['prescient_utility']:.2f}")])
