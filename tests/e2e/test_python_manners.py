"""Output, threads, Ctrl-C and the interpreter's exit."""

import concurrent.futures
import json
import os
import signal
import subprocess
import sys

from python_support import WITH_PACKAGE, PythonCase, numsim
from support import CONFIGS, ROOT, alive, children, generated, until

ENDLESS = {**generated(3000), "algorithm": {"method": "dual", "classic": True, "step": 1e-9}, "limits": {"rounds": 10**9}}
START = f"import numsim, kelly, numpy, os, threading, time\nENDLESS = {ENDLESS!r}\n"


class Manners(PythonCase):
    def test_it_prints_and_leaves_nothing_unless_asked(self):
        script = f"import numsim; numsim.run({str(CONFIGS / 'abilene.yaml')!r}, workers=2).trace(rounds=1); numsim.sweep({generated(5)!r}, {{'seed': [1, 2]}})"
        done = self.python("-c", script)
        self.assertEqual((done.stdout, done.stderr, list(self.tmp.iterdir())), ("", "", []))
        self.assertIn("run-0002 seed=2: converged", self.python("-c", "import logging; logging.basicConfig(level='INFO'); " + script).stderr)

    def test_ctrl_c_is_a_keyboard_interrupt_and_the_next_run_is_whole(self):
        calls = {"run": "numsim.run(ENDLESS, out='run')", "workers": "numsim.run(ENDLESS, workers=2)", "sweep": "numsim.sweep(ENDLESS, {'seed': range(9)})",
                 "solve": "numsim.solve(numpy.ones((1, 2)), 1, method='dual', set={key: ENDLESS[key] for key in ('algorithm', 'limits')})",
                 "agents": "numsim.run(kelly.PARKING_LOT, kelly.KELLY, {'limits.rounds': 10**9, 'algorithm.parameters.gain': 0}, 'agents')",
                 "a handler that hangs": "numsim.run(kelly.PARKING_LOT, numsim.Method('m', type('F', (numsim.Flow,), {'on_start': lambda self: time.sleep(1e6)}), numsim.Link, []))"}
        for name, call in calls.items():
            script = (START + f"try:\n    threading.Timer(1, print, ['running'], {{'flush': True}}).start()\n    {call}\nexcept KeyboardInterrupt:\n"
                      "    print(numsim.solve([[1]], 1).result['status'], flush=True)\n    input()")
            with self.subTest(name), subprocess.Popen([sys.executable, "-c", script], cwd=self.tmp, env=WITH_PACKAGE, text=True, stdin=subprocess.PIPE,
                                                      stdout=subprocess.PIPE, start_new_session=True) as process:
                self.addCleanup(process.kill)
                # Another thread printed this, so the GIL was free.
                self.assertEqual(process.stdout.readline(), "running\n")
                workers = until(lambda: children(process.pid)) if name == "workers" else []
                os.killpg(process.pid, signal.SIGINT)
                self.assertEqual(process.stdout.readline(), "converged\n")
                self.assertFalse(any(map(alive, workers)))
                process.communicate("\n")
        for folder in ["run", "agents"]:
            self.assertEqual(json.loads((self.tmp / folder / "result.json").read_text())["status"], "interrupted")

    def test_runs_go_side_by_side_on_threads_and_in_forked_processes(self):
        scenarios = [{**generated(200), "seed": seed, "algorithm": {"method": method}} for seed in (1, 2) for method in ("dual", "newton-direct")]
        expected = [numsim.run(scenario).result["fingerprint"] for scenario in scenarios]
        for pool in [concurrent.futures.ThreadPoolExecutor(4), concurrent.futures.ProcessPoolExecutor(2)]:
            with pool:
                runs = list(pool.map(numsim.run, scenarios))
            self.assertEqual([run.result["fingerprint"] for run in runs], expected)
            self.assertGreater(len(runs[0].trace(rounds=1)), 0)

    def test_the_interpreter_ends_while_daemon_threads_run(self):
        done = self.python("-c", START + "for call in [(ENDLESS,), (kelly.PARKING_LOT, kelly.KELLY, {'limits.rounds': 10**9, 'algorithm.parameters.gain': 0})]:\n"
                           "    threading.Thread(target=numsim.run, args=call, daemon=True).start()\ntime.sleep(1)")
        self.assertEqual(done.stderr, "")

    def test_modules_that_protoc_made_are_still_found(self):
        subprocess.run(["protoc", f"-I{ROOT}/proto", f"--python_out={self.tmp}", "numsim/result.proto", "numsim/options.proto"], check=True)
        self.python("-c", "from numsim import result_pb2, solve")

    def test_every_public_name_has_a_docstring(self):
        for name in numsim.__all__:
            thing = getattr(numsim, name)
            members = [member for key, member in vars(thing).items() if not key.startswith("_") and callable(member)] if isinstance(thing, type) else []
            self.assertTrue(all(member.__doc__ for member in [thing, *members]), name)
