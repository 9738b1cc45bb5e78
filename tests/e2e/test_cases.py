"""The reference cases and real topologies, certified by the independent checker."""

import csv
import json

import check_run
from support import CASES, DATA, NEWTON, SPLITTING, Case, generated, needs_data, rows

CONTRACTS = ["three_links", "contracts_many", "contracts_soft_linear", "contracts_soft_quadratic", "rerouted", "contracts_tight"]
BAD_NETWORK = {"delay": "10 ms", "jitter": "8 ms", "loss": "30%"}
RENATER = DATA / "zoo/Renater2010.graphml"


def tsv(path):
    with open(path, newline="") as file:
        return list(csv.reader(file, delimiter="\t"))[1:]


class Cases(Case):
    def holds(self, case, method, tolerance=1e-4, **settings):
        path = CASES / f"{case}.json" if isinstance(case, str) else case
        run = self.solve(path, f"--method={method}", f"--tolerance={tolerance}", **settings)
        problem = json.loads(path.read_text()) if isinstance(case, str) else self.export(path)
        verdict = check_run.certify(check_run.Problem(problem), run.folder)
        self.assertTrue(check_run.holds(verdict, tolerance), (case, method, verdict))
        for name, utility, stake in tsv(CASES / "optima.tsv"):
            if name == case and case not in CONTRACTS:
                self.assertAlmostEqual(run["utility"], float(utility), delta=2 * max(tolerance, 1e-6) * float(stake))
        return run

    def test_dual_needs_few_rounds_in_any_unit(self):
        for case in ["sparse", "congested", "alpha_fair", "classes"]:
            rounds = self.holds(case, "dual", execution__workers=2, algorithm__tolerance=1e-4)["rounds"]
            self.assertLessEqual(rounds, 150)
            scaled = self.export(CASES / f"{case}.json")
            for link in scaled["problem"]["links"]:
                link["capacity"] *= 1e9
            self.assertAlmostEqual(self.solve(scaled, "--method=dual", "--tolerance=1e-4")["rounds"], rounds, delta=10)

    def test_a_link_moves_by_its_gain(self):
        links = [{"name": "a", "capacity": 1}, {"name": "b", "capacity": 1.2}]
        load = 1 / (0.5 / 1 + 0.5 / 1.2)
        for gain, settings in [(1.5, {}), (1, {"algorithm__link_gain": 1})]:
            run = self.solve({"problem": {"links": links, "flows": [{"name": "f", "route": ["a", "b"]}]}}, "--trace", **settings)
            first, second, *_ = (message["payload"]["price"] for message in self.messages(run, "--type=Price", "--agent=link:a"))
            self.assertAlmostEqual(second / first, load**gain, delta=1e-3)

    def test_early_checks_are_passed_over_only_while_the_gap_is_far_off(self):
        for tolerance, expected in [(1e-5, [5, 10, 20]), (3e-3, [5, 10, 15])]:
            run = self.solve(generated(2000), "--method=dual", f"--tolerance={tolerance}")
            self.assertEqual([int(row["round"]) for row in rows(run.folder / "progress.csv")][:3], expected)

    def test_newton(self):
        for method in NEWTON:
            for case in ["sparse", "congested", "mixed", "alpha_fair", "every_utility", "delay", "classes"]:
                self.holds(case, method)
                self.holds(case, method, 1e-7)
            rates = {row["flow"]: float(row["rate"]) for row in rows(self.holds("wide_scales", method, 1e-8).folder / "flows.csv")}
            for name, exact in tsv(CASES / "wide_scales.rates.tsv"):
                self.assertAlmostEqual(rates[name] / float(exact), 1, delta=0.01)

    def test_contracts(self):
        for method in ["dual", *NEWTON]:
            runs = {case: self.holds(case, method) for case in CONTRACTS}
            self.assertTrue(self.solve(CASES / "contracts_infeasible.json", f"--method={method}", code=4)["conflict"])
            self.assertLessEqual(runs["contracts_many"]["newton_steps"], 10)
            self.assertLessEqual(runs["contracts_many"]["inner_iterations"], 80 if method == "newton-gabp" else 110)

    def test_gabp_stands_alone(self):
        for case, *_ in tsv(CASES / "optima.tsv"):
            run = self.holds(case, "newton-gabp", trace={"agents": ["coordinator"]})
            self.assertLessEqual(run["coordinator_trips"], 3 * run["newton_steps"] + 4, case)
            self.assertEqual({message["type"] for message in self.messages(run, "--agent=coordinator")}, {"Merit", "Certificate", "Stride", "FlowProof", "Verdict"}, case)
            self.assertLessEqual(run["inner_iterations"] - run["momentum_sweeps"], 10 * run["newton_steps"])
        self.assertGreater(self.holds("multipath", "newton-gabp")["momentum_sweeps"], 0)

    def test_gabp_keeps_to_given_sweeps_and_damping(self):
        run = self.holds("sparse", "newton-gabp", algorithm__sweeps=15, algorithm__damping=0.6, trace={"types": ["PriceBelief"], "agents": ["link:l1"]})
        self.assertEqual((run["inner_iterations"], run["momentum_sweeps"]), (15 * run["newton_steps"], 0))
        self.assertEqual({message["payload"]["damping"] for message in self.messages(run, "--type=PriceBelief", "--agent=link:l1")}, {0.6})

    def test_gabp_on_timers(self):
        network = {"delay": "5 ms", "jitter": "3 ms", "loss": "10%"}
        for case in ["sparse", "congested", "contracts_many"]:
            runs = [self.holds(case, "newton-gabp", algorithm__asynchronous=True, network=network, execution__workers=workers) for workers in (1, 3)]
            self.assertEqual(*((run["fingerprint"], run["messages"], run["simulated_seconds"]) for run in runs))
        run = self.holds("three_links", "newton-gabp", algorithm__asynchronous=True, network=network, trace={})
        self.assertEqual({(message["type"], message["fate"]) for message in self.messages(run, "--type=PortSlope")}, {("PortSlope", "delivered"), ("PortSlope", "lost")})
        for case, setting, cause in [("multipath", "seed=1", "multipath"), ("contracts_soft_linear", "seed=1", "penalty"), ("sparse", "algorithm.classic=true", "classic")]:
            self.assertIn(cause, self.numsim("run", CASES / f"{case}.json", "--method=newton-gabp", "--set=algorithm.asynchronous=true", f"--set={setting}", code=2).stderr)

    def test_classes_and_paths(self):
        for aggregate in [False, True]:
            for method in ["dual", *NEWTON, *SPLITTING]:
                for case in ["sparse", "classes", "classes_quadratic", "multipath", *(["mixed", "every_utility"] if method == "dual" else [])]:
                    self.holds(case, method, algorithm__aggregate=aggregate)
        for method in ["dual", "newton-gabp"]:
            plain, pooled = (self.holds("classes", method, algorithm__aggregate=on)["messages"] for on in (False, True))
            self.assertGreaterEqual(plain, 4 * pooled)

    def test_asynchronous_dual_under_loss(self):
        for case in ["sparse", "congested", "three_links"]:
            self.holds(case, "dual", 1e-3, algorithm__asynchronous=True, network=BAD_NETWORK)

    @needs_data
    def test_dual_on_a_real_topology(self):
        self.assertLessEqual(self.holds(RENATER, "dual", execution__workers=2)["rounds"], 60)
        self.holds(RENATER, "dual", 1e-3, algorithm__asynchronous=True, network=BAD_NETWORK)

    @needs_data
    def test_small_topologies_load_as_stated(self):
        for name, links, flows, hops, capacity in tsv(DATA / "facts.tsv"):
            if int(flows) > 30000:
                continue
            problem = self.export(DATA / name)["problem"]
            self.assertEqual([len(problem["links"]), len(problem["flows"]), sum(len(flow["route"]) for flow in problem["flows"])],
                             [int(links), int(flows), int(hops)], name)
            if capacity != "-":
                self.assertAlmostEqual(sum(link["capacity"] for link in problem["links"]) / float(capacity), 1, places=5, msg=name)
            if name.endswith(".graphml"):
                twin = self.export(DATA / name.replace(".graphml", ".gml"))["problem"]
                self.assertEqual(*({link["name"]: link["capacity"] for link in p["links"]} for p in (problem, twin)), name)
