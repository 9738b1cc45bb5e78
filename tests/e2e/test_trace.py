"""Traces, and what they show of the agents."""

import collections
import json
import re

from support import CONFIGS, LOSSY, METHODS, ROOT, SAMPLES, Case, generated

ABILENE = CONFIGS / "abilene.yaml"


class Traces(Case):
    def test_hold_every_message_and_only_between_neighbours(self):
        scenario = {"problem": {"generate": {"family": "line", "size": 4}, "demands": {"max_flows_per_pair": 3, "random_weights": True}}}
        routes = {flow["name"]: flow["route"] for flow in self.export(scenario)["problem"]["flows"]}
        variants = [(method, settings) for method in METHODS for settings in ({}, {"network": LOSSY, "algorithm__aggregate": True})]
        for method, settings in [*variants, ("dual", {"network": LOSSY, "algorithm__asynchronous": True})]:
            run = self.solve(scenario, f"--method={method}", "--trace", **settings)
            self.assertEqual(run["fingerprint"], self.solve(scenario, f"--method={method}", **settings)["fingerprint"])
            messages = self.messages(run)
            self.assertEqual(len(messages), run["messages"], (method, settings))
            self.assertEqual(sum(message["fate"] == "lost" for message in messages), run["lost_messages"])
            for ends in {tuple(sorted((message["from"], message["to"]))) for message in messages}:
                (kind, _, name), (other_kind, _, other) = (end.partition(":") for end in ends)
                if other_kind == "link" and kind != "coordinator":
                    self.assertIn(other, routes[name])
                elif other_kind == "hub" and kind != "coordinator":
                    self.assertEqual(routes[name], routes[other])
                elif method not in ("newton-direct", "admm", "projected-gradient"):
                    self.assertEqual(other_kind, "relay")

    def test_are_the_same_recorded_anywhere_or_replayed(self):
        for scenario, agent in [(CONFIGS / "abilene-wan.yaml", "link:Denver->*"), (SAMPLES / "everything.yaml", "flow:backup"), (ABILENE, "relay:2")]:
            runs = [self.solve(scenario, "--trace"), self.solve(scenario, "--trace", "--workers=3"), self.solve(scenario), self.solve(scenario, trace__agents=["coordinator"])]
            outputs = [self.numsim("trace", run.folder, "--agent", agent, "--format=jsonl") for run in runs]
            self.assertEqual(len({output.stdout for output in outputs}), 1)
            self.assertEqual(["confirms" in output.stderr for output in outputs], [False, False, True, True])

    def test_a_run_that_was_cut_short_replays_to_the_same_point(self):
        scenario = generated(500, family="mixed")
        runs = [self.solve(scenario, f"--method={method}", "--tolerance=1e-15", code=(0, 1, 3), limits__time=time, algorithm__aggregate=True)
                for method in ["dual", "newton-pcg", "newton-gabp"] for time in ["1 us", "20 ms"]]
        runs.append(self.solve(CONFIGS / "gabp.yaml", "--method=newton-gabp", code=1, algorithm__classic=True, problem__generate={"flows": 100, "route_length": 20}))
        for run in runs:
            self.assertIn("confirms", self.numsim("trace", run.folder, "--agent=coordinator").stderr)

    def test_a_replay_of_an_edited_run_says_so(self):
        run = self.solve(ABILENE)
        resolved = run.folder / "scenario.resolved.json"
        resolved.write_text(resolved.read_text().replace("10000000000", "9000000000", 1))
        self.assertIn("NOT the same", self.numsim("trace", run.folder, code=1).stderr)

    def as_of_another_version(self, run):
        """Makes it a run that took other steps than this version does."""
        result = {**run, "version": "1.1.7", "fingerprint": "0" * 16, "simulated_seconds": 2 * run["simulated_seconds"]}
        (run.folder / "result.json").write_text(json.dumps(result))
        return run

    def test_another_versions_unrecorded_messages_are_those_of_a_fresh_run(self):
        run = self.solve(ABILENE, network__delay="5 ms")
        messages, path = self.messages(run), self.numsim("trace", run.folder, "--critical-path").stdout
        done = self.numsim("trace", self.as_of_another_version(run).folder, "--critical-path")
        self.assertRegex(done.stderr, r"numsim 1\.1\.7 made this run.* a fresh run of the same scenario")
        self.assertEqual((done.stdout, self.messages(run)), (path, messages))
        self.numsim("explain", run.folder)
        self.numsim("report", run.folder)
        self.assertIn('"messages":null', run.bytes("report.html").decode())

    def test_another_versions_recorded_messages_come_before_a_fresh_run(self):
        run = self.solve(ABILENE, trace__rounds="0..2")
        recorded = self.messages(run, "--rounds=0..2")
        self.assertRegex(self.numsim("trace", self.as_of_another_version(run).folder).stderr, r"1\.1\.7.*only what was recorded")
        self.assertEqual(self.messages(run), recorded)
        self.assertIn("a fresh run", self.numsim("trace", run.folder, "--rounds=3").stderr)

    def test_a_run_keeps_what_its_report_shows(self):
        def shown(run):
            data = json.loads(re.search(r'id="data">(.*?)</script>', run.bytes("report.html").decode())[1])
            return data["messages"], data["criticalPath"]

        for scenario, flags in [(CONFIGS / "abilene-wan.yaml", []), (CONFIGS / "link-failure.yaml", ["--live"]), (generated(1000), ["--set=network.delay=1 ms", "--tolerance=0.1"])]:
            run = self.solve(scenario, *flags, report=True)
            before = shown(run)
            self.assertTrue(before[0]["solves"] and before[1]["agents"])
            self.assertIn(" excerpt.data\n", run.bytes(".numsim-run").decode())
            self.numsim("report", self.as_of_another_version(run).folder)
            self.assertEqual(shown(run), before)

    def test_large_waves_come_whole_and_in_order(self):
        """Each has more messages than a reader holds at once."""
        scenario = generated(22000, route_length=20)
        for settings in [{}, {"network": {"delay": "5 ms", "jitter": "2 ms"}}]:
            run = self.solve(scenario, "--method=dual", code=3, limits__rounds=1, trace={"types": ["Price"], "rounds": "1"}, **settings)
            query = ["trace", run.folder, "--type=Price", "--rounds=1", "--format=csv"]
            lines = self.numsim(*query).stdout.splitlines()[1:]
            self.assertGreater(len(lines), 400_000)
            self.assertEqual(len(set(lines)), len(lines))
            self.assertRegex(self.numsim(*query[:-1], "--summary").stdout, rf"total +{len(lines)} ")
            times = [float(line.rsplit(",", 3)[1]) for line in lines]
            self.assertEqual(times, sorted(times))
            self.assertEqual([line for line in lines if ",flow:f77," in line], self.numsim(*query, "--agent=flow:f77").stdout.splitlines()[1:])

    def test_cut_off_and_capped(self):
        run = self.solve(ABILENE, "--trace")
        whole = self.messages(run)
        data = run.folder / "trace.data"
        data.write_bytes(data.read_bytes()[: data.stat().st_size // 2])
        self.assertIn("cut off", self.numsim("trace", run.folder).stderr)
        self.assertEqual(self.messages(run)[:1000], whole[:1000])
        capped = self.solve(generated(200), trace__max_bytes=50000)
        self.assertIn("cap", capped["warnings"][0])
        self.assertLessEqual(len(capped.bytes("trace.data") + capped.bytes("trace.index")), 50000)

    def test_damage_in_the_middle_is_not_called_cut_off(self):
        for name in ("trace.data", "trace.index"):
            run = self.solve(ABILENE, "--trace")
            stored = bytearray(run.bytes(name))
            stored[len(stored) // 2 : len(stored) // 2 + 40] = b"\xff" * 40
            (run.folder / name).write_bytes(stored)
            done = self.numsim("trace", run.folder, code=1)
            self.assertIn("damaged in round", done.stderr)
            self.assertNotIn("cut off", done.stderr)
            self.assertEqual(done.stdout.splitlines()[-1].split()[0] == str(run["rounds"]), name == "trace.data")

    def test_types_are_checked_and_acknowledgements_follow_their_messages(self):
        run = self.solve(CONFIGS / "three-links.yaml", "--method=dual", network__loss="10%")
        self.assertRegex(self.numsim("trace", run.folder, "--type=Pusch", code=2).stderr, r'did you mean "Push".*types are Ack, Certificate, ')
        self.assertEqual(self.messages(run, "--type=Opening", "--rounds=9.."), [])
        self.assertEqual([message["type"] for message in self.messages(run, "--type=ack")], ["Ack"] * run["acknowledgements"])
        unanswered = collections.Counter()
        for message in self.messages(run):
            if message["type"] == "Ack":
                unanswered[message["to"], message["from"]] -= 1
                self.assertGreaterEqual(unanswered[message["to"], message["from"]], 0)
            elif message["fate"] != "lost":
                unanswered[message["from"], message["to"]] += 1

    def test_perfetto_has_a_process_per_worker_and_a_slice_per_end_of_an_arrow(self):
        run = self.solve(CONFIGS / "abilene-wan.yaml", "--workers=3", "--trace", code=3, limits__rounds=3)
        events = json.loads(self.numsim("trace", run.folder, "--format=perfetto").stdout)["traceEvents"]
        processes = {event["pid"]: event["args"]["name"] for event in events if event["name"] == "process_name"}
        self.assertEqual(sorted(processes.values()), ["launcher", "worker 1", "worker 2", "worker 3"])
        slices, arrows = collections.defaultdict(list), collections.defaultdict(list)
        for event in events:
            if event["ph"] == "X":
                own = event
                slices[event["tid"]].append((event["ts"], event["ts"] + event["dur"]))
            elif event["ph"] in "sf":
                self.assertTrue(own["tid"] == event["tid"] and own["ts"] < event["ts"] < own["ts"] + own["dur"])
                arrows[event["id"]].append(event)
        for track in map(sorted, slices.values()):
            self.assertTrue(all(a[1] < b[0] for a, b in zip(track, track[1:])))
        self.assertEqual([(a["ph"], b["ph"], a["ts"] < b["ts"]) for a, b in arrows.values()], [("s", "f", True)] * (run["messages"] - run["lost_messages"]))
        openings = [a["pid"] != b["pid"] for a, b in arrows.values() if a["name"] == "Ceiling"]
        self.assertAlmostEqual(sum(openings) / len(openings), run["cross_worker_share"], delta=0.03)

    def test_the_summary_is_short_and_ranks(self):
        run = self.solve(generated(300), network={**LOSSY, "overrides": [{"agents": "flow:f7", "delay": "80 ms"}]})
        summary = self.numsim("trace", run.folder, "--summary").stdout
        self.assertLess(len(summary.splitlines()), 45)
        self.assertRegex(summary, rf"(?s)total +{run['messages']} .*slowest[^\n]*\nflow:f7 ")

    def test_the_summary_counts_what_the_trace_lists(self):
        flows = [{"name": f"f{i}", "route": ["a", "b"][: 1 + i % 2], "priority": 1 + i % 3} for i in range(9)]
        ranked = {"problem": {"links": [{"name": name, "capacity": 1} for name in "ab"], "flows": flows}}
        for scenario, settings in [(ROOT / "tests/fixtures/format-1/scenario.yaml", {"network": None}), (ranked, {}), (ranked, {"network": LOSSY}),
                                   (generated(30), {"algorithm__aggregate": True, "problem__periods": 3})]:
            run = self.solve(scenario, "--trace", **settings)
            for query in ([], ["--agent=link:*"], ["--agent=coordinator", "--rounds=2.."]):
                counts, sizes = collections.Counter(), collections.Counter()
                for message in self.messages(run, *query):
                    numbers = sum(len(value) if isinstance(value, list) else 1 for value in message["payload"].values())
                    for name in ("total", message["type"], message["from"], message["to"]):
                        counts[name] += 1
                        sizes[name] += 32 + 8 * numbers
                summary = self.numsim("trace", run.folder, "--summary", *query).stdout
                found = re.findall(r"(?m)^(\S+) +(\d+) +(\d+)", summary)
                self.assertGreater(len(found), 4)
                self.assertEqual(found, [(name, str(counts[name]), str(sizes[name])) for name, _, _ in found])
                self.assertIn(f"Of {sum(':' in name or name == 'coordinator' for name in counts)} agents", summary)

    def test_diff_finds_the_first_difference(self):
        a, b = self.solve(ABILENE), self.solve(ABILENE, algorithm__momentum=0.5)
        self.assertIn("the same", self.numsim("trace", "diff", a.folder, self.solve(ABILENE, "--workers=2", "--trace").folder).stdout)
        self.assertRegex(self.numsim("trace", "diff", a.folder, b.folder).stdout, r"A: +3 +link:.*Price")

    def test_explain(self):
        run = self.solve({"problem": {"links": [{"name": "core", "capacity": 9}, {"name": "edge", "capacity": 100}], "flows": [
            {"name": "video", "route": ["core", "edge"]}, {"name": "bulk", "route": ["core"], "max_rate": 1}]}}, "--tolerance=1e-8")
        self.assertRegex(self.numsim("explain", run.folder, "flow:video").stdout, r"(?s)rate 8\..*link:core +0\.125 +100\.0%.*flow:bulk")
        self.assertIn("max_rate of 1 binds", self.numsim("explain", run.folder, "bulk").stdout)
        self.assertIn("would help no flow", self.numsim("explain", run.folder, "link:edge").stdout)
        for command in (["explain", run.folder, "flow:vidoe"], ["trace", run.folder, "--agent=vidoe"]):
            self.assertIn('"flow:video"', self.numsim(*command, code=2).stderr)
