"""Threads, workers, transports and faults change no answer."""

from support import CONFIGS, LOSSY, METHODS, SAMPLES, Case, generated

FINGERPRINTS = {
    "dual": "7003f855577da171",
    "dual, on timers": "ff8d5ff3cd4b667c",
    "newton-gabp": "07f66a820c0a91bd",
    "newton-pcg": "6f931b73939edcda",
    "newton-direct": "7abad7dd140bc94b",
    "admm": "cc44d0fa58407ec2",
    "chambolle-pock": "65a7f42dc56431f4",
    "projected-gradient": "41643864ebd9f860",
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
