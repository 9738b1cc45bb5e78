"""Topologies as programs and people write them."""

import networkx as nx
from reading_support import LINE_LINKS, ReadingCase


class Tables(ReadingCase):
    def test_the_usual_titles_of_the_two_ends(self):
        for header in ["Source Device,Source Port,Destination Device,Destination Port", "A-End Router,A-End Port,Z-End Router,Z-End Port",
                       "Local Device,Local Interface,Remote Device,Remote Interface", "Device,Interface,Neighbor,Neighbor Interface",
                       "Switch A,Port A,Switch B,Port B", "src_host,src_if,dst_host,dst_if", "Source Switch Name,Source Port,Dest Switch Name,Dest Port",
                       "Von,Port,Nach,Anschluss", "Site 1,Rack,Site 2,Shelf"]:
            self.assertEqual(self.links(f"{header},Speed\nA,x1,B,x2,10G\nB,x3,C,x4,4G\n"), LINE_LINKS, header)
        self.assertEqual(self.links("Circuit,Speed,To Router,From Router\nc1,10G,B,A\n", topology__directed=True), {"A->B": 10})

    def test_keys_name_any_other_columns(self):
        table = "circuit,here,speed,there\nc1,A,10G,B\nc2,B,4G,C\n"
        keys = {"topology__from_attribute": "here", "topology__to_attribute": "There"}
        self.assertEqual(self.links(table, **keys), LINE_LINKS)
        records = [{"here": "A", "there": "B", "speed": "10G"}, {"here": "B", "there": "C", "speed": "4G"}]
        self.assertEqual(self.links(records, **keys), LINE_LINKS)
        self.assertEqual(self.links({"nodes": ["A", "B", "C"], "edges": records}, **keys), LINE_LINKS)
        self.assertEqual(self.links("c1 A B 10G\nc2 B C 4G\n", topology__from_attribute="column 2", topology__to_attribute="column 3"), LINE_LINKS)
        self.assertEqual(self.links("from,to,capacity\nA,B,1G\n", topology__from_attribute="to", topology__to_attribute="from", topology__directed=True), {"B->A": 1})
        self.links(table)
        self.assertRegex(self.said, '"circuit" and "here" are read as from and to; problem.topology.from_attribute')
        self.assertRegex(self.topology_error(table, topology__from_attribute="here", topology__to_attribute="yonder"), '"yonder".*"there"')
        self.assertIn("names the ends itself", self.topology_error("graph { a -- b }", **keys))

    def test_a_chosen_title_that_is_a_unit(self):
        for title in ["Gbps", "Gbit/s", "PeakGbps"]:
            self.assertEqual(self.links(f"from,to,{title}\nA,B,10\nB,C,4\n", topology__capacity_attribute=title), LINE_LINKS, title)

    def test_counts_above_the_edges(self):
        edges = "0 1 10G\n1 2 4G\n"
        for counts in ["3 2\n", "3\n2\n", "3\n", "2\n", "# nodes edges\n3 2\n", "3 3 2\n"]:
            self.assertEqual(self.links(counts + edges), {"0->1": 10, "1->0": 10, "1->2": 4, "2->1": 4}, counts)
        self.assertEqual(set(self.links("4,3\n1,2\n2,3\n3,4\n")), {"1->2", "2->1", "2->3", "3->2", "3->4", "4->3"})
        self.assertIn("counts", self.said)
        self.assertEqual(set(self.links("0 1\n1 2\n")), {"0->1", "1->0", "1->2", "2->1"})

    def test_a_matrix_goes_by_its_names(self):
        one_way = {"A->B": 10, "B->A": 1, "B->C": 4}
        for matrix in [",C,A,B\nA,0,0,10G\nB,4G,1G,0\nC,0,0,0\n", "source,A,B,C\nA,,10G,\nB,1G,,4G\n", "target,A,B\nA,,1G\nB,10G,\nC,,4G\n",
                       "node,B,A,C\nA,10G,,\nB,,1G,4G\n", "C,B,A,\n0,10G,0,A\n4G,0,1G,B\n0,0,0,C\n", ",a,b,c,Remarks\nA,,10G,,new\nB,1G,,4G,\nC,,,,\n",
                       "to\\from,A,B,C\nA,,1G,\nB,10G,,\nC,,4G,\n", "Gbps,C,B,A,Total\nA,,10,,10\nB,4,,1,5\nC,,,,0\nTotal,4,10,1,15\n"]:
            self.assertEqual(self.links(matrix), one_way, matrix)
        self.assertEqual(self.links(",A,B,C\nA,,1G,\nB,10G,,\nC,,4G,\n", topology__rows="targets"), one_way)

    def test_two_way_edges_that_a_directed_graph_lists_in_both_directions(self):
        table = "from,to,capacity,oneway\nA,B,10G,False\nB,A,10G,False\nB,C,4G,False\nC,A,1G,True\n"
        self.assertEqual(self.links(table, topology__directed=True), {**LINE_LINKS, "C->A": 1})
        graph = nx.Graph([("A", "B", {"capacity": 1e10, "bidirectional": True}), ("B", "C", {"capacity": 4e9, "bidirectional": True})]).to_directed()
        for written in [nx.node_link_data(graph), "\n".join(nx.generate_graphml(graph))]:
            self.assertEqual(self.links(written), LINE_LINKS)


class Dot(ReadingCase):
    EDGES = 'A -- B [capacity="10G"]; B -- C [capacity="4G"]'

    def test_an_edge_that_is_not_drawn_is_no_link(self):
        for more in ["A -- C [style=invis]", 'A -- C [style="dashed,invisible"]', "{ edge [style=invis]; A -- C }", "A -- C [color=transparent]",
                     "A -- C [penwidth=0]", "spacer [style=invis]; A -- spacer [style=invis]"]:
            self.assertEqual(self.links(f"graph {{ {self.EDGES}; {more} }}"), LINE_LINKS, more)
            self.assertRegex(self.said, r"\A[^\n]*invisible edge[^\n]*\n\Z")
        self.assertEqual(self.links("graph { edge [style=invis]; A -- B [style=solid, capacity=1G]; B -- C }"), {"A->B": 1, "B->A": 1})

    def test_the_arrows_that_are_drawn_give_the_direction(self):
        both, forward, back = {"A->B": 1, "B->A": 1}, {"A->B": 1}, {"B->A": 1}
        for attributes, expected in [("arrowhead=none", both), ("arrowtail=none", forward), ("dir=back, arrowtail=none", both), ("dir=back, arrowhead=none", back),
                                     ("dir=both, arrowhead=none", back), ("dir=both, arrowtail=none", forward), ("arrowhead=vee", forward)]:
            self.assertEqual(self.links(f"digraph {{ A -> B [capacity=1G, {attributes}] }}"), expected, attributes)
        self.assertEqual(self.links("digraph { edge [arrowhead=none, capacity=1G]; A -> B; B -> A }"), both)
        self.assertEqual(self.links("digraph { A -> B [arrowhead=none, capacity=1G] }", topology__directed=True), forward)

    def test_a_subgraph_that_is_opened_again(self):
        for graph in ["subgraph s { a } subgraph s { b } x -> subgraph s {} [capacity=1G]", "subgraph s { a } x -> subgraph s { b } [capacity=1G]",
                      "subgraph s { a b } x -> subgraph s [capacity=1G]", "subgraph s { edge [capacity=1G] } subgraph s { x -> {a b} }",
                      "subgraph s { a subgraph t { b } } subgraph u { c } x -> subgraph s {} [capacity=1G]"]:
            self.assertEqual(self.links(f"digraph {{ {graph} }}"), {"x->a": 1, "x->b": 1}, graph)
        self.links("digraph { a -> b; x -> subgraph s {} }")
        self.assertIn("has no nodes", self.said)

    def test_a_key_names_an_edge(self):
        for edges, capacity in [("a -- b [key=k, capacity=1G]; b -- a [key=k, capacity=2G]", 2), ("a -- b [key=0, capacity=1G]; a -- b [key=1, capacity=2G]", 3),
                                ("a -- b [key=k, capacity=1G]; a -- b [key=k, color=red]", 1), ("a -- b [capacity=1G]; a -- b [key=k, capacity=2G]", 3)]:
            self.assertEqual(self.links(f"graph {{ {edges} }}"), {"a->b": capacity, "b->a": capacity}, edges)


class Names(ReadingCase):
    def test_entities(self):
        for written, name in [("Z&uuml;rich", "Zürich"), ("&#321;&oacute;d&zacute;", "Łódź"), ("AT&T &amp; S&#xe3;o", "AT&T & São"), ("R&D;", "R&D;")]:
            for graph in [f'graph [ directed 1 node [ id 1 label "{written}" ] node [ id 2 label "B" ] edge [ source 1 target 2 ] ]', f'digraph {{ "{written}" -> B }}']:
                self.assertEqual(list(self.links(graph)), [f"{name}->B"])


class Json(ReadingCase):
    def test_each_layout_that_networkx_writes(self):
        edges = [("A", "B", {"capacity": 1e10}), ("B", "C", {"capacity": 4e9})]
        for write in [nx.node_link_data, nx.adjacency_data, nx.cytoscape_data]:
            self.assertEqual(self.links(write(nx.Graph(edges))), LINE_LINKS, write)
            self.assertEqual(self.links(write(nx.MultiGraph([*edges, edges[1]]))), {**LINE_LINKS, "B->C": 8, "C->B": 8}, write)
            self.assertEqual(self.links(write(nx.DiGraph(edges))), {"A->B": 10, "B->C": 4}, write)

    def test_other_programs_layouts(self):
        def edges(holder):
            return [{"source": a, "target": b, holder: {"capacity": capacity}} for a, b, capacity in [("1", "2", "10G"), ("2", "3", "4G")]]

        names = {"1": "A", "2": "B", "3": "C"}
        gephi = {"nodes": [{"key": key, "attributes": {"label": name}} for key, name in names.items()], "edges": edges("attributes")}
        graph_format = {"directed": False, "nodes": {key: {"label": name} for key, name in names.items()}, "edges": edges("metadata")}
        nodes = [{"id": key, "label": name} for key, name in names.items()]
        for graph in [gephi, {"graph": graph_format}, {"graphs": [graph_format]}, {"type": "NetworkGraph", "nodes": nodes, "links": edges("properties")},
                      {"elements": [*({"data": node} for node in nodes), *({"data": {**edge.pop("data"), **edge}} for edge in edges("data"))]}]:
            self.assertEqual(self.links(graph), LINE_LINKS, graph)
            self.assertEqual(len(self.export(self.written(graph))["problem"]["links"]), 4)
        self.assertEqual(self.links({**gephi, "options": {"type": "directed"}}), {"A->B": 10, "B->C": 4})
        gephi["edges"][0]["undirected"] = True
        self.assertEqual(self.links({**gephi, "options": {"type": "mixed"}}), {"A->B": 10, "B->A": 10, "B->C": 4})
        self.assertIn("second graph", self.topology_error({"graphs": [graph_format] * 2}))
