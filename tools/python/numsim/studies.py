"""Running a scenario once, or once for each of several settings."""

import operator
import os
import pathlib
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from . import _core, encoding
from .agents import Method
from .encoding import Path, Scenario
from .errors import ConvergenceWarning, InputError, warn, warn_of_result
from .results import Run, ScratchFolder
from .tables import read_table

_METHOD = "algorithm.method"


def _name(method: Any, own: list[Method]) -> Any:
    """A Method goes by its name, and is added to `own`."""
    if not isinstance(method, Method):
        return method
    if any(other.name == method.name and other != method for other in own):
        raise InputError(f"two methods are called {method.name!r}")
    own.append(method)
    return method.name


def _out(out: Path) -> bytes:
    if not (path := encoding.encode(out, "out")):
        raise InputError("out is empty")
    return path


def run(scenario: Scenario, method: str | Method | None = None, set: Mapping[str, Any] | None = None, out: Path | None = None, *,
        tolerance: float | None = None, workers: int | None = None, threads: int | None = None, warm_start: Run | Path | None = None,
        trace: bool = False) -> Run:
    """Runs a scenario, as `numsim run` does. It warns unless the status in the result is "converged".

    Args:
        scenario: The path of a scenario, a topology or a run's folder; or a dict with a scenario's keys, whose files are relative to
            the working directory.
        method: A built-in method's name, or a `Method` of Python agents.
        set: Values by dotted scenario key, such as {"network.loss": "1%"}. None removes a key.
        out: A folder to keep, with a report if the run is small. Ctrl-C leaves the best answer so far in it.
        tolerance: The gap to certify. Unless one is stated, the run also goes on until the rates have settled.
        workers: That many processes, over TCP.
        threads: For each process.
        warm_start: An earlier run or its folder, whose rates and prices the agents start from.
        trace: Records the messages, so that `Run.trace` needs no replay. Those of Python agents are always recorded.

    Raises:
        InputError: The scenario or an argument is at fault.
    """
    settings = encoding.with_flags(set, {_METHOD: method, "algorithm.tolerance": tolerance, "execution.workers": workers, "execution.threads": threads,
                                         "warm_start": os.fsdecode(warm_start._stored()) if isinstance(warm_start, Run) else warm_start})
    if trace:
        settings = {"trace.max_bytes": 4e9, **settings}
    own: list[Method] = []
    if _METHOD in settings:
        settings[_METHOD] = _name(settings[_METHOD], own)
    file, text = encoding.source(scenario)
    scratch = None
    if out is None:
        scratch = ScratchFolder()
        # The report takes its title from the folder.
        out = scratch.path / (pathlib.Path(os.fsdecode(file)).stem.strip(".") or "run")
    folder = _core.run(file, text, encoding.assignments(settings), _out(out), scratch is None, own)
    finished = Run(os.fsdecode(folder), own[0] if own else None, scratch)
    warn_of_result(finished.result)
    return finished


def sweep(scenario: Scenario, vary: Mapping[str, Iterable[Any]] | None = None, method: str | Method | None = None,
          set: Mapping[str, Any] | None = None, out: Path | None = None, *, warm: bool = False, failures: bool = False,
          jobs: int | None = None) -> pd.DataFrame:
    """Runs each combination of values, as `numsim sweep` does, and returns sweep.csv. It warns of runs that did not converge.

    Args:
        scenario: As for `run`, and so are `method` and `set`.
        vary: Values by dotted scenario key, such as {"seed": range(1, 11)}. Text is read as --vary does, such as "0%..20%:5".
            "algorithm.method" may list `Method` objects among the names. Default: the scenario's own `sweep.vary`.
        out: A folder to keep, with a report. `load` opens each run, in the folder that the column "run" names. A sweep that is
            repeated keeps its finished runs, except those of Python agents.
        warm: Starts each run from the one before it, along the last key.
        failures: Adds a run for each edge, or listed link, taken down.
        jobs: How many runs go side by side. Default: one for each core, and with Python agents one.

    Raises:
        InputError: The input spoils every run.
    """
    settings, axes = encoding.with_flags(set, {_METHOD: method}), encoding.by_key(vary, "vary")
    own: list[Method] = []
    if _METHOD in settings:
        settings[_METHOD] = _name(settings[_METHOD], own)
    for key, values in axes.items():
        if not isinstance(values, str):
            axes[key] = [_name(value, own) for value in values] if isinstance(values, Iterable) else []
        if not axes[key]:
            raise InputError(f"vary[{key!r}] must list one value or more")
    if jobs is not None and not (hasattr(jobs, "__index__") and 1 <= operator.index(jobs) <= 1024):
        raise InputError(f"jobs is {jobs!r}, but must be a whole number from 1 to 1024")
    scratch = ScratchFolder()
    path = _core.sweep(*encoding.source(scenario), encoding.assignments(settings), [encoding.axis(key, values) for key, values in axes.items()],
                       _out(scratch.path if out is None else out), out is not None, bool(warm), bool(failures), jobs or 0, own)
    table = read_table(pathlib.Path(os.fsdecode(path)).read_bytes())
    scratch.remove()
    warn(dict.fromkeys(text for text in table["warnings"] if text))
    if len(others := table[table["status"] != "converged"]):
        first = others.iloc[0]
        warn([f"{len(others)} of {len(table)} runs did not converge; {first['run']} is {first['status']}: {first['reason']}"], ConvergenceWarning)
    return table
