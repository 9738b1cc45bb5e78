"""The check of the layers, on trees that break them."""

import subprocess
import sys

from support import ROOT, Case


class Layers(Case):
    def test_includes_may_only_point_down(self):
        for file, header, allowed in [("src/numsim/agent/a.h", '"numsim/model/terms.h"', True), ("src/numsim/model/a.h", '"numsim/agent/step_parameters.h"', False),
                                      ("src/numsim/methods/dual/a.cc", '"../../formats/csv.h"', False), ("src/numsim/methods/a.cc", "<chrono>", False),
                                      ("sim/numsim/engine/state/a.cc", "<chrono>", True), ("sim/numsim/engine/state/a.cc", '"numsim/methods/methods.h"', False),
                                      ("sim/numsim/engine/state/a.h", '"numsim/engine/scheduler/scheduler.h"', False), ("src/numsim/methods/a.h", "<vector>  // Team", False),
                                      ("sim/numsim/study/run/a.cc", '"numsim/numsim.h"', False), ("sim/numsim/new/a.cc", "<vector>", False)]:
            tree = self.fresh()
            (tree / file).parent.mkdir(parents=True)
            (tree / file).write_text(f"#include {header}\n")
            done = subprocess.run([sys.executable, "-B", ROOT / "tools/checks/layers.py", tree], capture_output=True, text=True)
            self.assertEqual((done.returncode, str(tree) in done.stderr), (0, False) if allowed else (1, True), (file, header))
