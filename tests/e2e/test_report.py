"""The report, in a browser."""

import tempfile

from browser import Browser
from support import CONFIGS, Case, generated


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
        self.assertEqual([event["request"]["url"][:5] for event in self.browser.seen("Network.requestWillBeSent")], ["file:"])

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
