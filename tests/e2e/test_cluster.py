"""Several processes: other transports, and failures."""

import contextlib
import os
import signal
import subprocess
import time
from pathlib import Path

from support import CONFIGS, HAS_MPI, LOSSY, MPIRUN, Processes, Run, alive, children, generated, sets, until

VARIANTS = [(f"--method={method}", *sets(settings)) for method in ("dual", "newton-gabp", "newton-pcg") for settings in ({}, {"network": LOSSY})]
ENDLESS = ["--method=dual", *sets({"algorithm": {"classic": True, "step": 1e-9}, "limits__rounds": 10**9,
                                   "execution": {"checkpoint_every": "50 ms", "heartbeat_timeout": "3 s"}})]


class Transports(Processes):
    def test_mpi(self):
        if not HAS_MPI:
            self.assertIn("without MPI", self.numsim("run", CONFIGS / "abilene.yaml", "--transport=mpi", code=2).stderr)
            return
        for flags in [*VARIANTS, sets({"algorithm__asynchronous": True, "network": LOSSY})]:
            run = self.solve(generated(200), "--transport=mpi", *flags, prefix=MPIRUN)
            self.assertEqual((run.bytes(), run["workers"]), (self.solve(generated(200), *flags).bytes(), 3))

    def test_an_mpi_rank_that_hangs(self):
        if not HAS_MPI:
            self.skipTest("this build has no MPI")
        out = self.fresh()
        job = self.start("run", self.file(generated(300)), "--transport=mpi", "--quiet", "--out", out, *ENDLESS, prefix=MPIRUN)
        self.assertTrue(until((out / "checkpoint/links.csv").exists))
        ranks = children(job.pid)
        self.addCleanup(job.terminate)
        os.kill(next(pid for pid in ranks if b"OMPI_COMM_WORLD_RANK=2\0" in Path(f"/proc/{pid}/environ").read_bytes()), signal.SIGSTOP)
        self.assertEqual(job.wait(60), 1)
        self.assertIn("lost MPI rank 2", Run(out)["reason"])
        self.assertTrue(until(lambda: not any(map(alive, ranks)), 10))

    def test_workers_in_network_namespaces(self):
        names = [f"numsim{os.getpid()}-{i}" for i in range(4)]
        for name in names:
            if subprocess.run(["ip", "netns", "add", name], capture_output=True).returncode != 0:
                self.skipTest("network namespaces need root")
            self.addCleanup(subprocess.run, ["ip", "netns", "delete", name])
        if subprocess.run(["ip", "-n", names[0], "link"], capture_output=True).returncode != 0:
            self.skipTest("network namespaces cannot be entered here, as in a chroot")
        commands = [(0, "link add hub type bridge"), (0, "address add 192.0.2.100/24 dev hub"), (0, "link set hub up")]
        for i in (1, 2, 3):
            commands += [(0, f"link add v{i} type veth peer name uplink netns {names[i]}"), (0, f"link set v{i} master hub up"),
                         (i, f"address add 192.0.2.{i}/24 dev uplink"), (i, "link set uplink up")]
        for i, command in commands:
            subprocess.run(["ip", "-n", names[i], *command.split()], check=True)
        for flags in VARIANTS:
            run, address = self.host(*flags, workers=3, address="192.0.2.100:0", prefix=["ip", "netns", "exec", names[0]])
            workers = [self.start("worker", address, prefix=["ip", "netns", "exec", name]) for name in names[1:]]
            self.assertEqual([process.wait(120) for process in (run, *workers)], [0] * 4)
            self.assertEqual(Run(self.out).bytes(), self.solve(generated(200), *flags).bytes())

    def test_eight_runs_at_once(self):
        runs = [self.start("run", CONFIGS / "abilene.yaml", "--workers=2") for _ in range(8)]
        self.assertEqual([run.wait(120) for run in runs], [0] * 8)
        self.assertEqual(len(list(self.tmp.glob("runs/*/flows.csv"))), 8)

    def test_a_worker_that_never_arrives(self):
        run, address = self.host("--set=execution.join_timeout=2 s")
        worker = self.start("worker", address, "--rank=1")
        self.assertEqual((run.wait(60), worker.wait(60)), (1, 1))
        self.assertIn("worker 2 did not arrive", Run(self.out)["reason"])


class Failures(Processes):
    def setUp(self):
        """A run that is under way, has saved a checkpoint, and would go on for hours."""
        super().setUp()
        self.out, self.scenario = self.fresh(), self.file(generated(300))
        self.launcher = self.start("run", self.scenario, "--workers=3", "--quiet", "--trace", "--out", self.out, *ENDLESS)
        self.assertTrue(until((self.out / "checkpoint/links.csv").exists))
        self.workers = children(self.launcher.pid)
        self.assertEqual(len(self.workers), 3)

    def tearDown(self):
        gone = until(lambda: not any(map(alive, self.workers)), 10)
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self.launcher.pid, signal.SIGKILL)
        self.assertTrue(gone)

    def lose_a_worker(self, how):
        os.kill(self.workers[1], how)
        self.assertEqual(self.launcher.wait(10), 1)
        self.assertIn(f"pid {self.workers[1]}", Run(self.out)["reason"])
        self.solve(self.scenario, "--warm-start", self.out)

    def test_a_killed_worker(self):
        self.lose_a_worker(signal.SIGKILL)

    def test_a_terminated_worker(self):
        self.lose_a_worker(signal.SIGTERM)

    def test_a_stopped_worker(self):
        self.lose_a_worker(signal.SIGSTOP)

    def test_a_killed_launcher(self):
        self.launcher.kill()
        self.launcher.wait()
        self.assertIn("cut off", self.numsim("trace", self.out, "--agent=coordinator").stderr)
        self.solve(self.scenario, "--warm-start", self.out)

    def test_a_slow_worker_and_then_ctrl_c(self):
        for _ in range(4):
            os.kill(self.workers[0], signal.SIGSTOP)
            time.sleep(1)
            os.kill(self.workers[0], signal.SIGCONT)
            time.sleep(0.3)
        os.killpg(self.launcher.pid, signal.SIGINT)
        self.assertEqual(self.launcher.wait(10), 130)
        self.assertEqual((Run(self.out)["status"], Run(self.out).bytes().count(b"\n")), ("interrupted", 301))
