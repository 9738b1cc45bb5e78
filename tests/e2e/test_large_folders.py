"""The report and the explanations of a run that stores a digest."""

import json
import re
import shutil

from support import Case, generated, rows, sets

RANDOM = generated(20_001, route_length=3, links=9000)
CONTRACTS = {"problem": {"periods": 7, "generate": {"family": "contracts", "flows": 3000, "route_length": 2}}}
RING = [{"from": f"n{i}", "to": f"n{(i + step) % 12}", "capacity": f"{1 + i % 5}G"} for i in range(12) for step in (1, 5)]
ROUTED = {"problem": {"topology": {"edges": RING}, "demands": {"model": "gravity", "flows_per_pair": 160, "random_weights": True}}}
EVENTS = [{"at": "2 s", "kind": "leave", "agents": ["flow:n0->n2/1?"]}, {"at": "1 s", "kind": "fail", "agents": ["link:n0->n1"]},
          {"at": "3 s", "kind": "join", "agents": ["n0->n2/11"]}]
ROUGH = ["--tolerance=1e-2", *sets({"algorithm.flow_tolerance": 0})]
NO_TRIAL = "give --add RATE"


class LargeFolders(Case):
    def data(self, folder):
        page = self.fresh(".html")
        self.numsim("report", folder, "--out", page)
        return json.loads(re.search(r'id="data">(.*?)</script>', page.read_text("utf-8"))[1])

    def without_digest(self, run):
        """A copy that is read whole, as a folder of an earlier version is."""
        copy = shutil.copytree(run.folder, self.fresh() / run.folder.name)
        (copy / "digest.pb").unlink()
        return copy

    def same_as_whole(self, run, *agents):
        """Returns the page's answer, and what is said of the agents."""
        whole = self.without_digest(run)
        data = self.data(run.folder)
        self.assertTrue(data == self.data(whole))
        said = ""
        for agent in agents:
            streamed, expected = (self.numsim("explain", folder, agent, code=(0, 2)) for folder in (run.folder, whole))
            self.assertEqual((streamed.stdout, streamed.stderr), (expected.stdout, expected.stderr))
            said += streamed.stdout + streamed.stderr
        return data["answer"], said

    def test_the_digest_has_the_extremes_and_the_exact_quantiles_of_the_tables(self):
        run = self.solve(RANDOM, *ROUGH, "--workers=3")
        flows = sorted(rows(run.folder / "flows.csv"), key=lambda row: float(row["rate"]))
        links = sorted(rows(run.folder / "links.csv"), key=lambda row: -float(row["price"]) * float(row["capacity"]))
        for table in ("flows.csv", "links.csv"):
            (run.folder / table).unlink()
        answer = self.data(run.folder)["answer"]
        self.assertEqual([flow["name"] for flow in answer["flows"]], [row["flow"] for row in flows[:1001] + flows[-1001:]])
        self.assertEqual([link["name"] for link in answer["links"]], [row["link"] for row in links[:6000]])
        routes = {flow["name"]: flow["route"] for flow in self.export(RANDOM)["problem"]["flows"]}
        self.assertTrue(all(flow["links"] == routes[flow["name"]] for flow in answer["flows"]))
        for key, values in [("rateQuantiles", [float(row["rate"]) for row in flows]),
                            ("loadQuantiles", sorted(float(row["load"]) / float(row["capacity"]) for row in links))]:
            self.assertEqual(answer[key], [float(f"{values[i * (len(values) - 1) // 200]:.6g}") for i in range(201)])

    def test_workers_write_the_digest_of_one_process(self):
        for scenario in (CONTRACTS, ROUTED, self.export(ROUTED)):
            runs = [self.solve(scenario, *flags, code=3, limits__rounds=3) for flags in ([], ["--workers=3"])]
            self.assertTrue(runs[0].bytes("digest.pb") == runs[1].bytes("digest.pb"))
        answer = self.data(runs[1].folder)["answer"]
        first = answer["links"][0]
        self.assertEqual("->".join(answer["nodes"][first[end]]["name"] for end in ("from", "to")), first["name"])

    def test_generated_and_listed(self):
        said = self.same_as_whole(self.solve(RANDOM, *ROUGH, problem__utility__kind="max_min"), "f1999?", "flow:f20001x", "f1*")[1]
        self.assertRegex(said, r'(?s)Its bottleneck is link:.*did you mean "flow:f2000.*matches 11111 agents')
        problem = self.export(CONTRACTS)["problem"]
        problem["flows"][2999]["name"] = "f1*"
        answer, said = self.same_as_whole(self.solve({"problem": problem}, code=3, limits__rounds=5), "flow:f1*", "link:l599?")
        self.assertEqual(re.findall(r"^flow:(\S+)", said, re.M), ["f1*"] * 7)
        self.assertIn("Its contract 1", said)
        self.assertTrue(all(flow["contracts"] for flow in answer["flows"]))

    def test_after_events_and_rerouting(self):
        for scenario in (ROUTED, self.export(ROUTED)):
            run = self.solve({**scenario, "events": EVENTS}, *ROUGH, problem__routing__reroute="10 ms")
            said = self.same_as_whole(run, "n0->n2/1?", "n0->n1/7", "link:n0->n1")[1]
            self.assertEqual(said.count("It does not send"), 9)
            self.assertRegex(said, r"Its main competitors(?s:.*)It is down")
            self.assertNotIn("    link:n0->n1 ", said)

    def test_priorities(self):
        (self.tmp / "demands.csv").write_text("from,to,demand,priority,class\n" + "".join(
            f"n{a},n{b},{size},{priority},c{priority}\n" for a in range(12) for b in range(12) if a != b for priority, size in ((1, "100M"), (2, "2G"))))
        run = self.solve(ROUTED, *ROUGH, problem__demands={"file": "demands.csv", "flows_per_pair": 80})
        said = self.same_as_whole(run, "n3->n5/c?/7")[1]
        self.assertRegex(said, r"(?s)is served first.*shares what earlier priorities leave")
        self.assertEqual(set(re.findall(r"^    flow:\S+/(c\d)", said.partition("is served first")[2], re.M)), {"c2"})

    def test_a_link_of_a_run_with_workers_gets_a_trial_only_on_request(self):
        run = self.solve(ROUTED, *ROUGH, "--workers=2")
        link = max(rows(run.folder / "links.csv"), key=lambda row: float(row["price"]))["link"]
        users = sum(link in flow["route"] for flow in self.export(ROUTED)["problem"]["flows"])
        said = self.numsim("explain", run.folder, f"link:{link}").stdout
        self.assertRegex(said, rf"(?s)from {users:,} flows.*{NO_TRIAL}")
        tried = self.numsim("explain", run.folder, f"link:{link}", "--add=1G").stdout
        self.assertEqual(tried.partition("  With 1 Gbit/s more")[:2], (said[:said.rindex("  To see")], "  With 1 Gbit/s more"))

    def test_a_digest_that_is_not_the_runs_is_neither_read_nor_replaced(self):
        small = self.solve(generated(100))
        self.assertFalse((small.folder / "digest.pb").exists())
        run = self.solve(RANDOM, *ROUGH)
        data = self.data(run.folder)
        (run.folder / "digest.pb").write_bytes(b"")
        self.assertTrue(self.data(run.folder) == data)
        self.assertIn("did not write its digest.pb", self.numsim("run", self.file(RANDOM), "--out", run.folder, code=2).stderr)

    def test_a_series_of_many_blocks_is_thinned_to_its_last_agents(self):
        run = self.solve(RANDOM, code=3, limits__rounds=5, series={"every": "1"})
        self.assertGreater(len(run.bytes("series.csv")), 3 << 20)
        last = rows(run.folder / "series.csv")[-10_000:]
        series = self.data(run.folder)["series"]
        self.assertEqual([track["agent"] for track in series["tracks"]], [row["agent"] for row in last])
        self.assertEqual(series["rounds"][-1], int(last[0]["round"]))
        self.assertEqual(series["tracks"][0]["rate"][-1], float(f"{float(last[0]['rate']):.6g}"))
