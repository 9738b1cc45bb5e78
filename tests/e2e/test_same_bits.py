"""Threads, workers, transports and faults change no answer."""

from support import CONFIGS, LOSSY, METHODS, SAMPLES, Case, generated

FINGERPRINTS = {
    "dual": "75c916ea34075754",
    "dual, on timers": "4d40f04fb7730813",
    "newton-gabp": "f46de93827b6c08f",
    "newton-pcg": "c632d6c99b04a3ef",
    "newton-direct": "36ef6c9ca55ebee6",
    "admm": "af9b67ae2338d9ac",
    "chambolle-pock": "5c9aad1b1a3cae86",
    "projected-gradient": "57aaf5bb47b3ea4e",
}


def outcome(run):
    return run.bytes(), run.bytes("links.csv"), run["messages"], run["simulated_seconds"], run["rounds"]


class SameBits(Case):
    def same_everywhere(self, scenario, *flags, places=("--threads=2", "--workers=2", "--workers=3"), **settings):
        alone = self.solve(scenario, "--threads=1", *flags, **settings)
        for place in places:
            self.assertEqual(outcome(self.solve(scenario, place, *flags, **settings)), outcome(alone), (place, flags))
        return alone

    def test_every_method_ideal_and_lossy(self):
        for method in METHODS:
            ideal = self.same_everywhere(generated(150), f"--method={method}", places=("--threads=2", "--workers=2", "--workers=3", "--workers=5"))
            lossy = self.same_everywhere(generated(150), f"--method={method}", network=LOSSY)
            self.assertEqual(lossy.bytes(), ideal.bytes())
            self.assertGreater(lossy["messages"], ideal["messages"])
            self.assertGreater(lossy["simulated_seconds"], ideal["simulated_seconds"])

    def test_on_every_machine(self):
        """The problem is small enough that CHOLMOD needs no BLAS."""
        problem = generated(20, route_length=4)
        found = {method: self.solve(problem, f"--method={method}")["fingerprint"] for method in METHODS}
        found["dual, on timers"] = self.solve(problem, "--method=dual", algorithm__asynchronous=True, network=LOSSY)["fingerprint"]
        self.assertEqual(found, FINGERPRINTS)

    def test_periods_hubs_paths_events_and_control(self):
        self.same_everywhere(SAMPLES / "everything.yaml")
        self.same_everywhere(CONFIGS / "contracts.yaml")
        self.same_everywhere(CONFIGS / "abilene-wan.yaml", network__gemodel={"p": 0.05}, network__rate="1 Mbit/s")
        self.same_everywhere(CONFIGS / "classes-small.yaml", problem__routing__paths=2, network=LOSSY)
        self.same_everywhere(CONFIGS / "mpc.yaml", control__draws=1)
        for timers in [True, False]:
            self.same_everywhere(CONFIGS / "link-failure.yaml", algorithm__asynchronous=timers)

    def test_asynchronous_with_any_delays(self):
        for network in [{}, {"delay": "3 ms"}, LOSSY]:
            run = self.same_everywhere(CONFIGS / "abilene.yaml", algorithm__asynchronous=True, network=network)
        other = self.solve(CONFIGS / "abilene.yaml", algorithm__asynchronous=True, network=LOSSY, seed=2)
        self.assertNotEqual(other["simulated_seconds"], run["simulated_seconds"])

    def test_an_export_runs_as_its_input_does(self):
        for path in [SAMPLES / "everything.yaml", *SAMPLES.glob("line.[cgjsx]*"), CONFIGS / "constellation.yaml", CONFIGS / "contracts.yaml", CONFIGS / "abilene-wan.yaml"]:
            self.assertEqual(outcome(self.solve(self.export(path))), outcome(self.solve(path)), path)
