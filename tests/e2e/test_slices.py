"""Problems that no process holds whole."""

import gzip
import hashlib
import json
import unittest

import yaml
from support import HAS_MPI, LOSSY, MPIRUN, Case, generated, sets

# Large problems start above 20,000 flows times periods.
SHORT = {"route_length": 3, "links": 9000}
RANDOM = generated(20_001, **SHORT)
CONTRACTS = {"problem": {"periods": 7, "generate": {"family": "contracts", "flows": 3000, "route_length": 2}}}
RING = [{"from": f"n{i}", "to": f"n{(i + step) % 40}", "capacity": 1 + i % 7, "delay": f"{1 + i % 5} ms"} for i in range(40) for step in (1, 9)]
ROUTED = {"problem": {"topology": {"edges": [*RING, {"from": "x", "to": "y", "capacity": 1}]}, "periods": 2,
                      "demands": {"model": "gravity", "flows_per_pair": 5, "max_flows_per_pair": 9, "random_weights": True}}}
# Of what the first release exported.
DIGESTS = {"random": "43d14c19824e2138", "congested": "3944cfe3a56adf21", "mixed": "dace489a9bdacb28", "contracts": "60391caeadade825"}
# These describe the processes, and not the problem or its answer.
OF_PROCESSES = {"workers", "worker_times", "whole_because", "cross_worker_share", "exchanged_bytes", "peak_memory_bytes", "worker_peak_memory_bytes",
                "prepare_seconds", "solve_seconds", "audit_seconds", "wall_seconds"}
WITH_WALL_TIMES = {"result.json", "progress.csv", "report.html", ".numsim-run"}


def files(run):
    return {path.relative_to(run.folder): path.read_bytes() for path in run.folder.rglob("*") if path.is_file() and path.name not in WITH_WALL_TIMES}


class SlicesCase(Case):
    def same(self, scenario, *flags, workers=("--workers=3",), prefix=(), code=0, **settings):
        whole = self.solve(scenario, *flags, code=code, **settings)
        sliced = self.solve(scenario, *flags, *workers, code=code, prefix=prefix, **settings)
        self.assertRegex(sliced["whole_because"], "^$|central by definition")
        self.assertEqual(*({key: value for key, value in run.items() if key not in OF_PROCESSES} for run in (sliced, whole)))
        ours, theirs = files(sliced), files(whole)
        self.assertEqual([name for name in {*ours, *theirs} if ours.get(name) != theirs.get(name)], [])
        return sliced


class SameAsWhole(SlicesCase):
    def test_generated(self):
        for workers in (1, 2, 5):
            run = self.same(RANDOM, workers=[f"--workers={workers}"])
        self.certified(RANDOM, run)
        self.same(generated(20_001, family="congested", **SHORT), "--method=newton-pcg", problem__delay_weight=0.01)
        self.same(generated(20_001, family="mixed", **SHORT), "--method=chambolle-pock", code=3, limits__rounds=20)
        self.same(CONTRACTS, "--method=newton-gabp")
        self.assertTrue(self.same(CONTRACTS, code=4, problem__generate__tightness=30)["conflict"])
        self.same(RANDOM, problem__utility__kind="max_min")
        self.assertNotEqual(self.same(RANDOM, code=(0, 3), problem__utility={"kind": "alpha_fair", "alpha": 120}, limits__rounds=20)["rate_unit"], 1)

    def test_more_workers_than_links(self):
        self.same(generated(20_001, links=2), workers=["--workers=5"])

    def test_emulated_networks(self):
        overrides = [{"agents": ["link:l7", "flow:f1999*"], "delay": "30 ms"}, {"agents": ["coordinator", "relay:2"], "compute": "1 ms"}]
        self.same(CONTRACTS, "--method=dual", code=3, network={**LOSSY, "overrides": overrides}, limits__rounds=8)
        self.same(RANDOM, code=3, network=LOSSY, algorithm__asynchronous=True, limits__rounds=12)
        network = {"geographic": True, "coordinator": "n7", "overrides": [{"nodes": "n1*", "loss": "10%"}]}
        self.same(ROUTED, code=3, network=network, problem__routing__paths=2, algorithm__asynchronous=True, limits__rounds=5)
        self.assertIn('flow:f20000 was waiting', self.same(RANDOM, code=3, network__overrides=[{"agents": "flow:f20000", "loss": 1}])["reason"].replace("link:", ""))

    def test_routed(self):
        run = self.same(ROUTED, code=3, problem__routing__paths=3, problem__topology__down=[{"from": "n0", "to": "n1"}, {"from": "x", "to": "y"}], limits__rounds=20)
        self.assertRegex(" ".join(run["warnings"]), "unreachable pairs.*without a path")
        (self.tmp / "demands.csv").write_text("from,to,demand,class\n" + "".join(f"n{a},n{b},{a + b},{name}\n" for a in range(40) for b in range(40) if a != b for name in ("=voice", "1")))
        self.assertEqual(len(self.same(ROUTED, problem__demands={"file": "demands.csv", "flows_per_pair": 4})["classes"]), 2)

    def test_listed_however_it_is_saved(self):
        problem = self.export(CONTRACTS)["problem"]
        problem["flows"][1]["name"], problem["flows"][2999]["class"] = 'é,"\n', "late"
        problem["flows"][5]["paths"] = [{"links": problem["flows"][5].pop("route")}]
        text = json.dumps({"problem": problem, "limits": {"rounds": 12}}, ensure_ascii=False, indent=1)
        shared = {"kind": "log", "weight": 1}
        anchored = yaml.dump({"problem": {**problem, "flows": [{**flow, "utility": shared} for flow in problem["flows"]]}, "limits": {"rounds": 12}}, Dumper=yaml.CSafeDumper)
        self.assertLess(anchored.index("flows:"), anchored.index("- capacity:"))
        fingerprints = set()
        for name, data in {"a.json": b"\xef\xbb\xbf" + text.replace("\n", "\r\n").encode(), "b.json.gz": gzip.compress(text.encode()), "c.yaml": anchored.encode(),
                           "d.json": text.encode("utf-16"), "e.json": text.encode("latin-1")}.items():
            (self.tmp / name).write_bytes(data)
            run = self.same(self.tmp / name, "--method=dual", code=3)
            fingerprints.add((run["fingerprint"], run.bytes()))
        fingerprints.add((self.same(run.folder, code=3)["fingerprint"], run.bytes()))
        self.assertEqual(len(fingerprints), 1)
        self.assertNotEqual(self.same(self.tmp / "a.json", "--method=dual", code=3, problem__links__l0__capacity=9)["fingerprint"], run["fingerprint"])

    def test_warm(self):
        earlier = self.solve(generated(20_000, **SHORT), "--tolerance=1e-2")
        self.assertIn("lacks 1 rate", self.same(RANDOM, "--warm-start", earlier.folder)["warnings"][0])
        self.same(CONTRACTS, "--warm-start", self.solve(CONTRACTS).folder)

    @unittest.skipUnless(HAS_MPI, "this build has no MPI")
    def test_under_mpi(self):
        listed = self.file(self.export(RANDOM))
        self.same(listed, "--warm-start", self.solve(listed, "--tolerance=1e-2").folder, workers=["--transport=mpi"], prefix=MPIRUN)
        self.same(ROUTED, workers=["--transport=mpi"], prefix=MPIRUN, code=3, limits__rounds=10)

    def test_a_seed_generates_what_it_did_in_the_first_release(self):
        for family, digest in DIGESTS.items():
            problem = self.export({"problem": {"periods": 3, "generate": {"family": family, "flows": 2000}}, "seed": 7})["problem"]
            self.assertEqual(hashlib.sha256(json.dumps(problem, sort_keys=True).encode()).hexdigest()[:16], digest)


class Limits(SlicesCase):
    def test_workers_solve_what_one_process_under_the_same_cap_refuses(self):
        cap = ["prlimit", f"--as={400 << 20}"]
        scenario = self.file(generated(700_000))
        self.assertRegex(self.numsim("run", scenario, code=2, prefix=cap).stderr, "too large.*--workers")
        run = self.solve(scenario, "--workers=4", "--threads=1", "--tolerance=0.03", prefix=cap, algorithm__flow_tolerance=0)
        self.assertEqual(run.bytes().count(b"\n"), 700_001)
        small = self.solve(RANDOM, "--workers=4")
        self.assertLess(run["peak_memory_bytes"], small["peak_memory_bytes"] + (8 << 20))

    def test_mistakes_are_named_and_leave_nothing(self):
        problem = self.export(CONTRACTS)["problem"]
        flows = problem["flows"]
        for flags, cause, changed in [([], r'json:\d+: flow "f2999": route names link "l1x"', {"route": ["l1x"]}), ([], r'"f0" is repeated', {"name": "f0"}),
                                      ([], r'flow "f2999": max_rate is "fast"', {"max_rate": "fast"}), (["--method=dual"], "cannot take delay_weight", {"delay_weight": 1}),
                                      (sets({"network.overrides": [{"agents": "f2998x", "loss": 0.1}]}), 'did you mean "flow:f2998"', {}),
                                      (["--warm-start=."], "cannot start warm", {})]:
            scenario = self.file({"problem": {**problem, "flows": [*flows[:-1], {**flows[-1], **changed}]}})
            self.assertRegex(self.numsim("run", scenario, "--workers=2", "--out=none", *flags, code=2).stderr, cause)
            self.assertFalse((self.tmp / "none").exists())

    def test_what_needs_the_whole_problem_says_so(self):
        because = "admm is central by definition"
        run = self.solve(generated(20_001, route_length=1), "--workers=2", "--method=admm", code=(0, 3), limits__rounds=3)
        self.assertEqual((run["whole_because"], run["warnings"]), (because, [f"the launcher held the whole problem, since {because}"]))
