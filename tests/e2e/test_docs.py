"""The manual says what the program does."""

import json
import os
import re
import socket
import subprocess
import sys
import unittest

import jsonschema
import yaml
import zstandard
from support import BUILD, CONFIGS, HAS_MPI, MPIRUN, ROOT, Case, Run, blocks

WITH_NUMSIM = {**os.environ, "PATH": f"{BUILD}:{os.environ['PATH']}"}
# Slurm as far as the script needs it: srun gets only what it is told.
SLURM = """
sbatch() { shift 2; SLURM_JOB_ID=7 SLURM_CPUS_PER_TASK=2 bash "$@"; }
printf '#!/bin/bash\\n[ "$2" = --cpus-per-task=2 ] && shift 2 && exec %s "$@"' "$MPIRUN" > srun; chmod +x srun; PATH=$PWD:$PATH
mpirun() { shift 2; command $MPIRUN "$@"; }
"""
# What the snippets name as the reader's own files.
OWN_FILES = {
    "Geant2012.graphml": '<graphml><graph edgedefault="undirected"><node id="a"/><node id="b"/><edge source="a" target="b"/></graph></graphml>',
    "monday.csv": "from,to,demand\na,b,5\n", "abilene.dot": "graph { a -- b }", "abilene.txt": "0 1 2 0\n", "abilene.hosts": "a\nb\n",
}


class Docs(Case):
    def run_commands(self, page, before="", replaced=()):
        for block in blocks(page, "(?:yaml|csv)"):
            if named := re.match(r"# (\S+)\n", block):
                (self.tmp / named[1]).write_text(block[named.end():])
        script = "".join(blocks(page, "sh"))
        self.assertIn("numsim" if page != "docs/library.md" else "own/", script)
        for old, new in replaced:
            script = script.replace(old, new)
        done = subprocess.run(["bash", "-e", "-c", before + script], cwd=self.tmp, env={**WITH_NUMSIM, "MPIRUN": " ".join(MPIRUN)}, capture_output=True, text=True)
        self.assertEqual(done.returncode, 0, (page, done.stderr))

    def setUp(self):
        super().setUp()
        for name, target in [("configs", CONFIGS), ("build", BUILD), ("examples", ROOT / "examples"), ("tools", ROOT / "tools"), ("own", BUILD / "tests/own_method")]:
            (self.tmp / name).symlink_to(target)

    def test_the_commands_of_the_readme_and_the_guides_run(self):
        # The build is there already, tools/test is what runs this, and test_install.py builds the tutorial.
        built = [("tools/run", "numsim run"), ("tools/test", "true"), ("cmake -S own_method -B own && cmake --build own", "")]
        for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
            if blocks(page, "sh") and page.name != "cluster.md":
                self.run_commands(str(page.relative_to(ROOT)), replaced=built)

    @unittest.skipUnless(HAS_MPI, "this build has no MPI")
    def test_the_commands_for_clusters_run(self):
        with socket.create_server(("127.0.0.1", 0)) as free:
            port = free.getsockname()[1]
        self.run_commands("docs/cluster.md", SLURM, [(":7300", f":{port}")])
        self.assertEqual(Run(self.tmp / "on-slurm")["workers"], 3)

    def test_the_scenarios_run(self):
        for name, content in OWN_FILES.items():
            (self.tmp / name).write_text(content)
        for page in ROOT.glob("docs/*.md"):
            # The commands run those that have a name.
            for snippet in (yaml.safe_load(block) for block in blocks(page, "yaml") if not block.startswith("# ")):
                if "problem" in snippet:
                    self.solve(snippet)
                else:
                    self.solve(CONFIGS / ("link-failure.yaml" if "events" in snippet else "abilene.yaml"), **snippet)

    @unittest.skipUnless((BUILD / "python").exists(), "the build has no Python package")
    def test_the_snippets_of_the_python_page_run(self):
        script = "".join(blocks("docs/python.md", "python"))
        done = subprocess.run([sys.executable, "-BW", "error::UserWarning", "-c", script], cwd=self.tmp, env={**os.environ, "PYTHONPATH": BUILD / "python"}, capture_output=True, text=True)
        self.assertEqual(done.returncode, 0, done.stderr)

    def test_every_snippet_is_of_a_kind_that_is_run(self):
        """test_install.py builds with the one in CMake. C++ comes from the examples, which the commands run."""
        examples = " ".join(word for file in (ROOT / "examples").rglob("*.cc") for word in file.read_text().split())
        for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
            only_here = {"python.md": {"python"}, "library.md": {"cmake"}}.get(page.name, set())
            self.assertLessEqual(set(re.findall(r"^ *```(\w+)", page.read_text(), re.M)), {"sh", "yaml", "csv", "cpp", *only_here}, page)
            for snippet in blocks(page, "cpp"):
                self.assertIn(" ".join(snippet.split()), examples)

    def test_links_lead_somewhere(self):
        for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
            for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
                target = page.parent / name if name else page
                self.assertTrue(target.exists(), (page, name))
                if anchor:
                    headings = re.findall(r"^#+ (.*)", target.read_text(), re.M)
                    self.assertIn(anchor, [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings], page)

    def test_the_key_reference_is_current(self):
        self.assertEqual((ROOT / "docs/keys.md").read_text(), self.numsim("schema", "--markdown").stdout)

    def test_the_schema_takes_the_configs_and_refuses_mistakes(self):
        validator = jsonschema.Draft7Validator(json.loads(self.numsim("schema").stdout))
        for config in CONFIGS.glob("*.yaml"):
            validator.validate(yaml.safe_load(config.read_text()))
        for mistake in [{"netwrok": {}}, {"network": {"delay": 5}}, {"network": {"loss": 2}}, {"problem": {"links": [{"name": "a"}]}}]:
            self.assertFalse(validator.is_valid({"problem": {}, **mistake}), mistake)

    def test_the_python_example(self):
        run = self.solve(CONFIGS / "abilene.yaml")
        output = subprocess.check_output([sys.executable, ROOT / "examples/read_run.py", run.folder], env=WITH_NUMSIM, text=True)
        self.assertIn(f"round {run['rounds']}: it sent the rate", output)

    def test_a_trace_is_what_its_schema_says(self):
        subprocess.run(["protoc", f"-I{ROOT}/proto", f"--python_out={self.tmp}", *(f"numsim/{name}.proto" for name in ("trace", "scenario", "options"))], check=True)
        sys.path.insert(0, str(self.tmp))
        sys.modules.pop("numsim", None)  # The Python package, if another test has imported it.
        from numsim import trace_pb2

        run = self.solve(CONFIGS / "abilene.yaml", "--trace")
        index, entries = run.bytes("trace.index"), []
        while index:
            entries.append(trace_pb2.TraceEntry.FromString(index[1 : 1 + index[0]]))
            index = index[1 + index[0] :]
        unpacked = lambda entry: zstandard.decompress(run.bytes("trace.data")[entry.offset :][: entry.size])
        parts = [trace_pb2.Roster.FromString(unpacked(entry)) for entry in entries if entry.kind == trace_pb2.TraceEntry.ROSTER_PART]
        groups = trace_pb2.Roster.FromString(unpacked(entries[1])).group_agents
        self.assertEqual([len(part.name_sizes) for part in parts], [*groups, len(groups) + 1])
        self.assertEqual(set(trace_pb2.Block.FromString(unpacked(entries[2 + len(parts)])).values), {1e10})
        self.assertEqual(entries[-1].kind, trace_pb2.TraceEntry.END)
