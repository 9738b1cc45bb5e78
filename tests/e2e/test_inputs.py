"""Ordinary files, with their right readings."""

import gzip
import os
import shutil
from pathlib import Path

import check_inputs
import check_run
import openpyxl
from support import NUMSIM, ROOT, SAMPLES, Case, Run, rows


class Inputs(Case):
    def test_each_has_its_right_reading(self):
        folders = sorted((ROOT / "tests/inputs").iterdir())
        self.assertTrue(folders)
        self.assertEqual([folder.name for folder in folders if not check_inputs.passes(NUMSIM, folder)], [])

    def test_a_folder_of_format_2_keeps_the_reading_that_it_was_made_with(self):
        for name, anew in [("files", {"B->C": 1e9}), ("text", {"A->C": 1e9})]:
            stored = Run(shutil.copytree(ROOT / "tests/fixtures/misread-in-format-2" / name, self.fresh()))
            problem = self.export(stored.folder)["problem"]
            self.assertEqual({link["name"]: link["capacity"] for link in problem["links"]}, {row["link"]: float(row["capacity"]) for row in rows(stored.folder / "links.csv")})
            self.assertEqual({flow["name"] for flow in problem["flows"]}, {row["flow"] for row in rows(stored.folder / "flows.csv")})
            self.assertTrue(check_run.holds(check_run.certify(check_run.Problem({"problem": problem}), stored.folder), 1e-4))
            self.assertAlmostEqual(self.solve(stored.folder)["utility"] / stored["utility"], 1, delta=1e-3)
            flows = self.export(stored.folder, problem__format_version=3)["problem"]["flows"]
            self.assertEqual({flow["name"]: flow["max_rate"] for flow in flows if "contracts" not in flow}, anew)
            amounts = [[contract["amount"] for flow in each for contract in flow.get("contracts", [])] for each in (problem["flows"], flows)]
            self.assertEqual(amounts[0], [2 * amount for amount in amounts[1]])

    def test_any_format_may_be_gzipped(self):
        for sample in SAMPLES.glob("line.*"):
            if sample.suffix not in (".demands", ".gz"):
                packed = self.fresh()
                packed.write_bytes(gzip.compress(sample.read_bytes()))
                self.assertEqual(self.export(packed), self.export(sample), sample.name)

    def test_a_small_file_cannot_unpack_without_end(self):
        bomb = self.fresh(".gz")
        bomb.write_bytes(gzip.compress(bytes(1 << 24)) * 65)
        self.assertIn("limit of 1024 MiB", self.numsim("export", bomb, code=2).stderr)

    def test_a_workbook_as_people_lay_it_out(self):
        book = openpyxl.Workbook()
        book.active.append(["See the next sheet."])
        sheet = book.create_sheet("Backbone")
        for row in [["Links"], [], [None, "From", "To", "Capacity (Gbps)"], [None, "A", "B", 1.125], [None, None, "C", 2], [None, "B", "C", "400 Mbps"], [None, "Total", None, 3.525]]:
            sheet.append(row)
        sheet.merge_cells("A1:D1")
        sheet.merge_cells("B4:B5")
        book.save(self.tmp / "net.xlsx")
        links = self.export(self.tmp / "net.xlsx")["problem"]["links"]
        self.assertEqual({link["name"]: link["capacity"] for link in links if link["from"] < link["to"]}, {"A->B": 1.125e9, "A->C": 2e9, "B->C": 4e8})

    def test_names_of_files_and_folders_need_not_be_utf8(self):
        folder = self.tmp / os.fsdecode(b"Z\xfcrich")
        folder.mkdir()
        topology = Path(shutil.copy(SAMPLES / "line.csv", folder / os.fsdecode(b"r\xe9seau.csv")))
        self.numsim("run", topology, "--out", folder / "first")
        self.numsim("run", topology, "--out", folder / "second", "--warm-start", folder / "first")
        for name in ("result.json", "scenario.resolved.json", "report.html"):
            (folder / "second" / name).read_text("utf-8")
        self.assertEqual(len(self.messages(Run(folder / "second"))), Run(folder / "second")["messages"])
