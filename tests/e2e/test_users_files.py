"""numsim deletes, overwrites and moves only what it can prove that it wrote."""

import os
import shutil
import zlib

from support import CONFIGS, ROOT, SAMPLES, Case, Run, rows, sets

ABILENE = CONFIGS / "abilene.yaml"
EVERY_TABLE = ROOT / "tests/fixtures/format-1/scenario.yaml"
CHECKPOINTS = ["--method=dual", *sets({"algorithm": {"classic": True, "step": 1e-9}, "execution__checkpoint_every": "1 ms", "limits__rounds": 1000})]
RUN_FILES = ["result.json", "scenario.resolved.json", "flows.csv", "links.csv", "paths.csv", "contracts.csv", "progress.csv", "series.csv", "control.csv",
             "trace.data", "trace.index", "excerpt.data", "excerpt.index", "report.html", ".numsim-run", "inputs/1-line.csv"]
NAMES = [*RUN_FILES, "report-1.html", "sweep.csv", ".numsim-sweep", "inputs/warm-start/flows.csv", "checkpoint/flows.csv", "checkpoint/links.csv",
         "checkpoint/.numsim-checkpoint", "checkpoint-1/flows.csv", "run-0001/flows.csv", "run-0002/result.json", "unfinished-1/flows.csv",
         "earlier-1/flows.csv", "failed-1/result.json", "inputs", "checkpoint", "run-0001", "unfinished-1", "earlier-1"]


def files_in(folder):
    return {str(path.relative_to(folder)) for path in folder.rglob("*") if path.is_file()}


class UsersFiles(Case):
    def writers(self, out):
        """Between them, these write every kind of file, and end in every way."""
        return [["run", EVERY_TABLE, "--trace", "--out", out],
                ["run", SAMPLES / "line.csv", "--out", out, "--warm-start", self.earlier],
                ["run", ABILENE, "--out", out, *CHECKPOINTS],
                ["run", CONFIGS / "three-links.yaml", "--set=control={}", "--out", out],
                ["report", out], ["trace", out, "--summary"], ["explain", out, "link:*"]]

    def sweeps(self, out):
        return [["sweep", SAMPLES / "line.csv", "--vary=seed=1,2", "--out", out], ["report", out]]

    def setUp(self):
        super().setUp()
        self.earlier = self.solve(SAMPLES / "line.csv").folder

    def test_the_planted_names_are_all_that_numsim_writes(self):
        written = set()
        for commands in (self.writers, self.sweeps):
            out = self.fresh()
            for command in commands(out):
                self.numsim(*command, code=(0, 3))
                written |= {os.path.basename(name) for name in files_in(out)}
        self.assertLessEqual(written, {os.path.basename(name) for name in NAMES})

    def test_a_file_under_any_name_survives_every_command(self):
        for name in NAMES:
            for commands in (self.writers, self.sweeps):
                for after_numsim in (False, True):
                    out = self.fresh()
                    if after_numsim:
                        self.numsim(*commands(out)[0])
                    planted = out / name
                    shutil.rmtree(planted, ignore_errors=True)
                    planted.parent.mkdir(parents=True, exist_ok=True)
                    # Even a table that looks like numsim's own is the user's.
                    content = (self.earlier / "flows.csv").read_bytes() + b"mine,1,2,3\n"
                    planted.write_bytes(content)
                    for command in commands(out):
                        self.numsim(*command, code=(0, 1, 2, 3))
                        self.assertEqual(planted.is_file() and planted.read_bytes(), content, (name, command))

    def test_a_file_in_the_way_is_named_and_one_beside_it_does_no_harm(self):
        out = self.tmp / "out"
        (out / "checkpoint").mkdir(parents=True)
        for name in ("paths.csv", "report.html", "checkpoint/flows.csv"):
            (out / name).write_text("mine")
        self.assertIn("report-1.html", self.numsim("run", ABILENE, "--out", out).stderr)
        self.numsim("explain", out, "flow:Seattle->Denver")
        with open(out / "links.csv", "a") as table:
            table.write("a note\n")
        self.assertIn("did not write its links.csv", self.numsim("run", ABILENE, "--out", out, code=2).stderr)
        self.assertIn("paths.csv", self.numsim("report", out, "--out", out / "paths.csv", code=2).stderr)

    def test_a_link_is_not_followed(self):
        (self.tmp / "mine").mkdir()
        (self.tmp / "mine/flows.csv").write_text("mine")
        for name, target in [("flows.csv", "mine/flows.csv"), ("report.html", "mine/flows.csv"), ("checkpoint", "mine"), ("inputs", "mine")]:
            out = self.fresh()
            out.mkdir()
            (out / name).symlink_to(self.tmp / target)
            for command in self.writers(out):
                self.numsim(*command, code=(0, 2, 3))
            self.assertEqual(((out / name).is_symlink(), os.listdir(self.tmp / "mine"), (self.tmp / "mine/flows.csv").read_text()), (True, ["flows.csv"], "mine"))

    def test_a_run_into_the_scenarios_own_folder_can_be_repeated(self):
        (self.tmp / "inputs").mkdir()
        shutil.copy(SAMPLES / "line.csv", self.tmp / "inputs")
        scenario = self.file({"problem": {"topology": {"file": "inputs/line.csv"}}})
        for _ in range(3):
            self.numsim("run", scenario, "--out=.")
            self.assertEqual((os.listdir(self.tmp / "inputs"), [path.name for path in self.tmp.glob("inputs-*")]), (["line.csv"], ["inputs-1"]))
        self.assertIn("confirms", self.numsim("trace", ".").stderr)

    def test_a_run_of_format_1_is_set_aside_whole(self):
        out = shutil.copytree(ROOT / "tests/fixtures/format-1/run", self.fresh())
        before = files_in(out)
        self.numsim("run", ABILENE, "--out", out)
        self.assertEqual(files_in(out / "earlier-1"), before)


class SimultaneousRuns(Case):
    def assert_whole(self, folder):
        """Each file is the one that the manifest lists, and the tables are those of the result."""
        listed = dict(line.split(" ", 1)[::-1] for line in (folder / ".numsim-run").read_text().splitlines()[1:])
        self.assertEqual({path.name for path in folder.iterdir() if path.is_file()}, {*listed, ".numsim-run"})
        for name, stamp in listed.items():
            content = (folder / name).read_bytes()
            self.assertEqual(stamp, f"{len(content)}:crc32={zlib.crc32(content):08x}")
        self.assertEqual(len({row["flow"] for row in rows(folder / "flows.csv")}), Run(folder)["flows"])

    def test_four_at_once_leave_whole_runs_only(self):
        runs = [([ABILENE], 0), ([EVERY_TABLE, "--trace"], 0), ([CONFIGS / "three-links.yaml"], 0), ([ABILENE, "--set=limits.rounds=2"], 3)]
        for _ in range(200):
            out = self.fresh()
            started = [self.start("run", *arguments, "--quiet", "--set=report=false", "--out", out) for arguments, _ in runs]
            errors = [process.communicate(timeout=60)[1] for process in started]
            self.assertEqual([process.returncode for process in started], [code for _, code in runs], errors)
            for folder in [out, *(path for path in out.iterdir() if path.is_dir())]:
                self.assert_whole(folder)
            shutil.rmtree(out)
