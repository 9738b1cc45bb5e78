"""Short memory, signals and limits.time. The work that is stopped here would take many minutes."""

import glob
import os
import signal
import unittest

from support import BUILD, Case, Run, alive, children, generated, sets, until

SANITISED = "-fsanitize" in (BUILD / "compile_commands.json").read_text()
PATIENCE = 30
ROUTING = {"problem": {"generate": {"family": "fat_tree", "size": 16}, "routing": {"paths": 16}}}
FACTORISING = {**generated(20000), "algorithm": {"method": "newton-direct"}}


@unittest.skipIf(SANITISED, "a sanitiser needs more address space than these limits leave")
class Memory(Case):
    def test_a_factorisation_without_room_says_so(self):
        for method in ("newton-direct", "admm"):
            done = self.numsim("run", self.file(generated(1000)), f"--method={method}", "--threads=1", code=2, prefix=["prlimit", "--as=204800000"])
            self.assertIn("memory is short", done.stderr)

    def test_threads_without_room_say_so(self):
        done = self.numsim("run", self.file(generated(100000)), "--threads=256", code=1, prefix=["prlimit", "--as=1000000000", "--stack=8388608"])
        self.assertIn("out of memory", done.stderr)


class Stops(Case):
    def under_way(self, scenario, phase, *flags):
        """A run that has said that it is in this phase."""
        self.out = self.fresh()
        run = self.start("run", self.file(scenario), "--out", self.out, *flags)
        self.assertTrue(any(phase in line for line in run.stderr))
        return run

    def test_a_signal_stops_routing(self):
        for how in (signal.SIGTERM, signal.SIGHUP, signal.SIGINT):
            run = self.under_way(ROUTING, "routing")
            run.send_signal(how)
            self.assertEqual((run.wait(PATIENCE), Run(self.out)["status"]), (130, "interrupted"))

    def test_a_signal_stops_a_factorisation_and_leaves_no_process(self):
        for flags in ([], ["--workers=2"]):
            run = self.under_way(FACTORISING, "factorising", *flags)
            others = children(run.pid)
            run.terminate()
            self.assertEqual((run.wait(PATIENCE), Run(self.out)["status"]), (130, "interrupted"))
            self.assertTrue(until(lambda: not any(map(alive, others)), PATIENCE))

    def test_a_killed_run_takes_its_factorisation_with_it(self):
        run = self.under_way(FACTORISING, "factorising")
        others = children(run.pid)
        run.kill()
        self.assertTrue(others and until(lambda: not any(map(alive, others)), PATIENCE))

    def test_the_time_limit_stops_either(self):
        for scenario in (ROUTING, FACTORISING):
            out = self.fresh()
            self.assertEqual(self.start("run", self.file(scenario), "--quiet", "--out", out, "--set=limits.time=0.5 s").wait(PATIENCE), 3)
            self.assertIn("limits.time", Run(out)["reason"])
        self.assertIn("confirms", self.numsim("trace", out, "--agent=flow:f1").stderr)

    def test_nohup_is_respected(self):
        run = self.start("run", self.file(ROUTING), "--set=limits.time=3 s", prefix=["nohup"])
        self.assertTrue(any("routing" in line for line in run.stderr))
        run.send_signal(signal.SIGHUP)
        self.assertEqual(run.wait(PATIENCE), 3)

    def test_ctrl_c_of_a_replay_leaves_nothing_behind(self):
        run = self.solve(generated(3000), *sets({"algorithm": {"method": "dual", "tolerance": 1e-30}, "limits__rounds": 3000}), code=3)
        scratch = self.fresh()
        scratch.mkdir()
        before = sorted(self.tmp.rglob("*"))
        replay = self.start("trace", run.folder, env={**os.environ, "TMPDIR": str(scratch)})
        self.assertTrue(until(lambda: any(str(scratch) in os.path.realpath(link) for link in glob.glob(f"/proc/{replay.pid}/fd/*"))))
        replay.send_signal(signal.SIGINT)
        self.assertEqual((replay.wait(PATIENCE), sorted(self.tmp.rglob("*"))), (130, before))
