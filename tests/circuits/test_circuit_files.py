import contextlib
import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from nervegym.circuits import (
    Circuit,
    InputError,
    Neuron,
    Synapse,
    read_bnn,
    read_ctrnn,
    read_edge_list,
    write_bnn,
)
from nervegym.circuits.edge_list import with_inferred_roles

BNN = "size 3\ndef big 2.5\ncm 1 0.02 1\nvleak 1 -60\n"
BNN += "ex 0 1 big 0.2\nex 0 1 9\ngj 1 2 0.5\nconst 0 -30\n"
EDGES = "pre,post,type,weight\nA,B,ex,1.5\nB,C,inh,2\nB,D,gap,0.5\nA,B,ex,0.25\nD,C,ex,1\n"


def written(name, text):
    Path(name).write_text(text, encoding="utf-8")
    return name


@st.composite
def circuits(draw):
    names = draw(
        st.lists(
            st.text(min_size=1, max_size=6).filter(str.strip), min_size=2, max_size=5, unique=True
        )
    )
    neurons = tuple(Neuron(name, draw(st.floats(0.001, 1))) for name in names)
    kinds = st.sampled_from(["excitatory", "inhibitory", "gap"])
    links = st.builds(
        Synapse, st.sampled_from(names), st.sampled_from(names), kinds, st.floats(0, 3)
    )
    synapses = draw(st.lists(links, max_size=6, unique_by=lambda synapse: synapse.name))
    return Circuit(neurons, tuple(synapses), (names[0],), (names[1],))


@given(circuits())
def test_a_bnn_file_keeps_everything(circuit):
    write_bnn(circuit, "c.bnn")
    assert read_bnn("c.bnn") == circuit


def test_bnn_records(resave):
    circuit = read_bnn(resave("c.bnn", BNN))
    assert circuit.neurons[:2] == (Neuron("N0", held=-30), Neuron("N1", 0.02, leak_potential=-60))
    assert circuit.synapses == (
        Synapse("N0", "N1", "excitatory", 2.5, 0.2),
        Synapse("N1", "N2", "gap", 0.5),
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("size 1000000000", "line 1: the size must be 1 to 10,000"),
        ("size 2\n\nex 0 5 1", "line 3: no neuron '5'"),
        ("size 2\nexx 0 1 1", "line 2: unknown keyword 'exx'; did you mean 'ex'"),
        ("size 2\nex 0 1 nan", "line 2: .* must be a number"),
        ("size 2\ncm 0 -1", "line 2: the membrane capacitance"),
        ("", "no 'size N' line"),
    ],
)
def test_a_bad_bnn_line_is_named(text, message):
    with pytest.raises(InputError, match=message):
        read_bnn(written("c.bnn", text))


def test_edge_lists(resave):
    circuit = with_inferred_roles(read_edge_list(resave("c.csv", EDGES)))
    weights = {synapse.name: synapse.weight for synapse in circuit.synapses}
    assert weights == {"A->B": 1.75, "B-|C": 2, "B==D": 0.5, "D==B": 0.5, "D->C": 1}
    assert "A" in circuit.sensory and circuit.motor == ("C",)


def test_semicolons_with_decimal_commas():
    european = EDGES.replace(",", ";").replace(".", ",")
    assert read_edge_list(written("a.csv", european)) == read_edge_list(written("b.csv", EDGES))


def test_a_connectome_table_is_scaled_and_its_missing_signs_are_pointed_out():
    text = "Neuron 1,Neuron 2,Type,Nbr\nA,B,Sp,30\nB,A,Rp,30\nB,C,EJ,3\n"
    with pytest.warns(UserWarning, match="no sign for 1 synapses"):
        circuit = read_edge_list(written("c.csv", text))
    assert [synapse.weight for synapse in circuit.synapses] == pytest.approx([3, 0.3, 0.3])


@pytest.mark.filterwarnings("ignore:.*no sign")
@given(
    st.text('pre,ost;ABex inhgjsz\n\t"#-.0123', max_size=60),
    st.sampled_from(["", "size 4\n", "pre,post\n"]),
)
def test_readers_give_a_circuit_or_a_clear_error(text, start):
    for reader in (read_bnn, read_edge_list):
        with contextlib.suppress(InputError):
            assert reader(written("c.txt", start + text)).neurons


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"inner_weights": [[1, 2], [3]]}, "ragged"),
        ({"biases": [0, float("nan")]}, "must be finite"),
        ({"biases": [0]}, "biases must be 2 numbers"),
        ({"size": 3}, "its size is 3"),
        ({"time_constants": [1, 0]}, "time constant"),
    ],
)
def test_a_bad_ctrnn_file_is_refused(change, message):
    data = {"size": 2, "inner_weights": [[1, 2], [3, 4]], "biases": [0, 0]}
    assert np.array_equal(read_ctrnn(written("c.json", json.dumps(data))).weights, [[1, 2], [3, 4]])
    with pytest.raises(InputError, match=message):
        read_ctrnn(written("c.json", json.dumps(data | change)))
