"""One small chip, written as each vendor would, and IBM's real files against their edge lists."""

import json
import math
import random
from itertools import combinations

import networkx as nx
import openpyxl
import pytest
from damage import TRIALS, check_graph_or_one_line, damaged

from treepack import InputError, read_graph
from treepack.cli import main
from treepack.core.formats import GraphFile

ERRORS = {(0, 1): 0.002, (1, 2): 0.004, (1, 3): 0.006, (2, 3): 1.0}
READOUT = {0: 0.01, 1: 0.02, 2: 0.03, 3: 0.04, 4: 0.05}
PAIRS = list(map(list, ERRORS))
BOTH_WAYS = ERRORS | {(v, u): error for (u, v), error in ERRORS.items()}
COSTS = {"cost": "error", "vertex_cost": "readout_error"}


def named(**values):
    return [{"name": name, "value": value} for name, value in values.items()]


def gate(name, qubits, error, **more):
    return {"gate": name, "qubits": qubits, "parameters": named(gate_error=error, **more)}


def ibm(*gates, name="ibm_a"):
    gates = gates or [gate("cz", pair, error) for pair, error in BOTH_WAYS.items()]
    qubits = [named(T1=90, readout_error=error) for error in READOUT.values()]
    fractional = [gate("rzz", pair, 0.5) for pair in ERRORS]
    return {"backend_name": name, "qubits": qubits, "gates": [*gates, *fractional]}


def calibration(header, row, entry, between=";"):
    def cell(u):
        return between.join(entry.format(*pair, e) for pair, e in BOTH_WAYS.items() if pair[0] == u)

    return "\n".join([header, *(row.format(u, e, cell(u)) for u, e in READOUT.items())]) + "\n"


def qcs(name):
    def sites(key, errors):
        return [
            {"node_ids": ids, "characteristics": named(**{key: 1 - error})} for ids, error in errors
        ]

    return {
        "name": "Aspen",
        "architecture": {
            "nodes": [{"node_id": qubit} for qubit in READOUT],
            "edges": [{"node_ids": pair} for pair in PAIRS],
        },
        "instructions": [
            {"name": "MEASURE", "sites": sites("fRO", [([q], e) for q, e in READOUT.items()])},
            {"name": name, "sites": sites(f"f{name}", ERRORS.items())},
        ],
    }


def by_part(of_qubit, of_coupler, keys=("1Q", "2Q")):
    return {
        keys[0]: {str(qubit): of_qubit(1 - error) for qubit, error in READOUT.items()},
        keys[1]: {f"{u}-{v}": of_coupler(1 - error) for (u, v), error in ERRORS.items()},
    }


def specs(*keys):
    return by_part(
        lambda f: {"fRO": f}, lambda f: {"fCZ": f, "fCZ_std_err": 0.1, "fXY": 0.5}, *keys
    )


def braket(**more):
    near = {str(u): [str(v) for one, v in ERRORS if one == u] for u in READOUT}
    connectivity = {"fullyConnected": False, "connectivityGraph": near}
    return {"paradigm": {"qubitCount": 5, "connectivity": connectivity}, **more}


COMPILER = by_part(
    lambda f: {
        "gates": [{"operator": "RX", "fidelity": 1}, {"operator": "MEASURE", "fidelity": f}]
    },
    lambda f: {"gates": [{"operator": "CZ", "fidelity": f}, {"operator": "XY", "fidelity": 0.5}]},
)
STANDARDIZED = by_part(
    lambda f: {
        "oneQubitFidelity": [
            {"fidelityType": {"name": "READOUT"}, "fidelity": f},
            {"fidelityType": {"name": "READOUT_ERROR_0_TO_1"}, "fidelity": 0.5},
        ]
    },
    lambda f: {
        "twoQubitGateFidelity": [
            {"gateName": "CZ", "fidelity": f},
            {"gateName": "Two_Qubit_Clifford", "fidelity": 0.5},
        ]
    },
    ("oneQubitProperties", "twoQubitProperties"),
)
SOLVER = {"qubits": list(READOUT), "couplers": PAIRS, "category": "qpu"}
HYBRID = {"id": "hybrid", "status": "ONLINE", "properties": {"category": "hybrid"}}
NEW_CSV = calibration(
    '"Qubit","Readout assignment error","CZ error","RZZ error","Operational"',
    '"{}","{}","{}","1:0.5","Yes"',
    "{1}:{2}",
)
CALIBRATED = {
    "IBM": ibm(),
    "IBM's CSV": NEW_CSV,
    "IBM's CSV with pairs": calibration(
        "Qubit,Readout assignment error ,ECR error ", "{},{},{}", "{}_{}:{}", "; "
    ),
    "IBM's old CSV": calibration(
        "Qubit,Readout error,CNOT error rate", 'Q{},{},"{}"', "cx{}_{}: {:e}", ", "
    ).replace("Q0", ""),
    "IBM's CSV from a spreadsheet": "Monday\n" + NEW_CSV.replace(",", ";").replace(".", ","),
    "QCS": qcs("CZ"),
    "QCS with iswap": {"instructionSetArchitectures": [qcs("ISWAP")]},
    "quilc": COMPILER,
    "quilc with specs": {"isa": by_part(lambda _: {}, lambda _: {}), "specs": specs()},
    "Braket": braket(standardized=STANDARDIZED),
    "Braket's Rigetti": braket(provider={"specs": specs()}),
    "Braket's IQM": braket(provider={"properties": specs(("one_qubit", "two_qubit"))}),
    "GetDevice": {"deviceCapabilities": json.dumps(braket(standardized=STANDARDIZED))},
    "MQT": {
        "num_qubits": 5,
        "connectivity": list(BOTH_WAYS),
        "error": {"two_q": {f"{v}-{u}": e for (u, v), e in ERRORS.items()}, "readout": READOUT},
    },
}
UNCALIBRATED = {
    "D-Wave": {"id": "Advantage", "properties": SOLVER},
    "D-Wave's list": [HYBRID, {"identity": {"name": "Advantage"}, "properties": SOLVER}],
    "D-Wave's properties": SOLVER,
    "D-Wave with floats": {"properties": SOLVER | {"qubits": [0.0, 1.0, 2.0, 3.0, 4.0]}},
    "Braket": braket(),
    "Braket's D-Wave": {"provider": SOLVER},
    "QCS": qcs("CZ") | {"instructions": []},
    "quilc": by_part(lambda _: {"gates": []}, lambda _: {"gates": []}),
}


def text_of(document):
    return document if isinstance(document, str) else json.dumps(document)


def costs_of(graph):
    network = graph.to_networkx()
    edges = {(min(u, v), max(u, v)): error for u, v, error in network.edges(data="error")}
    return edges, dict(network.nodes(data="readout_error"))


def dead_parts(graph):
    return graph.names.take(graph.dead_vertices), graph.names.take(graph.dead_edges)


@pytest.mark.parametrize("form", CALIBRATED)
def test_errors_and_dead_parts(read, form):
    graph = read(text_of(CALIBRATED[form]), **COSTS)
    assert costs_of(graph) == (ERRORS, READOUT)
    assert "has 1 dead coupler, which no copy uses" in graph.notes
    assert GraphFile(graph.source).may_be_chip()
    assert dead_parts(graph) == dead_parts(read_graph(graph.source)) == ([], [[2, 3]])


@pytest.mark.parametrize("form", UNCALIBRATED)
def test_a_chip_without_errors(read, form):
    graph = read(text := text_of(UNCALIBRATED[form]))
    assert costs_of(graph) == (dict.fromkeys(ERRORS), dict.fromkeys(READOUT))
    assert dead_parts(graph) == ([], []) and not graph.notes
    with pytest.raises(InputError, match="no attributes"):
        read(text, vertex_cost="readout_error")


def test_a_coupler_is_dead_only_if_no_direction_works(read):
    gates = [
        *(gate("ecr", [0, 1], 0.1), gate("ecr", [1, 0], 0.2)),
        *(gate("ecr", [1, 2], 1), gate("ecr", [2, 1], 0.3)),
        gate("ecr", [3, 2], 0.4, operational=0),
    ]
    graph = read(json.dumps(ibm(*gates)), cost="error")
    assert costs_of(graph)[0] == {(0, 1): 0.2, (1, 2): 0.3, (2, 3): 0.4, (1, 3): math.inf}
    assert dead_parts(graph) == ([], [[2, 3]])


def test_the_marks_of_dead_parts(read):
    properties = ibm(gate("sx", [0], 1), gate("sx", [1], 0.1))
    properties["qubits"][3] += named(operational=0)
    assert dead_parts(read(json.dumps(properties)))[0] == [0, 3]
    table = "Qubit,√x (sx) error ,CZ error,Operational\n7,1,5:0.1,true\n5,0.1,,\n9,,5:0.1,No\n"
    assert dead_parts(read(table)) == ([7, 9], [])
    compiler = {"1Q": {"10": {"dead": True}, "2": {}}, "2Q": {"10-2": {"dead": True}}}
    assert dead_parts(read(json.dumps(compiler))) == ([10], [[2, 10]])
    isa = qcs("CZ")
    del isa["instructions"][0]["sites"][4], isa["instructions"][1]["sites"][0]
    assert dead_parts(read(json.dumps(isa))) == ([4], [[0, 1], [2, 3]])


@pytest.mark.parametrize(
    "figures",
    [
        {"provider": {"fidelity": {"2Q": {"mean": 0.97}, "spam": {"mean": 0.99}}}},
        {
            "standardized": {
                "twoQubitGateFidelity": [{"fidelity": 0.97}],
                "readoutFidelity": [{"fidelity": 0.99}],
            }
        },
    ],
)
def test_an_ion_trap_joins_all_its_qubits(read, figures):
    connectivity = {"fullyConnected": True, "connectivityGraph": {}}
    device = {"paradigm": {"qubitCount": 4, "connectivity": connectivity}} | figures
    edges, qubits = costs_of(read(json.dumps(device), **COSTS))
    assert edges == dict.fromkeys(combinations(range(4), 2), 0.03)
    assert qubits == dict.fromkeys(range(4), 0.01)


def test_iqm_keeps_its_names_and_resonators(read):
    star = [["CR1", "QB1"], ["CR1", "QB2"]]
    qubits = ["QB1", "QB2", "QB3"]
    new = {"qubits": qubits, "computational_resonators": ["CR1"], "connectivity": star}
    old = {"quantum_architecture": {"qubits": ["CR1", *qubits], "qubit_connectivity": star}}
    for document in (old, new):
        graph = read(json.dumps(document))
        assert nx.utils.graphs_equal(graph.to_networkx(), nx.Graph({"CR1": qubits[:2], "QB3": []}))
    assert "resonators, such as 'CR1'" in graph.notes[0]


def test_a_calibration_in_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Qubit", "CZ error", "Operational"], [0, "1:0.25", True], [1, "0:0.25", False]):
        book.active.append(row)
    book.save(path := tmp_path / "chip.xlsx")
    graph = read_graph(path, cost="error")
    assert (costs_of(graph)[0], dead_parts(graph)) == ({(0, 1): 0.25}, ([1], []))
    assert GraphFile(path).may_be_chip()


SMALL = {"qubits": [7, 8], "couplers": [[7, 8]]}


@pytest.mark.parametrize(
    "document",
    [
        [{"id": "a", "properties": SOLVER}, HYBRID, {"id": "b", "properties": SMALL}],
        [ibm(name="a"), {"identity": {"name": "b"}, "properties": SMALL | {"chip_id": "x"}}],
        {"a": COMPILER, "b": {"provider": SMALL}},
        [
            {"deviceName": name, "deviceCapabilities": json.dumps({"provider": solver})}
            for name, solver in (("a", SOLVER), ("b", SMALL))
        ],
    ],
)
def test_one_of_several_chips_must_be_picked(read, document):
    with pytest.raises(InputError, match="holds 2 chips: 'a', 'b'; --chip picks one"):
        read(text := json.dumps(document))
    assert list(read(text, chip="b").names) == list(read(text, graph_index=2).names) == [7, 8]
    with pytest.raises(InputError, match="has no chip 'c'; it has 'a', 'b'"):
        read(text, chip="c")


def test_chips_of_one_name_are_picked_by_their_keys(read):
    record = {"name": "a", "connectivity": PAIRS}
    text = json.dumps({"may": record, "june": record | {"connectivity": [[7, 8]]}})
    with pytest.raises(InputError, match="holds 2 chips: 'may', 'june'; --chip picks one"):
        read(text)
    assert list(read(text, chip="june").names) == [7, 8]


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ({"connectivity": [[0, 1, 0.5]]}, {}),
        ({"qubits": [0, 1], "couplers": [{"source": 0, "target": 1, "w": 0.5}]}, {}),
        ({"edges": [[0, 1, 0.5]], "device": ibm()}, {}),
        ("qubit,other,CZ error\n0,1,0.5\n", {}),
        ("qubit,other,CZ error,w\n0,1,1:1,0.5\n", {"columns": "1,2"}),
    ],
)
def test_plain_graphs_that_resemble_chips(read, content, options):
    cost = "CZ error" if isinstance(content, str) and not options else "w"
    graph = read(text_of(content), cost=cost, **options)
    assert list(graph.to_networkx().edges(data=cost)) == [(0, 1, 0.5)]


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        (NEW_CSV.replace('"1:0.002"', '"01:00.0"'), {}, "line 2: expected a coupler"),
        (NEW_CSV.replace("0.03", "bad"), {}, "line 4: the error 'bad' is not a number"),
        (NEW_CSV.replace("Yes", "Ja"), {}, "line 2: Operational is 'Ja'"),
        (NEW_CSV + NEW_CSV.splitlines()[1], {}, "line 7: '0' has a row already"),
        (NEW_CSV.removesuffix(',"Yes"\n'), {}, "line 6: the row has 4 cells"),
        ("\n".join(NEW_CSV.splitlines()[:3]), {}, "ends at 2, which is not among its qubits"),
        (ibm(), {"cost": "T1"}, "no attribute 'T1'; they have 'error'"),
        (ibm(), {"vertex_cost": "T1"}, "no attribute 'T1'; they have 'readout_error'"),
        (ibm(gate("cz", [0, 1], "low")), {}, r"coupler \(0, 1\) is not a number: 'low'"),
        (ibm({"gate": "cz"}), {}, "IBM's backend properties: some part has no 'parameters'"),
        ({"num_qubits": 10**12, "connectivity": PAIRS}, {}, "number of qubits must be"),
        ({"deviceCapabilities": '{"paradigm": '}, {}, "answer to GetDevice: Expecting value"),
        ("0 1\n1 2\n", {"chip": "a"}, "--chip does not apply"),
    ],
)
def test_refusals(read, content, options, cause):
    with pytest.raises(InputError, match=cause):
        read(text_of(content), **options)


@pytest.mark.parametrize("form", CALIBRATED)
def test_damage_gives_a_graph_or_one_line(read, form):
    draw, whole = random.Random(form), text_of(CALIBRATED[form])

    def with_a_wrong_value(value):
        if not (value and isinstance(value, dict | list | tuple)) or draw.random() < 0.15:
            return draw.choice([None, [], {}, [[]], "x", "", -1, 10**30, 1.5, True])
        changed = dict(value) if isinstance(value, dict) else list(value)
        key = draw.choice(list(value) if isinstance(value, dict) else range(len(value)))
        changed[key] = with_a_wrong_value(value[key])
        return changed

    for _ in range(TRIALS // 2):
        if isinstance(CALIBRATED[form], str):
            check_graph_or_one_line(read, damaged(whole.encode(), draw), "chip")
        else:
            check_graph_or_one_line(read, json.dumps(with_a_wrong_value(CALIBRATED[form])), "chip")


def test_info_shows_a_chip(read, capsys):
    assert main(["info", read(NEW_CSV).source, "--json"]) == 0
    facts = json.loads(capsys.readouterr().out)
    assert (facts["dead_vertices"], facts["dead_edges"]) == ([], [[2, 3]])
    assert (facts["edge_attributes"], facts["vertex_attributes"]) == (["error"], ["readout_error"])
    assert not GraphFile(read("0 1\n1 2\n").source).may_be_chip()


@pytest.mark.parametrize("name", ["fez", "miami"])
def test_real_properties_match_their_edge_lists(shared_data, name):
    chip = read_graph(shared_data / "chips" / f"props_{name}.json", **COSTS)
    listed = read_graph(shared_data / "chips" / f"ibm_{name}.csv", cost="error")
    errors = costs_of(listed)[0]
    assert (chip.fingerprint, costs_of(chip)[0]) == (listed.fingerprint, errors)
    assert dead_parts(chip) == ([], sorted([*pair] for pair in errors if errors[pair] == 1))


def test_the_shared_examples_are_one_graph(shared_data):
    names = ("ibm-*", "dwave-*", "rigetti-*", "braket-*", "connectivity.*")
    graphs = [read_graph(path) for name in names for path in (shared_data / "faults").glob(name)]
    assert len(graphs) == 7 and len({graph.fingerprint for graph in graphs}) == 1
    assert (graphs[0].vertex_count, graphs[0].edge_count) == (6, 6)
