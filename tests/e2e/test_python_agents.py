"""Agents in Python."""

import collections
import dataclasses
import math
import traceback
import warnings
from typing import NamedTuple

import numpy as np
from python_support import PythonCase, numsim
from support import ROOT

from kelly import KELLY, PARKING_LOT, Charging, Queue, Sending, Source  # An example, which python_support finds.

DELAY = {"network.delay": "5 ms"}
BRIEF = {**DELAY, "limits.rounds": 20}


def method(flow=Source, link=Queue, messages=(Sending, Charging)):
    return numsim.Method("own", flow, link, messages, KELLY.parameters)


class Agents(PythonCase):
    def brief(self, own, scenario=PARKING_LOT, **settings):
        with self.assertWarns(numsim.ConvergenceWarning):
            return numsim.run(scenario, own, {**BRIEF, **settings})

    def test_kellys_controller_is_certified_under_loss_and_the_command_reads_its_folder(self):
        run = numsim.run(PARKING_LOT, KELLY, {"network": {"delay": "5 ms", "jitter": "2 ms", "loss": "10%"}}, self.tmp / "run")
        self.certified(PARKING_LOT, run)
        np.testing.assert_allclose(run.flows["rate"], [0.25, 0.75, 0.75, 0.75], rtol=0.02)
        table = run.trace()
        self.assertEqual((len(table), sum(table["fate"] == "lost")), (run.result["messages"], run.result["lost_messages"]))
        self.assertEqual(self.messages(run, "--type=Charging"), run.trace(type="Charging").replace({math.nan: None}).to_dict("records"))
        self.assertGreater(run.series["backlog"].max(), 0)
        self.assertIn("Charging", (run.folder / "report.html").read_text())
        again = numsim.run(PARKING_LOT, KELLY, {"network": {"delay": "5 ms", "jitter": "2 ms", "loss": "10%"}}, threads=4, warm_start=None)
        self.assertEqual(again.result["fingerprint"], run.result["fingerprint"])
        self.assertLess(numsim.run(PARKING_LOT, KELLY, DELAY, warm_start=run).result["rounds"], run.result["rounds"])

    def test_events_reach_them(self):
        seen = collections.Counter()

        class Noting(Queue):
            def __init__(self):
                seen["made", round(self.now)] += 1

            def on_capacity(self):
                seen["capacity", round(self.now), self.capacity] += 1

        events = [{"at": "1 s", "kind": "capacity", "agents": "a", "capacity": 0.5}, {"at": "2 s", "kind": "crash", "agents": "b", "duration": "1 s"}]
        run = numsim.run(PARKING_LOT, method(link=Noting), {**DELAY, "events": events}, tolerance=0.01)
        self.assertEqual(seen, {("made", 0): 3, ("capacity", 1, 0.5): 1, ("made", 3): 1})
        self.assertAlmostEqual(run.links["load"][0], 0.5, delta=1e-3)

    def test_records_of_each_kind_arrive_as_they_were_sent(self):
        @dataclasses.dataclass(frozen=True, kw_only=True)
        class Rate:
            λ: "float"
            number: int
            last: bool

        sent = [Rate(λ=math.inf, number=2**53, last=True), collections.namedtuple("Pair", "a b")(np.float32(0.5), -1)]
        heard = []

        class Sender(numsim.Flow):
            def on_start(self):
                for message in sent * (self.ports == 3):
                    self.send(2, message)

        class Hearer(numsim.Link):
            def on_message(self, port, message):
                heard.append((self.now, message))

        run = self.brief(method(Sender, Hearer, [type(message) for message in sent]))
        self.assertEqual(heard, [(0.005, message) for message in sent])
        self.assertEqual([type(value) for value in dataclasses.astuple(heard[0][1])], [float, int, bool])
        self.assertEqual(run.trace("link:c", type="Pair")["payload"][0], {"a": 0.5, "b": -1})
        self.assertIn("λ", run._repr_html_())

    def test_a_flow_knows_its_own_terms_and_lanes(self):
        flow = {"name": "f", "paths": [{"links": ["a"]}, {"links": ["a", "b"]}], "utility": {"weight": [2, 3]}, "max_rate": 9, "contracts": [{"first": 2, "last": 2, "amount": 1}]}
        scenario = {"problem": {"periods": 2, "links": [{"name": name, "capacity": 4} for name in "ab"], "flows": [flow]}}
        known = []

        class Knowing(numsim.Flow):
            def on_start(self):
                known.extend([[self.lane_of(port) for port in range(self.ports)], self.contracts, self.demand(1, 1), self.demand(0), self.marginal(4), self.utility(1)])
                self.rates = np.array([4, 0, 4, 0])

        class Pricing(numsim.Link):
            def on_start(self):
                self.price = self.parameters["gain"]

        run = self.brief(method(Knowing, Pricing), scenario, **{"algorithm.parameters.gain": 7})
        self.assertEqual(known, [[0, 1, 1, 2, 3, 3], (numsim.Contract(1, (1,), 1, None, None),), 3, 9, 0.5, 0])
        self.assertEqual((list(run.paths["rate"]), set(run.links["price"])), ([4, 0, 4, 0], {7}))
        with self.assertRaisesRegex(ValueError, "4 lanes"):
            numsim.run(scenario, KELLY, DELAY)

    def test_an_exception_arrives_with_its_traceback_and_the_agents_name(self):
        def on_long_flow(act):
            def handler(self, *_):
                if self.ports == 3:
                    act(self)
            return handler

        kept = []
        for kind, cause, name, act in [(ZeroDivisionError, "division", "on_timer", lambda self: 1 / 0), (KeyError, "absent", "__init__", lambda self: self.parameters["absent"]),
                                       (IndexError, "no port 3", "on_start", lambda self: self.send(3, Sending(1))), (IndexError, "no port -1", "on_start", lambda self: self.send(-1, Sending(1))),
                                       (TypeError, "not among", "on_start", lambda self: self.send_all((1,))), (TypeError, "Sending.rate must be a number", "on_start", lambda self: self.send_all(Sending("x"))),
                                       (ValueError, "timer", "on_start", lambda self: self.set_timer(math.nan)), (IndexError, "no period", "on_start", lambda self: self.marginal(1, 1)),
                                       (RecursionError, "recursion", "on_start", lambda self: self.on_start()), (TypeError, "rates must be a number", "on_start", lambda self: setattr(self, "rate", None)),
                                       (ValueError, "rates must be a finite number, not nan", "on_start", lambda self: setattr(self, "rate", math.nan)),
                                       (ValueError, "length of 1", "on_start", lambda self: kept.append(self) or self.rates.clear())]:
            for call in [lambda own: numsim.run(PARKING_LOT, own, BRIEF), lambda own: numsim.sweep(PARKING_LOT, {"seed": [1, 2]}, own, BRIEF)]:
                try:
                    call(method(type("Faulty", (Source,), {name: on_long_flow(act)})))
                    self.fail(cause)
                except kind:
                    shown = traceback.format_exc()
                self.assertRegex(shown, rf"{cause}.*\n.*flow:long at ")
                self.assertEqual("in handler" in shown, not cause.startswith(("rates", "length")))
        with self.assertRaisesRegex(RuntimeError, "own handlers"):
            kept[0].send_all(Sending(1))
        self.assertEqual(kept[0].marginal(2), 0.5)

    def test_wild_numbers_and_loops_end_the_run_and_not_the_interpreter(self):
        warnings.simplefilter("ignore", numsim.NumsimWarning)
        for value in [-math.inf, -1, 1e308]:
            def start(self):
                self.rate = self.price = value
                self.send_all(Sending(value))
                self.set_timer(abs(value), value)

            run = numsim.run(PARKING_LOT, method(type("F", (numsim.Flow,), {"on_start": start}), type("L", (numsim.Link,), {"on_start": start})), BRIEF)
            self.assertIn(run.result["status"], ["limit_reached", "failed"])
            self.assertIn("iframe", run._repr_html_())

        class Looping(Source):
            def on_timer(self, tag):
                self.set_timer(0)

        self.assertIn("in a loop", numsim.run(PARKING_LOT, method(Looping), BRIEF).result["reason"])

    def test_a_sweep_compares_them_with_built_in_methods(self):
        table = numsim.sweep(PARKING_LOT, {"algorithm.method": [KELLY, "dual"], "algorithm.parameters.gain": [0.15, 0.3]}, set=DELAY)
        self.assertEqual(list(table["method"]), ["kelly", "kelly", "dual", "dual"])
        self.assertGreater(table["rounds"][0], table["rounds"][1])

    def test_mistakes_in_a_method(self):
        self.refused("one process only", numsim.run, PARKING_LOT, KELLY, workers=2)
        self.refused('did you mean "gain"', numsim.run, PARKING_LOT, KELLY, {"algorithm.parameters.gian": 1})
        for cause, keywords in [("subclass of numsim.Flow", {"flow": Queue}), ("NamedTuple", {"messages": [float]}), ("list of classes", {"messages": Sending}),
                                ("name of its own", {"messages": [Sending, Sending]}), ("Note.text is a str", {"messages": [NamedTuple("Note", [("text", str)])]}),
                                ("0 fields", {"messages": [NamedTuple("Ping", [])]}), ("another name", {"messages": [NamedTuple("Ack", [("number", int)])]})]:
            self.refused(cause, method, **keywords)

    def test_the_examples(self):
        self.assertRegex(self.python(ROOT / "examples/kelly.py").stdout, r"'converged'[\s\S]*long +0\.2[45]")
        self.assertEqual(self.python(ROOT / "examples/compare_methods.py").stdout.count("all ten are certified"), 3)
        self.assertIn("newton-gabp", (self.tmp / "gaps.svg").read_text())
