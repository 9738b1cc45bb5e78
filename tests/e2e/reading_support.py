"""Writing a topology or demands to a file, and seeing what numsim reads."""

import json

from support import Case, sets

LINE = {"edges": [{"from": "A", "to": "B", "capacity": "10G"}, {"from": "B", "to": "C", "capacity": "4G"}]}
LINE_LINKS = {"A->B": 10, "B->A": 10, "B->C": 4, "C->B": 4}


def in_gigabits(rate):
    if isinstance(rate, list):
        return [in_gigabits(each) for each in rate]
    return rate and round(rate / 1e9, 9)


class ReadingCase(Case):
    """`content` is text, a value to write as JSON, or a workbook. `said` holds the last warnings or error."""

    def written(self, content):
        path = self.fresh()
        if hasattr(content, "save"):
            content.save(path)
        else:
            path.write_text(content if isinstance(content, str) else json.dumps(content), "utf-8")
        return str(path)

    def read(self, problem, settings, code=0):
        done = self.numsim("export", self.file({"problem": problem}), *sets({f"problem__{key}": value for key, value in settings.items()}), code=code)
        self.said = done.stderr
        return json.loads(done.stdout)["problem"] if code == 0 else None

    def links(self, content, **settings):
        """Gbit/s by link."""
        problem = self.read({"topology": {"file": self.written(content)}}, settings)
        return {link["name"]: in_gigabits(link["capacity"]) for link in problem["links"]}

    def flows(self, content, **settings):
        return self.read({"topology": LINE, "demands": {"file": self.written(content)}}, settings)["flows"]

    def limits(self, content, **settings):
        """Gbit/s by flow, on the line A, B, C."""
        return {flow["name"]: in_gigabits(flow.get("max_rate")) for flow in self.flows(content, **settings)}

    def topology_error(self, content, **settings):
        self.read({"topology": {"file": self.written(content)}}, settings, code=2)
        return self.said

    def demands_error(self, content, **settings):
        self.read({"topology": LINE, "demands": {"file": self.written(content)}}, settings, code=2)
        return self.said
