"""The Python package, as the build leaves it."""

import os
import subprocess
import sys
import warnings

from support import BUILD, ROOT, Case

sys.path[:0] = [str(BUILD / "python"), str(ROOT / "examples")]
import numsim  # noqa: E402

WITH_PACKAGE = {**os.environ, "PYTHONPATH": f"{BUILD / 'python'}:{ROOT / 'examples'}", "PYTHONDONTWRITEBYTECODE": "1"}


class PythonCase(Case):
    """A warning that a test does not expect is an error."""

    def setUp(self):
        super().setUp()
        self.enterContext(warnings.catch_warnings())
        warnings.simplefilter("error", numsim.NumsimWarning)

    def refused(self, cause, function, *arguments, **keywords):
        with self.assertRaisesRegex(numsim.InputError, cause):
            function(*arguments, **keywords)

    def python(self, *arguments, code=0):
        done = subprocess.run([sys.executable, *arguments], cwd=self.tmp, env=WITH_PACKAGE, capture_output=True, text=True, timeout=300)
        self.assertEqual(done.returncode, code, done.stderr)
        return done
