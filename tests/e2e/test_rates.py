"""The rates themselves are right by default, and algorithm.rate_tolerance proves them."""

import math
import random
import statistics
import sys

from support import DATA, FAULTS, METHODS, NUMSIM, Case, generated, needs_data

RATE_OFF = FAULTS / "log-rate-off.yaml"


def shared_link(weights, alpha):
    """Flows on one link, and their optimal rates, which go as the alpha-th roots of the weights."""
    flows = [{"name": f"f{i}", "route": ["shared"], "utility": {"kind": "alpha_fair", "alpha": alpha, "weight": weight}} for i, weight in enumerate(weights)]
    total = sum(weight ** (1 / alpha) for weight in weights)
    return {"problem": {"links": [{"name": "shared", "capacity": 7}], "flows": flows}}, {f"f{i}": 7 * weight ** (1 / alpha) / total for i, weight in enumerate(weights)}


class Settling(Case):
    def test_a_small_flow_far_from_the_link_that_is_off(self):
        for method in ["auto", *METHODS]:
            with self.subTest(method=method):
                run = self.solve(RATE_OFF, f"--method={method}")
                self.assert_rates(run, {"f1": 1.2074e7})
                self.assertEqual((run["rates_settled"], run["warnings"]), (True, []))
        self.assert_rates(self.solve(RATE_OFF, algorithm__asynchronous=True), {"f1": 1.2074e7})

    def test_a_stated_tolerance_stops_on_the_gap(self):
        stated = self.solve(RATE_OFF, "--tolerance=1e-4")
        self.certified(RATE_OFF, stated)
        self.assertNotIn("rates_settled", stated)
        self.assertLess(stated["rounds"], self.solve(RATE_OFF)["rounds"] / 2)

    def test_a_linear_flow_with_room_gets_what_it_asks(self):
        for method in ["auto", *METHODS]:
            with self.subTest(method=method):
                self.assert_rates(self.solve(FAULTS / "linear-starved.yaml", f"--method={method}"), {"f5": 3136})

    def test_a_limit_before_the_rates_have_settled_is_a_warning(self):
        rounds = self.solve(RATE_OFF, "--tolerance=1e-4")["rounds"]
        run = self.solve(RATE_OFF, limits__rounds=rounds + 5)
        self.assertFalse(run["rates_settled"])
        self.assertRegex(run["warnings"][0], "have not settled.*limits.rounds")

    def test_the_summary_says_what_is_proved(self):
        def summary(scenario, *flags):
            return self.numsim("run", self.file(scenario), "--out", self.fresh(), *flags).stdout

        self.assertRegex(summary(RATE_OFF, "--tolerance=1e-4"), "unproved .*may be well off; algorithm.rate_tolerance")
        proved = summary(RATE_OFF, "--set=algorithm.rate_tolerance=0.1%")
        self.assertRegex(proved, r"each rate is within 0\.(0\d+|1)% of its optimum")
        self.assertNotIn("unproved", proved)
        self.assertRegex(summary(FAULTS / "linear-starved.yaml"), "unproved .*linear flows")

    @needs_data
    def test_real_matrices_are_within_a_hundredth_in_a_few_times_the_rounds(self):
        sys.path.append(str(DATA.parent))
        import workloads

        ratios = []
        for topology in ["zoo/Rediris.graphml", "zoo/Geant2012.graphml", "zoo/Renater2010.graphml", "teal/B4.json"]:
            for alpha, paths in [(1, 1), (1, 4), (2, 1), (2, 4)]:
                scenario = workloads.matrix(workloads.network(NUMSIM, topology, paths), random.Random(1), alpha, 5)
                for flow in scenario["problem"]["flows"]:
                    flow["utility"]["weight"] = flow["max_rate"]
                file = self.file(scenario)
                run, best = self.solve(file), self.solve(file, "--method=newton-direct", "--tolerance=1e-12").rates()
                self.assertLess(max(abs(rate / best[flow] - 1) for flow, rate in run.rates().items()), 0.01, (topology, alpha, paths))
                ratios.append(run["rounds"] / self.solve(file, "--tolerance=1e-4")["rounds"])
        self.assertLess(statistics.median(ratios), 3)


class Proof(Case):
    def test_the_proved_error_bounds_the_true_one(self):
        errors = []
        for seed in range(30):
            draw = random.Random(seed)
            scenario, best = shared_link([10 ** draw.uniform(-1, 1) for _ in range(5)], draw.choice([0.5, 1, 2, 5]))
            run = self.solve(scenario, f"--method={draw.choice(METHODS[1:])}", f"--tolerance={10 ** draw.uniform(-6, -3)}")
            errors.append(max(abs(rate / best[flow] - 1) for flow, rate in run.rates().items()))
            self.assertLessEqual(errors[-1], run["rate_error"] or math.inf, seed)
        self.assertGreater(max(errors), 1e-3)

    def test_a_rate_tolerance_is_met_by_every_method(self):
        scenario, best = shared_link([1e-3, 1, 30], 1)
        for method, timers in [(method, False) for method in METHODS] + [("dual", True)]:
            with self.subTest(method=method, timers=timers):
                run = self.solve(scenario, f"--method={method}", "--tolerance=1e-2", algorithm__rate_tolerance="0.1%", algorithm__asynchronous=timers)
                self.assertLessEqual(run["rate_error"], 1e-3)
                self.assert_rates(run, best, 1e-3)

    def test_it_has_the_same_bits_on_workers(self):
        runs = [self.solve(generated(200), place, algorithm__rate_tolerance="1%") for place in ("--threads=1", "--workers=3")]
        self.assertEqual(*((run["fingerprint"], run["rounds"], run["rate_error"]) for run in runs))

    def test_one_that_the_arithmetic_cannot_prove_is_not_converged(self):
        run = self.solve(shared_link([1e-14, 1], 1)[0], code=3, algorithm__rate_tolerance="0.1%")
        self.assertRegex(run["reason"], "rate_tolerance asks for 0.1%.*rounding")
