"""Seeded random problems and faults. NUMSIM_SEEDS sets how many."""

import os
import random

import check_run
from random_problems import random_problem
from support import CONFIGS, LOSSY, METHODS, Case

SEEDS = range(int(os.environ.get("NUMSIM_SEEDS", 25)))


class Properties(Case):
    def test_every_method_is_certified_or_refuses(self):
        """None of the first 300 problems may end at the limit, under any method that takes it."""
        for seed in SEEDS:
            problem = random_problem(seed)
            reference = self.solve(problem, code=(0, 4))
            for method in METHODS:
                if self.numsim("run", self.file(problem), f"--method={method}", "--set=limits.rounds=1", "--set=report=false", code=(0, 2, 3, 4)).returncode == 2:
                    continue
                for aggregate in [False, True]:
                    with self.subTest(seed=seed, method=method, aggregate=aggregate):
                        run = self.solve(problem, f"--method={method}", code=(0, 4), algorithm__aggregate=aggregate, limits__rounds=20000)
                        self.assertEqual(run["status"], reference["status"])
                        if run["status"] != "converged":
                            continue
                        self.assertNotIn(b"nan", run.bytes() + run.bytes("links.csv"))
                        slack = 1e-9 * abs(run["utility"]) + (1e-3 * abs(run["utility"]) + 0.1 if "contracts" in str(problem) else 0)
                        self.assertLessEqual(run["utility"], reference["dual_bound"] + slack)
                        self.assertLessEqual(reference["utility"], run["dual_bound"] + slack)
                        self.assertTrue(check_run.holds(check_run.certify(check_run.Problem(problem), run.folder), 1e-4))

    def test_asynchronous_agents_converge_beside_unused_links(self):
        for seed in SEEDS:
            draw = random.Random(seed)
            problem = {"generate": {"family": "fat_tree", "capacity": 10 ** draw.uniform(-3, 10)}, "demands": {"pairs": draw.randint(1, 6)},
                       "routing": {"paths": draw.choice([1, 1, 2])}, "utility": {"kind": "alpha_fair", "alpha": draw.choice([0.5, 1, 2])}}
            with self.subTest(seed=seed):
                scenario = {"problem": problem, "seed": seed}
                self.certified(scenario, self.solve(scenario, algorithm__asynchronous=True, network=LOSSY, limits__rounds=20000))

    def test_asynchronous_agents_on_several_paths_do_not_swing(self):
        for seed in SEEDS:
            problem = {"generate": {"family": "constellation"}, "demands": {"pairs": 10 + seed % 20, "model": "gravity", "use": "weight"}, "routing": {"paths": 4}}
            with self.subTest(seed=seed):
                scenario = {"problem": problem, "seed": seed}
                self.certified(scenario, self.solve(scenario, "--tolerance=1e-4", algorithm={"asynchronous": True, "drift": 0}, limits__rounds=3000))

    def test_asynchronous_agents_settle_a_contract_whose_route_is_down(self):
        for penalty, code in [({}, 4), ({"penalty": {"kind": "linear", "weight": 2}}, 0), ({"penalty": {"kind": "quadratic", "weight": 2}}, 0)]:
            flows = [{"name": "cut", "route": ["down"], "contracts": [{"first": 1, "last": 1, "amount": 3, **penalty}]}, {"name": "other", "route": ["up"]}]
            problem = {"links": [{"name": "down", "capacity": 0}, {"name": "up", "capacity": 1}], "flows": flows}
            run = self.solve({"problem": problem}, code=code, algorithm__asynchronous=True, network=LOSSY)
            if penalty:
                self.certified({"problem": problem}, run)
            else:
                self.assertIn("cut", str(run["conflict"]))

    def test_a_network_that_heals_converges(self):
        for seed in SEEDS:
            draw = random.Random(seed)
            config, links, flows = draw.choice([
                ("three-links.yaml", ["link:a", "link:b", "link:c"], ["flow:f1", "flow:f3"]),
                ("abilene.yaml", ["link:Denver->*", "link:*->Atlanta"], ["flow:Houston->*", "flow:*->Chicago"])])
            events = []
            for _ in range(4):
                at, length = draw.uniform(0, 1), draw.uniform(0.01, 0.5)
                start, end, agent = draw.choice([("fail", "recover", draw.choice(links)), ("leave", "join", draw.choice(flows)),
                                                 ("crash", None, draw.choice(links + flows)), ("split", None, draw.choice(links + flows))])
                events.append({"at": f"{at} s", "kind": start, "agents": [agent], **({} if end else {"duration": f"{length} s"})})
                events += [{"at": f"{at + length} s", "kind": end, "agents": [agent]}] if end else []
            best = self.solve(CONFIGS / config)["utility"]
            for timers in [True, False]:
                with self.subTest(seed=seed, asynchronous=timers):
                    run = self.solve(CONFIGS / config, "--method=dual", "--tolerance=1e-3", seed=seed, events=events, algorithm__asynchronous=timers,
                                     network={"delay": "5 ms", "jitter": "4 ms", "loss": draw.uniform(0, 0.3), "duplicate": 0.05})
                    self.assertAlmostEqual(run["utility"], best, delta=0.2)
                    self.assertIsNotNone(run["events"][-1]["seconds_to_converge"])
