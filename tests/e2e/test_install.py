"""The installed program and library, away from the checkout."""

import re
import subprocess
import sys

from support import BUILD, ROOT, Case, Run, blocks


class Install(Case):
    def call(self, *command):
        done = subprocess.run(command, cwd=self.tmp, capture_output=True, text=True)
        self.assertEqual(done.returncode, 0, done.stdout + done.stderr)
        return done.stdout

    def test_the_example_of_the_first_release_builds_unchanged_and_runs(self):
        prefix = self.tmp / "prefix"
        self.call("cmake", "--install", BUILD, "--prefix", prefix)
        for header in "backstage binding brief certifier desk jury ledger mail method route stage team".split():
            self.assertTrue((prefix / f"include/numsim/agent/{header}.h").exists(), header)
        self.call("cmake", "-S", ROOT / "tests/fixtures/release-1/own_method", "-B", "own", "-GNinja", f"-DCMAKE_PREFIX_PATH={prefix}", "-DCMAKE_BUILD_TYPE=None")
        self.call("cmake", "--build", "own", "-j2")
        self.assertEqual(self.call("own/in_code").split(), ["f1", "2", "f2", "4", "f3", "6"])
        for method in ("damped", "coordinated"):
            self.assertIn("converged", self.call(f"own/{method}", "run", prefix / "share/numsim/configs/abilene.yaml", f"--method={method}", "--workers=2"))

    def test_the_debian_package_has_the_python_package(self):
        self.call("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", "package", "-D", "CPACK_DEBIAN_PACKAGE_SHLIBDEPS=OFF")
        self.call("dpkg-deb", "--extract", *self.tmp.glob("package/*.deb"), "root")
        script = "import numsim; print(numsim.__file__, numsim.run('root/usr/share/numsim/configs/abilene.yaml', workers=2))"
        self.assertRegex(self.call("env", "PYTHONPATH=root/usr/lib/python3/dist-packages", sys.executable, "-c", script), "dist-packages/numsim.*'converged'")

    def test_the_program_and_the_tutorial(self):
        prefix = self.tmp / "prefix"
        self.call("cmake", "--install", BUILD, "--prefix", prefix)
        abilene = prefix / "share/numsim/configs/abilene.yaml"
        self.call(prefix / "bin/numsim", "run", abilene, "--workers=2", "--out=installed")
        self.assertTrue((self.tmp / "installed/report.html").exists())

        for page in (prefix / "share/doc/numsim").glob("**/*.md"):
            for target in re.findall(r"\]\(([^)#]+)", page.read_text()):
                self.assertTrue((page.parent / target).exists(), (page, target))

        [linking] = blocks("docs/library.md", "cmake")
        (self.tmp / "CMakeLists.txt").write_text("cmake_minimum_required(VERSION 3.25)\nproject(mine CXX)\n"
                                                 f"add_executable(mine {prefix}/share/numsim/examples/own_method/in_code.cc)\n{linking}")
        for source, build in [(".", "mine"), (prefix / "share/numsim/examples/own_method", "own")]:
            self.call("cmake", "-S", source, "-B", build, "-GNinja", f"-DCMAKE_PREFIX_PATH={prefix}")
            self.call("cmake", "--build", build, "-j2")
        self.assertEqual(self.call("mine/mine"), self.call("own/in_code"))
        self.assertEqual(self.call("own/in_code").split(), ["f1", "2", "f2", "4", "f3", "6"])
        self.call("own/damped", "run", abilene, "--method=damped", "--workers=2", "--set=network.loss=10%", "--trace", "--out=damped")
        run = Run(self.tmp / "damped")
        self.assertGreater(run["lost_messages"], 0)
        self.assertAlmostEqual(run["utility"], Run(self.tmp / "installed")["utility"], delta=0.02)
        self.assertIn("slope", self.messages(run, "--type=Demand", "--rounds=3")[0]["payload"])
        self.call("own/coordinated", "sweep", abilene, "--vary=algorithm.method=coordinated,dual", "--workers=2", "--out=compared")
        self.call("own/damped", "sweep", abilene, "--method=damped", "--vary=algorithm.parameters.gain=0.5,1", "--out=gains")
        self.assertGreater(Run(self.tmp / "gains/run-0001")["rounds"], Run(self.tmp / "gains/run-0002")["rounds"])
