"""run, load, sweep and from_networkx."""

import datetime
import gc
import json
import pickle
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import yaml
from browser import Browser
from python_support import PythonCase, numsim
from support import CONFIGS, DATA, ROOT, SAMPLES, needs_data, rows

ABILENE = CONFIGS / "abilene.yaml"


def rates(run):
    return dict(zip(run.flows["flow"], run.flows["rate"]))


class Runs(PythonCase):
    def test_each_config_has_the_commands_fingerprint(self):
        warnings.simplefilter("ignore", numsim.NumsimWarning)
        for config in sorted(CONFIGS.rglob("*.yaml")):
            # The papers' classic forms take minutes, and their first rounds show as much.
            short = {"limits.rounds": 30, **({"control.draws": 1} if "control" in yaml.safe_load(config.read_text()) else {})} if config.parent.name == "papers" else {}
            with self.subTest(config=config.name):
                expected = self.solve(config, code=(0, 3), **short)
                self.assertEqual([numsim.run(config, set=short).result[key] for key in ("fingerprint", "status")], [expected["fingerprint"], expected["status"]])

    def test_a_dict_workers_and_a_kept_folder(self):
        scenario = yaml.safe_load(ABILENE.read_text())
        expected = self.solve(ABILENE, "--method=newton-direct", network__loss="1%")
        run = numsim.run(scenario, method="newton-direct", set={"network.loss": "1%"}, out=self.tmp / "kept", workers=2)
        self.assertEqual([run.result[key] for key in ("fingerprint", "messages", "workers")], [expected["fingerprint"], expected["messages"], 2])
        self.certified(ABILENE, run)
        self.assertTrue((self.tmp / "kept/report.html").exists())
        self.assertEqual(numsim.run(self.tmp / "kept").result["fingerprint"], expected["fingerprint"])
        self.assertLess(numsim.run(ABILENE, "dual", warm_start=run).result["rounds"], numsim.run(ABILENE, "dual").result["rounds"])

    def test_tables_hold_every_bit_of_their_files(self):
        for folder in [self.solve(SAMPLES / "everything.yaml", series={}).folder, *(file.parent for file in (ROOT / "tests/fixtures/format-1").rglob("flows.csv"))]:
            run = numsim.load(folder)
            for name in ["flows", "links", "progress", "paths", "contracts", "series"]:
                table, file = getattr(run, name), folder / f"{name}.csv"
                stored = rows(file) if file.exists() else []
                self.assertEqual(len(table), len(stored))
                for column in stored[0] if stored else []:
                    if table[column].dtype.kind in "fi":
                        np.testing.assert_array_equal(table[column], [float(row[column] or "nan") for row in stored])
        self.assertEqual(list(numsim.run(ABILENE).paths), ["flow", "period", "path", "rate", "price"])

    def test_names_stay_text(self):
        names = ["NA", "007", "=1+1", "'q", 'a,"b"\nc', "nan", "1e3", "-5", "Zürich 😀", " x "]
        scenario = {"problem": {"links": [{"name": "null", "capacity": np.float32(10)}], "flows": [{"name": name, "route": ("null",)} for name in names]}}
        run = numsim.run(scenario, set={"problem.flows.NA.class": "😀\x85", "network.delay": datetime.timedelta(milliseconds=1)})
        self.assertEqual((list(run.flows["flow"]), list(run.links["link"]), run.flows["class"][0]), (names, ["null"], "😀\x85"))
        self.assertEqual(run.flows["rate"].dtype, float)

    def test_bad_input_has_the_commands_message(self):
        for arguments, settings in [([ABILENE, "--set=network.los=1"], {"network.los": 1}), ([ABILENE, "--method=duel"], {"algorithm.method": "duel"}),
                                    ([self.tmp / "absent.yaml"], {}), ([SAMPLES / "line.csv", '--set=network.loss="200%"'], {"network.loss": "200%"})]:
            with self.assertRaises(ValueError) as raised:
                numsim.run(arguments[0], set=settings, out=self.tmp / "none")
            self.assertIsInstance(raised.exception, numsim.InputError)
            self.assertEqual(f"numsim: {raised.exception}\n", self.numsim("run", *arguments, code=2).stderr)
            self.assertFalse((self.tmp / "none").exists())
        loop = {}
        loop["problem"] = loop
        for cause, scenario, keywords in [("path or a dict", 5, {}), ("from_networkx", nx.path_graph(2), {}), ("unknown key", {"nodes": []}, {}), ("Circular|recursion", loop, {}),
                                          ("no number", {"seed": object()}, {}), ("dict by scenario key", ABILENE, {"set": ["seed=1"]}), ("cannot have", "a\0b", {}),
                                          ("NaN", ABILENE, {"tolerance": float("nan")}), ("at least 1", ABILENE, {"workers": -1}), ("MPI", ABILENE, {"set": {"execution.transport": "mpi"}})]:
            self.refused(cause, numsim.run, scenario, **keywords)
        self.refused("not a run folder", numsim.load, self.tmp)

    def test_other_outcomes_are_warnings(self):
        with self.assertWarnsRegex(numsim.ConvergenceWarning, "limit_reached.*limits.rounds") as caught:
            self.assertEqual(numsim.run(ABILENE, set={"limits.rounds": 2}).result["status"], "limit_reached")
        self.assertEqual(caught.filename, __file__)
        with self.assertWarnsRegex(numsim.NumsimWarning, "capacity"):
            numsim.run({"problem": {"topology": {"edges": [{"from": "a", "to": "b"}]}}})

    def test_messages_and_the_critical_path(self):
        stored = self.solve(CONFIGS / "abilene-wan.yaml")
        run = numsim.load(stored.folder)
        table = run.trace(agent="link:Denver->*", rounds=range(1, 4))
        self.assertEqual(table.astype(object).where(table.notna(), None).to_dict("records"), self.messages(stored, "--agent=link:Denver->*", "--rounds=1..3"))
        self.assertEqual(list(run.trace(rounds=10**6)), list(table))
        self.refused("no agent", run.trace, "link:Mars")
        self.refused("its types are", run.trace, type="Pusch")
        self.assertAlmostEqual(run.critical_path().to_numpy().sum(), stored["simulated_seconds"])
        (stored.folder / "result.json").write_text(json.dumps({**stored, "version": "1.1.7", "fingerprint": "0" * 16}))
        older = numsim.load(stored.folder)
        for read in (older.critical_path, lambda: older.trace(rounds=1)):
            with self.assertWarnsRegex(numsim.NumsimWarning, "numsim 1.1.7 made this run.*a fresh run"):
                self.assertGreater(len(read()), 0)

    def test_a_run_outlives_its_folder_and_a_temporary_folder_no_run(self):
        first = numsim.run(ABILENE, out=self.tmp / "a")
        numsim.run(CONFIGS / "three-links.yaml", out=self.tmp / "a")
        self.assertEqual(len(first.flows), first.result["flows"])
        self.refused("no longer holds", first.trace)
        run = numsim.run(ABILENE)
        folder, copy = run.folder, pickle.loads(pickle.dumps(run))
        del run
        gc.collect()
        self.assertFalse(folder.exists())
        self.assertGreater(len(copy.trace(rounds=1)), 0)

    def test_a_notebook_shows_the_report(self):
        (self.tmp / "notebook.html").write_text("<!doctype html><link rel=icon href=data:,>" + numsim.run(ABILENE)._repr_html_(), "utf-8")
        browser = Browser(self.tmp / "profile")
        self.addCleanup(browser.close)
        browser.open(self.tmp / "notebook.html")
        self.assertEqual(browser.seen("Runtime.exceptionThrown", "Log.entryAdded"), [])
        browser.evaluate("document.write(document.querySelector('iframe').srcdoc)")
        self.assertIn("abilene", browser.texts("h1")[0])


class Sweeps(PythonCase):
    def test_it_is_the_commands_table(self):
        self.numsim("sweep", ABILENE, "--vary=seed=1..3", "--vary=algorithm.method=dual,admm", "--vary=network.loss=0%..10%:2", "--out=s")
        table = numsim.sweep(yaml.safe_load(ABILENE.read_text()), vary={"seed": np.arange(1, 4), "algorithm.method": ["dual", "admm"], "network.loss": "0%..10%:2"})
        stored = rows(self.tmp / "s/sweep.csv")
        self.assertEqual(list(table), list(stored[0]))
        for column in ["run", "seed", "algorithm.method", "fingerprint", "messages"]:
            self.assertEqual([str(cell) for cell in table[column]], [row[column] for row in stored])

    def test_values_of_any_shape_failures_and_mistakes(self):
        table = numsim.sweep(ABILENE, {"network": [{"delay": "1 ms", "jitter": "1 ms"}, None]}, out=self.tmp / "s")
        self.assertEqual(list(table["simulated_seconds"] > 0), [True, False])
        self.assertEqual(numsim.load(self.tmp / "s" / table["run"][0]).result["gap"], table["gap"][0])
        self.assertTrue((self.tmp / "s/report.html").exists())
        link = {"problem": {"links": [{"name": "l", "capacity": 1}], "flows": [{"name": "f", "route": ["l"]}]}}
        names = ['a,"b', "1..3", "null", "x\\"]
        numsim.sweep(link, {"problem.flows.0.name": names}, out=self.tmp / "names")
        self.assertEqual([numsim.load(folder).flows["flow"][0] for folder in sorted((self.tmp / "names").glob("run-*"))], names)
        self.assertEqual(len(numsim.sweep(ABILENE, failures=True)), 1 + numsim.run(ABILENE).result["links"] // 2)
        with self.assertWarnsRegex(numsim.ConvergenceWarning, "1 of 2 runs"):
            numsim.sweep(ABILENE, {"limits.rounds": [2, 1000]})
        for cause, vary in [("one value or more", {"seed": []}), ("one value or more", {"seed": 3}), ("unknown key", {"sead": [1]}), ("nothing to vary", None)]:
            self.refused(cause, numsim.sweep, ABILENE, vary)


class Graphs(PythonCase):
    def test_each_kind_of_graph(self):
        for kind, expected in [(nx.Graph, {"0->1": 4, "1->0": 4}), (nx.DiGraph, {"0->1": 4}), (nx.MultiGraph, {"0->1": 10, "1->0": 10}), (nx.MultiDiGraph, {"0->1": 10})]:
            graph = kind([(0, 1, {"capacity": np.int64(6)}), (0, 1, {"capacity": 4.0, "colour": object()})])
            with warnings.catch_warnings(action="ignore"):
                scenario = json.loads(json.dumps(numsim.from_networkx(graph)))
                self.assertEqual({name: round(rate, 2) for name, rate in rates(numsim.run(scenario)).items()}, expected)

    def test_demands_in_each_form(self):
        graph = nx.grid_2d_graph(1, 3)
        nx.set_edge_attributes(graph, "3 Gbit/s", "bandwidth")
        a, b, c = graph.nodes
        matrix = np.array([[0, 2e9, 4e9], [0, 0, 0], [0, 0, 0]])
        for demands in [{(a, b): 2e9, (a, c): "4G"}, {a: {b: 2e9, c: 4e9}}, matrix, pd.DataFrame(matrix, [a, b, c], [a, b, c]),
                        pd.DataFrame({"source": [a, a], "target": [b, c], "demand": [2e9, 4e9]})]:
            with warnings.catch_warnings(action="ignore"):
                found = rates(numsim.run(numsim.from_networkx(graph, demands), tolerance=1e-9))
            self.assertEqual({name: round(rate, -6) for name, rate in found.items()}, {"(0, 0)->(0, 1)": 1e9, "(0, 0)->(0, 2)": 2e9})
        self.refused("not a pair", numsim.from_networkx, graph, {(a, "x"): 1})

    def test_pivots_and_groups(self):
        graph = nx.path_graph(3)
        nx.set_edge_attributes(graph, "10G", "capacity")
        nx.set_node_attributes(graph, dict(enumerate("ABC")), "label")
        table = pd.DataFrame({"source": [0, 0, 1], "target": [2, 2, 0], "demand": [1e9, 2e9, 1.5e9]})
        sums = table.groupby(["source", "target"])["demand"].sum()
        forms = [sums, sums.swaplevel(), sums.to_frame(), sums.reset_index(), sums.rename_axis([None, None]).rename(None), sums.rename("measured"), (sums / 1e9).rename("Gbit/s"),
                 sums.unstack(), sums.unstack(0), sums.unstack(0).rename_axis(index=None), sums.unstack(0).rename_axis(columns=None), sums.to_frame("peak").unstack(0),
                 table.pivot_table("demand", "target", "source", "sum", margins=True), table.set_index("source"), table.set_axis(["Src Router", "Dst Router", "demand"], axis=1),
                 pd.Series([3e9, 1.5e9], pd.Index([(0, 2), (1, 0)], tupleize_cols=False)), pd.DataFrame([(0, 2, 3e9), (1, 0, 1.5e9)])]
        for demands in forms:
            flows = self.export(numsim.from_networkx(graph, demands))["problem"]["flows"]
            self.assertEqual({flow["name"]: flow["max_rate"] for flow in flows}, {"A->C": 3e9, "B->A": 1.5e9}, demands)
        by_hour = table.assign(hour=[9, 8, 9]).groupby(["hour", "source", "target"])["demand"].sum()
        self.assertEqual([flow["max_rate"] for flow in self.export(numsim.from_networkx(graph, by_hour))["problem"]["flows"]], [[2e9, 1e9], [0, 1.5e9]])
        self.refused(r"sum\(\)", numsim.from_networkx, graph, table.groupby(["source", "target"]))
        self.refused("row 'Mars'", numsim.from_networkx, graph, sums.unstack().rename(index={1: "Mars"}))

    def test_times_of_every_type(self):
        def delay(value, **keywords):
            return numsim.from_networkx(nx.Graph([("a", "b", {"delay": value})]), **keywords)["problem"]["topology"]["edges"][0].get("delay")

        for value in [np.timedelta64(5, "ms"), np.timedelta64(5_000_000, "ns"), pd.Timedelta("5ms"), datetime.timedelta(milliseconds=5)]:
            self.assertEqual(delay(value), delay("5 ms"))
            run = numsim.run(ABILENE, set={"network.delay": value})
            self.assertEqual(self.export(run.folder)["network"], self.export(ABILENE, network__delay="5 ms")["network"])
        self.assertEqual([delay(pd.Timedelta(500)), delay(5, delay_unit="ms"), delay(np.timedelta64("NaT")), delay(pd.NaT)], [delay("500 ns"), delay("5 ms"), None, None])
        self.refused("no fixed length", delay, np.timedelta64(5))
        with self.assertWarnsRegex(numsim.NumsimWarning, "from_networkx's argument delay_unit"):
            delay(5)
        transfers = pd.DataFrame({"from": ["a"], "to": ["b"], "volume": ["1 GB"], "start": pd.to_timedelta(["1h"]), "deadline": np.array([3], "m8[h]")})
        scenario = numsim.from_networkx(nx.Graph([("a", "b", {"capacity": "1G"})]), transfers)
        contract, = self.export(scenario, problem__period_length="1 h")["problem"]["flows"][0]["contracts"]
        self.assertEqual((contract["first"], contract["last"]), (2, 3))

    def test_weights_and_lengths_decide_paths(self):
        graph = nx.Graph([("a", "c", {"cost": 5, "length": 1}), ("a", "b", {"cost": 1, "length": 1}), ("b", "c", {"cost": 1, "length": 1})])
        nx.set_edge_attributes(graph, 1, "capacity")
        scenario = numsim.from_networkx(graph, {("a", "c"): 1}, weight="cost")
        self.assertEqual([self.export(scenario, problem__routing__metric=metric)["problem"]["flows"][0]["route"] for metric in ("weight", "distance")], [["a->b", "b->c"], ["a->c"]])

    def test_mistakes(self):
        for cause, graph in [("no edges", nx.empty_graph(2)), ("NetworkX graph", {}), ("both written", nx.Graph([(1, "1")])), ("negative", nx.Graph([(0, 1, {"capacity": -1})]))]:
            self.refused(cause, numsim.from_networkx, graph)

    @needs_data
    def test_a_real_topology_is_read_as_its_file_is(self):
        warnings.simplefilter("ignore", numsim.NumsimWarning)
        file = DATA / "zoo/Geant2012.graphml"
        own, expected = numsim.run(numsim.from_networkx(nx.read_graphml(file))), numsim.run(file)
        self.assertEqual(*(dict(zip(run.links["link"], run.links["capacity"])) for run in (own, expected)))
        self.assertAlmostEqual(own.result["utility"], expected.result["utility"], delta=1e-4 * own.result["flows"])
