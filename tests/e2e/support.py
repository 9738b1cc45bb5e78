"""Running the program as a user does."""

import csv
import json
import os
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("NUMSIM_BUILD", ROOT / "build"))
NUMSIM = BUILD / "numsim"
CONFIGS = ROOT / "configs"
SAMPLES = ROOT / "tests/samples"
SHARED = ROOT.parent / "shared"

NEWTON = ["newton-gabp", "newton-pcg", "newton-direct"]
SPLITTING = ["admm", "chambolle-pock", "projected-gradient"]
METHODS = ["dual", *NEWTON, *SPLITTING]
LOSSY = {"delay": "5 ms", "jitter": "2 ms", "loss": "20%", "duplicate": "5%"}


def need_shared():
    """Returns the independent checker, or skips the module."""
    if not (SHARED / "check_run.py").exists():
        raise unittest.SkipTest("the reference cases in ../shared are absent")
    sys.path.insert(0, str(SHARED))
    return __import__("check_run")


def sets(settings):
    return [f"--set={key.replace('__', '.')}={json.dumps(value)}" for key, value in settings.items()]


def rows(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


class Run(dict):
    """A result.json, and its folder."""

    def __init__(self, folder):
        super().__init__(json.loads((folder / "result.json").read_text("utf-8")))
        self.folder = folder

    def bytes(self, name="flows.csv"):
        return (self.folder / name).read_bytes()


class Case(unittest.TestCase):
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
        done = subprocess.run([*prefix, NUMSIM, *map(str, arguments)], cwd=self.tmp, capture_output=True, text=True, timeout=600)
        self.assertIn(done.returncode, code if isinstance(code, tuple) else (code,), f"{arguments}\n{done.stderr}{done.stdout[:2000]}")
        return done

    def solve(self, scenario, *flags, code=0, prefix=(), **settings):
        """Keys of the scenario are given with __ for each dot."""
        out = self.fresh()
        self.numsim("run", self.file(scenario), "--quiet", "--out", out, *sets({"report": False, **settings}), *flags, code=code, prefix=prefix)
        return Run(out)

    def export(self, scenario, **settings):
        return json.loads(self.numsim("export", self.file(scenario), *sets(settings)).stdout)

    def messages(self, run, *flags):
        return [json.loads(line) for line in self.numsim("trace", run.folder, "--format=jsonl", *flags).stdout.splitlines()]


def generated(flows, **more):
    return {"problem": {"generate": {"flows": flows, **more}}}
