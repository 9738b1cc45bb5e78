"""Reads a run's results and messages: read_run.py RUN_DIR. Needs numsim on the PATH."""

import csv
import json
import subprocess
import sys
from pathlib import Path

run = Path(sys.argv[1])
result = json.loads((run / "result.json").read_text(encoding="utf-8"))
print(f"{result['status']} after {result['rounds']} rounds, with a gap of {result['gap']:.1e}")

with open(run / "flows.csv", newline="", encoding="utf-8") as file:
    slowest = min(csv.DictReader(file), key=lambda row: float(row["rate"]))
# An apostrophe in front keeps a spreadsheet from taking a name for a formula.
agent = "flow:" + slowest["flow"].removeprefix("'")
print(f"{agent} is the slowest, at {float(slowest['rate']):.4g}")

trace = subprocess.run(["numsim", "trace", run, "--agent", agent, "--format", "jsonl"], stdout=subprocess.PIPE, check=True)
sent = {}
for message in map(json.loads, trace.stdout.splitlines()):
    if message["from"] == agent and message["type"] == "Rate":
        sent[message["round"]] = message["payload"]["rate"]
for number, rate in sent.items():
    print(f"round {number}: it sent the rate {rate}")
