"""series.csv, and classic dual on timers."""

import math

from support import CONFIGS, LOSSY, METHODS, SAMPLES, Case, generated, rows

TWO_FLOWS = {"problem": {"links": [{"name": "l", "capacity": 2}], "flows": [{"name": name, "route": ["l"]} for name in "ab"]}}


def series(run, agent, column):
    return [(float(row["seconds"]), float(row[column])) for row in rows(run.folder / "series.csv") if row["agent"] == agent]


class Series(Case):
    def test_it_changes_nothing_and_has_the_same_bytes_for_any_workers(self):
        small = generated(30, route_length=4)
        cases = [(small, {"algorithm__method": method}) for method in METHODS]
        cases += [(CONFIGS / "link-failure.yaml", {}), (CONFIGS / "link-failure.yaml", {"algorithm__asynchronous": False}), (SAMPLES / "everything.yaml", {}),
                  (small, {"algorithm__method": "newton-gabp", "algorithm__asynchronous": True, "network": LOSSY}),
                  (CONFIGS / "classes-small.yaml", {}), (CONFIGS / "three-links.yaml", {"network": LOSSY})]
        for scenario, settings in cases:
            with self.subTest(scenario=scenario, settings=settings):
                plain = self.solve(scenario, **settings)
                one, three = (self.solve(scenario, *flags, series={}, **settings) for flags in ([], ["--workers=3", "--threads=2"]))
                self.assertFalse((plain.folder / "series.csv").exists())
                self.assertEqual(one.bytes("series.csv"), three.bytes("series.csv"))
                for key in ["fingerprint", "messages", "simulated_seconds", "events"]:
                    self.assertEqual(one[key], plain[key])
                last = {(row["agent"], row["period"]): row for row in rows(one.folder / "series.csv")}
                for link in rows(one.folder / "links.csv"):
                    sample = last[f"link:{link['link']}", link["period"]]
                    self.assertEqual(sample["price"], link["price"])
                    # With classes or priorities, the table adds the same rates in another order.
                    rounding = 1e-15 * float(link["load"]) if one["hubs"] or one["priorities"] else 0
                    self.assertAlmostEqual(float(sample["load"]), float(link["load"]), delta=rounding)
                self.assertGreater(len(rows(one.folder / "series.csv")), 3 * len(last))

    def test_a_backlog_is_the_integral_of_what_flows_send_beyond_the_capacity(self):
        """The flows learn of the cut 50 ms later at the earliest, and until then send 1 too much."""
        cut = {**TWO_FLOWS, "network": {"delay": "50 ms"}, "events": [{"at": "10 s", "kind": "capacity", "agents": "l", "capacity": 1}]}
        for algorithm in [{}, {"asynchronous": True}]:
            run = self.solve(cut, algorithm=algorithm, series__every="10 ms")
            loads, backlogs = (dict((round(100 * at), value) for at, value in series(run, "link:l", column)) for column in ("load", "backlog"))
            self.assertEqual(sorted(loads)[:1006], list(range(1006)))
            self.assertAlmostEqual(backlogs[1004] - backlogs[1000], 0.04, delta=1e-3)
            rates = [dict((round(100 * at), rate) for at, rate in series(run, flow, "rate")) for flow in ("flow:a", "flow:b")]
            queue = backlogs[1000]
            for step in range(1000, max(loads)):
                self.assertAlmostEqual(loads[step], rates[0][step] + rates[1][step])
                queue = max(0, queue + 0.01 * (loads[step] - 1))
                self.assertAlmostEqual(backlogs[step + 1], queue, delta=1e-6)

    def test_by_default_it_is_bounded_and_densest_after_an_event(self):
        events = [{"at": "20 s", "kind": "capacity", "agents": "link:l1", "capacity": 0.01}, {"at": "40 s", "kind": "capacity", "agents": "link:l1", "capacity": 1}]
        run = self.solve(generated(100, route_length=2), series={}, algorithm__asynchronous=True, network__delay="2 ms", events=events)
        times = [at for at, _ in series(run, "link:l1", "load")]
        self.assertLessEqual(300 * len(times), 250_000)
        self.assertGreater(sum(20 <= at < 21 for at in times), 3 * sum(38 <= at < 39 for at in times))
        self.assertLess(max(b - a for a, b in zip(times, times[1:])), 0.5)

    def test_its_keys(self):
        run = self.solve(CONFIGS / "abilene.yaml", series={"every": 4, "agents": ["link:Denver->Seattle"]})
        self.assertEqual([(row["round"], row["rate"], row["backlog"]) for row in rows(run.folder / "series.csv")],
                         [(str(at), "", "") for at in [*range(4, run["rounds"], 4), run["rounds"]]])
        for setting, cause in [("series.every=5 ms", "ideal network"), ("series.every=0", "number of rounds"), ("series.agents=nobody", "no agent")]:
            self.assertIn(cause, self.numsim("run", CONFIGS / "abilene.yaml", "--set", setting, code=2).stderr)
        for settings, written in [({}, True), ({"series__write": False}, False)]:
            self.assertEqual((self.solve(TWO_FLOWS, report=True, **settings).folder / "series.csv").exists(), written)

    def test_a_users_own_series_file_stays(self):
        (self.tmp / "series.csv").write_text("mine")
        self.assertIn("writes none", self.numsim("run", CONFIGS / "abilene.yaml", "--out=.").stdout)
        self.assertEqual((self.tmp / "series.csv").read_text(), "mine")

    def test_later_priorities_add_to_the_load_of_earlier_ones(self):
        run = self.solve(TWO_FLOWS, series={}, problem__flows__a__max_rate=1.5, problem__flows__b__priority=2)
        self.assertEqual([series(run, agent, column)[-2][1] for agent, column in [("flow:a", "rate"), ("link:l", "capacity")]], [1.5, 2])
        self.assertAlmostEqual(series(run, "link:l", "load")[-2][1], 2, delta=0.01)


class ClassicOnTimers(Case):
    def swing_grows(self, step, delay):
        algorithm = {"method": "dual", "classic": True, "asynchronous": True, "step": step, "initial_price": 1.02, "interval": "1 ms", "drift": 0, "tolerance": 1e-300}
        run = self.solve(TWO_FLOWS, code=3, algorithm=algorithm, network__delay=f"{delay} s", limits__simulated_time=f"{200 * delay} s", series={"agents": "link:l", "every": 1})
        swings = [abs(price - 1) for _, price in series(run, "link:l", "price")]
        return max(swings[len(swings) * 9 // 10 :]) > 0.02

    def test_it_turns_unstable_at_the_delay_equations_bound(self):
        """d price / dt = step / interval * (2 / price - 2) has the slope 2, and a round trip of twice the delay and one interval."""
        for delay in [0.005, 0.02, 0.08]:
            bound = math.pi / 2 * 1e-3 / (2 * (2 * delay + 1e-3))
            self.assertEqual([self.swing_grows(share * bound, delay) for share in (0.9, 1.1)], [False, True], delay)

    def test_the_parking_lot_settles_and_with_more_delay_oscillates(self):
        self.certified(CONFIGS / "parking-lot.yaml", self.solve(CONFIGS / "parking-lot.yaml"))
        late = [rate for at, rate in series(self.solve(CONFIGS / "parking-lot.yaml", code=3, series={}, network__delay="40 ms"), "flow:hop 1", "rate") if at > 3]
        self.assertGreater(max(late), 3 * min(late))

    def test_its_default_step_takes_contracts_loss_and_events(self):
        scenario = {"problem": {**TWO_FLOWS["problem"], "flows": [{"name": "a", "route": ["l"], "contracts": [{"first": 1, "last": 1, "amount": 1.5}]}, {"name": "b", "route": ["l"]}]}}
        run = self.solve(scenario, "--method=dual", algorithm__classic=True, algorithm__asynchronous=True, network=LOSSY, events=[{"at": "1 s", "kind": "crash", "agents": "l", "duration": "1 s"}])
        self.certified(scenario, run)
