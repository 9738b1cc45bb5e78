"""Newton steps on unequal paths, `auto`, and the advice of refusals."""

import re
import subprocess
import sys

from random_scenarios import fault_of, random_scenario
from support import CASES, DATA, FAULTS, LOSSY, NEWTON, NUMSIM, SLOW_FOR_PCG, Case, generated, needs_data


class UnequalPaths(Case):
    def test_one_flow_fills_a_wide_and_a_narrow_path(self):
        for method in ["auto", *NEWTON]:
            for narrow in [1e9, 1e7, 1e5, 1e2]:
                with self.subTest(method=method, narrow=narrow):
                    run = self.solve(FAULTS / "unequal-paths.yaml", f"--method={method}", "--tolerance=1e-9", problem__links__b__capacity=narrow)
                    self.assert_rates(run, {"f": 1e10 + narrow}, 2e-9)
            self.assert_rates(self.solve(FAULTS / "unequal-paths.yaml", f"--method={method}"), {"f": 1.001e10}, 1e-4)

    def test_a_sliver_that_an_earlier_priority_leaves(self):
        for method in ["auto", *NEWTON]:
            run = self.solve(FAULTS / "nearly-full-link.yaml", f"--method={method}")
            self.assert_rates(run, {"f2": 4.91, "f4": 1.51, "f6": 1.62})

    def test_variables_that_have_far_to_go_for_a_small_gain(self):
        """Without a looser curvature, the Newton steps stall on these. ADMM needs new steps for the last two."""
        for seed in [539, 2801, 3031, 4532, 1802, 4905]:
            scenario = random_scenario(seed)
            self.assertIsNone(fault_of(scenario, self.solve(scenario, limits__rounds=5000)), seed)


class Automatic(Case):
    def test_a_slow_method_hands_its_answer_on(self):
        run = self.solve(SLOW_FOR_PCG, "--tolerance=1e-11", "--trace", trace__types=["Verdict", "Stride"])
        self.certified(SLOW_FOR_PCG, run, 1e-11)
        (change,) = run["method_changes"]
        self.assertEqual((change["to"], run["method"]), ("newton-direct", "newton-direct"))
        self.assertNotEqual(change["from"], change["to"])
        cold = self.solve(SLOW_FOR_PCG, "--tolerance=1e-11", "--method=newton-direct")
        self.assertLess(run["rounds"] - change["round"], cold["rounds"])
        self.assertIn("confirms", self.numsim("trace", run.folder, "--agent=coordinator", "--summary").stderr)

    def test_it_does_so_alike_on_workers_and_under_loss(self):
        runs = [self.solve(SLOW_FOR_PCG, "--tolerance=1e-11", *flags, **settings) for flags, settings in [([], {}), (["--workers=2"], {}), ([], {"network": LOSSY})]]
        self.assertEqual(len({(run["fingerprint"], run["rounds"], str(run["method_changes"])) for run in runs}), 1)

    def test_it_does_so_alike_in_slices(self):
        scenario = generated(20_001, family="mixed", links=30, route_length=2)
        runs = [self.solve(scenario, "--tolerance=1e-30", place, code=3, limits__rounds=2500) for place in ("--threads=1", "--workers=2")]
        self.assertTrue(runs[0]["method_changes"])
        self.assertEqual(*((run["fingerprint"], run["messages"], run["method_changes"]) for run in runs))

    def test_a_method_that_was_named_stays(self):
        run = self.solve(SLOW_FOR_PCG, "--tolerance=1e-30", "--method=dual", code=3, limits__rounds=2500)
        self.assertEqual((run["method"], run["method_changes"]), ("dual", []))
        self.assertGreater(run["rounds"], 2400)
        self.assertRegex(run["reason"], "limits.rounds.*equals its bound up to rounding")

    @needs_data
    def test_classes_on_geant_to_a_fine_tolerance(self):
        subprocess.run([sys.executable, "-B", DATA.parent / "workloads.py", NUMSIM, self.tmp, "1", "geant-classes-log"], check=True)
        file = self.tmp / "geant-classes-log.json"
        self.certified(file, self.solve(file, "--tolerance=1e-8", limits__rounds=6000), 1e-8)


def follow(step, scenario):
    """Changes the scenario as one step of a refusal's advice says."""
    flows, algorithm = scenario["problem"]["flows"], scenario["algorithm"]
    if named := re.fullmatch(r"use (\S+)", step):
        algorithm["method"] = named[1]
    elif key := re.fullmatch(r"leave out algorithm\.(\w+)", step):
        del algorithm[key[1]]
    elif step.startswith("leave out the events"):
        del scenario["events"]
    elif step.startswith("in place of max_min"):
        for flow in flows:
            flow["utility"] = {"kind": "alpha_fair", "alpha": 10, "weight": flow["utility"]["weight"] ** 10}
    else:
        key = {"leave out delay_weight": "delay_weight", "give the flows weights in place of priorities": "priority"}[step]
        for flow in flows:
            flow.pop(key, None)


class Advice(Case):
    def attempt(self, scenario):
        return self.numsim("run", self.file(scenario), "--quiet", "--out", self.fresh(), "--set=limits.rounds=1", code=(0, 2, 3, 4))

    def assert_advice_is_taken(self, scenario):
        """Returns whether the scenario was refused."""
        done = self.attempt(scenario)
        if done.returncode != 2:
            return False
        for step in done.stderr.strip().split("; ", 1)[1].split(", and "):
            follow(step, scenario)
        again = self.attempt(scenario)
        self.assertNotEqual(again.returncode, 2, (done.stderr, again.stderr))
        return True

    def test_what_a_refusal_advises_is_accepted(self):
        refused = 0
        for seed in range(300):
            scenario = random_scenario(seed)
            scenario["algorithm"].update(asynchronous=seed % 3 == 0, classic=seed % 5 == 0)
            with self.subTest(seed=seed):
                refused += self.assert_advice_is_taken(scenario)
        self.assertGreater(refused, 80)

    def test_timers_with_delay_and_events(self):
        for method in ["auto", "dual", "newton-gabp"]:
            scenario = {**self.export(CASES / "alpha_fair.json"), "algorithm": {"method": method, "asynchronous": True}}
            scenario["problem"]["flows"][0]["delay_weight"] = 0.1
            scenario["events"] = [{"at": "1 s", "kind": "crash", "agents": ["coordinator"], "duration": "1 s"}]
            self.assertEqual(self.assert_advice_is_taken(scenario), method == "dual")

    def test_the_advice_for_max_min_comes_near_it(self):
        flows = [{"name": f"f{weight}", "route": ["a"], "utility": {"kind": "max_min", "weight": weight}} for weight in (1, 3)]
        scenario = {"problem": {"links": [{"name": "a", "capacity": 4}], "flows": flows}, "algorithm": {}}
        flows[0]["paths"] = [{"links": flows[0].pop("route")}] * 2
        self.assertIn("tenth power", self.attempt(scenario).stderr)
        self.assertTrue(self.assert_advice_is_taken(scenario))
        self.assert_rates(self.solve(scenario), {"f1": 1, "f3": 3})
