"""Control, events, priorities and asynchrony within one another, against closed forms."""

import math

from support import CONFIGS, FAULTS, METHODS, Case, Processes, Run, generated, rows, until

NETWORK = {"delay": "2 ms"}
CUT = [{"at": "2 s", "kind": "capacity", "agents": "link:a", "capacity": 6}]
# `first` takes its 4, and the others share what is left as 1 to 3.
RANKED = {"links": [{"name": "a", "capacity": 12}],
          "flows": [{"name": "first", "route": ["a"], "max_rate": 4}, {"name": "f", "route": ["a"], "priority": 2},
                    {"name": "g", "route": ["a"], "priority": 2, "utility": {"weight": 3}}]}
EQUAL = {"links": RANKED["links"], "flows": [{"name": "f", "route": ["a"]}, {"name": "g", "route": ["a"], "utility": {"weight": 3}}]}


class Nesting(Case):
    def test_max_min_beside_another_priority_s_transfer(self):
        run = self.solve(FAULTS / "max-min-then-transfer.yaml")
        demand, transfer = run.rates().values()
        self.assertAlmostEqual(demand, 1e9, delta=1)
        self.assertGreaterEqual(transfer * 3600, 8e12 * (1 - 1e-4))

    def test_priorities_follow_events(self):
        for method in METHODS:
            with self.subTest(method=method):
                run = self.solve({"problem": RANKED}, f"--method={method}", events=CUT, network=NETWORK)
                self.assert_rates(run, {"first": 4, "f": 0.5, "g": 1.5})
                self.assertLess(max(run["events"][0]["seconds_to_settle"], run["events"][0]["seconds_to_converge"]), 2)
        leaves = [{"at": "2 s", "kind": "leave", "agents": "flow:first"}]
        self.assert_rates(self.solve({"problem": RANKED}, events=leaves, network=NETWORK), {"first": 0, "f": 3, "g": 9})

    def test_a_run_that_ends_after_an_event_still_respects_the_priorities(self):
        run = self.solve({"problem": RANKED}, code=3, events=CUT, network=NETWORK, limits__simulated_time="2.01 s")
        self.assert_rates(run, {"first": 4})
        self.assertAlmostEqual(sum(run.rates().values()), 6)
        owing = {**RANKED, "flows": [{**RANKED["flows"][0], "contracts": [{"first": 1, "last": 1, "amount": 3}]}, *RANKED["flows"][1:]]}
        run = self.solve({"problem": owing}, code=4, events=[{**CUT[0], "capacity": 2}], network=NETWORK)
        self.assert_rates(run, {"f": 0, "g": 0})

    def test_an_agent_that_will_stay_dead_keeps_no_priority_from_its_turn(self):
        run = self.solve({"problem": RANKED}, code=3, events=[{"at": "2 s", "kind": "crash", "agents": "flow:g", "duration": "forever"}], network=NETWORK)
        self.assert_rates(run, {"first": 4, "f": 2})

    def test_under_control_a_conflict_softens_only_its_own_priority(self):
        def delivered(amount):
            flows = [{"name": "tight", "route": ["a"], "contracts": [{"first": 1, "last": 2, "amount": 23.998}]}, {"name": "f", "route": ["a"]},
                     {"name": "late", "route": ["b"], "priority": 2, "contracts": [{"first": 1, "last": 2, "amount": amount}]}]
            return self.solve({"problem": {"periods": 2, "links": [{"name": name, "capacity": 12} for name in "ab"], "flows": flows}, "control": {}}).rates()["tight"]
        self.assertAlmostEqual(delivered(1), delivered(100), delta=0.003)

    def test_control_that_ends_in_its_first_plan_keeps_that_plan(self):
        run = self.solve({"problem": {**EQUAL, "periods": 2}, "control": {}}, code=3, events=CUT, network=NETWORK, limits__simulated_time="1 s")
        self.assert_rates(run, {"f": 2 * 3, "g": 2 * 9})

    def test_priorities_under_control(self):
        run = self.solve({"problem": {**RANKED, "periods": 2}, "control": {"forecast": "perfect"}}, problem__links__a__capacity=[12, 8])
        self.assert_rates(run, {"first": 4 + 4, "f": 2 + 1, "g": 6 + 3})

    def test_control_with_events_a_series_and_timers(self):
        for on_timers in (False, True):
            run = self.solve({"problem": {**EQUAL, "periods": 2}, "control": {}}, events=CUT, network=NETWORK, series={}, algorithm__asynchronous=on_timers)
            self.assert_rates(run, {"f": 2 * 1.5, "g": 2 * 4.5})
            self.assertAlmostEqual(run["control"]["utility"], 2 * (math.log(1.5) + 3 * math.log(4.5)), delta=0.01)
            sent = [(float(row["seconds"]), float(row["rate"])) for row in rows(run.folder / "series.csv") if row["agent"] == "flow:g" and row["period"] == "1"]
            self.assertAlmostEqual([rate for seconds, rate in sent if seconds < 2][-1], 9, delta=0.1)
            self.assertAlmostEqual(sent[-1][1], 4.5, delta=0.1)

    def test_belief_propagation_on_timers_follows_events(self):
        events = [{**CUT[0], "at": "20 s"}, {"at": "40 s", "kind": "crash", "agents": "flow:f", "duration": "1 s"}]
        run = self.solve({"problem": EQUAL}, "--method=newton-gabp", events=events, network={**NETWORK, "loss": "5%"}, algorithm__asynchronous=True)
        self.assert_rates(run, {"f": 1.5, "g": 4.5})

    def test_synchronous_links_send_nothing_to_a_flow_that_has_not_joined(self):
        for method in METHODS:
            with self.subTest(method=method):
                run = self.solve({"problem": EQUAL}, f"--method={method}", events=[{"at": "5 s", "kind": "join", "agents": "flow:f"}], network=NETWORK, trace={})
                heard = [message["sent"] for message in self.messages(run, "--agent=flow:f") if "link:a" in (message["from"], message["to"])]
                self.assertGreater(min(heard), 5)
                self.assert_rates(run, {"f": 3, "g": 9})


class Recovery(Processes):
    def recovered(self, scenario, *flags, then=()):
        out = self.fresh()
        job = self.start("run", self.file(scenario), "--quiet", "--out", out, "--set=execution.checkpoint_every=1ms", *flags)
        self.assertTrue(until((out / "checkpoint/costs.pb").exists))
        job.kill()
        job.wait()
        self.numsim("recover", out, *then)
        run = Run(out)
        self.assertEqual(run["status"], "interrupted")
        for link in rows(out / "links.csv"):
            self.assertLessEqual(float(link["load"]), float(link["capacity"]) * (1 + 1e-9))
        self.assertGreater(max(run.rates().values()), 0)
        self.numsim("report", out)
        return run

    def test_with_events(self):
        events = [{"at": "1 us", "kind": "capacity", "agents": "link:l1", "capacity": 0.001}]
        for then in ([], ["--workers=2"]):
            for on_timers in (False, True):
                scenario = {**generated(300), "events": events, "network": NETWORK, "algorithm": {"method": "dual", "asynchronous": on_timers, "tolerance": 1e-30}}
                capacities = {link["link"]: float(link["capacity"]) for link in rows(self.recovered(scenario, then=then).folder / "links.csv")}
                self.assertEqual(capacities["l1"], 0.001)

    def test_with_priorities(self):
        problem = self.export(generated(300))["problem"]
        for i, flow in enumerate(problem["flows"]):
            flow["priority"] = 1 + i % 2
        for then in ([], ["--workers=2"]):
            run = self.recovered({"problem": problem}, "--method=dual", "--tolerance=1e-30", then=then)
            self.assertGreater(run.rates()["f0"], 0)

    def test_under_control(self):
        for then in ([], ["--workers=2"]):
            self.recovered(CONFIGS / "mpc.yaml", "--set=control.draws=10000", then=then)
