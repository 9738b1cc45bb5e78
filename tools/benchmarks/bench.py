"""Measures numsim against its peers, side by side, and prints Markdown tables."""

import argparse
from pathlib import Path

from harness import Harness, heading
from papers import papers
from speed import GROUPS, LONG_GROUPS

names = [group.__name__ for group in GROUPS + LONG_GROUPS]
parser = argparse.ArgumentParser(prog="tools/bench", description=__doc__)
parser.add_argument("build", type=Path, help=argparse.SUPPRESS)
parser.add_argument("groups", nargs="*", help=f"any of {', '.join(names)} and papers (default: all but the last four)")
parser.add_argument("--repeats", type=int, default=3, help="of each comparison (default: 3)")
parser.add_argument("--time-limit", type=float, default=120, help="seconds, for a peer or a classic form (default: 120)")
parser.add_argument("--data", type=Path, default=Path("."), help="a folder with Teal's Kdl.json and ASN2k.json, and the Topology Zoo's Geant2012.graphml")
parser.add_argument("--workloads", type=Path, help="the script that writes the traffic-engineering workloads")
parser.add_argument("--highs-python", type=Path, help="a Python that has highspy 1.15 and SciPy")
parser.add_argument("--earlier", type=Path, help="the numsim program of an earlier release")
arguments = parser.parse_intermixed_args()
chosen = arguments.groups or names[:len(GROUPS)]
if unknown := set(chosen) - {*names, "papers"}:
    parser.error(f"unknown groups: {', '.join(unknown)}")
harness = Harness(arguments.build, arguments.repeats, arguments.time_limit, arguments.data, arguments.workloads, arguments.highs_python, arguments.earlier)
if set(chosen) & set(names):
    heading("Measure", "Target", "Median (range)", "Figures")
for group in [*GROUPS, *LONG_GROUPS, papers]:
    if group.__name__ in chosen:
        group(harness)
