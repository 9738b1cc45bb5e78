"""Seeded scenarios that mix the features at random. NUMSIM_MIXED_SEEDS sets how many."""

import collections
import os
import shutil

from random_scenarios import fault_of, random_scenario
from support import Case, Run

SEEDS = range(int(os.environ.get("NUMSIM_MIXED_SEEDS", 200)))


class MixedFeatures(Case):
    def test_every_accepted_scenario_is_certified_or_rightly_infeasible(self):
        endings = collections.Counter()
        for seed in SEEDS:
            with self.subTest(seed=seed):
                scenario, out = random_scenario(seed), self.fresh()
                done = self.numsim("run", self.file(scenario), "--quiet", "--out", out, code=(0, 1, 2, 3, 4))
                endings[done.returncode] += 1
                if done.returncode == 2:
                    self.assertRegex(done.stderr, "cannot (take|be combined|have)")
                    continue
                self.assertIsNone(fault_of(scenario, Run(out)))
                shutil.rmtree(out)
        print("exit codes:", dict(endings))
        self.assertGreater(endings[0], len(SEEDS) / 2)
