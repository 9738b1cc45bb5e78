"""Counts of steps and rounds on the larger examples."""

import random

from support import CONFIGS, DATA, Case, generated, needs_data, rows


class Scale(Case):
    def test_newton_beats_the_published_counts(self):
        for method, most in [("newton-gabp", 50), ("newton-pcg", 80)]:
            run = self.solve(CONFIGS / "random-large.yaml", f"--method={method}", "--tolerance=1e-4")
            self.assertLessEqual(run["newton_steps"], 9)
            self.assertLessEqual(run["inner_iterations"], most)

    @needs_data
    def test_gabp_needs_few_trips_on_real_topologies(self):
        plain = [DATA / "teal/UsCarrier.json", *(path for path in DATA.glob("zoo/*.graphml") if path.stem != "Kdl")]
        for path, paths in [*((path, 1) for path in plain), *((DATA / f"zoo/{name}.graphml", 3) for name in ("Geant2012", "Rediris"))]:
            run = self.solve(path, "--method=newton-gabp", problem__routing__paths=paths)
            self.assertLessEqual(run["coordinator_trips"], 3 * run["newton_steps"] + 4, path)

    @needs_data
    def test_several_paths_and_flat_or_steep_utilities_on_a_real_topology(self):
        for utility in [{"kind": "linear"}, {"kind": "alpha_fair", "alpha": 4}]:
            problem = {"topology": {"file": str(DATA / "zoo/Geant2012.graphml")}, "demands": {"model": "gravity", "pairs": 600},
                       "routing": {"paths": 3}, "utility": utility}
            self.assertLessEqual(self.solve({"problem": problem})["rounds"], 2000)
            self.assertLessEqual(self.solve({"problem": problem}, "--tolerance=1e-6")["newton_steps"], 45)

    def test_a_warm_start_halves_the_rounds(self):
        scenario, draw = self.export(generated(2000)), random.Random(1)
        before = self.solve(scenario, "--method=newton-pcg", "--tolerance=1e-4")
        for link in scenario["problem"]["links"]:
            link["capacity"] *= draw.choice([0.99, 1.01])
        cold = self.solve(scenario, "--method=newton-pcg", "--tolerance=1e-4")
        self.assertLessEqual(2 * self.solve(scenario, "--method=newton-pcg", "--tolerance=1e-4", "--warm-start", before.folder)["rounds"], cold["rounds"])

    def test_the_delay_curve_beats_the_papers_count(self):
        self.numsim("sweep", CONFIGS / "delay-tradeoff.yaml", "--out=curve")
        points = rows(self.tmp / "curve/sweep.csv")
        self.assertEqual(len(points), 40)
        self.assertLessEqual(sum(int(point["inner_iterations"]) for point in points), 1100)

    def test_untuned_splitting_beats_the_classic_forms(self):
        for method in ["admm", "chambolle-pock"]:
            untuned, classic = (self.solve(CONFIGS / "constellation.yaml", f"--method={method}", algorithm__classic=on) for on in (False, True))
            self.assertLess(untuned["rounds"], classic["rounds"])

    def test_sixteen_workers_need_few_descriptors(self):
        crowd = self.solve(generated(100000), "--workers=16", prefix=["prlimit", "--nofile=256"])
        self.assertEqual(crowd["fingerprint"], self.solve(generated(100000))["fingerprint"])

    def test_a_factor_that_cannot_fit_is_refused(self):
        refusal = self.numsim("run", self.file(generated(20000)), "--method=newton-direct", code=2, prefix=["prlimit", "--as=1500000000"])
        self.assertIn("newton-pcg", refusal.stderr)

    def test_every_config_converges(self):
        for config in sorted(CONFIGS.glob("*.yaml")):
            self.assertEqual(self.solve(config)["status"], "converged")
