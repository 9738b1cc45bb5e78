"""Control, events, limits and sweeps."""

import itertools
import shutil

from support import CONFIGS, Case, rows

ABILENE = CONFIGS / "abilene.yaml"
THREE_LINKS = CONFIGS / "three-links.yaml"


class Control(Case):
    def test_is_causal(self):
        series = [7.2, 5.9, 9.1, 6.4, 8.3, 9.6, 6.8, 7.7, 4.9, 8.8]
        a, b = (rows(self.solve(THREE_LINKS, control={"risk": 0.5}, problem__links__b__capacity=capacity).folder / "flows.csv")
                for capacity in (series, series[:6] + [4.0] + series[7:]))
        self.assertEqual(*([row for row in table if int(row["period"]) < 7] for table in (a, b)))
        self.assertNotEqual(a, b)

    def test_a_perfect_forecast_matches_the_prescient_plan(self):
        control = self.solve(THREE_LINKS, "--method=auto", "--tolerance=1e-7", control={"forecast": "perfect"})["control"]
        self.assertAlmostEqual(control["utility"], control["prescient_utility"], delta=1e-3)
        self.assertAlmostEqual(control["utility"], self.solve(THREE_LINKS)["utility"], delta=0.02)

    def test_delivers_what_it_can(self):
        problem = {"periods": 3, "links": [{"name": "a", "capacity": [4, 1, 1]}],
                   "flows": [{"name": "f", "route": ["a"], "contracts": [{"first": 2, "last": 3, "amount": 5}]}, {"name": "g", "route": ["a"]}]}
        run = self.solve({"problem": problem, "control": {}})
        self.assertAlmostEqual(run["control"]["shortfall"], 3, delta=0.02)
        self.assertIn("fell short", run["warnings"][0])


class Emulation(Case):
    def test_a_run_that_cannot_finish_says_who_waits(self):
        for timers in [False, True]:
            for fault in [{"network__loss": 1}, {"events": [{"at": 0, "kind": "split", "agents": ["link:Denver->*"]}]}]:
                run = self.solve(ABILENE, code=3, algorithm__asynchronous=timers, limits__rounds=300, **fault)
                self.assertRegex(run["reason"], "(flow|link):.* was waiting for (flow|link):")

    def test_a_cut_in_capacity_overloads_the_link(self):
        scenario = {"problem": {"links": [{"name": "a", "capacity": 4}], "flows": [{"name": "f", "route": ["a"]}, {"name": "g", "route": ["a"]}]},
                    "network": {"delay": "1 ms"}, "events": [{"at": "1 s", "kind": "capacity", "agents": ["link:a"], "capacity": 2}]}
        for timers in [False, True]:
            run = self.solve(scenario, algorithm__asynchronous=timers)
            self.assertAlmostEqual(run["events"][0]["worst_overload"], 1, delta=0.01)
            self.assertLess(run["events"][0]["seconds_to_converge"], 1)
            self.assertAlmostEqual(float(rows(run.folder / "flows.csv")[0]["rate"]), 1, delta=0.02)

    def test_subsidies_recover_from_a_time_of_infeasible_contracts(self):
        for link, low, timers in itertools.product("abc", [0, 0.1], [False, True]):
            events = [{"at": at, "kind": "capacity", "agents": [f"link:{link}"], "capacity": capacity} for at, capacity in (("1 s", low), ("9 s", 7))]
            run = self.solve(THREE_LINKS, algorithm__asynchronous=timers, events=events, network__delay="1 ms")
            self.assertLess(run["events"][1]["seconds_to_converge"], 5, (link, low, timers))

    def test_a_network_that_all_flows_have_left_converges(self):
        for timers in [False, True]:
            run = self.solve(ABILENE, algorithm__asynchronous=timers, events=[{"at": "1 s", "kind": "leave", "agents": ["flow:*"]}])
            self.assertEqual(run["utility"], 0)

    def test_an_event_beyond_a_limit_names_the_limit(self):
        events = [{"at": "1 min", "kind": "fail", "agents": ["link:Denver->*"]}]
        self.assertIn("limits.rounds", self.solve(ABILENE, code=3, algorithm__asynchronous=True, limits__rounds=500, events=events)["reason"])
        self.assertIn("limits.simulated_time", self.solve(ABILENE, code=3, limits__simulated_time="1 s", events=events)["reason"])

    def test_the_real_clock_holds_messages_back(self):
        virtual = self.solve(ABILENE, network={"delay": "5 ms"})
        real = self.solve(ABILENE, "--workers=2", network={"delay": "5 ms", "clock": "real"})
        self.assertEqual((real.bytes(), real["simulated_seconds"]), (virtual.bytes(), virtual["simulated_seconds"]))
        self.assertGreaterEqual(real["wall_seconds"], real["simulated_seconds"])
        self.assertIn("real clock", self.numsim("trace", real.folder, "--agent=coordinator").stderr)


class Sweeps(Case):
    def test_combines_ranges_and_resumes(self):
        command = ["sweep", ABILENE, "--out=s", "--vary=algorithm.method=dual,newton-pcg", "--vary=network.delay=1ms..100ms:3:log"]
        self.numsim(*command)
        first = rows(self.tmp / "s/sweep.csv")
        self.assertEqual([(row["method"], row["network.delay"]) for row in first],
                         [(method, delay) for method in ("dual", "newton-pcg") for delay in ("0.001 s", "0.01 s", "0.1 s")])
        shutil.rmtree(self.tmp / "s/run-0002")
        self.numsim(*command)
        same = [a["wall_seconds"] == b["wall_seconds"] for a, b in zip(first, rows(self.tmp / "s/sweep.csv"))]
        self.assertEqual(same, [True, False, True, True, True, True])

    def test_one_failure_keeps_the_rest(self):
        self.numsim("sweep", THREE_LINKS, "--out=s", "--vary=algorithm.method=admm,dual", code=1)
        self.assertEqual([row["status"] for row in rows(self.tmp / "s/sweep.csv")], ["failed", "converged"])
        self.numsim("sweep", THREE_LINKS, "--out=t", "--vary=sead=1..3", code=2)
        self.assertFalse((self.tmp / "t").exists())
