"""A finished run."""

import functools
import html
import json
import os
import pathlib
import shutil
import tempfile
import weakref
from collections.abc import Iterable
from typing import Any

import pandas as pd

from . import _core
from .agents import Method
from .encoding import Path, encode
from .errors import InputError, warn
from .tables import read_table

_RESULT = "result.json"
_PAGE_HEIGHT = 900


class ScratchFolder:
    """A temporary folder that lasts as long as this object, in the process that made it."""

    def __init__(self) -> None:
        self.path = pathlib.Path(tempfile.mkdtemp(prefix="numsim-"))
        self.remove = weakref.finalize(self, self._remove, self.path, os.getpid())

    @staticmethod
    def _remove(path: pathlib.Path, owner: int) -> None:
        if os.getpid() == owner:
            shutil.rmtree(path, ignore_errors=True)


def _texts(given: Any, what: str) -> list[bytes]:
    several = isinstance(given, Iterable) and not isinstance(given, (str, bytes))
    return [] if given is None else [encode(text, what) for text in (given if several else [given])]


def _span(rounds: int | range | str | None) -> bytes:
    if isinstance(rounds, range):
        if rounds.step != 1 or not rounds:
            raise InputError(f"rounds is {rounds!r}, but must be a range of one round or more, in steps of 1")
        rounds = f"{rounds[0]}..{rounds[-1]}"
    return encode("" if rounds is None else str(rounds), "rounds")


class Run:
    """What `run` and `load` return. Each table has the columns of its CSV file, and no rows if the run has no such file.

    In a notebook, it shows its report.
    """

    result: dict[str, Any]
    """result.json: "status", "gap", "rounds", "fingerprint" and so on."""
    folder: pathlib.Path
    """Where its files are. That of a run without `out` goes when this object does."""

    def __init__(self, folder: Path, method: Method | None = None, scratch: ScratchFolder | None = None) -> None:
        home, tables = _core.open_run(encode(folder, "the folder"))
        self.folder = pathlib.Path(os.fsdecode(home)).absolute()
        self._own, self._scratch = [] if method is None else [method], scratch
        # A later run may take the folder over.
        try:
            self._files = {name: (self.folder / name).read_bytes() for name in [_RESULT, *tables]}
            self.result = json.loads(self._files[_RESULT])
        except (OSError, ValueError) as error:
            raise InputError(f"{self.folder}: the run is damaged: {error}") from None

    def _table(self, name: str) -> pd.DataFrame:
        try:
            return read_table(self._files.get(name, _core.HEADERS[name].encode()))
        except ValueError as error:
            raise InputError(f"{self.folder / name}: the table is damaged: {error}") from None

    @functools.cached_property
    def flows(self) -> pd.DataFrame:
        """Each flow's rate, and the price of its cheapest path, by period."""
        return self._table("flows.csv")

    @functools.cached_property
    def links(self) -> pd.DataFrame:
        """Each link's capacity, load and price, by period."""
        return self._table("links.csv")

    @functools.cached_property
    def paths(self) -> pd.DataFrame:
        """The rates of multipath flows, by path."""
        return self._table("paths.csv")

    @functools.cached_property
    def contracts(self) -> pd.DataFrame:
        """Each contract's amount, what was delivered, and its subsidy."""
        return self._table("contracts.csv")

    @functools.cached_property
    def priorities(self) -> pd.DataFrame:
        """What each priority found on a link, took and paid."""
        return self._table("priorities.csv")

    @functools.cached_property
    def progress(self) -> pd.DataFrame:
        """The gap and the costs so far, at each check."""
        return self._table("progress.csv")

    @functools.cached_property
    def series(self) -> pd.DataFrame:
        """Rates, loads, prices and backlogs over time. A small run has them, and any other with the key `series`."""
        return self._table("series.csv")

    @functools.cached_property
    def control(self) -> pd.DataFrame:
        """Under model predictive control, each draw's utility against that of a prescient plan."""
        return self._table("control.csv")

    def _stored(self) -> bytes:
        result = self.folder / _RESULT
        if not result.is_file() or result.read_bytes() != self._files[_RESULT]:
            raise InputError(f"{self.folder} no longer holds this run")
        return os.fsencode(self.folder)

    def trace(self, agent: str | Iterable[str] | None = None, rounds: int | range | str | None = None,
              type: str | Iterable[str] | None = None) -> pd.DataFrame:
        """The messages, one in each row, with a dict as the payload. What was not recorded is replayed.

        If another version made the run and this one takes other steps, they are those of a fresh run, and a warning says so.

        Args:
            agent: Only those that it sends or receives, such as "link:Denver->*".
            rounds: Only these, such as 3, range(1, 6) or "1..5".
            type: Only those of this type, such as "Price".
        """
        with tempfile.NamedTemporaryFile(prefix="numsim-") as file:
            warn(_core.write_trace(self._stored(), _texts(agent, "agent"), _span(rounds), _texts(type, "type"), os.fsencode(file.name), self._own))
            table = read_table(file.read())
        table["payload"] = pd.Series([json.loads(payload) for payload in table["payload"]], dtype=object)
        return table

    def critical_path(self) -> pd.DataFrame:
        """Where the simulated time went: seconds by agent, the worst first, and by cause. Waiting is no agent's."""
        agents, notes = _core.critical_agents(self._stored(), self._own)
        warn(notes)
        return pd.DataFrame([seconds for _, seconds in agents], pd.Index([name for name, _ in agents], name="agent"), _core.CAUSES, dtype=float)

    def write_report(self, page: Path) -> None:
        """Writes the report, one page that opens offline. It replaces no file but an earlier report."""
        _core.write_report(self._stored(), encode(page, "the page's path"), self._own)

    def _repr_html_(self) -> str:
        page = html.escape(_core.report_page(self._stored(), self._own))
        return (f'<iframe title="numsim report" sandbox="allow-scripts allow-downloads" style="width: 100%; height: {_PAGE_HEIGHT}px; border: 0" '
                f'srcdoc="{page}"></iframe>')

    def __repr__(self) -> str:
        shown = ", ".join(f"{key}={self.result[key]!r}" for key in ("status", "method", "flows", "links", "rounds", "gap") if key in self.result)
        return f"<numsim.Run {shown}>"

    def __getstate__(self) -> dict[str, Any]:
        """A temporary folder travels with its run, as from one process of a pool to another."""
        stored = None if self._scratch is None else {file.relative_to(self.folder): file.read_bytes() for file in self.folder.rglob("*") if file.is_file()}
        return {**self.__dict__, "_scratch": stored}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        if state["_scratch"] is None:
            return
        self._scratch = ScratchFolder()
        self.folder = self._scratch.path / self.folder.name
        for name, data in state["_scratch"].items():
            (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
            (self.folder / name).write_bytes(data)


def load(folder: Path, method: Method | None = None) -> Run:
    """Opens a run's folder, whether the command wrote it or `run`.

    Args:
        folder: The run's folder.
        method: The Python method that ran, if messages are wanted that were not recorded.

    Raises:
        InputError: The folder holds no finished run.
    """
    return Run(folder, method if isinstance(method, Method) else None)
