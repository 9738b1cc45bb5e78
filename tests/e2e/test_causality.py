"""An agent knows only what its messages brought. Two runs differ in one link's capacity, at the end of a chain."""

import collections

from support import METHODS, Case


class Causality(Case):
    def both(self, method, *flags, utility=None, **settings):
        traces = []
        for capacity in (1, 0.9):
            links = [{"name": f"l{i}", "capacity": capacity if i == 0 else 1 + i % 3 / 4} for i in range(14)]
            flows = [{"name": f"f{i}", "route": [f"l{i}", f"l{i + 1}"]} for i in range(13)] + [{"name": f"g{i}", "route": [f"l{i}"]} for i in range(14)]
            problem = {"links": links, "flows": flows, **({"utility": utility} if utility else {})}
            run = self.solve({"problem": problem}, f"--method={method}", "--tolerance=1e-14", code=(0, 1, 3), limits__rounds=30, **settings)
            traces.append(self.messages(run, *flags))
        return traces

    def test_no_agent_changes_its_messages_before_it_has_had_a_changed_one(self):
        variants = [(method, {}) for method in METHODS] + [(method, {"algorithm": {"classic": True, "step": 0.3, "price_step": 0.5}}) for method in METHODS]
        for method, settings in variants:
            informed, unchanged = {"link:l0"}, 0
            for a, b in zip(*self.both(method, **settings)):
                if (a["from"], a["to"], a["type"]) != (b["from"], b["to"], b["type"]):
                    self.assertIn("coordinator", informed)
                    break
                if a != b:
                    self.assertIn(a["from"], informed, (method, settings, a, b))
                    informed.add(a["to"])
                unchanged += a == b
            self.assertTrue(unchanged > 100 and "link:l8" in informed, (method, settings))

    def test_news_travels_one_hop_per_round(self):
        """The coordinator's scalars reach everyone at once, so each method is watched in a field that they do not touch."""
        quadratic = {"kind": "quadratic", "target": 2}
        for method, settings, kind, field in [("dual", {}, "Price", "price"), ("dual", {"utility": quadratic}, "Push", "price"),
                                              ("dual", {"algorithm": {"classic": True, "step": 0.1}}, "Price", "price"),
                                              ("dual", {"algorithm__asynchronous": True}, "TimedPrice", "price"), ("chambolle-pock", {}, "Push", "price"),
                                              ("newton-gabp", {"algorithm__sweeps": 20}, "PriceBelief", "variance")]:
            first_change = collections.defaultdict(lambda: float("inf"))
            for a, b in zip(*self.both(method, f"--type={kind}", **settings, algorithm__check_every=100)):
                if a["payload"][field] != b["payload"][field]:
                    first_change[a["from"]] = min(first_change[a["from"]], a["round"])
            rounds = [first_change[f"link:l{i}"] for i in range(2, 7)]
            # A price that stays at 0 for a round holds the news up.
            waits = {later - earlier for earlier, later in zip(rounds, rounds[1:])}
            # On timers of independent phase, a flow and the next link each step either in the round in which they hear, or in the next.
            self.assertIn(waits, ({0, 1}, {1}, {1, 2}, {0, 1, 2}) if "algorithm__asynchronous" in settings else ({1}, {1, 2}), (method, settings, rounds))
