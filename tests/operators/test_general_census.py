"""Listing and counting graphs with skew, pseudo and marked points: two algorithms, one number."""

import pytest

from rdialg.kinds import is_marked
from rdialg.operators.census import graph_count
from rdialg.operators.graph import set_order, structures
from rdialg.operators.search import graphs
from rdialg.space import make_space

SPACES = [
    {"tensors": "S:H2,W:A2"},
    {"tensors": "A2,S1"},
    {"tensors": "PS1,S1,PS2"},
    {"tensors": "PA2,A2,S1"},
    {"field": "vector", "min_order": 0},
    {"tensors": "A2,S1", "covariants": "T2"},
    {"tensors": "S2,S1", "covariants": "PS1"},
    {"tensors": "PS1,A2,S1", "covariants": "piezo"},
    {"covariants": "S1"},
]


@pytest.mark.parametrize("keywords", SPACES, ids=str)
@pytest.mark.parametrize("group", ["SO", "O"])
@pytest.mark.parametrize("dimension", [2, 3])
def test_the_census_counts_what_the_search_lists(dimension, group, keywords):
    space = make_space(dimension, group, **keywords)
    degree = 3 if space.covariants else 4
    order = 1 if space.field == "vector" else 2
    listed = [graph for each in structures(space, degree, order) for graph in graphs(space, each)]
    assert len(listed) == len(set(listed)) == graph_count(space, degree, order)
    assert listed == sorted(listed, key=set_order)
    marked_points = {len([*filter(is_marked, graph.channels)]) for graph in listed}
    assert marked_points == ({1} if space.covariants else {0})
    if group == "O":
        assert {graph.parity for graph in listed} == {"even"}


def test_a_psi_may_repeat_only_a_skew_point():
    space = make_space(3, tensors="W:A2,a:S1,S:S2")
    names = [graph.name for each in structures(space, 2, 2) for graph in graphs(space, each)]
    assert [name for name in names if "psi" in name] == ["psi112(W,a)"]
