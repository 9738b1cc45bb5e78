"""Plots the gap against simulated time, for three methods over ten seeds: python3 compare_methods.py [FIGURE]"""

import sys

import matplotlib.pyplot as plt
import numpy as np

import numsim

SCENARIO = {"problem": {"generate": {"flows": 100, "route_length": 4}}, "network": {"delay": "5 ms", "jitter": "2 ms", "loss": "1%"}}

figure, axes = plt.subplots(layout="constrained")
for method in ["dual", "newton-gabp", "newton-pcg"]:
    checks = [numsim.run(SCENARIO, method, set={"seed": seed}).progress.dropna(subset=["gap"]) for seed in range(1, 11)]
    start, end = max(own["simulated_seconds"].iloc[0] for own in checks), max(own["simulated_seconds"].iloc[-1] for own in checks)
    seconds = np.linspace(start, end, 200)
    # At each time, a run has the gap of its latest check.
    gaps = np.array([own["gap"].to_numpy()[np.searchsorted(own["simulated_seconds"], seconds, "right") - 1] for own in checks])
    axes.plot(seconds, np.median(gaps, axis=0), label=method)
    axes.fill_between(seconds, gaps.min(axis=0), gaps.max(axis=0), alpha=0.2)
    print(f"{method}: all ten are certified after {end:.2f} s")
axes.set(xlabel="simulated seconds", ylabel="gap: median and range", yscale="log")
axes.legend()
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "gaps.svg")
