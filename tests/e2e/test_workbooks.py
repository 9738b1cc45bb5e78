"""What a workbook's formats and layout say of its cells."""

import datetime

import openpyxl
import pandas as pd
from openpyxl.styles import Font
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from reading_support import LINE_LINKS, ReadingCase


def workbook(rows, **formats):
    """`formats` are number formats by column."""
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for column, code in formats.items():
        for cell in book.active[column][1:]:
            cell.number_format = code
    return book


def line(first, second, title="capacity", **formats):
    return workbook([["from", "to", title], ["A", "B", first], ["B", "C", second]], **formats)


class Numbers(ReadingCase):
    def test_a_unit_in_the_format_counts_however_it_is_padded(self):
        for code in ['0 "Gbps"_)', '_(* #,##0" Gbps"_);_(* \\(#,##0\\);_(* "-"_);_(@_)', '[Blue]0.0\\ \\G\\b\\p\\s', 'General" Gbit/s"', '"Gbps"* 0', '0"G"', '0" GE"', "0\\ [$Gbps-409]"]:
            self.assertEqual(self.links(line(10, 4, C=code)), LINE_LINKS, code)
            self.assertEqual(self.said, "")

    def test_so_it_does_for_a_number_that_is_stored_as_text(self):
        self.assertEqual(self.links(line("10", 4, C='0" Gbps"')), LINE_LINKS)

    def test_a_format_that_divides_by_thousands(self):
        for first, second, code in [(1e10, 4e9, '0.0,,,"Gbps"'), (1e4, 4e3, '#,##0," Gbit/s"'), (1e10, 4e9, '0,,"M"'),
                                    (1e10, 4e9, '[>=5000000000]0,,," Gbps";[>=1000000]0,," Mbps";0" bps"')]:
            self.assertEqual(self.links(line(first, second, C=code)), LINE_LINKS, code)
            self.assertEqual(self.said, "")
        for title in ["capacity", "capacity (Gbps)"]:
            self.assertEqual(self.links(line(1e10, 4e9, title, C="0.0,,,")), LINE_LINKS, title)
            self.assertIn("number format of cell C2", self.said)

    def test_rounding_and_grouping_change_nothing(self):
        self.assertEqual(self.links(line(1.125, 2500.5, "capacity (Gbps)", C="#,##0"), topology__directed=True), {"A->B": 1.125, "B->C": 2500.5})

    def test_zeros_in_front_of_a_name(self):
        book = workbook([["from", "to", "capacity"], [7, "012", 1]], A="000", C='000" Gbps"')
        self.assertEqual(self.links(book), {"007->012": 1, "012->007": 1})


class Times(ReadingCase):
    def test_dates_and_times_are_periods_in_order(self):
        day = datetime.datetime(2026, 1, 9)
        for times, first in [([day, day + datetime.timedelta(hours=9), day + datetime.timedelta(1)], '"2026-01-09"'),
                             ([datetime.time(8), datetime.time(9, 30), datetime.time(10)], '"08:00"'), ([datetime.timedelta(hours=h) for h in (12, 24, 36)], '"12 h"')]:
            for from_1904 in (False, True):
                book = workbook([["from", "to", "time", "demand"], *(["A", "C", times[i], f"{i + 1}G"] for i in (2, 0, 1))])
                if from_1904:
                    book.epoch = CALENDAR_MAC_1904
                self.assertEqual(self.limits(book), {"A->C": [1, 2, 3]})
                self.assertIn(f"{first} is period 1", self.said)

    def test_a_start_and_a_deadline_may_be_durations(self):
        for start, deadline, code in [(1 / 24, 3 / 24, "h:mm"), (1 / 24, 3 / 24, "[h]:mm:ss"), (1 / 24, 3 / 24, "[mm]"), (1, 3, '0" h"'), (2, 3, "0")]:
            book = workbook([["from", "to", "volume", "start", "deadline"], ["A", "C", "1 GB", start, deadline]], D=code, E=code)
            contract, = self.flows(book, period_length="1 h")[0]["contracts"]
            self.assertEqual((contract["first"], contract["last"]), (2, 3), code)

    def test_a_date_is_no_number(self):
        day = datetime.date(2026, 2, 5)
        self.assertRegex(self.topology_error(line(day, 4)), r':2: .*"2026-02-05"')
        book = workbook([["from", "to", "volume", "deadline"], ["A", "C", "1 GB", day]])
        self.assertRegex(self.demands_error(book, period_length="1 h"), r':2: .*"2026-02-05".*must be a period')


class Layout(ReadingCase):
    def test_hidden_rows(self):
        book = line("10G", "4G")
        book.active.append(["A", "C", "1G"])
        book.active.row_dimensions[4].hidden = True
        self.assertEqual(self.links(book), LINE_LINKS)
        self.assertRegex(self.said, ":4: .*hidden.*problem.topology.hidden_rows")
        self.assertEqual((self.links(book, topology__hidden_rows="skip"), self.said), (LINE_LINKS, ""))
        self.assertEqual((self.links(book, topology__hidden_rows="read"), self.said), ({**LINE_LINKS, "A->C": 1, "C->A": 1}, ""))

    def test_a_hidden_column_and_a_cell_that_is_struck_out_are_named(self):
        book = line("10G", "4G")
        book.active.column_dimensions["C"].hidden = True
        book.active["A3"].font = Font(strike=True)
        self.assertEqual(self.links(book), LINE_LINKS)
        self.assertRegex(self.said, "(?s)cell A3 is struck out.*column C is hidden")

    def test_a_formula_that_was_never_computed_matters_only_where_it_is_read(self):
        self.assertIn("cell C2 was never computed", self.topology_error(line("=4*10", 4)))
        self.assertIn("cell B2 was never computed", self.topology_error(workbook([["from", "to", "capacity"], ["A", '="B"', 1]])))
        self.assertIn("cell C2 was never computed", self.demands_error(workbook([[None, "A", "B"], ["A", 0, "=2*3"], ["B", 1, 0]])))
        book = workbook([["from", "to", "capacity", "note"], ["A", "B", "10G", "=1+1"], ["B", "C", "4G"], ["Total", None, "=SUM(C2:C3)"]])
        self.assertEqual((self.links(book), self.said), (LINE_LINKS, ""))

    def test_what_pandas_writes(self):
        table = pd.DataFrame({"source": ["A", "A", "B"], "target": ["B", "C", "A"], "demand": [1e9, 3e9, 1.5e9]})
        for frame in [table, table.groupby(["source", "target"]).sum(), table.pivot(index="target", columns="source", values="demand"),
                      table.pivot(index="target", columns="source"), table.pivot_table("demand", "source", "target", "sum", margins=True)]:
            frame.to_excel(path := self.fresh(".xlsx"))
            self.assertEqual(self.limits(openpyxl.load_workbook(path)), {"A->B": 1, "A->C": 3, "B->A": 1.5}, frame)
