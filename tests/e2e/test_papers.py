"""The papers' experiments, and the counts that they publish."""

import subprocess
import sys

from support import CONFIGS, NUMSIM, ROOT, Case

PAPERS = CONFIGS / "papers"
# Newton steps and inner iterations, as published. The configs name the papers.
LARGEST = {"newton-gabp": (11, 90), "newton-pcg": (16, 720)}
WITH_CONTRACTS = {"newton-gabp": (10, 98), "newton-pcg": (11, 174)}


class Papers(Case):
    def counts(self, config, method, classic):
        run = self.solve(config, f"--method={method}", "--tolerance=1e-4", algorithm__classic=classic)
        return run["newton_steps"], run["inner_iterations"]

    def test_classic_forms_take_the_published_steps_of_figure_2(self):
        for method, steps in [("newton-gabp", 11), ("newton-pcg", 13)]:
            self.assertEqual(self.counts(PAPERS / "bickson-figure-2.yaml", method, True)[0], steps, method)

    def test_classic_forms_come_within_a_quarter_of_the_published_counts_on_the_largest_problem(self):
        """The paper's own draw of the problem is not known, so the counts cannot be the same."""
        for method, published in LARGEST.items():
            for ours, theirs in zip(self.counts(PAPERS / "bickson-largest.yaml", method, True), published):
                self.assertAlmostEqual(ours, theirs, delta=theirs / 4, msg=method)

    def test_classic_newton_steps_keep_to_the_published_bound(self):
        self.assertLessEqual(self.counts(CONFIGS / "random-small.yaml", "newton-direct", True)[0], 25)

    def test_classic_pcg_certifies_linear_utilities(self):
        self.certified(CONFIGS / "mixed.yaml", self.solve(CONFIGS / "mixed.yaml", "--method=newton-pcg", algorithm__classic=True))

    def test_default_forms_need_no_more_than_the_published_counts(self):
        for config, table in [("bickson-largest.yaml", LARGEST), ("liao-table-1.yaml", WITH_CONTRACTS)]:
            for method, published in table.items():
                for ours, theirs in zip(self.counts(PAPERS / config, method, False), published):
                    self.assertLessEqual(ours, theirs, (config, method))

    def test_the_page_has_every_config(self):
        command = [sys.executable, "-B", ROOT / "tools/paper_page/page.py", NUMSIM, "--out", self.tmp, "--most-flows=100"]
        subprocess.run(command, check=True, capture_output=True)
        sections = {section.partition('"')[0]: section for section in (self.tmp / "papers.html").read_text().split('<section id="')[1:]}
        self.assertEqual(set(sections), {config.stem for config in PAPERS.glob("*.yaml")})
        for name, section in sections.items():
            self.assertIn("<table" if "table" in name or "largest" in name else "<svg", section, name)
            self.assertNotIn("failed", section, name)
        (self.tmp / "papers.html").write_text("mine")
        self.assertEqual(subprocess.run(command, capture_output=True).returncode, 2)
        self.assertEqual((self.tmp / "papers.html").read_text(), "mine")
