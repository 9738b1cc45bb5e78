"""Runs that go on after a worker is lost, and runs that are killed."""

import contextlib
import os
import random
import signal
import time
import unittest

import check_run
from support import CONFIGS, HAS_MPI, MPIRUN, Processes, Run, alive, children, generated, sets, until

LARGE = generated(25_000, route_length=4, links=150_000)
OFTEN = sets({"execution": {"restarts": 3, "checkpoint_every": "100 ms", "heartbeat_timeout": "2 s", "join_timeout": "5 s"}})
SLOW = ["--method=dual", "--tolerance=1e-7"]


class Restarts(Processes):
    def kill_one(self, scenario, moment, *flags, how=signal.SIGKILL, delay=0, choose=min):
        """Once the run's folder has a file that matches `moment`."""
        out = self.fresh()
        run = self.start("run", self.file(scenario), "--quiet", "--workers=3", "--out", out, *OFTEN, *flags)
        while run.poll() is None and not (any(out.glob(moment)) and (workers := children(run.pid))):
            pass
        time.sleep(delay)
        # So that the moment does not pass.
        os.kill(run.pid, signal.SIGSTOP)
        with contextlib.suppress(ProcessLookupError):
            os.kill(choose(workers), how)
        os.kill(run.pid, signal.SIGCONT)
        self.assertEqual(run.wait(120), 0, run.stderr.read())
        with self.assertRaises(ProcessLookupError):
            os.killpg(run.pid, 0)
        return Run(out)

    def test_workers_killed_at_drawn_moments(self):
        draws = random.Random(23)
        problem = check_run.Problem(self.export(LARGE))
        listed = self.file(self.export(LARGE))
        for moment, longest in [("*", 0.1), ("checkpoint/links.csv", 0.1), ("unfinished-1/flows.csv", 0)]:
            restarts = 0
            for scenario, how in [(LARGE, signal.SIGKILL), (listed, signal.SIGKILL), (LARGE, signal.SIGSTOP), (LARGE, signal.SIGTERM)]:
                run = self.kill_one(scenario, moment, *SLOW, how=how, delay=draws.uniform(0, longest), choose=draws.choice)
                self.assertTrue(check_run.holds(check_run.certify(problem, run.folder), 1e-7))
                self.assertEqual(sorted(path.name for path in run.folder.iterdir()), [".numsim-run", "digest.pb", "flows.csv", "links.csv", "progress.csv", "result.json", "scenario.resolved.json"])
                restarts += run["restarts"]
            self.assertGreater(restarts, 0, moment)

    def test_a_run_goes_on_from_its_checkpoint_and_is_not_replayed(self):
        scenario = generated(3000)
        run = self.kill_one(scenario, "checkpoint/links.csv", *SLOW, "--set=network.delay=1ms")
        self.certified(scenario, run, 1e-7)
        self.assertEqual(run["restarts"], 1)
        self.assertIn("1 restart, which a replay", self.numsim("trace", run.folder, code=2).stderr)
        self.numsim("report", run.folder)
        recorded = self.kill_one(scenario, "checkpoint/links.csv", *SLOW, "--set=network.delay=1ms", "--set=trace.agents=coordinator")
        gaps = [message["payload"] for message in self.messages(recorded, "--agent=coordinator", "--type=Verdict")]
        self.assertEqual((recorded["restarts"], gaps[-1]["stop"]), (1, 1))

    def test_events_and_control_come_out_as_without_a_loss(self):
        real = ["--set=network.clock=real", "--set=events=[{at: 300 ms, kind: crash, agents: 'link:core', duration: 200 ms}]", "--set=report=false"]
        for on_timers in ("true", "false"):
            flags = [*real, f"--set=algorithm.asynchronous={on_timers}"]
            run, plain = self.kill_one(CONFIGS / "link-failure.yaml", "checkpoint/links.csv", *flags), self.solve(CONFIGS / "link-failure.yaml", *flags[1:])
            self.assertEqual([run[key] for key in ("restarts", "fingerprint", "events", "messages")], [1, plain["fingerprint"], plain["events"], plain["messages"]])
        flags = ["--set=control.draws=40", "--set=report=false"]
        run = self.kill_one(CONFIGS / "mpc.yaml", "checkpoint/links.csv", *flags)
        self.assertEqual((run["restarts"], run["control"]["draws"]), (1, 40))
        self.assertAlmostEqual(run["control"]["utility"], self.solve(CONFIGS / "mpc.yaml", *flags)["control"]["utility"], delta=0.01)

    def test_under_listen_the_others_come_back_and_one_is_waited_for(self):
        run, address = self.host(*OFTEN, *SLOW, "--set=execution.restarts=1", scenario=LARGE, workers=3)
        workers = [self.start("worker", address) for _ in range(3)]
        self.assertTrue(until((self.out / "checkpoint/links.csv").exists))
        workers.pop().kill()
        self.assertRegex(run.stderr.readline() + run.stderr.readline(), rf"lost worker.*restart 1 of 1\n.*waiting for 3 workers at {address}")
        workers.append(self.start("worker", address))
        self.assertEqual([process.wait(120) for process in (run, *workers)], [0] * 4)
        self.certified(LARGE, Run(self.out), 1e-7)

    def test_one_loss_too_many_leaves_a_checkpoint_for_the_tables(self):
        run, address = self.host(*OFTEN, "--method=dual", "--tolerance=1e-30", "--set=execution.restarts=1", scenario=LARGE)
        survivor = self.start("worker", address)
        for _ in range(2):
            lost, saved = self.start("worker", address), time.time()
            self.assertTrue(until(lambda: any(file.stat().st_mtime > saved for file in self.out.glob("checkpoint/links.csv"))))
            lost.kill()
        self.assertEqual((run.wait(60), survivor.wait(60)), (1, 1))
        self.assertRegex(Run(self.out)["reason"], "lost worker.*numsim recover")
        self.numsim("recover", self.out, "--workers=2")
        found = check_run.certify(check_run.Problem(self.export(LARGE)), self.out)
        self.assertTrue(check_run.holds(found, Run(self.out)["gap"] * 1.001), found)
        self.assertEqual([Run(self.out)[key] for key in ("status", "restarts")], ["interrupted", 1])
        self.assertIn("needs none", self.numsim("recover", self.out, code=2).stderr)


class Stops(Processes):
    def test_a_recovered_run_replays(self):
        for flags in (["--method=dual"], ["--method=newton-pcg", "--set=problem.generate.flows=5000"], ["--method=dual", "--set=algorithm.asynchronous=true", "--set=network.delay=3ms"]):
            out = self.fresh()
            job = self.start("run", self.file(generated(300)), "--quiet", "--out", out, "--tolerance=1e-30", "--set=execution.checkpoint_every=1ms", *flags)
            self.assertTrue(until((out / "checkpoint/costs.pb").exists))
            job.kill()
            job.wait()
            self.numsim("recover", out)
            self.assertIn("confirms", self.numsim("trace", out, "--agent=coordinator", "--summary").stderr, flags)

    def killed_while_writing(self, *flags, prefix=()):
        """As mpirun does to a large run: a signal, and then a kill before the tables are whole."""
        out = self.fresh()
        job = self.start("run", self.file(LARGE), "--quiet", "--out", out, "--method=dual", "--tolerance=1e-30", *flags, prefix=prefix)
        self.assertTrue(until((out / "unfinished-1/progress.csv").exists))
        ranks = children(job.pid) if prefix else [job.pid]
        for pid in ranks:
            os.kill(pid, signal.SIGTERM)
        while not (out / "checkpoint/solution.bin").exists() and job.poll() is None:
            pass
        for pid in ranks:
            os.kill(pid, signal.SIGKILL)
        job.wait(60)
        self.assertFalse((out / "result.json").exists())
        self.assertLess(self.solve(LARGE, "--warm-start", out)["rounds"], self.solve(LARGE)["rounds"])
        self.assertIn("another problem", self.numsim("run", CONFIGS / "abilene.yaml", "--warm-start", out, code=2).stderr)
        self.numsim("recover", out)
        self.certified(LARGE, Run(out), 1.001 * Run(out)["gap"])
        self.assertGreater(Run(out)["rounds"], 5)

    def test_a_compact_checkpoint_comes_before_the_tables(self):
        self.killed_while_writing()

    @unittest.skipUnless(HAS_MPI, "this build has no MPI")
    def test_and_under_mpi(self):
        self.killed_while_writing("--transport=mpi", prefix=MPIRUN)

    def test_a_stop_does_not_wait_for_the_workers_routing(self):
        grid = [{"from": f"{x},{y}", "to": f"{x + dx},{y + dy}"} for x in range(40) for y in range(40) for dx, dy in ((0, 1), (1, 0))]
        out = self.fresh()
        run = self.start("run", self.file({"problem": {"topology": {"edges": grid}, "demands": {"pairs": 100_000}, "routing": {"paths": 30}}}), "--quiet", "--workers=2", "--out", out)
        workers = until(lambda: children(run.pid))
        time.sleep(0.5)
        run.send_signal(signal.SIGINT)
        self.assertEqual((run.wait(20), Run(out)["status"]), (130, "interrupted"))
        self.assertFalse(any(map(alive, workers)))

    def test_a_control_run_has_checkpoints(self):
        out = self.fresh()
        run = self.start("run", CONFIGS / "mpc.yaml", "--quiet", "--out", out, "--set=control.draws=10000", "--set=execution.checkpoint_every=1 ms")
        self.assertTrue(until((out / "checkpoint/flows.csv").exists))
        run.kill()
        self.assertEqual(self.solve(CONFIGS / "mpc.yaml", "--warm-start", out, control__draws=1)["warnings"], self.solve(CONFIGS / "mpc.yaml", control__draws=1)["warnings"])
