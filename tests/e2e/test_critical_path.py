"""Where the simulated time went."""

import re

from support import CONFIGS, LOSSY, METHODS, Case, generated

PROBLEM = generated(40, links=20, route_length=3)


class CriticalPath(Case):
    def tables(self, run):
        """The seconds by agent, and by cause, in the order in which they are printed."""
        _, agents, causes, *_ = self.numsim("trace", run.folder, "--critical-path").stdout.split("\n\n")
        return ({name: float(seconds) for name, seconds in re.findall(r"^(\S.*?) +(\d+\.\d+) +[\d.]+%", table, re.M)} for table in (agents, causes))

    def test_its_parts_add_up_and_its_messages_form_a_chain(self):
        network = {**LOSSY, "compute": "1 ms", "compute_per_message": "10 us", "rate": "100k"}
        cases = [(PROBLEM, {"algorithm__method": method, "network": network}) for method in METHODS]
        cases += [(CONFIGS / "link-failure.yaml", {"algorithm__asynchronous": on_timers}) for on_timers in (True, False)]
        cases += [(PROBLEM, {"algorithm": {"method": "newton-gabp", "asynchronous": True}, "network": LOSSY}), (CONFIGS / "classes-small.yaml", {"network": LOSSY})]
        for scenario, settings in cases:
            with self.subTest(settings=settings):
                run = self.solve(scenario, **settings)
                _, causes = self.tables(run)
                self.assertAlmostEqual(sum(causes.values()), run["simulated_seconds"], delta=1e-5)
                self.assertEqual("waiting" in causes, scenario == CONFIGS / "link-failure.yaml" or "algorithm" in settings)
                chain = self.messages(run, "--critical-path")
                self.assertAlmostEqual(chain[-1]["received"], run["simulated_seconds"], delta=0.01)
                for earlier, later in zip(chain, chain[1:]):
                    self.assertEqual(earlier["to"], later["from"])
                    self.assertLessEqual(earlier["received"], later["sent"])

    def test_on_an_even_network_it_is_a_closed_form(self):
        run = self.solve(PROBLEM, "--method=dual", network__delay="10 ms")
        _, causes = self.tables(run)
        self.assertAlmostEqual(causes["coordinator"], 0.04 * run["coordinator_trips"])
        self.assertEqual([causes[name] for name in ("retransmission", "queueing", "compute")], [0, 0, 0])

    def test_it_names_what_was_planted_first(self):
        for agent, fault, cause in [("link:l3", {"delay": "80 ms"}, "distance"), ("flow:f9", {"delay": "80 ms"}, "distance"), ("flow:f5", {"compute": "60 ms"}, "compute"),
                                    ("link:l7", {"loss": "60%"}, "retransmission"), ("link:l2", {"rate": "2k"}, "queueing"), ("coordinator", {"compute": "500 ms"}, "coordinator")]:
            for method in ["dual", "newton-gabp"]:
                agents, causes = self.tables(self.solve(PROBLEM, f"--method={method}", network={"delay": "5 ms", "jitter": "1 ms", "overrides": [{"agents": agent, **fault}]}))
                self.assertEqual((next(iter(agents)), next(iter(causes))), (agent, cause), method)

    def test_an_ideal_network_has_none(self):
        self.assertIn("No simulated time", self.numsim("trace", self.solve(PROBLEM).folder, "--critical-path").stdout)
