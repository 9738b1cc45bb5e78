"""What passes between hosts, and how a cluster's own tools start a run."""

import os
import socket
import ssl
import struct
import subprocess
import threading
import unittest

from support import CONFIGS, HAS_MPI, MPIRUN, ROOT, SECRET, Processes, Run, generated, until

HANDSHAKE, CHANGE_CIPHER, ENCRYPTED = 22, 20, 23


class Relay:
    """Between one worker and its launcher. It keeps both streams, and may flip a bit of the byte at a position in one."""

    def __init__(self, address, flip=None):
        self.server, self.streams, self.flip = socket.create_server(("127.0.0.1", 0)), [bytearray(), bytearray()], flip
        self.address = f"127.0.0.1:{self.server.getsockname()[1]}"
        self.thread = threading.Thread(target=self.serve, args=[int(address.rpartition(":")[2])], daemon=True)
        self.thread.start()

    def serve(self, port):
        with self.server, self.server.accept()[0] as worker, socket.create_connection(("127.0.0.1", port)) as launcher:
            back = threading.Thread(target=self.copy, args=[launcher, worker, 1])
            back.start()
            self.copy(worker, launcher, 0)
            back.join()

    def copy(self, source, target, direction):
        stream = self.streams[direction]
        try:
            while data := source.recv(65536):
                start = len(stream)
                stream += data
                if self.flip and self.flip[0] == direction and start <= self.flip[1] < len(stream):
                    stream[self.flip[1]] ^= 4
                target.sendall(stream[start:])
            target.shutdown(socket.SHUT_WR)
        except OSError:
            pass


def records(stream):
    at = 0
    while at < len(stream):
        kind, major, _, size = struct.unpack_from(">BBBH", stream, at)
        assert major == 3 and at + 5 + size <= len(stream)
        yield kind, stream[at + 5 : at + 5 + size]
        at += 5 + size


class Wire(Processes):
    def test_a_relay_sees_only_records_of_tls_1_3(self):
        scenario = self.export(generated(20_001, route_length=2))
        scenario["problem"]["flows"][0]["name"] = "a telling name"
        run, address = self.host(scenario=scenario, workers=1)
        relay = Relay(address)
        self.assertEqual((self.start("worker", relay.address).wait(60), run.wait(60)), (0, 0))
        relay.thread.join()
        self.assertIn(b"a telling name", Run(self.out).bytes())
        for stream in relay.streams:
            kinds = [kind for kind, _ in records(stream)]
            self.assertEqual((kinds[:2], set(kinds[2:])), ([HANDSHAKE, CHANGE_CIPHER], {ENCRYPTED}))
            self.assertNotIn(b"telling", stream)
            self.assertNotIn(socket.gethostname().encode() + b", pid", stream)
        # The launcher's choice in the extension supported_versions.
        self.assertIn(b"\x00\x2b\x00\x02\x03\x04", next(records(relay.streams[1]))[1])

    def test_a_flipped_bit_ends_the_connection(self):
        for flip in [(0, 3000), (1, 3000), (1, 20_000)]:
            run, address = self.host(workers=1)
            worker = self.start("worker", Relay(address, flip).address)
            self.assertEqual((run.wait(60), worker.wait(60)), (1, 1))
            self.assertIn("altered on the way", Run(self.out)["reason"] + worker.stderr.read())

    def test_strangers_are_refused_by_name_and_the_run_goes_on(self):
        run, address = self.host("--set=execution.heartbeat_timeout=2 s")

        def connect():
            return self.enterContext(socket.create_connection(("127.0.0.1", int(address.rpartition(":")[2]))))

        def refusal():
            return run.stderr.readline().partition("refused a connection from 127.0.0.1: ")[2]

        first_release = b"\x0a\x051.0.0\x12\x20" + bytes(32)
        for junk, why in [(b"GET / HTTP/1.1\r\n\r\n", "protocol"), (struct.pack("<IB", len(first_release), 2) + first_release, 'numsim "1.0.0"'), (b"", "silent for 2 s"), (b"\x16\x03\x01\x01\x00", "silent")]:
            connect().sendall(junk)
            self.assertIn(why, refusal())
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        with self.assertRaises(OSError):
            context.wrap_socket(connect(), server_hostname="numsim")
        self.assertIn("protocol", refusal())
        wrong = self.start("worker", address, env={**SECRET, "NUMSIM_SECRET": "a guess"})
        self.assertEqual(wrong.wait(60), 1)
        self.assertIn("secret", wrong.stderr.read())
        self.assertIn("secret", refusal())
        twins = [self.start("worker", address, "--rank=1") for _ in range(2)]
        self.assertIn("rank 1 is taken", until(lambda: next((twin for twin in twins if twin.poll() is not None), None)).stderr.read())
        self.start("worker", address)
        self.assertEqual(run.wait(60), 0)
        self.assertEqual(Run(self.out).bytes(), self.solve(generated(200)).bytes())
        self.assertFalse(any(b"known to" in path.read_bytes() for path in self.out.iterdir()))


class Schedulers(Processes):
    def test_the_slurm_script_passes_its_cpus_on_and_takes_an_out(self):
        (self.tmp / "srun").write_text('#!/bin/sh\nprintf "%s\\n" "$@"\n')
        (self.tmp / "srun").chmod(0o755)
        env = {**os.environ, "PATH": f"{self.tmp}:{os.environ['PATH']}", "SLURM_JOB_ID": "7", "SLURM_CPUS_PER_TASK": "4"}
        start = ["--mpi=pmix", "--cpus-per-task=4", "numsim", "run", "--transport", "mpi", "--threads", "4"]
        for given, added in [(["a b.yaml"], ["--out", "runs/slurm-7"]), (["a.yaml", "--out", "mine"], []), (["--out=mine", "a.yaml"], [])]:
            self.assertEqual(subprocess.check_output(["bash", ROOT / "tools/packaging/numsim.sbatch", *given], env=env, text=True).splitlines(), start + added + given)

    @unittest.skipUnless(HAS_MPI, "this build has no MPI")
    def test_mpirun_without_its_transport_gets_one_warning(self):
        self.assertEqual(self.numsim("run", CONFIGS / "abilene.yaml", "--quiet", prefix=MPIRUN).stderr.count("3 copies"), 1)
        self.assertEqual(self.numsim("run", CONFIGS / "abilene.yaml", "--quiet", "--transport=mpi", prefix=MPIRUN).stderr, "")
