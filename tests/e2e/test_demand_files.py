"""Demands as programs and people write them."""

import pandas as pd
from reading_support import LINE, ReadingCase

DEMANDS = {"A->C": 3, "B->A": 1.5}


class Matrices(ReadingCase):
    def test_a_title_says_that_the_rows_are_targets(self):
        for corner in ["destination", "To", "dst\\src", "to/from", "Target Node", "rows: to, columns: from"]:
            self.assertEqual(self.limits(f'"{corner}",A,B,C\nA,,1.5G,\nB,,,\nC,3G,,\n'), DEMANDS, corner)
            self.assertIn("transposed", self.said)
        self.assertEqual(self.limits("C,B,A,destination\n,1.5G,,A\n,,,B\n,,3G,C\n"), DEMANDS)
        self.assertEqual(self.limits("# Rows are destinations\n,A,B,C\nA,,1.5G,\nB,,,\nC,3G,,\n"), DEMANDS)
        for corner in ["", "source", "from\\to", "Demand"]:
            self.assertEqual(self.limits(f"{corner},A,B,C\nA,,,3G\nB,1.5G,,\nC,,,\n"), DEMANDS, corner)
            self.assertEqual(self.said, "")

    def test_the_pivots_of_pandas(self):
        table = pd.DataFrame({"source": ["A", "B"], "target": ["C", "A"], "demand": [3e9, 1.5e9]})
        for index, columns in [("source", "target"), ("target", "source")]:
            for values in ["demand", ["demand"]]:
                pivot = table.pivot(index=index, columns=columns, values=values)
                self.assertEqual(self.limits(pivot.to_csv()), DEMANDS, pivot)

    def test_the_scenario_settles_it(self):
        for matrix in [",A,B,C\nA,,1.5G,\nB,,,\nC,3G,,\n", "0 1.5e9 0\n0 0 0\n3e9 0 0\n", {"C": {"A": 3e9}, "A": {"B": 1.5e9}}]:
            self.assertEqual(self.limits(matrix, demands__rows="targets"), DEMANDS, matrix)
        self.assertEqual(self.limits("to,A,B,C\nA,,,3G\nB,1.5G,,\nC,,,\n", demands__rows="sources"), DEMANDS)
        self.assertEqual(self.said, "")


class Lists(ReadingCase):
    def test_keys_name_the_columns(self):
        table = "customer,there,here,mean,peak (Gbps)\nx,C,A,1,3\ny,A,B,1,1.5\n"
        keys = {"demands__from_attribute": "here", "demands__to_attribute": "there"}
        self.assertEqual(self.limits(table, **keys, demands__size_attribute="peak"), DEMANDS)
        self.assertIn("size_attribute", self.demands_error(table, **keys))
        self.assertIn('no column is called "top"', self.demands_error(table, **keys, demands__size_attribute="top"))

    def test_a_pivot_table_writes_a_source_once(self):
        expected = {"A->B": 1, "A->C": 3, "B->A": 1.5}
        for rows in ["A,B,1G\n,C,3G\nB,A,1.5G\n", "A,B,1G\n,C,3G\nA Total,,4G\nB,A,1.5G\nB Total,,1.5G\nGrand Total,,5.5G\n", "A,,4G\n,B,1G\n,C,3G\nB,,1.5G\n,A,1.5G\n"]:
            self.assertEqual(self.limits("source,target,Sum of demand\n" + rows), expected, rows)
        self.assertRegex(self.demands_error("from,to,demand\nA,B,1G\nA,C,1G\n,A,1G\n"), ":4: .*nothing in column 1")


class Periods(ReadingCase):
    def test_times_go_in_their_order_however_they_are_listed(self):
        for times in [("8:00", "9:00", "10:00"), ("11:00 AM", "12:00 PM", "1:00 PM"), ("Mon", "Tue", "Wed"), ("Jan 2026", "Feb 2026", "Mar 2026"),
                      ("31.12.2025", "1.1.2026", "2.1.2026"), ("12/31/2025", "1/1/2026", "1/2/2026"), ("30 min", "1 h", "90 min"), ("week 9", "week 10", "week 11"),
                      ("2026-01-09T09:00+02:00", "2026-01-09T08:00Z", "2026-01-09T10:00+01:00"), ("2026-01-09 9:00", "2026-01-09 10:00", "2026-01-10 8:00")]:
            first, second, third = times
            table = f"from,to,time,demand\nA,C,{third},3G\nA,C,{first},1G\nB,A,{second},2G\n"
            self.assertEqual(self.limits(table), {"A->C": [1, 0, 3], "B->A": [0, 2, 0]}, times)

    def test_a_night_and_words_keep_the_order_of_the_file(self):
        for first, second, third in [("23:00", "00:00", "01:00"), ("dawn", "noon", "dusk")]:
            table = f"from,to,time,demand\nA,C,{first},1G\nA,C,{third},3G\nB,A,{first},4G\nB,A,{second},5G\nB,A,{third},6G\n"
            self.assertEqual(self.limits(table), {"A->C": [1, 0, 3], "B->A": [4, 5, 6]}, first)

    def test_dates_that_could_start_with_the_day_or_the_month(self):
        self.assertIn("year first", self.demands_error("from,to,date,demand\nA,C,03/03/2026,1G\nA,C,01/02/2026,1G\nA,C,02/01/2026,1G\n"))
        self.assertEqual(self.limits("from,to,date,demand\nA,C,01/02/2026,1G\nA,C,02/01/2026,2G\n"), {"A->C": [1, 2]})
        self.assertIn("year first", self.said)


class Volumes(ReadingCase):
    def test_a_volume_is_sent_in_a_period(self):
        # 450 GB in an hour are 1 Gbit/s.
        for table in ["from,to,volume (GB)\nA,C,450\n", "from,to,demand\nA,C,450 GB\n", "from,to,traffic,unit\nA,C,450,GB\n", "from,to,volume_Gbit\nA,C,3600\n",
                      "GB,A,B,C\nA,,,450\n", ",A,B,C\nA,,,0.45 TB\n", {"A": {"C": "450 GB"}}, "from,to,bytes\nA,C,450000000000\n"]:
            self.assertEqual(self.limits(table, period_length="1 h"), {"A->C": 1}, table)
            self.limits(table)
            self.assertIn("set problem.period_length", self.said)

    def test_an_amount_in_another_time_than_a_second(self):
        for table in ["from,to,traffic (GB/h)\nA,C,450\n", "from,to,demand\nA,C,10.8 TB per day\n", "from,to,volume (MB/s)\nA,C,125\n"]:
            self.assertEqual(self.limits(table, period_length="5 min"), {"A->C": 1}, table)
            self.assertEqual(self.said, "")

    def test_a_rate_beside_a_volume_is_the_size(self):
        for table in ["from,to,volume (GB),rate (Gbps)\nA,C,50,2\n", "from,to,size,bandwidth\nA,C,50 GB,2G\n", "from,to,demand (TB),Gbps\nA,C,50,2\n",
                      "from,to,volume (GB),peak rate (Gbps)\nA,C,50,2\n", "from,to,bytes,bps\nA,C,50,2e9\n"]:
            self.assertEqual(self.limits(table), {"A->C": 2}, table)


class Transfers(ReadingCase):
    TABLE = "from,to,demand,volume,deadline\nA,B,1G,,\nA,C,3G,900 GB,2\n"

    def scaled(self, **settings):
        demand, transfer = self.flows(self.TABLE, period_length="1 h", demands__scale=2, **settings)
        contract, = transfer["contracts"]
        return demand["max_rate"], transfer["max_rate"], contract["amount"] * 3600 / contract.get("coefficients", [1])[0]

    def test_scale_leaves_a_transfer_alone(self):
        self.assertEqual(self.scaled(), (2e9, 3e9, 7.2e12))
        self.assertIn("transfer_scale", self.said)
        self.assertEqual(self.scaled(demands__transfer_scale=0.5), (2e9, 1.5e9, 3.6e12))
        self.assertEqual(self.said, "")
        self.assertEqual(self.scaled(format_version=2), (2e9, 6e9, 14.4e12))

    def test_a_conflict_has_units(self):
        scenario = {"problem": {"topology": LINE, "demands": {"text": "from,to,volume,deadline\nA,C,5 TB,2\n"}, "period_length": "1 h"}}
        self.assertIn("(5 TB in periods 1 to 2)", self.solve(scenario, code=4)["conflict"][0])
        listed = {"links": [{"name": "a", "capacity": "1G"}], "flows": [{"name": "f", "route": ["a"], "contracts": [{"first": 1, "last": 1, "amount": "2G"}]}]}
        self.assertIn("(2 Gbit/s in period 1)", self.solve({"problem": listed}, code=4)["conflict"][0])
