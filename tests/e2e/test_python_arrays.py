"""numsim.solve."""

import fractions
import math
import warnings

import numpy as np
import pandas as pd
from python_support import PythonCase, numsim
from scipy import sparse
from support import generated

# A long flow over two links, and a short one over each.
ROUTES = np.array([[1, 1, 0], [1, 0, 1]])


class Arrays(PythonCase):
    def test_closed_forms(self):
        for keywords, rates, prices in [({}, [1, 2, 2], [0.5, 0.5]), ({"weights": [4, 1, 1]}, [2, 1, 1], [1, 1]), ({"alpha": 0}, [0, 3, 3], None),
                                        ({"alpha": 2}, np.array([1, 2**0.5, 2**0.5]) * 3 / (1 + 2**0.5), None), ({"alpha": math.inf}, [1.5] * 3, None),
                                        ({"max_rates": [0.5, math.inf, 1]}, [0.5, 2.5, 1], [0.4, 0])]:
            answer = numsim.solve(ROUTES, 3, tolerance=1e-10, **keywords)
            np.testing.assert_allclose(answer.rates, rates, atol=1e-4)
            np.testing.assert_allclose(answer.loads, ROUTES @ answer.rates)
            if prices:
                np.testing.assert_allclose(answer.prices, prices, atol=1e-4)

    def test_it_has_the_commands_bits(self):
        problem = self.export(generated(300))["problem"]
        entries = [(int(link[1:]), j) for j, flow in enumerate(problem["flows"]) for link in flow["route"]]
        routes = sparse.coo_matrix((np.ones(len(entries)), tuple(zip(*entries))), (600, 300))
        for method in ["auto", "newton-gabp"]:
            answer = numsim.solve(routes, [link["capacity"] for link in problem["links"]], method=method, set={"network.delay": "1 ms"})
            expected = self.solve(generated(300), f"--method={method}", network__delay="1 ms")
            self.assertEqual([answer.result[key] for key in ("fingerprint", "simulated_seconds")], [expected["fingerprint"], expected["simulated_seconds"]])

    def test_any_dtype_and_layout_gives_the_same_answer_and_is_left_as_it_was(self):
        expected = numsim.solve(ROUTES, [3.0, 6.0], [1.0, 2.0, 1.0]).rates
        padded = np.zeros((4, 9))
        padded[::2, ::-3] = ROUTES
        untidy = sparse.csc_matrix(([0.5, 1, 0.5, 0, 1, 1], [1, 0, 1, 1, 0, 1], [0, 3, 5, 6]), (2, 3))
        forms = [ROUTES.tolist(), np.asfortranarray(ROUTES), padded[::2, ::-3], np.asmatrix(ROUTES), pd.DataFrame(ROUTES), untidy, sparse.csr_array(ROUTES.astype(bool))]
        forms += [ROUTES.astype(kind) for kind in (bool, np.uint8, np.float16, ">f8", np.longdouble, object)]
        forms += [sparse.coo_matrix(ROUTES).asformat(name) for name in ("csr", "csc", "coo", "lil", "dok", "bsr", "dia")]
        for routes in forms:
            np.testing.assert_array_equal(numsim.solve(routes, [3, 6], [1, 2, 1]).rates, expected)
        self.assertEqual(untidy.nnz, 6)
        frozen = np.array([3.0, 6.0])
        frozen.flags.writeable = False
        for capacities in [frozen, np.array([6, 0, 3])[::-2], np.array([3, 6], ">i2"), pd.Series([3, 6], ["a", "b"]), (3, fractions.Fraction(6)), range(3, 7, 3)]:
            np.testing.assert_array_equal(numsim.solve(ROUTES, capacities, np.float32([1, 2, 1])).rates, expected)

    def test_labels_pair_a_series_with_the_routes(self):
        # Where the long flow has 1, the short ones have what is left of each link.
        for links, flows in [(["x", "y"], ["long", "left", "right"]), ([1, 0], [2, 0, 1]), ([0, 1], [0, 1, 2])]:
            routes = pd.DataFrame(ROUTES, links, flows)
            capacities, weights, limits = pd.Series([3, 6], links), pd.Series([100, 1, 2], flows), pd.Series([1, math.inf, math.inf], flows)
            for given in [(capacities[::-1], weights.iloc[[1, 2, 0]], limits[::-1]), (capacities.sort_index(), weights.sort_index(), limits.sort_index()),
                          ({"unused": 1, **capacities[::-1]}, dict(weights[::-1]), [1, 9, 9])]:
                answer = numsim.solve(routes, given[0], given[1], max_rates=given[2], tolerance=1e-10)
                np.testing.assert_allclose([*answer.rates, *answer.prices], [1, 2, 5, 1 / 2, 2 / 5], atol=1e-4)

    def test_positions_count_where_one_side_has_no_labels(self):
        for routes, capacities in [(pd.DataFrame(ROUTES, ["x", "y"]), pd.Series([3, 6])), (pd.DataFrame(ROUTES), pd.Series([3, 6], ["y", "x"]))]:
            np.testing.assert_allclose(numsim.solve(routes, capacities, tolerance=1e-10).loads, [3, 6], atol=1e-4)

    def test_labels_that_do_not_fit_are_named(self):
        routes = pd.DataFrame(ROUTES, ["x", "y"], ["a", "b", "c"])
        for cause, keywords in [("no entry for 'y'", {"capacities": pd.Series([1, 1], ["x", "z"])}), ("'x' twice", {"capacities": pd.Series(1, ["y", "x", "x"])}),
                                ("entry for 'd'", {"weights": pd.Series(1, [*"abcd"])}), (r"capacities\['x'\] is -1", {"capacities": pd.Series([1, -1], ["y", "x"])}),
                                ("different orders", {"routes": ROUTES, "weights": pd.Series(1, [*"abc"]), "max_rates": pd.Series(1, [*"cba"])})]:
            self.refused(cause, numsim.solve, **{"routes": routes, "capacities": 1, **keywords})

    def test_bad_arrays_are_named(self):
        broken = sparse.csr_matrix(ROUTES)
        broken.indices[0] = 10**6
        for cause, keywords in [(r"routes\[1, 2\] is nan", {"routes": [[1, 1, 0], [1, 0, math.nan]]}), (r"routes\[0, 0\] is 2", {"routes": sparse.csr_matrix(2 * ROUTES)}),
                                ("links × flows", {"routes": ROUTES.T}), ("matrix of links", {"routes": [1, 1]}), ("matrix of links", {"routes": np.ones((2, 3, 1))}),
                                ("one length", {"routes": [[1, 1], [1]]}), ("real numbers", {"routes": None}), ("complex", {"routes": ROUTES + 0j}), ("sound", {"routes": broken}),
                                ("both links and flows", {"routes": np.ones((2, 0))}), ("both links and flows", {"routes": sparse.csr_matrix((0, 0)), "capacities": []}),
                                ("flow 1 crosses no link", {"routes": [[1, 0], [1, 0]]}), (r"capacities\[1\] is nan", {"capacities": [1, math.nan]}),
                                (r"capacities\[0\] is inf", {"capacities": [math.inf, 1]}), ("capacities is -1", {"capacities": -1}), (r"shape \(0,\)", {"capacities": []}),
                                (r"shape \(2, 1\)", {"capacities": [[1], [1]]}), ("real numbers", {"capacities": ["1", "2"]}), ("real numbers", {"capacities": np.array(["1", "2"])}),
                                ("masked", {"capacities": np.ma.array([1, 2], mask=[0, 1])}), ("not an array", {"capacities": [10**400, 1]}), (r"weights\[2\] is 0", {"weights": [1, 1, 0]}),
                                (r"max_rates\[0\] is nan", {"max_rates": [math.nan, 1, 1]}), ("alpha is nan", {"alpha": math.nan}), ("alpha is -1", {"alpha": -1}),
                                ("one number", {"alpha": [1, 2]}), ("unknown method", {"method": "duel"}), ("cannot set", {"set": {"problem.periods": 2}})]:
            self.refused(cause, numsim.solve, **{"routes": ROUTES, "capacities": [1, 1], **keywords})

    def test_extreme_numbers_get_a_feasible_answer_or_an_input_error(self):
        warnings.simplefilter("ignore", numsim.NumsimWarning)
        random = np.random.default_rng(5)
        extremes = [0, 5e-324, 1e-300, 1e-9, 1, 1e12, 1e300, 1.7e308]
        answered = 0
        for _ in range(300):
            capacities, weights = random.choice(extremes, 2), random.choice(extremes[1:], 3) if random.random() < 0.5 else None
            try:
                answer = numsim.solve(ROUTES, capacities, weights, random.choice([0, 1e-300, 0.5, 1, 1, 20, 1e300, math.inf]), set={"limits.rounds": 300})
            except numsim.InputError:
                continue
            if answer.result["status"] == "converged":
                answered += 1
                self.assertTrue(np.all(ROUTES @ (answer.rates / 2) <= capacities / 2 * (1 + 1e-9)), (capacities, weights))
        self.assertGreater(answered, 30)
