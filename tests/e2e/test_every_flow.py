"""Small flows are right too, and no answer depends on the unit."""

import copy
import math
import random
import subprocess
import sys

import check_run
from support import CASES, DATA, NEWTON, NUMSIM, Case, needs_data, rows


def fair(alpha, weight=1):
    return {"kind": "alpha_fair", "alpha": alpha, "weight": weight}


def parking_lot(capacity, alpha, links=4):
    names = [f"l{i}" for i in range(links)]
    flows = [{"name": "long", "route": names}] + [{"name": f"short{name}", "route": [name]} for name in names]
    return {"problem": {"links": [{"name": name, "capacity": capacity} for name in names],
                        "flows": [{**flow, "utility": fair(alpha)} for flow in flows]}}


def drawn(seed):
    """One optimum: one path each, and fair utilities whose weights lie far apart."""
    draw = random.Random(seed)
    alpha = draw.choice([0.5, 1, 2, 4, 10])
    links = [{"name": f"l{i}", "capacity": 10 ** draw.uniform(0, 1.5)} for i in range(8)]
    flows = [{"name": f"f{i}", "route": [link["name"] for link in draw.sample(links, draw.randint(1, 3))],
              "utility": fair(alpha, 10 ** draw.uniform(-1, 1)), **({"max_rate": draw.uniform(0.5, 5)} if draw.random() < 0.3 else {})}
             for i in range(14)]
    return {"problem": {"links": links, "flows": flows}}


def rescaled(scenario, rate, weight):
    scenario = copy.deepcopy(scenario)
    for link in scenario["problem"]["links"]:
        link["capacity"] *= rate
    for flow in scenario["problem"]["flows"]:
        flow["utility"]["weight"] *= weight
        if "max_rate" in flow:
            flow["max_rate"] *= rate
    return scenario


def two_classes(utility):
    """The large flow stops at its limit, which leaves the small ones half of `shared`."""
    flows = [{"name": "large", "route": ["shared"], "max_rate": 5, "utility": {**utility, "weight": 1e8}},
             {"name": "small", "paths": [{"links": ["shared", last]} for last in ["first", "second"]], "max_rate": 20, "utility": {**utility, "weight": 1}}]
    return {"problem": {"links": [{"name": name, "capacity": 10} for name in ["shared", "first", "second"]], "flows": flows}}


class SmallFlows(Case):
    def test_a_flow_that_hardly_counts_gets_what_is_left(self):
        for utility in [fair(1), fair(2), {"kind": "linear"}]:
            for method in ["dual", "chambolle-pock", *NEWTON]:
                with self.subTest(utility=utility, method=method):
                    run = self.solve(two_classes(utility), f"--method={method}")
                    self.assertEqual(run["unproved_flows"], 0)
                    self.assertAlmostEqual(run.rates()["small"], 5, delta=0.15)

    def test_the_flow_gap_is_the_checkers(self):
        for case in ["wide_scales", "alpha_fair", "multipath", "contracts_many"]:
            with self.subTest(case=case):
                run = self.solve(CASES / f"{case}.json")
                self.assertLessEqual(run["flow_gap"], 0.01)
                self.assertAlmostEqual(run["flow_gap"], self.certified(CASES / f"{case}.json", run)["flow_gap"], delta=1e-8)

    def test_without_a_flow_tolerance_the_gap_alone_stops_the_run(self):
        loose = self.solve(two_classes(fair(1)), "--method=newton-direct", algorithm__flow_tolerance=0)
        self.assertGreater(loose["flow_gap"], 0.01)
        self.assertLess(loose["rounds"], self.solve(two_classes(fair(1)), "--method=newton-direct")["rounds"])

    def test_a_limit_after_the_gap_holds_is_converged_and_counts_the_unproved(self):
        scenario = self.file(two_classes(fair(1)))
        rounds = self.solve(scenario, "--method=newton-direct", algorithm__flow_tolerance=0)["rounds"]
        said = self.numsim("run", scenario, "--method=newton-direct", f"--set=limits.rounds={rounds + 6}", "--out", self.fresh()).stdout
        self.assertRegex("\n".join(said.splitlines()[:3]), r"(?s)converged.*1 flow is unproved")

    def test_a_run_that_ends_at_a_limit_returns_its_best_answer(self):
        run = self.solve(drawn(3), "--method=newton-pcg", "--tolerance=1e-15", code=(0, 3), limits__rounds=400)
        best = max(float(row["utility"]) for row in rows(run.folder / "progress.csv"))
        self.assertAlmostEqual(run["utility"], best, delta=1e-9 * abs(best))

    @needs_data
    def test_real_networks_under_a_large_alpha_in_bits_per_second(self):
        scenario = {"problem": {"topology": {"file": str(DATA / "zoo/Geant2012.graphml"), "default_capacity": 1e10}, "utility": fair(40)}}
        run = self.solve(scenario)
        self.assertEqual(run["unproved_flows"], 0)
        problem = self.export(scenario)["problem"]
        full = {row["link"] for row in rows(run.folder / "links.csv") if float(row["load"]) > 0.95 * float(row["capacity"])}
        self.assertEqual([flow["name"] for flow in problem["flows"] if not full & set(flow["route"])], [])

    @needs_data
    def test_each_class_of_a_traffic_matrix_gets_its_due(self):
        """The optima are those of ../shared/METHODS.md."""
        optima = {"uninett-alpha4": [90059], "geant-classes-log": [46292, 122948, 61548], "geant-classes-linear": [46294, 123762, 80143]}
        subprocess.run([sys.executable, "-B", DATA.parent / "workloads.py", NUMSIM, self.tmp, "1", *optima], check=True)
        for name, totals in optima.items():
            run = self.solve(self.tmp / f"{name}.json", limits__rounds=3000)
            self.assertEqual(run["unproved_flows"], 0, name)
            for k, total in enumerate(totals):
                self.assertGreater(sum(rate for flow, rate in run.rates().items() if flow.endswith(f"c{k}")), 0.95 * total, (name, k))

    @needs_data
    def test_a_fine_tolerance_under_a_large_alpha_keeps_the_fast_flows(self):
        subprocess.run([sys.executable, "-B", DATA.parent / "workloads.py", NUMSIM, self.tmp, "1", "b4-alpha10"], check=True)
        run = self.solve(self.tmp / "b4-alpha10.json", "--tolerance=1e-8", limits__rounds=3000)
        self.assertAlmostEqual(run["total_rate"] / 53852, 1, delta=0.02)


class Units(Case):
    def test_a_parking_lot_has_its_closed_form_at_any_capacity(self):
        long = 1 / (1 + 4 ** (1 / 45))
        for capacity in [1e-3, 1e11]:
            for method in ["dual", *NEWTON]:
                with self.subTest(capacity=capacity, method=method):
                    run = self.solve(parking_lot(capacity, 45), f"--method={method}")
                    self.assertTrue(0 < abs(run["utility"]) < math.inf)
                    for name, rate in run.rates().items():
                        self.assertAlmostEqual(rate / capacity, long if name == "long" else 1 - long, delta=1e-3)

    def test_rates_and_weights_may_be_rescaled_by_powers_of_ten(self):
        for seed in range(12):
            draw = random.Random(seed)
            expected = self.solve(drawn(seed), "--method=newton-direct", "--tolerance=1e-9", algorithm__flow_tolerance=1e-7).rates()
            for method in ["dual", "chambolle-pock", *NEWTON]:
                rate, weight = 10.0 ** draw.randint(-30, 30), 10.0 ** draw.randint(-30, 30)
                with self.subTest(seed=seed, method=method, rate=rate, weight=weight):
                    run = self.solve(rescaled(drawn(seed), rate, weight), f"--method={method}", "--tolerance=1e-6", algorithm__flow_tolerance=1e-5)
                    for name, found in run.rates().items():
                        self.assertAlmostEqual(found / rate / expected[name], 1, delta=0.01)

    def test_where_no_unit_will_do_the_run_says_so(self):
        scenario = parking_lot(1, 200)
        scenario["problem"]["links"][0]["capacity"] = 1e9
        scenario["problem"]["links"][1]["capacity"] = 1e-3
        self.assertIn("max-min", self.numsim("run", self.file(scenario), "--out", self.fresh(), code=2).stderr)


class NoStake(Case):
    def test_it_is_certified_when_no_flow_should_send(self):
        link = [{"name": "a", "capacity": 1}]
        problems = {
            "down": ([{"name": "a", "capacity": 0}], {}, ["dual", *NEWTON]),
            "penalty": ([{"name": "a", "capacity": 0}], {"contracts": [{"first": 1, "last": 1, "amount": 3, "penalty": {"kind": "quadratic", "weight": 2}}]}, ["dual", *NEWTON]),
            "sated": (link, {"utility": {"kind": "quadratic", "target": 0}}, ["dual", *NEWTON]),
            "delay": (link, {"utility": {"kind": "linear", "weight": 1}, "delay_weight": 2}, NEWTON),
        }
        for name, (links, terms, methods) in problems.items():
            scenario = {"problem": {"links": links, "flows": [{"name": "f", "route": ["a"], **terms}]}}
            for method in methods:
                with self.subTest(problem=name, method=method):
                    run = self.solve(scenario, f"--method={method}")
                    self.assertEqual((run["gap"], run["total_rate"]), (0, 0))
                    self.assertTrue(check_run.holds(check_run.certify(check_run.Problem(scenario), run.folder), 1e-4))
