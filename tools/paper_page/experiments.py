"""What each paper reports, how to show the same, and where the two differ."""

from dataclasses import dataclass

import views


@dataclass
class Experiment:
    config: str
    view: views.View
    published: str
    difference: str = ""


def by_classes(sizes: list[int], utilities: list[float], iterations: list[int]) -> dict[int, tuple[float, int]]:
    return dict(zip(sizes, zip(utilities, iterations)))


SMALL, LARGE = [10, 15, 20, 25, 30], [50, 75, 100, 125]
OTHER_GRAPH = ("The paper's graphs and pairs are not given in numbers, so utilities and counts differ. It also stops ADMM when its "
               "Lagrangian hardly changes, while a run here must certify a gap of 1e-4.")
OTHER_MACHINE = "The published times are of Python on another machine, and those here are of agents that exchange messages."
OTHER_CAPACITIES = "The paper does not give its capacities, so the numbers differ."
OTHER_CONTRACTS = ("Newton takes several steps more than published. The paper gives no tolerance and no start, and its contracts ask for a fixed 0.1, "
                   "which some routes of a random network cannot carry; these ask for 90% of an equal share. With contracts, PCG runs on the links' system, where it needs far fewer iterations.")

PAPERS = {
    "Zymnis, Trichakis, Boyd and O'Neill, “An Interior-Point Method for Large Scale Network Utility Maximization”": [
        Experiment("zymnis-figure-1", views.convergence("gap", "newton_steps"), "High accuracy within 25 steps."),
        Experiment("zymnis-figure-2", views.convergence("gap"), "Both methods do well, and PCG reaches high accuracy sooner.",
                   "The paper does not give its step for dual decomposition."),
        Experiment("zymnis-figure-3", views.convergence("gap"), "PCG is hardly affected, and dual decomposition is very slow.",
                   "The paper does not give the congested links' capacities. With these, PCG takes several times the iterations of figure 2, and has not quite finished at the limit."),
        Experiment("zymnis-figure-4", views.convergence("gap"), "It converges, but with more effort than the last two.",
                   "The paper stops on the surrogate gap, at which the true one is still about 2e-3. To certify 1e-4, PCG needs more than its limit of iterations, and over twice the steps."),
        Experiment("zymnis-figure-5", views.rate_histogram, "About half the linear flows get nothing."),
        Experiment("zymnis-figure-6", views.delay_curve, "About 400 iterations for the first point, about 10 for each later one, and about 1,100 in all.",
                   "This is the default form, since the classic one always starts cold."),
    ],
    "Gupta, Vandenberghe and Gerla, “Centralized Network Utility Maximization over Aggregate Flows”": [
        Experiment("gupta-table-1", views.methods_table({
            "admm": by_classes(SMALL, [-92.084, -136.8, -182.002, -243.806, -289.04], [194, 207, 304, 296, 296]),
            "chambolle-pock": by_classes(SMALL, [-92.084, -136.8, -182.002, -243.806, -289.04], [74, 112, 258, 225, 256]),
            "projected-gradient": by_classes(SMALL, [-92.085, -136.809, -182.002, -243.806, -289.04], [431, 500, 590, 1288, 2029])}),
            "See the table.", OTHER_GRAPH + " The paper tunes each row's steps, and these runs have one for all rows."),
        Experiment("gupta-figure-3", views.times({"admm": [0.0193, 0.0259, 0.0446, 0.0508, 0.0574], "chambolle-pock": [0.003, 0.005, 0.013, 0.013, 0.017]}),
                   "Chambolle–Pock is the faster.", OTHER_MACHINE),
        Experiment("gupta-table-3", views.methods_table({
            "admm": by_classes(LARGE, [-1326.781, -2002.522, -2589.978, -3333.174], [100, 162, 179, 208]),
            "chambolle-pock": by_classes(LARGE, [-1326.78, -2002.522, -2589.978, -3333.174], [70, 314, 745, 843])}),
            "See the table.", OTHER_GRAPH + " Its penalty and steps suit a more congested instance than a random sample of pairs, so these counts are several times the published ones."),
        Experiment("gupta-figure-4", views.times({"admm": [0.0358, 0.0777, 0.1093, 0.1529], "chambolle-pock": [0.012, 0.076, 0.228, 0.3119]}),
                   "ADMM is the faster from 100 classes on.", OTHER_MACHINE),
    ],
    "Bickson, Tock, Zymnis, Boyd and Dolev, “Distributed Large Scale Network Utility Maximization”": [
        Experiment("bickson-figure-1", views.convergence("gap"), "GaBP is comparable to Cholesky, and dual decomposition is much slower.",
                   "That holds in Newton steps. Here a sweep of GaBP counts as an iteration, and so does a whole factorisation."),
        Experiment("bickson-figure-2", views.convergence("gap"), "GaBP takes 11 steps, and PCG 13.",
                   "It reproduces with the 1.5 links per route of the paper's code. With the 10 of its text, undamped GaBP diverges."),
        Experiment("bickson-figure-3", views.iterations_per_step, "GaBP's iterations per step stay level, and PCG's grow."),
        Experiment("bickson-largest", views.costs, "GaBP takes 11 steps of 7 to 9 sweeps, and PCG 16 steps of 45 iterations on average."),
    ],
    "Trichakis, Zymnis and Boyd, “Dynamic Network Utility Maximization with Delivery Contracts”": [
        Experiment("trichakis-figure-2", views.convergence("dual_bound", log=False), "With a step of 0.01, the dual objective falls to the optimum, 23.33.", OTHER_CAPACITIES),
        Experiment("trichakis-figure-3", views.violations, "Both violations fall to 0.", "Here they are relative, and a shortfall is that of the rates once they are made feasible."),
        Experiment("trichakis-figure-4", views.by_period("flows", "rate", lambda row: float(row["rate"])), "Rates are higher while a contract is in force.", OTHER_CAPACITIES),
        Experiment("trichakis-figure-5", views.by_period("flows", "price less subsidy", lambda row: float(row["price"]) - float(row["subsidy"])),
                   "Prices drop while a contract is in force.", OTHER_CAPACITIES),
        Experiment("trichakis-figure-6", views.by_period("links", "load; dashed, capacity", lambda row: float(row["load"]), lambda row: float(row["capacity"])),
                   "Each link is full in some periods.", OTHER_CAPACITIES),
        Experiment("trichakis-figure-7", views.by_period("links", "price", lambda row: float(row["price"])), "A link that is not full has no price.", OTHER_CAPACITIES),
        Experiment("trichakis-figure-8", views.deliveries, "All four contracts are tight, with the subsidies 0.63, 0.54, 0.39 and 0.17.",
                   OTHER_CAPACITIES + " With these, the fourth contract is not tight."),
        Experiment("trichakis-figure-9", views.control, "The utility is 23.16, against the prescient 23.33.", OTHER_CAPACITIES),
    ],
    "Liao and Sun, “Gaussian Belief Propagation for Solving Network Utility Maximization with Delivery Contracts”": [
        Experiment("liao-figure-1", views.convergence("utility", log=False), "GaBP reaches the optimum much sooner than dual decomposition.",
                   "With the paper's step of 0.001, dual decomposition is still far off when these runs end."),
        Experiment("liao-figure-2", views.convergence("gap"), "GaBP reaches a smaller gap than dual decomposition."),
        Experiment("liao-figure-3", views.convergence("utility", "newton_steps", log=False), "GaBP is slightly faster than PCG.", OTHER_CONTRACTS),
        Experiment("liao-figure-4", views.convergence("gap", "newton_steps"), "GaBP reaches a smaller gap than PCG.", "Both stop at the same tolerance here."),
        Experiment("liao-table-1", views.steps_table({"newton-gabp": [6, 6, 6, 7, 9, 10, 12, 15, 14, 13], "newton-pcg": [3, 2, 2, 5, 9, 12, 13, 22, 29, 34, 43]}),
                   "See the table.", OTHER_CONTRACTS),
        Experiment("liao-table-2", views.steps_table({"newton-gabp": [6, 5, 5, 6, 7, 7, 7, 7], "newton-pcg": [2, 4, 8, 3, 16, 20, 36, 64, 101]}),
                   "See the table. The paper's total for PCG is 253, although its entries add up to 254.", OTHER_CONTRACTS),
    ],
}
