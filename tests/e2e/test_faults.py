"""Events are local news, certificates are messages, and flows reroute."""

import collections
import math
import os
import random
import shutil
import unittest

from support import BUILD, CONFIGS, LOSSY, METHODS, MPIRUN, Case

ABILENE = CONFIGS / "abilene.yaml"
QUIET = BUILD / "tests/own_method/quiet"
SEEDS = range(int(os.environ.get("NUMSIM_FAULT_SEEDS", 3)))
CHAIN = {"links": [{"name": f"l{i}", "capacity": 2 + i % 3} for i in range(5)],
         "flows": [{"name": f"f{i}", "route": [f"l{i}", f"l{i + 1}"]} for i in range(4)] + [{"name": f"g{i}", "route": [f"l{i}"]} for i in range(5)]}
TRIANGLE = {"topology": {"nodes": [{"name": name} for name in "ABC"],
                         "edges": [{"from": a, "to": b, "capacity": 6, "directed": True} for a, b in ("AB", "AC", "CB")]},
            "routing": {"reroute": "200 ms"}}


def draw_fault(draw):
    """Its events, and the agent that they touch."""
    at, length = draw.uniform(0.01, 1), draw.uniform(0.01, 0.4)
    link, flow = f"link:l{draw.randrange(5)}", f"flow:f{draw.randrange(4)}"
    anyone = draw.choice([link, flow, link, flow, "relay:1", "coordinator"])
    start, end, agent = draw.choice([("fail", "recover", link), ("leave", "join", flow), ("crash", None, anyone), ("crash", None, anyone), ("split", None, anyone)])
    if end:
        return [{"at": at, "kind": start, "agents": [agent]}, {"at": at + length, "kind": end, "agents": [agent]}]
    return [{"at": at, "kind": start, "agents": [agent], "duration": length}]


def with_units(events):
    return [{key: f"{value!r} s" if key in ("at", "duration") else value for key, value in event.items()} for event in events]


class DrawnFaults(Case):
    def check_crashes(self, events, messages):
        for event in events:
            if event["kind"] != "crash":
                continue
            for message in messages:
                for end, time in (("from", "sent"), ("to", "received")):
                    if message[end] == event["agents"][0] and message[time] is not None:
                        self.assertFalse(event["at"] <= message[time] < event["at"] + event["duration"], (event, message))

    def check_causes(self, fault, ours, theirs, until):
        """Two runs differ by one fault. What an agent sends may differ only after what it received has."""
        def key(message):
            return message["sent"], message["from"], message["to"], message["type"], str(message["payload"])

        arrivals = collections.defaultdict(lambda: ([], []))
        for side, messages in enumerate((ours, theirs)):
            for message in messages:
                arrivals[key(message)][side].append(math.inf if message["received"] is None else message["received"])
        informed = collections.defaultdict(lambda: math.inf, {fault[0]["agents"][0]: fault[0]["at"]})
        differences = [(message, a, b) for message, (a, b) in arrivals.items() if sorted(a) != sorted(b)]
        for (sent, _, receiver, *_), a, b in differences:
            first = min(set(a) ^ set(b) or a)
            self.assertTrue(first >= fault[0]["at"] or sent >= until, (fault, sent, receiver, a, b))
            informed[receiver] = min(informed[receiver], first)
        for message, a, b in differences:
            if not (a and b) and message[0] < until:
                self.assertGreaterEqual(message[0], informed[message[1]], (fault, message))

    def try_faults(self, method, **settings):
        best = self.solve({"problem": CHAIN}, "--method=newton-direct", "--tolerance=1e-8")["utility"]
        for seed in SEEDS:
            draw = random.Random(f"{method} {seed} {settings}")
            faults = [draw_fault(draw) for _ in range(4)]
            network = {"delay": "5 ms", "jitter": "2 ms", "loss": draw.uniform(0.01, 0.2), "duplicate": 0.02, "compute": draw.choice([0, "1 ms"])}
            traces, ends = [], []
            with self.subTest(method=method, seed=seed, **settings):
                for chosen in (faults, faults[1:]):
                    events = sum(chosen, [])
                    run = self.solve({"problem": CHAIN}, f"--method={method}", "--tolerance=1e-3", "--trace", seed=seed, events=with_units(events), network=network, **settings)
                    self.assertAlmostEqual(run["utility"], best, delta=0.01)
                    self.certified({"problem": CHAIN}, run, 1e-3)
                    traces.append(self.messages(run))
                    ends.append(run["simulated_seconds"] if method == "quiet" or settings else math.inf)
                    self.assertEqual(len(traces[-1]), run["messages"])
                    self.check_crashes(events, traces[-1])
                self.check_causes(faults[0], *traces, min(ends))

    def test_every_method(self):
        for method in METHODS:
            self.try_faults(method)
        self.try_faults("dual", algorithm__asynchronous=True)

    def test_event_driven_agents(self):
        self.program = QUIET
        self.try_faults("quiet")


class LocalNews(Case):
    def test_finding_out_takes_a_trip(self):
        events = [{"at": "1 s", "kind": "capacity", "agents": ["link:l0"], "capacity": 1}]
        run = self.solve({"problem": CHAIN}, "--trace", events=events, network__delay="10 ms")
        later = [message for message in self.messages(run) if message["sent"] >= 1]
        first = {kind: min(round(message["sent"], 9) for message in later if message["type"] == kind) for kind in ("Alarm", "Restart", "Ceiling")}
        self.assertEqual(first, {"Alarm": 1, "Restart": 1.02, "Ceiling": 1.04})
        self.assertGreater(run["events"][0]["seconds_to_converge"], 0.04 + 0.1)

    def test_a_crash_loses_the_state(self):
        run = self.solve({"problem": CHAIN}, "--trace", events=[{"at": "1 s", "kind": "crash", "agents": ["link:l2"]}], network__delay="10 ms")
        prices = {}
        for message in self.messages(run, "--type=Price"):
            if message["type"] == "Price":
                prices.setdefault((message["from"], message["sent"] > 1), message["payload"]["price"])
        self.assertEqual([link for link in (f"link:l{i}" for i in range(5)) if prices[link, False] == prices[link, True]], ["link:l2"])

    def test_an_endless_split_says_who_waits(self):
        later = {"at": "3 s", "kind": "fail", "agents": ["link:l4"]}
        for at in (0, "50 ms", "2 s"):
            for agent in ("link:l1", "coordinator"):
                for timers in (False, True):
                    for more in ([], [later]):
                        run = self.solve({"problem": CHAIN}, code=3, events=[{"at": at, "kind": "split", "agents": [agent]}, *more],
                                         algorithm__asynchronous=timers, network__delay="5 ms", limits__rounds=2000)
                        self.assertIn("was waiting for", run["reason"])
                        self.assertIn(agent if agent != "coordinator" or not timers else "relay", run["reason"])
                        self.assertNotIn("before the event", run["reason"])

    def test_a_long_crash_is_waited_out(self):
        run = self.solve({"problem": CHAIN}, events=[{"at": "20 ms", "kind": "crash", "agents": ["link:l1"], "duration": "2 h"}], network__delay="5 ms")
        self.certified({"problem": CHAIN}, run)
        for seconds in (run["simulated_seconds"], run["events"][0]["seconds_to_converge"]):
            self.assertTrue(7200 < seconds < 7205, seconds)


class LateFlows(Case):
    program = QUIET

    def test_nothing_passes_between_a_link_and_a_flow_until_it_joins(self):
        joins = {"flow:f1": 0.5, "flow:g4": 0.8}
        events = with_units([{"at": at, "kind": "join", "agents": [flow]} for flow, at in joins.items()])
        for settings in [{"algorithm__method": "dual"}, {"algorithm__method": "quiet"}, {"algorithm__method": "dual", "algorithm__classic": True},
                         {"problem__utility": {"kind": "max_min"}}, {"problem__utility": {"kind": "quadratic", "target": 2}, "problem__periods": 2}]:
            with self.subTest(**settings):
                runs = [self.solve({"problem": CHAIN}, "--trace", place, algorithm__asynchronous=True, events=events, network={"delay": "5 ms", "loss": "5%"}, **settings)
                        for place in ("--threads=1", "--workers=2")]
                messages = self.messages(runs[0])
                self.assertEqual(messages, self.messages(runs[1]))
                self.assertTrue(any(message["type"] == "Verdict" and message["sent"] < 0.5 for message in messages))
                for flow, at in joins.items():
                    for own, other in (("from", "to"), ("to", "from")):
                        first = min(message["sent"] for message in messages if message[own] == flow and message[other].startswith("link:"))
                        self.assertTrue(at <= first < at + 0.1, (flow, own, first))

    def test_a_flow_that_was_rerouted_before_it_joined_opens_only_its_new_path(self):
        events = [{"at": "1 s", "kind": "fail", "agents": ["link:A->B"]}, {"at": "2 s", "kind": "join", "agents": ["flow:A->B"]}]
        run = self.solve({"problem": TRIANGLE}, "--trace", "--method=dual", algorithm__asynchronous=True, events=events, network__delay="2 ms")
        heard = [message for message in self.messages(run, "--agent=flow:A->B") if message["from"].startswith("link:")]
        self.assertEqual({message["from"] for message in heard}, {"link:A->C", "link:C->B"})
        self.assertGreaterEqual(min(message["sent"] for message in heard), 2)
        self.assert_rates(run, {"A->B": 2, "A->C": 4, "C->B": 4})

    def test_the_classic_step_suits_flows_that_all_join_late(self):
        problem = {"links": [{"name": "a", "capacity": 100}], "flows": [{"name": name, "route": ["a"]} for name in "fg"]}
        run = self.solve({"problem": problem}, "--method=dual", algorithm__asynchronous=True, algorithm__classic=True, algorithm__initial_price=0.01,
                         events=[{"at": "20 ms", "kind": "join", "agents": ["flow:*"]}])
        self.assert_rates(run, {"f": 50, "g": 50})


class Certificates(Case):
    def test_need_the_coordinator(self):
        run = self.solve(ABILENE, code=3, algorithm__asynchronous=True, limits__rounds=500, events=[{"at": 0, "kind": "split", "agents": ["coordinator"]}])
        self.assertEqual((run["rounds"], run["coordinator_trips"]), (500, 0))

    def test_are_in_the_trace_under_heavy_loss(self):
        run = self.solve(ABILENE, "--trace", algorithm__asynchronous=True, network={**LOSSY, "loss": "30%"})
        self.certified(ABILENE, run)
        messages = [message for message in self.messages(run) if message["fate"] == "delivered"]
        last = max(message["round"] for message in messages if message["type"] == "Verdict")
        check = [message for message in messages if message["round"] == last]
        sums = [message["payload"] for message in check if message["type"] == "Certificate" and message["to"] == "coordinator"]
        for key in ("utility", "dual_bound"):
            self.assertAlmostEqual(sum(part[key] for part in sums), run[key], delta=1e-9 * abs(run[key]))
        counts = collections.Counter(message["type"] for message in check)
        hops = sum(len(flow["route"]) for flow in self.export(ABILENE)["problem"]["flows"])
        self.assertEqual([counts[kind] for kind in ("Opening", "Rate", "Quote", "Charge")], [hops, 2 * hops, hops, hops])
        self.assertEqual([counts[kind] for kind in ("Announcement", "Certificate", "Verdict")], [run["flows"] + run["links"] + len(sums)] * 3)


class Rerouting(Case):
    def test_a_triangle_reaches_the_closed_form(self):
        """A->B goes round by C, where it shares a link with each of the others, and so gets a third of the capacity."""
        fail, recover = ({"at": at, "kind": kind, "agents": ["link:A->B"]} for at, kind in (("1 s", "fail"), ("3 s", "recover")))
        variants = [(method, False) for method in METHODS] + [("dual", True), ("quiet", True)]
        self.program = QUIET
        for method, timers in variants:
            for problem, events, expected in [(TRIANGLE, [fail], [2, 4, 4]), (TRIANGLE, [fail, recover], [6, 6, 6]), ({**TRIANGLE, "routing": {}}, [fail], [0, 6, 6])]:
                with self.subTest(method=method, timers=timers, expected=expected):
                    run = self.solve({"problem": problem}, f"--method={method}", "--tolerance=1e-6", events=events, algorithm__asynchronous=timers, network__delay="2 ms")
                    for rate, right in zip(run.rates().values(), expected):
                        self.assertAlmostEqual(rate, right, delta=0.02)
                    self.assertEqual(len(run["events"]), len(events))
                    self.assertGreater(run["events"][0]["seconds_to_converge"], 0.2 if problem is TRIANGLE else 0)

    def test_later_paths_lie_dormant_and_the_run_is_explained_with_them(self):
        scenario = {"problem": TRIANGLE, "events": [{"at": "1 s", "kind": "fail", "agents": ["link:A->B"]}], "network": {"delay": "2 ms"}}
        for timers in (False, True):
            run = self.solve(scenario, "--trace", algorithm__asynchronous=timers)
            times = collections.defaultdict(list)
            for message in self.messages(run, "--agent=flow:A->B"):
                times[message["to"] if message["from"] == "flow:A->B" else message["from"]].append(message["sent"])
            self.assertGreaterEqual(min(times["link:A->C"]), 1.2)
            self.assertLess(max(times["link:A->B"]), 1.25)
            self.assertIn("link:C->B", self.numsim("explain", run.folder, "flow:A->B").stdout)
            self.assertEqual(self.solve(self.export(scenario), algorithm__asynchronous=timers).bytes(), run.bytes())

    def test_several_paths_and_hubs_end_as_if_the_links_had_never_been(self):
        events = [{"at": "1 s", "kind": "fail", "agents": ["link:Denver->Kansas City", "link:Houston->Atlanta"]}]
        for paths in (1, 3):
            settings = {"problem__routing__paths": paths, "problem__demands__flows_per_pair": 2, "algorithm__aggregate": True}
            topology = self.export(ABILENE)["problem"]
            edges = [{"from": link["from"], "to": link["to"], "capacity": link["capacity"], "directed": True} for link in topology["links"] if f"link:{link['name']}" not in events[0]["agents"]]
            best = self.solve(ABILENE, problem__topology__edges=edges, **settings)["utility"]
            for timers in (False, True):
                runs = [self.solve(ABILENE, "--method=dual", *place, events=events, problem__routing__reroute="50 ms", algorithm__asynchronous=timers, network=LOSSY, **settings)
                        for place in ([], ["--workers=2"])]
                self.assertAlmostEqual(runs[0]["utility"], best, delta=0.05)
                self.assertEqual(*((run["fingerprint"], run["messages"]) for run in runs))


class EventDriven(Case):
    program = QUIET

    def test_have_the_same_bits_anywhere(self):
        events = [{"at": "40 ms", "kind": "crash", "agents": ["link:Denver->*"], "duration": "30 ms"}]
        for network in [{}, LOSSY, {**LOSSY, "compute_per_message": "0.2 ms", "rate": "100 kbit/s", "limit": 3, "gemodel": {"p": 0.05}}]:
            runs = [self.solve(ABILENE, "--method=quiet", "--trace", place, network=network, events=events) for place in ("--threads=1", "--threads=2", "--workers=3")]
            self.certified(ABILENE, runs[0])
            self.assertEqual(len({(run["fingerprint"], run["simulated_seconds"], self.numsim("trace", run.folder).stdout) for run in runs}), 1)

    @unittest.skipUnless(shutil.which("mpirun"), "MPI is absent")
    def test_run_under_mpi(self):
        runs = [self.solve(ABILENE, "--method=quiet", *flags, prefix=prefix, network=LOSSY) for flags, prefix in (([], []), (["--transport=mpi"], MPIRUN))]
        self.assertEqual(*((run["fingerprint"], run["messages"]) for run in runs))

    def test_the_example_sends_less_than_dual(self):
        quiet, dual = (self.solve(ABILENE, f"--method={method}", algorithm__asynchronous=True, network=LOSSY) for method in ("quiet", "dual"))
        self.assertLess(quiet["messages"], 0.6 * dual["messages"])
