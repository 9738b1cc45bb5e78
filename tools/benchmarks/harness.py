"""Running numsim and its peers, and showing what was measured."""

import json
import statistics
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any, Callable

Figures = dict[str, Any]
MIB = 2**20


class Harness:
    def __init__(self, build: Path, repeats: int, time_limit: float, data: Path, workloads: Path | None, highs_python: Path | None, earlier: Path | None) -> None:
        self.build, self.repeats, self.time_limit, self.data = build, repeats, time_limit, data
        self.workloads, self.highs_python, self.earlier = workloads, highs_python, earlier
        self._scratch = tempfile.TemporaryDirectory(prefix="numsim-bench-")
        self.scratch = Path(self._scratch.name)
        self.numsim = build / "numsim"
        self.out = self.scratch / "run"

    def data_file(self, name: str) -> Path | None:
        """A file of the --data folder. If it is not there, a row says so."""
        if (self.data / name).exists():
            return (self.data / name).resolve()
        row(f"`{name}`", "", "skipped", "give --data a folder that has it")
        return None

    def generated(self, flows: int, periods: int = 1, seed: int = 1, **generate: Any) -> Path:
        path = self.scratch / f"{generate.get('family', 'random')}-{flows}-{periods}-{seed}.json"
        path.write_text(json.dumps({"problem": {"periods": periods, "generate": {"flows": flows, **generate}}, "seed": seed}))
        return path

    def exported(self, flows: int, seed: int = 1) -> Path:
        path = self.scratch / f"listed-{flows}-{seed}.json"
        with open(path, "wb") as file:
            subprocess.run([self.numsim, "export", self.generated(flows, seed=seed)], stdout=file, check=True)
        return path

    def run(self, scenario: Path, *flags: str, settings: Figures | None = None, program: Path | None = None) -> Figures:
        """One run, on one thread and to a stated gap of 1e-4 unless told otherwise. Adds the whole command's seconds."""
        sets = [f"--set={key}={json.dumps(value)}" for key, value in {"report": False, "algorithm.tolerance": 1e-4, **(settings or {})}.items()]
        subprocess.run(["rm", "-rf", self.out], check=True)
        start = time.perf_counter()
        done = subprocess.run([program or self.numsim, "run", scenario, "--quiet", "--out", self.out, "--threads=1", *sets, *flags],
                              capture_output=True, text=True, check=False)
        seconds = time.perf_counter() - start
        if done.returncode == 2:
            raise RuntimeError(done.stderr)
        return {**json.loads((self.out / "result.json").read_text()), "command_seconds": seconds}

    def peer(self, *command: Any, time_limit: float | None = None) -> Figures:
        """A peer's figures. One that is stopped at the time limit has the status "stopped"."""
        start = time.perf_counter()
        try:
            output = subprocess.run([str(word) for word in command], capture_output=True, check=True, timeout=time_limit or self.time_limit).stdout
        except subprocess.TimeoutExpired:
            return {"status": "stopped", "command_seconds": self.time_limit}
        return {**json.loads(output), "command_seconds": time.perf_counter() - start}

    def program(self, name: str) -> Path:
        return self.build / "tools/benchmarks" / f"bench_{name}"

    def ned(self, scenario: Path, tolerance: float, gamma: float = 0.4, most: int = 100000) -> Figures:
        return self.peer(self.program("ned"), scenario, tolerance, gamma, most)

    def ratio(self, measure: str, target: str, pair: Callable[[], tuple[float, float]], unit: str = "s") -> None:
        """Measures both sides in turn, several times, and shows the ratios."""
        show(measure, target, [pair() for _ in range(self.repeats)], unit)


def show(measure: str, target: str, pairs: list[tuple[float, float]], unit: str = "s") -> None:
    ratios = [a / b for a, b in pairs]
    a, b = (statistics.median(side) for side in zip(*pairs))
    spread = f" ({min(ratios):.3g} to {max(ratios):.3g})" if len(ratios) > 1 else ""
    row(measure, target, f"{statistics.median(ratios):.3g}×{spread}", f"{a:.3g} against {b:.3g} {unit}")


def typical(pair: Callable[[], tuple[float, float]], count: int) -> tuple[float, float]:
    """Of an odd number of pairs measured in turn, the one with the median ratio. A short run is easily disturbed."""
    return sorted((pair() for _ in range(count)), key=lambda sides: sides[0] / sides[1])[count // 2]


def row(*cells: str) -> None:
    print("| " + " | ".join(cells) + " |", flush=True)


def heading(*titles: str) -> None:
    row(*titles)
    print("|---" * len(titles) + "|")


def certified(figures: Figures) -> Figures:
    if figures["status"] != "converged":
        raise RuntimeError(f"a timed run did not converge: {figures}")
    return figures


def per_round(figures: Figures) -> float:
    return float(figures["solve_seconds"] / figures["rounds"])
