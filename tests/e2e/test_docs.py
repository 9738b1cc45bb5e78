"""The manual says what the program does."""

import json
import os
import re
import subprocess
import sys
import unittest

import jsonschema
import yaml
import zstandard
from support import BUILD, CONFIGS, ROOT, Case

WITH_NUMSIM = {**os.environ, "PATH": f"{BUILD}:{os.environ['PATH']}"}


class Docs(Case):
    def test_the_commands_of_the_readme_and_the_guides_run(self):
        for name, target in [("configs", CONFIGS), ("build", BUILD), ("examples", ROOT / "examples")]:
            (self.tmp / name).symlink_to(target)
        for page in ["README.md", "docs/getting-started.md", "docs/planning.md", "docs/traces.md", "docs/methods.md"]:
            text = (ROOT / page).read_text()
            for name, content in re.findall(r"```(?:yaml|csv)\n# (\S+)\n(.*?)```", text, re.S):
                (self.tmp / name).write_text(content)
            # The build is there already, and tools/test is what runs this.
            script = "".join(re.findall(r"```sh\n(.*?)```", text, re.S)).replace("tools/run", "numsim run").replace("tools/test", "true")
            self.assertIn("numsim", script)
            done = subprocess.run(["bash", "-e", "-c", script], cwd=self.tmp, env=WITH_NUMSIM, capture_output=True, text=True)
            self.assertEqual(done.returncode, 0, done.stderr)

    @unittest.skipUnless((BUILD / "python").exists(), "the build has no Python package")
    def test_the_snippets_of_the_python_page_run(self):
        (self.tmp / "configs").symlink_to(CONFIGS)
        script = "".join(re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.S))
        done = subprocess.run([sys.executable, "-BW", "error::UserWarning", "-c", script], cwd=self.tmp, env={**os.environ, "PYTHONPATH": BUILD / "python"}, capture_output=True, text=True)
        self.assertEqual(done.returncode, 0, done.stderr)

    def test_links_lead_somewhere(self):
        for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
            for target in re.findall(r"\]\(([^)#]+)", page.read_text()):
                self.assertTrue((page.parent / target).exists(), (page, target))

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
        frame = run.bytes("trace.data")[entries[2].offset :][: entries[2].size]
        self.assertEqual(set(trace_pb2.Block.FromString(zstandard.decompress(frame)).values), {1e10})
        self.assertEqual(entries[-1].kind, trace_pb2.TraceEntry.END)
