"""What a run writes, and what it never loses."""

import shutil

from support import CONFIGS, ROOT, SAMPLES, Case, Run, generated, rows

ABILENE = CONFIGS / "abilene.yaml"


class RunFolders(Case):
    def test_bad_input_makes_no_folder(self):
        for arguments in (["missing.yaml"], [ROOT / "README.md"], [ABILENE, "--method=newton"], [ABILENE, "--workers=0"], [ABILENE, "--frobnicate"],
                          [ABILENE, "--set=trace.agents=nobody", "--out=a/b"], [ABILENE, "--set=trace.agents=nobody", "--workers=2"],
                          [CONFIGS / "three-links.yaml", "--method=admm"], [ABILENE, "--warm-start=nowhere"]):
            self.assertTrue(self.numsim("run", *arguments, code=2).stderr.startswith("numsim: "))
            self.assertEqual(list(self.tmp.iterdir()), [])

    def test_earlier_results_and_users_files_survive(self):
        out = self.tmp / "out"
        self.numsim("run", ABILENE, "--out", out)
        (out / "notes.txt").write_text("mine")
        earlier = Run(out).bytes()
        self.numsim("run", ABILENE, "--out", out, "--set=seed=-1", code=2)
        full_disk = self.numsim("run", self.file(generated(3000)), "--out", out, code=1, prefix=["prlimit", "--fsize=50000"])
        self.assertIn("cannot write", full_disk.stderr)
        self.assertEqual((Run(out).bytes(), Run(out / "failed-1")["status"]), (earlier, "failed"))
        self.assertFalse((out / "failed-1/flows.csv").exists())
        self.numsim("run", ABILENE, "--out", out, "--set=limits.rounds=2", code=3)
        self.assertEqual((Run(out / "earlier-1").bytes(), (out / "notes.txt").read_text()), (earlier, "mine"))

    def test_results_do_not_displace_inputs_or_another_kind_of_result(self):
        shutil.copy(SAMPLES / "line.csv", self.tmp / "links.csv")
        self.assertIn("is an input", self.numsim("run", "links.csv", "--out=.", code=2).stderr)
        self.assertEqual([path.name for path in self.tmp.iterdir()], ["links.csv"])
        self.assertIn("holds a run", self.numsim("sweep", ABILENE, "--vary=seed=1,2", "--out", self.solve(ABILENE).folder, code=2).stderr)

    def test_replays_after_a_move_without_its_inputs(self):
        shutil.copy(SAMPLES / "line.gml", self.tmp)
        shutil.copy(SAMPLES / "list.csv", self.tmp)
        first = self.solve(self.tmp / "line.gml", problem__demands__file="list.csv")
        run = self.solve(self.tmp / "line.gml", "--warm-start", first.folder, problem__demands__file="list.csv")
        for path in (self.tmp / "line.gml", self.tmp / "list.csv", first.folder / "flows.csv"):
            path.unlink()
        self.assertIn("confirms", self.numsim("trace", run.folder.rename(self.tmp / "moved")).stderr)

    def test_closed_standard_streams_do_not_spoil_the_files(self):
        """Without standard output the summary cannot be printed, which is a failure."""
        for closed, code in [("2>&-", 0), ("<&- 2>&-", 0), ("<&- >&- 2>&-", 1)]:
            out = self.fresh()
            self.numsim("run", ABILENE, "--trace", "--out", out, code=code, prefix=["sh", "-c", f'exec "$@" {closed}', "sh"])
            self.assertNotIn(b"round ", Run(out).bytes("trace.index"))
            self.assertEqual(len(self.messages(Run(out))), Run(out)["messages"])

    def test_names_stay_text(self):
        names = ["=1+1", 'a,"b"\nc', "</script>", "\x1b[31m", "'quoted", "網"]
        scenario = {"problem": {"links": [{"name": "@l", "capacity": 1}], "flows": [{"name": name, "route": ["@l"]} for name in names]}}
        run = self.solve(scenario)
        self.assertEqual([row["flow"] for row in rows(run.folder / "flows.csv")], ["'" + name if name[0] in "='" else name for name in names])
        self.assertLessEqual({"flow:" + name for name in names}, {message["from"] for message in self.messages(run)})
        self.assertEqual(self.solve(scenario, "--warm-start", run.folder)["warnings"], [])
        for command in (["run", self.file(scenario)], ["trace", run.folder], ["trace", run.folder, "--summary"], ["explain", run.folder, "flow:*"]):
            self.assertNotIn("\x1b", self.numsim(*command).stdout)

    def test_folders_of_released_formats_still_open(self):
        fixtures = list((ROOT / "tests/fixtures").glob("format-*"))
        self.assertTrue(fixtures)
        for fixture in fixtures:
            stored = Run(shutil.copytree(fixture / "run", self.fresh()))
            self.assertEqual(len(self.messages(stored)), stored["messages"])
            summary = self.numsim("trace", stored.folder, "--summary")
            self.assertRegex(summary.stdout, rf"total +{stored['messages']} ")
            self.assertEqual(summary.stderr, "")
            flow, fact = {1: ("video", "contract 1"), 2: ("A->C", "B->C"), 3: ("A->C", "B->C")}[stored["format_version"]]
            self.assertIn(fact, self.numsim("explain", stored.folder, f"flow:{flow}").stdout)
            self.numsim("report", stored.folder)
            for run in (self.solve(fixture / "scenario.yaml", "--warm-start", stored.folder), self.solve(stored.folder)):
                self.assertAlmostEqual(run["utility"], stored["utility"], delta=0.01)

    def test_a_stored_run_keeps_the_reading_that_its_results_belong_to(self):
        """Format 1 passed over the unit column, the direction and the periods of these files."""
        stored = Run(shutil.copytree(ROOT / "tests/fixtures/misread-in-format-1", self.fresh()))
        capacities = {row["link"]: float(row["capacity"]) for row in rows(stored.folder / "links.csv")}
        self.assertEqual({link["name"]: link["capacity"] for link in self.export(stored.folder)["problem"]["links"]}, capacities)
        again = self.solve(stored.folder, f"--method={stored['method']}")
        self.assertEqual(len(self.messages(stored)), again["messages"])
        self.assert_rates(again, stored.rates())
        anew = self.export(stored.folder, problem__format_version=2)["problem"]
        self.assertEqual((anew["periods"], [link["capacity"] for link in anew["links"]]), (2, [1e10, 2.5e9]))
