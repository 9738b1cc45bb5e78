"""The papers' experiments, and the counts that they publish."""

import subprocess
import sys

from support import CONFIGS, NUMSIM, ROOT, Case

PAPERS = CONFIGS / "papers"


class Papers(Case):
    def test_classic_forms_give_the_published_counts(self):
        for config, method, steps, inner in [(PAPERS / "bickson-largest.yaml", "newton-gabp", 14, 115), (PAPERS / "bickson-largest.yaml", "newton-pcg", 20, 1100),
                                             (CONFIGS / "random-small.yaml", "newton-direct", 25, 0), (CONFIGS / "mixed.yaml", "newton-pcg", 31, 20000)]:
            run = self.solve(config, f"--method={method}", algorithm__classic=True)
            self.assertLessEqual(run["newton_steps"], steps, (config, method))
            self.assertLessEqual(run["inner_iterations"], inner, (config, method))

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
