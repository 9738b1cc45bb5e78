"""What a run on an emulated network may claim: timers, stability, dead agents and the time to settle."""

import math

from support import FAULTS, METHODS, Case, rows

# The optimum of two links of 10 and 4, with a flow on each and one on both.
LONG = (14 - math.sqrt(76)) / 3
REACHED = {"f": LONG, "g": 10 - LONG, "h": 4 - LONG}


class Timers(Case):
    def test_the_default_interval_suits_slow_channels(self):
        for rate in ["100 kbit/s", "1 kbit/s"]:
            for method in ["dual", "newton-gabp"]:
                run = self.solve(FAULTS / "slow-channels.yaml", f"--method={method}", network__rate=rate)
                self.assert_rates(run, {"x": LONG})
                self.assertLess(run["rounds"], 100)

    def test_it_suits_a_straggler(self):
        run = self.solve(FAULTS / "gabp-straggler.yaml")
        self.certified(FAULTS / "gabp-straggler.yaml", run)
        self.assertLess(run["rounds"], 100)
        slow_link = [{"agents": ["link:b"], "compute": "300 ms"}]
        self.assert_rates(self.solve(FAULTS / "slow-channels.yaml", network__overrides=slow_link), {"x": LONG})

    def test_a_limit_names_a_timer_that_is_too_short(self):
        run = self.solve(FAULTS / "slow-channels.yaml", code=3, algorithm__interval="1 ms", limits__rounds=2000)
        self.assertRegex(run["reason"], "Likely cause: algorithm.interval .*network.rate")
        run = self.solve(FAULTS / "gabp-straggler.yaml", code=3, algorithm__interval="1 ms", limits__rounds=50)
        self.assertRegex(run["reason"], "Likely cause: algorithm.interval .*slowest agent")


class Stability(Case):
    def test_a_sweep_over_delay_finds_the_bound(self):
        """The bound on the round trip is 78.5 ms, of which the timers take about 1 ms. A timer that drifts would move it."""
        for seed in range(1, 4):
            for delay in (20, 36, 38):
                self.assert_rates(self.solve(FAULTS / "unstable.yaml", seed=seed, network__delay=f"{delay} ms", algorithm__drift=0), {"f0": 2.5}, 0.02)
            for delay in (39, 40, 45, 60):
                run = self.solve(FAULTS / "unstable.yaml", code=3, seed=seed, network__delay=f"{delay} ms", algorithm__drift=0)
                # Just beyond the bound, the swing is still shrinking towards the size that it keeps.
                self.assertRegex(run["reason"], "swing.*lower algorithm.step" if delay > 40 else "Likely cause", (seed, delay))

    def test_a_long_run_does_not_get_lucky(self):
        self.assertIn("swing", self.solve(FAULTS / "unstable.yaml", code=3, limits={"simulated_time": "300 s", "rounds": 300_000})["reason"])


class DeadAgents(Case):
    def solve_with_dead(self, agent, kind="crash", duration="forever", at="10 ms", **settings):
        run = self.solve(FAULTS / "dead-coordinator.yaml", code=3, events=[{"at": at, "kind": kind, "agents": [agent], "duration": duration}], **settings)
        self.assertRegex(" ".join(run["warnings"]), "rates are unproved")
        self.assertIn(agent, run["reason"])
        self.assertNotIn("before the event", run["reason"])
        for link in rows(run.folder / "links.csv"):
            self.assertLessEqual(float(link["load"]), float(link["capacity"]) * (1 + 1e-9))
        return run

    def test_agents_reach_the_answer_without_a_coordinator(self):
        self.assert_rates(self.solve(FAULTS / "dead-coordinator.yaml", code=3), REACHED, 1e-3)
        for kind in ("crash", "split"):
            self.assert_rates(self.solve_with_dead("coordinator", kind), REACHED, 1e-3)

    def test_the_others_use_what_a_dead_link_leaves(self):
        for run in (self.solve(FAULTS / "dead-link-agent.yaml", code=3), self.solve_with_dead("link:b"), self.solve_with_dead("link:b", at="5 s")):
            self.assert_rates(run, {"f": 0, "g": 10, "h": 0}, 1e-3)

    def test_agents_in_lock_step_keep_what_they_had(self):
        for duration in ("1 days", "forever"):
            for method in METHODS:
                with self.subTest(duration=duration, method=method):
                    run = self.solve_with_dead("coordinator", duration=duration, at="30 ms", algorithm={"method": method})
                    self.assertGreater(min(run.rates().values()), 0)

    def test_workers_write_the_same(self):
        for timers in (True, False):
            runs = [self.solve_with_dead("link:b", algorithm__asynchronous=timers, **place) for place in ({}, {"execution__workers": 2})]
            self.assertEqual(*(run.bytes() for run in runs))


class TimeToSettle(Case):
    def test_it_is_what_the_series_shows(self):
        run = self.solve(FAULTS / "time-to-settle.yaml")
        best = {"flow:long": 250, "flow:a": 750, "flow:b": 750, "flow:c": 750}
        off = [float(row["seconds"]) for row in rows(run.folder / "series.csv") if row["agent"] in best and abs(float(row["rate"]) / best[row["agent"]] - 1) > 0.01]
        self.assertAlmostEqual(run["events"][0]["seconds_to_settle"], max(off) - 5, delta=0.0051)
        self.assertAlmostEqual(run["events"][0]["seconds_to_settle"], 0.085, delta=0.0051)

    def test_it_does_not_depend_on_the_coordinator_or_on_workers(self):
        near, far, spread = (self.solve(FAULTS / "time-to-settle.yaml", **settings)["events"][0]
                             for settings in ({}, {"network__overrides": [{"agents": ["coordinator"], "delay": "100 ms"}]}, {"execution__workers": 2}))
        self.assertEqual({far["seconds_to_settle"], spread["seconds_to_settle"]}, {near["seconds_to_settle"]})
        self.assertGreater(far["seconds_to_converge"], 2 * near["seconds_to_converge"])

    def test_every_method_in_lock_step_has_one(self):
        for method in METHODS:
            (event,) = self.solve(FAULTS / "time-to-settle.yaml", algorithm={"method": method})["events"]
            self.assertTrue(0.02 < event["seconds_to_settle"] < math.inf, (method, event))

    def test_rates_that_swing_have_none(self):
        run = self.solve(FAULTS / "unstable.yaml", code=3, events=[{"at": "1 s", "kind": "capacity", "agents": ["link:b"], "capacity": 11}])
        self.assertEqual([run["events"][0][key] for key in ("seconds_to_settle", "seconds_to_converge")], [None, None])
