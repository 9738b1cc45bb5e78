"""Every feature gives the same files on workers as in one process. NUMSIM_MIXED_SEEDS sets how many random mixes are tried."""

import os
import random
import unittest

from random_scenarios import random_scenario
from support import HAS_MPI, MPIRUN, Run, rows
from test_slices import CONTRACTS, RANDOM, ROUTED, SlicesCase

SEEDS = range(int(os.environ.get("NUMSIM_MIXED_SEEDS", 60)))
NETWORK = {"delay": "5 ms"}
CHANGES = [{"at": "60 ms", "kind": "capacity", "agents": "link:l77*", "capacity": 0.01}, {"at": "200 ms", "kind": "join", "agents": ["flow:f19*", "flow:f3"]},
           {"at": "210 ms", "kind": "leave", "agents": "flow:f777*"}, {"at": "300 ms", "kind": "crash", "agents": ["link:l8999", "relay:2"], "duration": "20 ms"}]
FAILURE = [{"at": "300 ms", "kind": "fail", "agents": ["link:n0->n1", "link:n20->*"]}]
COARSE = "--tolerance=0.01"


class LargeProblems(SlicesCase):
    def prioritised(self):
        (self.tmp / "demands.csv").write_text("from,to,demand,priority\n" + "".join(
            f"n{a},n{b},{(a + b) / 4000},{1 + (a * b) % 3}\n" for a in range(40) for b in range(40) if a != b))
        return {"problem": {**ROUTED["problem"], "demands": {"file": "demands.csv", "flows_per_pair": 7}}}

    def test_trace_series_and_report(self):
        run = self.same(RANDOM, "--trace", COARSE, series={"agents": ["flow:f1999*", "link:l1"]}, report=True, network=NETWORK)
        self.assertEqual(len({row["agent"] for row in rows(run.folder / "series.csv")}), 12)
        recorded = self.same(RANDOM, COARSE, trace={"agents": "flow:f20000"}, series={})
        self.assertEqual(self.messages(self.solve(RANDOM, COARSE, "--workers=2"), "--agent=flow:f20000"), self.messages(recorded, "--agent=flow:f20000"))

    def test_events(self):
        for asynchronous in (False, True):
            run = self.same(RANDOM, COARSE, events=CHANGES, network=NETWORK, algorithm__asynchronous=asynchronous, trace={"agents": "flow:f3"}, series={"agents": "flow:f3"},
                            algorithm__flow_tolerance=0)
            self.assertEqual(len(run["events"]), len(CHANGES))

    def test_rerouting(self):
        for asynchronous in (False, True):
            self.same(ROUTED, code=(0, 3), events=FAILURE, network=NETWORK, problem__routing__reroute="50 ms", algorithm__asynchronous=asynchronous, limits__rounds=60)

    def test_priorities(self):
        run = self.same(self.prioritised(), COARSE, series={})
        self.assertEqual([outcome["priority"] for outcome in run["priorities"]], [1, 2, 3])
        self.same(self.prioritised(), COARSE, events=FAILURE, network=NETWORK, problem__routing__reroute="50 ms")

    def test_control(self):
        control = {"draws": 1, "capacities": [{"links": "l1*", "kind": "uniform", "low": 1, "high": 3}]}
        run = self.same(CONTRACTS, "--method=dual", "--tolerance=0.1", control=control, algorithm__flow_tolerance=0, series={"agents": "flow:f1"})
        self.assertEqual(run["control"]["draws"], 1)

    def test_classes(self):
        run = self.same(ROUTED, COARSE, algorithm__aggregate=True, trace={"agents": "coordinator"})
        self.assertGreater(run["hubs"], 1000)

    @unittest.skipUnless(HAS_MPI, "this build has no MPI")
    def test_under_mpi(self):
        self.same(self.prioritised(), COARSE, events=FAILURE, network=NETWORK, series={}, trace={"agents": "coordinator"}, algorithm__aggregate=True,
                  workers=["--transport=mpi"], prefix=MPIRUN)


class RandomMixes(SlicesCase):
    def test_small_scenarios_with_a_trace_and_a_series(self):
        for seed in SEEDS:
            with self.subTest(seed=seed):
                scenario, draw = {**random_scenario(seed), "series": {}, "trace": {}, "limits": {"rounds": 300}}, random.Random(seed)
                if scenario["problem"]["periods"] > 1 and draw.random() < 0.5:
                    scenario["control"] = {"draws": 2}
                out = self.fresh()
                code = self.numsim("run", self.file(scenario), "--quiet", "--out", out, code=(0, 2, 3, 4)).returncode
                if code != 2:
                    self.assertEqual(self.same(scenario, code=code, workers=[f"--workers={draw.randint(1, 3)}"])["fingerprint"], Run(out)["fingerprint"])
