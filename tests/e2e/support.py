"""Running the program as a user does."""

import csv
import json
import os
import re
import subprocess
import time
import tempfile
import unittest
from pathlib import Path

import check_run

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("NUMSIM_BUILD", ROOT / "build"))
NUMSIM = BUILD / "numsim"
CONFIGS = ROOT / "configs"
SAMPLES = ROOT / "tests/samples"
CASES = ROOT / "tests/cases"
FAULTS = ROOT / "tests/faults"  # Each file opens with its right answer.
DATA = ROOT.parent / "shared/data"  # Real topologies, which are not the project's to pass on.

NEWTON = ["newton-gabp", "newton-pcg", "newton-direct"]
SPLITTING = ["admm", "chambolle-pock", "projected-gradient"]
METHODS = ["dual", *NEWTON, *SPLITTING]
SECRET = {**os.environ, "NUMSIM_SECRET": "known to the test"}
MPIRUN = ["mpirun", "--oversubscribe", "-n", "3", *(["--allow-run-as-root"] if os.geteuid() == 0 else [])]
HAS_MPI = "NUMSIM_HAS_MPI" in (BUILD / "compile_commands.json").read_text()
LOSSY = {"delay": "5 ms", "jitter": "2 ms", "loss": "20%", "duplicate": "5%"}
# PCG needs thousands of iterations for a step here.
SLOW_FOR_PCG = {"problem": {"generate": {"family": "constellation"}, "demands": {"pairs": 30, "model": "gravity", "use": "weight"}, "routing": {"paths": 4}}}


def sets(settings):
    return [f"--set={key.replace('__', '.')}={json.dumps(value)}" for key, value in settings.items()]


def rows(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def needs_data(test):
    return unittest.skipUnless(DATA.exists(), "the real topologies in ../shared/data are absent")(test)


def until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (value := condition()) and time.monotonic() < deadline:
        time.sleep(0.02)
    return value


def children(pid):
    return [int(child) for child in subprocess.run(["pgrep", "-P", str(pid)], capture_output=True).stdout.split()]


def alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.S)


class Run(dict):
    """A result.json, and its folder."""

    def __init__(self, folder):
        super().__init__(json.loads((folder / "result.json").read_text("utf-8")))
        self.folder = folder

    def bytes(self, name="flows.csv"):
        return (self.folder / name).read_bytes()

    def rates(self):
        """By flow, added up over the periods."""
        total = {}
        for row in rows(self.folder / "flows.csv"):
            total[row["flow"]] = total.get(row["flow"], 0) + float(row["rate"])
        return total


class Case(unittest.TestCase):
    program = NUMSIM

    def setUp(self):
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.tmp = Path(scratch.name)
        self.count = 0

    def fresh(self, suffix=""):
        self.count += 1
        return self.tmp / f"{self.count}{suffix}"

    def file(self, scenario):
        if not isinstance(scenario, dict):
            return scenario
        path = self.fresh(".json")
        path.write_text(json.dumps(scenario))
        return path

    def numsim(self, *arguments, code=0, prefix=()):
        done = subprocess.run([*prefix, self.program, *map(str, arguments)], cwd=self.tmp, capture_output=True, text=True, errors="surrogateescape", timeout=600)
        self.assertIn(done.returncode, code if isinstance(code, tuple) else (code,), f"{arguments}\n{done.stderr}{done.stdout[:2000]}")
        return done

    def start(self, *arguments, env=SECRET, prefix=()):
        process = subprocess.Popen([*prefix, NUMSIM, *map(str, arguments)], cwd=self.tmp, env=env, stdout=subprocess.DEVNULL,
                                   stderr=subprocess.PIPE, text=True, start_new_session=True)
        self.addCleanup(process.stderr.close)
        self.addCleanup(process.wait)
        self.addCleanup(process.kill)
        return process

    def solve(self, scenario, *flags, code=0, prefix=(), **settings):
        """Keys of the scenario are given with __ for each dot."""
        out = self.fresh()
        self.numsim("run", self.file(scenario), "--quiet", "--out", out, *sets({"report": False, **settings}), *flags, code=code, prefix=prefix)
        return Run(out)

    def export(self, scenario, **settings):
        return json.loads(self.numsim("export", self.file(scenario), *sets(settings)).stdout)

    def certified(self, scenario, run, tolerance=1e-4, **settings):
        """Holds the run's tables against the independent checker."""
        found = check_run.certify(check_run.Problem(self.export(scenario, **settings)), run.folder)
        self.assertTrue(check_run.holds(found, tolerance), found)
        return found

    def assert_rates(self, run, expected, share=0.01):
        for flow, rate in expected.items():
            self.assertAlmostEqual(run.rates()[flow], rate, delta=share * rate, msg=flow)

    def messages(self, run, *flags):
        return [json.loads(line) for line in self.numsim("trace", run.folder, "--format=jsonl", *flags).stdout.splitlines()]


class Processes(Case):
    def host(self, *flags, scenario=None, workers=2, address="127.0.0.1:0", prefix=()):
        """Starts a run that waits for workers. Returns it and its address."""
        self.out = self.fresh()
        run = self.start("run", self.file(scenario or generated(200)), "--quiet", "--out", self.out, f"--listen={address}", f"--workers={workers}", *flags, prefix=prefix)
        return run, re.search(r"at (\S+)", run.stderr.readline())[1]


def generated(flows, **more):
    return {"problem": {"generate": {"flows": flows, **more}}}
