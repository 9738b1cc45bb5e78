"""A planner's questions: max-min fairness, priorities, deadlines, failures and added capacity."""

import json
import math
import random
import re
import subprocess
import sys

from random_problems import random_problem
from random_scenarios import priorities_of
from support import DATA, LOSSY, METHODS, NUMSIM, Case, Run, needs_data, rows

MAX_MIN = {"kind": "max_min"}


def rates(run):
    return {(row["flow"], int(row["period"])): float(row["rate"]) for row in rows(run.folder / "flows.csv")}


def one_link(*flows, **more):
    return {"problem": {"links": [{"name": "l", "capacity": "10G"}], "flows": [{"route": ["l"], **flow} for flow in flows], **more}}


def water_filling(problem):
    """All levels rise together, and a flow stops at its limit or when a link of its route fills."""
    left = {link["name"]: link["capacity"] for link in problem["links"]}
    rising = {flow["name"]: (flow["route"], flow["utility"].get("weight", 1), flow.get("max_rate", math.inf)) for flow in problem["flows"]}
    found = {}
    while rising:
        weights = dict.fromkeys(left, 0)
        for route, weight, _ in rising.values():
            for name in route:
                weights[name] += weight
        level, full = min((left[name] / weight, name) for name, weight in weights.items() if weight)
        limited = [name for name, (_, weight, limit) in rising.items() if limit <= level * weight]
        for name in limited or [name for name, (route, _, _) in rising.items() if full in route]:
            route, weight, limit = rising.pop(name)
            found[name] = min(limit, max(0, level) * weight)
            for link in route:
                left[link] -= found[name]
    return found


def drawn_max_min(seed):
    """Half have whole numbers, and so links that tie."""
    draw = random.Random(seed)
    number = (lambda: draw.randint(1, 3)) if seed % 2 else (lambda: 10 ** draw.uniform(-3, 3))
    links = [{"name": f"l{i}", "capacity": 0 if draw.random() < 0.03 else number()} for i in range(draw.randint(3, 25))]
    flows = [{"name": f"f{i}", "route": [link["name"] for link in draw.sample(links, draw.randint(1, 3))],
              "utility": {**MAX_MIN, "weight": number()}, **({"max_rate": number() / 3} if draw.random() < 0.3 else {})}
             for i in range(draw.randint(1, 60))]
    return {"problem": {"links": links, "flows": flows}}


class MaxMin(Case):
    def assert_exact(self, scenario, run):
        found = rates(run)
        for name, rate in water_filling(scenario["problem"]).items():
            self.assertAlmostEqual(found[name, 1], rate, delta=1e-6 * rate, msg=name)

    def test_it_is_water_filling(self):
        for seed in range(40):
            with self.subTest(seed=seed):
                self.assert_exact(drawn_max_min(seed), self.solve(drawn_max_min(seed)))

    def test_on_timers_it_is_water_filling(self):
        for seed in range(24):
            with self.subTest(seed=seed):
                network = [{}, LOSSY, {"delay": "5 ms", "jitter": "5 ms", "compute": "1 ms"}][seed % 3]
                self.assert_exact(drawn_max_min(seed), self.solve(drawn_max_min(seed), algorithm__asynchronous=True, network=network))

    def test_on_timers_it_follows_events_with_the_same_bits_anywhere(self):
        events = [{"at": "300 ms", "kind": "fail", "agents": ["link:l0", "link:l1"]}, {"at": "400 ms", "kind": "join", "agents": ["flow:f0"]},
                  {"at": "500 ms", "kind": "crash", "agents": ["link:l2", "flow:f2"], "duration": "100 ms"}, {"at": "700 ms", "kind": "recover", "agents": ["link:l0"]},
                  {"at": "800 ms", "kind": "leave", "agents": ["flow:f1"]}, {"at": "900 ms", "kind": "capacity", "agents": ["link:l2"], "capacity": 0.5}]
        for seed in [seed for seed in range(8) if len(drawn_max_min(seed)["problem"]["flows"]) > 2]:
            with self.subTest(seed=seed):
                runs = [self.solve(drawn_max_min(seed), place, algorithm__asynchronous=True, network=LOSSY, events=events)
                        for place in (["--threads=1", "--threads=2", "--workers=3"] if seed < 2 else ["--threads=1"])]
                after = drawn_max_min(seed)
                after["problem"]["links"][1]["capacity"], after["problem"]["links"][2]["capacity"] = 0, 0.5
                after["problem"]["flows"][1]["max_rate"] = 0
                self.assert_exact(after, runs[0])
                self.assertEqual(len({(run.bytes(), run.bytes("links.csv"), run["messages"], run["simulated_seconds"]) for run in runs}), 1)

    def test_on_timers_it_follows_rerouting(self):
        """A->B goes round by C, where it shares a link with each of the others."""
        edges = [{"from": a, "to": b, "capacity": capacity, "directed": True} for a, b, capacity in (("A", "B", 6), ("A", "C", 6), ("C", "B", 10))]
        problem = {"topology": {"nodes": [{"name": name} for name in "ABC"], "edges": edges}, "routing": {"reroute": "200 ms"}, "utility": MAX_MIN}
        run = self.solve({"problem": problem}, algorithm__asynchronous=True, network=LOSSY, events=[{"at": "1 s", "kind": "fail", "agents": ["link:A->B"]}])
        self.assert_rates(run, {"A->B": 3, "A->C": 3, "C->B": 7}, 1e-9)
        self.assertGreater(run["events"][0]["seconds_to_settle"], 0.2)

    def test_on_timers_a_limit_leaves_feasible_rates_and_no_claim(self):
        run = self.solve(drawn_max_min(2), code=3, algorithm__asynchronous=True, network=LOSSY, limits__rounds=4)
        self.assertGreater(run["unproved_flows"], 0)
        for link in rows(run.folder / "links.csv"):
            self.assertLessEqual(float(link["load"]), float(link["capacity"]) * (1 + 1e-9))

    @needs_data
    def test_uscarrier_has_the_same_bits_over_workers_and_under_loss(self):
        subprocess.run([sys.executable, "-B", DATA.parent / "workloads.py", NUMSIM, self.tmp, "1", "uscarrier-one-path"], check=True)
        scenario = json.loads((self.tmp / "uscarrier-one-path.json").read_text())
        for flow in scenario["problem"]["flows"]:
            flow["utility"] = MAX_MIN
        run = self.solve(scenario)
        self.assert_exact(scenario, run)
        self.assertLessEqual(run["rounds"], 100)
        self.assertEqual(self.solve(scenario, "--workers=2", network={"loss": "5%"}).bytes(), run.bytes())

    def test_explain_names_the_bottleneck_also_after_a_failure(self):
        links = [{"name": "a", "capacity": 10}, {"name": "b", "capacity": 4}]
        flows = [{"name": "long", "route": ["a", "b"]}, {"name": "near", "route": ["a"]}, {"name": "small", "route": ["b"], "max_rate": 1}]
        scenario = {"problem": {"links": links, "flows": flows, "utility": MAX_MIN}}
        run = self.solve(scenario)
        for flow, reason in [("long", "bottleneck is link:b"), ("near", "bottleneck is link:a"), ("small", "max_rate of 1 binds")]:
            self.assertIn(reason, self.numsim("explain", run.folder, flow).stdout)
        failed = self.solve(scenario, network=LOSSY, events=[{"at": "5 s", "kind": "fail", "agents": "b"}])
        self.assertEqual(list(rates(failed).values()), [0, 10, 0])
        self.assertEqual(self.solve(self.export(scenario))["fingerprint"], run["fingerprint"])

    def test_a_limit_leaves_feasible_rates_and_no_claim(self):
        run = self.solve(drawn_max_min(2), code=3, limits__rounds=2)
        self.assertGreater(run["unproved_flows"], 0)
        for link in rows(run.folder / "links.csv"):
            self.assertLessEqual(float(link["load"]), float(link["capacity"]) * (1 + 1e-9))

    def test_what_it_cannot_take_names_what_comes_nearest(self):
        for other in [{"route": None, "paths": [{"links": ["l"]}] * 2}, {"contracts": [{"first": 1, "last": 1, "amount": 1}]}, {"utility": {"kind": "log"}}]:
            error = self.numsim("run", self.file(one_link({"name": "a"}, {"name": "b", **other}, utility=MAX_MIN)), code=2).stderr
            self.assertRegex(error, 'flow "b".*alpha_fair')
        self.assertIn("use dual", self.numsim("run", self.file(one_link({"name": "a"}, utility=MAX_MIN)), "--method=admm", code=2).stderr)


class Priorities(Case):
    SCENARIO = one_link({"name": "voice", "max_rate": "7G", "utility": {"weight": 1e-6}},
                        {"name": "web", "priority": 2, "max_rate": "4G", "utility": {"weight": 2e9}, "class": "=www"},
                        {"name": "mail", "priority": 2, "max_rate": "4G", "utility": {"weight": 1e9}},
                        {"name": "backup", "priority": 7, "max_rate": "5G"})

    def test_the_first_gets_all_that_it_asks_under_any_method(self):
        for method in METHODS:
            found = rates(self.solve(self.SCENARIO, f"--method={method}"))
            self.assertEqual((found["voice", 1], found["backup", 1]), (7e9, 0), method)
            self.assertAlmostEqual(found["web", 1], 2e9, delta=3e7, msg=method)

    def test_what_was_served(self):
        run = self.solve(self.SCENARIO, "--tolerance=1e-9")
        self.assertAlmostEqual(run["served"], 10 / 20)
        self.assertEqual([(of["priority"], of["name"], round(of["served"], 3)) for of in run["classes"]], [(1, "", 1), (2, "", 0.25), (2, "=www", 0.5), (7, "", 0)])
        self.assertEqual([demand["flow"] for demand in run["shortest"]], ["backup", "mail", "web"])
        self.assertEqual([(row["max_rate"], row["priority"], row["class"]) for row in rows(run.folder / "flows.csv")][1], ("4000000000", "2", "'=www"))
        self.assertIn("Earlier priorities fill link:l", self.numsim("explain", run.folder, "backup").stdout)
        self.assertIsNone(self.solve(one_link({"name": "a"}))["served"])

    def test_every_message_is_counted_and_workers_change_nothing(self):
        settings = {"network": {**LOSSY, "overrides": [{"agents": "flow:mail", "delay": "1 s"}]}}
        run = self.solve(self.SCENARIO, **settings)
        self.assertEqual(len(self.messages(run)), run["messages"])
        self.assertIn({"rate": 7e9}, [message["payload"] for message in self.messages(run, "--agent=voice")][-12:])
        self.assertTrue(self.messages(run, "--agent=mail"))
        for other in (self.solve(self.SCENARIO, "--workers=2", **settings), self.solve(self.export(self.SCENARIO, **settings))):
            self.assertEqual((other["fingerprint"], other["messages"]), (run["fingerprint"], run["messages"]))
        self.assertEqual(self.solve(self.SCENARIO, algorithm__asynchronous=True)["status"], "converged")
        self.assertEqual(self.solve(self.SCENARIO, "--warm-start", run.folder)["warnings"], [])

    def test_later_priorities_never_change_earlier_rates(self):
        for seed in range(30):
            draw, scenario = random.Random(seed), random_problem(seed)
            flows = scenario["problem"]["flows"]
            for i, flow in enumerate(flows):
                flow.pop("delay_weight", None)
                flow["priority"] = draw.randint(1, 3) if i else 1
                flow["contracts"] = [contract for contract in flow.get("contracts", []) if "penalty" in contract]
            with self.subTest(seed=seed):
                whole = self.solve(scenario)
                for last in (1, 2):
                    earlier = rates(self.solve({"problem": {**scenario["problem"], "flows": [flow for flow in flows if flow["priority"] <= last]}}))
                    self.assertLessEqual(earlier.items(), rates(whole).items())
                self.assert_each_is_certified(scenario, whole)

    def assert_each_is_certified(self, scenario, run):
        """Each priority's rows make a run of their own, which the independent checker takes."""
        for part, folder in priorities_of(scenario["problem"], run):
            self.certified({"problem": part}, Run(folder))

    def test_paths_over_what_is_barely_left_do_not_stall_the_others(self):
        draw = random.Random(1)
        links = [{"name": f"l{i}", "capacity": 10 ** draw.uniform(-8, -4) if i < 6 else draw.uniform(1, 10)} for i in range(24)]
        flows = [{"name": f"f{i}", "paths": [{"links": [link["name"] for link in draw.sample(links, 3)]} for _ in range(3)]} for i in range(100)]
        self.assertEqual(self.solve({"problem": {"links": links, "flows": flows}}, "--method=dual", limits__rounds=2000)["unproved_flows"], 0)

    def test_a_limit_or_a_conflict_says_which_priority(self):
        self.assertIn("priority 2 was not reached", self.solve(self.SCENARIO, code=3, limits__rounds=2)["reason"])
        run = self.solve(self.SCENARIO, code=4, problem__flows__mail__contracts=[{"first": 1, "last": 1, "amount": "3.5G"}])
        self.assertIn("what the priorities before 2 take", run["conflict"])


class Tables(Case):
    def scenario(self, table, edges=(("A", "B"),), **more):
        (path := self.fresh(".csv")).write_text(table)
        return {"problem": {"topology": {"edges": [{"from": a, "to": b, "capacity": "10G"} for a, b in edges]}, "demands": {"file": str(path)}, **more}}

    def test_a_volume_means_what_it_says(self):
        def transfer(amount):
            return one_link({"name": "copy", "contracts": [{"first": 1, "last": 4, "amount": amount}]},
                            {"name": "rest", "utility": {"weight": 100}}, periods=4, period_length="30 min")

        run = self.solve(transfer("7.2 TB"), "--tolerance=1e-7")
        for period in range(1, 5):
            self.assertAlmostEqual(rates(run)["copy", period], 8e9, delta=1e7)
        self.assertAlmostEqual(float(rows(run.folder / "contracts.csv")[0]["delivered"]), 5.76e13, delta=1e8)
        self.assertIn("for 7.2 TB", self.numsim("explain", run.folder, "copy").stdout)
        self.certified(transfer("7.2 TB"), run)
        for method in ["dual", "newton-gabp", "newton-pcg", "newton-direct"]:
            self.solve(transfer("7.2 TB"), f"--method={method}")
            self.solve(transfer("10 TB"), f"--method={method}", code=4)
        self.assertIn("problem.period_length", self.solve(transfer("7.2 TB"), code=4, problem__period_length=None)["warnings"][0])

    def test_transfers_in_a_table(self):
        for table in ["from,to,volume,deadline\nA,B,7.2 TB,4\n", "from;to;Volume (TB);Start;Deadline (h)\nA;B;7,2;;2\n",
                      "from,to,demand,start,deadline\nA,B,7200 GB,0 min,2.2 h\n"]:
            run = self.solve(self.scenario(table, period_length="30 minutes"))
            self.assertEqual((run["periods"], run["warnings"]), (4, []))
            for rate in rates(run).values():
                self.assertAlmostEqual(rate, 8e9, delta=1e8)
        self.solve(self.scenario("from,to,volume,deadline\nA,B,10 TB,4\n", period_length="30 min"), code=4)
        mixed = rates(self.solve(self.scenario("from,to,demand,volume,start,deadline\nA,B,6G\nA,B,,3.6 TB,3,4\n", period_length="30 min")))
        self.assertEqual([round(mixed["A->B/1", period] / 1e9, 1) for period in range(1, 5)], [6, 6, 2, 2])

    def test_priorities_weights_and_classes_in_a_table(self):
        table = "from,to,demand,priority,weight,class\nA,B,7G,1,1,voice\nA,B,9G,2,2,\nA,B,9G,2,1,\nA,B,1G,3,,bulk\nA,B,2G,3,,bulk\n"
        flows = self.export(self.scenario(table))["problem"]["flows"]
        self.assertEqual([(flow["name"], flow.get("priority", 1), flow["utility"]["weight"], flow["max_rate"]) for flow in flows],
                         [("A->B/voice", 1, 1, 7e9), ("A->B/1", 2, 2, 9e9), ("A->B/2", 2, 1, 9e9), ("A->B/bulk", 3, 3e9, 3e9)])
        self.assertEqual(self.export(self.scenario("from,to,weight\nA,B,5\n"))["problem"]["flows"][0]["max_rate"], 5)
        self.assertEqual(len(self.export(self.scenario(table, format_version=1))["problem"]["flows"]), 1)

    def test_bad_cells_name_their_line(self):
        for columns, cells, cause in [("demand,priority", "1,high", "whole number"), ("demand,priority", "1,0", "whole number"), ("demand,weight", "1,-2", "above 0"),
                                      ("volume,deadline", "1,soon", "period from 1"), ("volume,deadline", "1,2 h", "period_length"),
                                      ("volume,deadline", ",2", "no volume"), ("volume,start,deadline", "1,3,2", "no whole period")]:
            self.assertRegex(self.numsim("run", self.file(self.scenario(f"from,to,{columns}\nA,B,{cells}\n")), code=2).stderr, f"csv:2: .*{cause}")

    RING = (("A", "B"), ("B", "C"), ("C", "A"), ("C", "D"))
    DEMANDS = "from,to,demand\nA,B,8G\nA,C,5G\nB,D,4G\n"

    def test_routes_avoid_what_is_down_and_demands_stay(self):
        down = [{"from": "B", "to": "A"}]
        flows = self.export(self.scenario(self.DEMANDS, self.RING, routing={"paths": 2}), problem__topology__down=down)["problem"]["flows"]
        self.assertEqual(flows[0]["paths"], [{"links": ["A->C", "C->B"]}])
        gravity = self.scenario("", self.RING, demands={"model": "gravity"})
        self.assertEqual(*([flow["max_rate"] for flow in self.export(gravity, problem__topology__down=edges)["problem"]["flows"]] for edges in (None, down)))
        for edge, cause in [({"from": "A", "to": "D"}, "no edge leads"), ({"from": "A", "to": "E"}, 'node "E"')]:
            self.assertIn(cause, self.numsim("export", self.file(gravity), f"--set=problem.topology.down=[{json.dumps(edge)}]", code=2).stderr)

    def test_failures_are_ranked_by_traffic_lost(self):
        scenario = self.file(self.scenario(self.DEMANDS, self.RING, utility=MAX_MIN))
        self.assertRegex(self.numsim("sweep", scenario, "--failures", "--out=s").stdout, r"C<->D +run-0005 +loses 4 Gbit/s")
        table = rows(self.tmp / "s/sweep.csv")
        # Without B-C, B's traffic goes by A, where it fits beside A's own.
        self.assertEqual([(row["down"], round(float(row["lost_rate"]) / 1e9, 6)) for row in table], [("", 0), ("C<->D", 4), ("A<->B", 3), ("C<->A", 3), ("B<->C", 0)])
        stored = Run(self.tmp / "s" / table[2]["run"])
        self.assertEqual(self.solve(stored.folder)["fingerprint"], stored["fingerprint"])
        self.numsim("sweep", self.file(Priorities.SCENARIO), "--failures", "--vary=seed=1,2", "--out=listed")
        self.assertEqual([(row["down"], row["served"]) for row in rows(self.tmp / "listed/sweep.csv")][2:], [("l", "0")] * 2)

    def test_added_capacity_in_the_users_units(self):
        run = self.solve(one_link({"name": "big", "utility": {"weight": 3}}, {"name": "small"}, {"name": "capped", "max_rate": "1G"}))
        for arguments, added in [([], 1), (["link:l", "--add=2G"], 2)]:
            gains = re.findall(r"flow:(\w+) +gains ([\d.]+) (\w)bit/s", self.numsim("explain", run.folder, *arguments).stdout)
            self.assertEqual([(name, round(float(size) / (1 if prefix == "G" else 1000), 2)) for name, size, prefix in gains], [("big", 0.75 * added), ("small", 0.25 * added)])
        self.assertIn("No link is full", self.numsim("explain", self.solve(one_link({"name": "a", "max_rate": 1})).folder).stdout)
