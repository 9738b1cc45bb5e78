"""The report, in a browser."""

import csv
import signal
import tempfile
from xml.etree import ElementTree

from browser import Browser
from support import CONFIGS, FAULTS, SLOW_FOR_PCG, Case, generated, rows, until


class Report(Case):
    def setUp(self):
        super().setUp()
        profile = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        self.addCleanup(profile.cleanup)
        self.browser = Browser(profile.name)
        self.addCleanup(self.browser.close)

    def open(self, folder):
        self.browser.open(folder / "report.html")
        self.assert_quiet()

    def assert_quiet(self):
        self.browser.evaluate("0")
        self.assertEqual(self.browser.seen("Runtime.exceptionThrown", "Runtime.consoleAPICalled", "Log.entryAdded"), [])
        self.assertEqual({event["request"]["url"][:5] for event in self.browser.seen("Network.requestWillBeSent")}, {"file:"})

    def test_a_click_shows_the_agents_messages(self):
        for config in ["abilene", "abilene-wan", "three-links"]:
            run = self.solve(CONFIGS / f"{config}.yaml", report=True)
            self.open(run.folder)
            self.assertEqual(self.browser.texts(".verdict strong"), ["converged"])
            for selector, kind in [("#network .link", "link:"), ("#flows tbody tr", "flow:")]:
                self.browser.click(selector)
                [name] = self.browser.texts("#agent h3")
                self.assertTrue(name.startswith(kind))
                self.assertEqual(self.browser.texts("#messages button"), [f"Show more of {len(self.messages(run, '--agent', name)):,}"])
                self.assertTrue(self.browser.texts(".sequence .message"))
            self.assert_quiet()

    def test_it_has_the_messages_of_every_priority_after_a_long_first_one(self):
        links = [{"name": f"l{i}", "capacity": 1 + i % 7} for i in range(300)]
        flows = [{"name": f"f{i}", "route": [f"l{(i + k * (1 + i // 300)) % 300}" for k in range(5)], "priority": 1} for i in range(2000)]
        flows += [{"name": name, "route": ["spare"], "priority": priority, "max_rate": 1} for name, priority in [("second", 2), ("third", 3)]]
        scenario = {"problem": {"links": [*links, {"name": "spare", "capacity": 9}], "flows": flows}}
        for settings in [{}, {"network__delay": "1 ms"}]:
            run = self.solve(scenario, "--method=dual", "--tolerance=1e-9", report=True, **settings)
            self.open(run.folder)
            for name in ["flow:f7", "flow:second", "flow:third"]:
                self.browser.evaluate(f"{{const e = document.querySelector('#agent input'); e.value = '{name}'; e.dispatchEvent(new Event('input'))}}")
                self.assertEqual(self.browser.texts("#agent h3"), [name])
                self.assertTrue(self.browser.texts(".sequence .message"))
                shown = self.browser.evaluate(f"messagesOf(JSON.parse(document.querySelector('#data').textContent).messages, '{name}').length")
                self.assertEqual(shown == len(self.messages(run, "--agent", name)), name != "flow:f7")
            self.assertRegex(" ".join(self.browser.texts("#agent p")), rf"the messages of rounds 0 to \d+ and \d+ to {run['rounds']}\.")
            self.assertLess(len(run.bytes("excerpt.data")), 3e6)
            self.assert_quiet()

    def test_it_says_what_is_proved_who_took_over_and_when_rates_settled(self):
        self.open(self.solve(SLOW_FOR_PCG, "--tolerance=1e-11", report=True).folder)
        self.assertRegex(" ".join(self.browser.texts("header p")), r"rate is within [\d.e-]+% of its optimum.*newton-direct took over from newton-pcg")
        self.open(self.solve(FAULTS / "time-to-settle.yaml", report=True).folder)
        self.assertIn("settled after (s)", " ".join(self.browser.texts("#convergence th")))

    def test_names_stay_text_and_tables_sort_and_search(self):
        names = ["</script><img src=x onerror=alert(1)>", "<!--<script>", *(f"f{i}" for i in range(20))]
        flows = [{"name": name, "route": ["a"], "utility": {"weight": i + 1}} for i, name in enumerate(names)]
        self.open(self.solve({"problem": {"links": [{"name": "a", "capacity": 1}], "flows": flows}}, report=True).folder)
        shown = lambda: self.browser.texts("#flows td:first-child")
        self.assertEqual(shown()[:2], names[:2])
        for _ in range(2):
            self.browser.click("#flows th:nth-child(2)")
        self.assertEqual(shown()[0], "f19")
        self.browser.evaluate("{const e = document.querySelector('#flows input'); e.value = 'f7'; e.dispatchEvent(new Event('input'))}")
        self.assertEqual(shown(), ["f7"])

    def test_events_control_large_runs_comparisons_and_sweeps(self):
        self.open(self.solve(CONFIGS / "link-failure.yaml", report=True).folder)
        self.assertIn("fail link:north", self.browser.texts("#convergence td"))
        self.open(self.solve(CONFIGS / "mpc.yaml", report=True, control__draws=2).folder)
        self.assertEqual(len(self.browser.texts("#control tbody tr")), 2)
        self.open(self.solve(CONFIGS / "abilene.yaml", report=True, code=3, network__loss=1).folder)
        large = self.solve(generated(10000), report=True)
        self.open(large.folder)
        self.assertIn("numsim trace", " ".join(self.browser.texts("code")))
        self.numsim("report", large.folder, self.solve(CONFIGS / "abilene.yaml").folder)
        self.open(large.folder)
        self.assertEqual(len(self.browser.texts("#runs tbody tr")), 2)
        self.numsim("sweep", CONFIGS / "abilene.yaml", "--vary=problem.delay_weight=0.01..1:3:log", "--out=s")
        self.open(self.tmp / "s")
        self.assertIn("flow utility against mean latency", self.browser.texts("figcaption"))

    def test_playback_moves_the_map_and_the_charts_together_by_keyboard(self):
        self.open(self.solve(CONFIGS / "link-failure.yaml", report=True).folder)
        time = lambda: float(self.browser.texts(".player output")[0].split()[0])
        cursors = lambda: set(self.browser.attributes("#network .cursor, #agent .cursor", "d"))
        at_end = cursors()
        self.assertEqual((len(at_end), self.browser.texts(".link.down")), (1, []))
        self.assertFalse([tick for tick in self.browser.texts("#agent .tick") if tick.startswith(("-", "−"))])
        self.browser.click(".mark")
        self.assertEqual((time(), self.browser.texts(".link.down"), len(cursors() - at_end)), (2, ["north: down"], 1))
        self.browser.evaluate("document.querySelector('#time').focus()")
        self.browser.press("ArrowLeft", 37)
        self.assertEqual((time() < 2, self.browser.texts(".link.down")), (True, []))
        self.browser.evaluate("document.querySelector('#play').focus()")
        self.browser.press("Enter", 13, text="\r")
        self.assertTrue(until(lambda: time() > 2.1))
        self.browser.press("Enter", 13, text="\r")
        self.assertEqual(self.browser.texts("#play"), ["Play"])
        self.assert_quiet()

    def test_the_map_has_land_and_labels_apart_and_fits_a_dark_phone(self):
        self.browser.call("Emulation.setDeviceMetricsOverride", width=380, height=800, deviceScaleFactor=1, mobile=True)
        self.browser.call("Emulation.setEmulatedMedia", features=[{"name": "prefers-color-scheme", "value": "dark"}])
        self.open(self.solve(CONFIGS / "abilene-wan.yaml", "--workers=2", report=True).folder)
        self.assertEqual(self.browser.evaluate("[document.documentElement.scrollWidth, getComputedStyle(document.body).backgroundColor]"), [380, "rgb(20, 24, 31)"])
        self.assertGreater(len(self.browser.attributes(".land", "d")[0]), 10000)
        places = []
        for _ in range(2):
            places.append(self.browser.attributes(".node", "cx"))
            boxes = self.browser.evaluate("[...document.querySelectorAll('.place')].map(e => e.getBoundingClientRect().toJSON())")
            self.assertGreater(len(boxes), 3)
            self.assertEqual(sum(a["left"] < b["right"] and b["left"] < a["right"] and a["top"] < b["bottom"] and b["top"] < a["bottom"] for a in boxes for b in boxes), len(boxes))
            self.browser.click("#zoom-in")
        self.assertNotEqual(*places)
        self.assertEqual(self.browser.texts("#timing figcaption"), ["Simulated time, by cause", "By agent, the worst first", "Real time of each worker"])
        self.assert_quiet()

    def saved(self, selector, name):
        self.browser.call("Browser.setDownloadBehavior", behavior="allow", downloadPath=str(self.tmp))
        self.browser.click(selector)
        self.assertTrue(until((self.tmp / name).exists), name)
        return self.tmp / name

    def test_a_sweep_draws_the_median_and_range_of_its_seeds_and_saves_them(self):
        methods = ["dual", "newton-gabp", "newton-pcg"]
        self.numsim("sweep", CONFIGS / "abilene-wan.yaml", f"--vary=algorithm.method={','.join(methods)}", "--vary=seed=1..5", "--out=s")
        self.open(self.tmp / "s")
        self.assertEqual(len(set(self.browser.attributes("#convergence .curve", "stroke"))), 3)
        self.assertEqual(len(self.browser.attributes("#convergence .band", "d")), 9)
        for row in rows(self.saved("#sweep figure:nth-child(2) .csv", "simulated-seconds.csv")):
            times = sorted(float(run["simulated_seconds"]) for run in rows(self.tmp / "s/sweep.csv") if run["method"] == row["name"])
            self.assertEqual([float(row[key]) for key in ("least", "simulated seconds", "most")], times[::2])
        svg = ElementTree.parse(self.saved("#convergence .svg", "gap-against-rounds.svg"))
        self.assertLessEqual(set(methods), {text.text for text in svg.iter("{http://www.w3.org/2000/svg}text")})
        self.assertEqual({path.get("fill") for path in svg.iter() if path.get("class") == "curve"}, {"none"})
        self.assert_quiet()

    def test_service_changes_and_failures(self):
        flows = [{"name": name, "route": ["a"], "max_rate": "6G", "priority": i + 1} for i, name in enumerate(['=x,"y"', "z"])]
        scenario = {"problem": {"links": [{"name": "a", "capacity": "10G"}], "flows": flows}}
        before, after = self.solve(scenario, report=True), self.solve(scenario, problem__links__a__capacity="8G")
        self.open(before.folder)
        self.assertEqual(self.browser.texts("#served td"), ["z", "6 Gbit/s", "4 Gbit/s", "66.7%"])
        with open(self.saved("#network .charts .csv", "rate-bit-s.csv"), newline="") as file:
            self.assertEqual({row["curve"] for row in csv.DictReader(file)}, {"'" + flows[0]["name"], "z"})
        self.numsim("report", before.folder, after.folder)
        self.open(before.folder)
        self.assertEqual(self.browser.texts("#changed-flows td"), ["z", "4 Gbit/s", "2 Gbit/s", "-2 Gbit/s"])
        self.numsim("sweep", self.file(scenario), "--failures", "--out=s")
        self.open(self.tmp / "s")
        self.assertIn("100.0%", self.browser.texts("#failures text"))

    def start_slow_run(self, *flags):
        process = self.start("run", CONFIGS / "parking-lot.yaml", "--out=live", "--set=network={delay: 40 ms, clock: real}", "--set=limits=null", *flags)
        self.assertTrue(until((self.tmp / "live/unfinished-1/series.csv").exists))
        return process

    def test_a_live_page_follows_the_run_to_its_end(self):
        process = self.start_slow_run("--live")
        self.open(self.tmp / "live")
        self.assertEqual(self.browser.texts(".verdict strong"), ["running"])
        seconds = lambda: float((self.browser.texts(".player output") or ["0"])[0].split()[0])
        first = seconds()
        self.assertTrue(until(lambda: seconds() > first + 1))
        process.send_signal(signal.SIGINT)
        self.assertTrue(until(lambda: self.browser.texts(".verdict strong") == ["interrupted"]))
        self.assertEqual(process.wait(), 130)
        self.assert_quiet()

    def test_a_running_or_killed_run_has_a_report(self):
        process = self.start_slow_run()
        for _ in range(2):
            self.numsim("report", "live")
            self.open(self.tmp / "live")
            self.assertEqual((self.browser.texts(".verdict strong"), self.browser.texts("#play")), (["unfinished"], ["Play"]))
            process.kill()
            process.wait()
