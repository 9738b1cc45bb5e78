"""Runs every config in configs/papers, and writes a page with each plot or table beside the published figures."""

import argparse
import html
from pathlib import Path

from experiments import PAPERS, Experiment
from runs import Runner

STYLE = """
body {font: 16px/1.45 system-ui, sans-serif; max-width: 70em; margin: auto; padding: 1em; color: #222; background: #fff}
section {display: flex; flex-wrap: wrap; gap: 0 2em; border-top: 1px solid #ccc}
section > div {flex: 1 1 22em; overflow-x: auto} h3 {flex-basis: 100%; margin-bottom: 0.3em}
figure {margin: 0} svg {max-width: 100%; height: auto}
table {border-collapse: collapse; margin: 0.5em 0 1em; font-size: 0.85em} td, th {padding: 0.1em 0.6em; text-align: right}
"""


def section(experiment: Experiment, runner: Runner) -> str:
    title = experiment.config.partition("-")[2].replace("-", " ").capitalize()
    difference = f"<p><b>Differences.</b> {html.escape(experiment.difference)}</p>" if experiment.difference else ""
    return (f'<section id="{experiment.config}"><h3>{title}</h3><div>{experiment.view(runner.runs_of(experiment.config))}</div>'
            f"<div><p><b>Published.</b> {html.escape(experiment.published)}</p>{difference}<p><code>configs/papers/{experiment.config}.yaml</code></p></div></section>")


def main() -> None:
    parser = argparse.ArgumentParser(prog="tools/papers", description=__doc__)
    parser.add_argument("numsim", type=Path, help=argparse.SUPPRESS)
    parser.add_argument("--out", type=Path, default=Path("runs/papers"), help="the folder for the runs and papers.html (default: runs/papers)")
    parser.add_argument("--most-flows", type=int, help="shrinks larger problems to this size, for a quick look")
    arguments = parser.parse_args()
    page = arguments.out / "papers.html"
    start = '<!DOCTYPE html>\n<html lang="en"><meta charset="utf-8"><meta name="generator" content="numsim papers">'
    if page.exists() and not page.read_bytes().startswith(start.encode()):
        parser.error(f"{page} is not a page of this command's; move it away, or choose another --out")
    runner = Runner(arguments.numsim, arguments.out, arguments.most_flows)
    shrunk = f" Problems were shrunk to at most {arguments.most_flows:,} flows, so their counts do not compare." if arguments.most_flows else ""
    body = "\n".join(f"<h2>{html.escape(paper)}</h2>\n" + "\n".join(section(experiment, runner) for experiment in experiments) for paper, experiments in PAPERS.items())
    page.write_text(f'{start}<meta name="viewport" content="width=device-width, initial-scale=1"><title>The papers, repeated</title><style>{STYLE}</style>\n'
                    f"<h1>The papers, repeated</h1><p>Each problem has its paper's size, but is another random draw. Gaps are certified, and relative to the stake.{shrunk}</p>\n{body}</html>\n", "utf-8")
    print(page)


if __name__ == "__main__":
    main()
