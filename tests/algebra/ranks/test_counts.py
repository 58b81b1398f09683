"""The sizes of the sets against reference and classical counts, and the permanence of the rule."""

import hashlib
from collections import Counter

import pytest

import rdialg
from rdialg import invariant_set

SPACE, SL = {"dimension": 3}, {"group": "SL"}
BY_DEGREE = [
    ({**SL, "order": 4}, [0, 2, 6, 11, 23, 34, 39, 27, 14, 4, 1, 0]),
    ({**SPACE, "order": 2}, [1, 2, 2, 1, 0, 1, 0, 0]),
    ({**SPACE, "order": 3}, [1, 5, 7, 28, 45, 105, 126, 91, 55, 14]),
    ({**SPACE, "order": 3, "group": "O"}, [1, 5, 7, 19, 24, 46, 43, 27, 8, 2]),
    ({**SPACE, "order": 4}, [2, 8, 30, 148, 594]),
    ({**SPACE, "tensors": "H4"}, [0, 1, 1, 1, 1, 1, 1, 1, 1, 1]),
    ({**SPACE, "tensors": "S4,S2"}, [2, 4, 10, 16, 33, 57, 76, 66, 21, 7, 2]),
]
# The degrees of the classical invariants of binary forms.
BINARY_FORMS = {
    3: [4],
    4: [2, 3],
    5: [4, 8, 12, 18],
    6: [2, 4, 6, 10, 15],
    8: [2, 3, 4, 5, 6, 7, 8, 9, 10],
}


def names(*arguments, **space):
    return [member.name for member in invariant_set(*arguments, **space)]


@pytest.mark.parametrize(("space", "expected"), BY_DEGREE, ids=str)
def test_generators_by_degree(space, expected):
    found = Counter(m.degree for m in invariant_set("polynomial", len(expected), **space))
    assert [found[n] for n in range(1, len(expected) + 1)] == expected


@pytest.mark.parametrize(("order", "degrees"), BINARY_FORMS.items())
def test_binary_forms_and_the_harmonics_that_match_them(order, degrees):
    spaces = [{**SL, "tensors": f"S{order}"}]
    spaces += [{**SPACE, "tensors": f"H{order // 2}"}] * (order % 2 == 0)
    for space in spaces:
        assert [m.degree for m in invariant_set("polynomial", 20, **space)] == degrees


def test_vectors_have_dot_products_and_determinants():
    assert names("polynomial", 8, 1, channels=3, **SPACE) == [
        *("phi12", "phi12(f,g)", "phi12(f,h)", "phi12(g,g)", "phi12(g,h)", "phi12(h,h)"),
        "psi123(f,g,h)",
    ]


def test_linear_sets_by_degree():
    found = Counter(m.degree for m in invariant_set("linear", 5, 4, **SPACE))
    assert [found[n] for n in range(1, 6)] == [2, 11, 50, 273, 1330]
    assert sum(m.degree == 7 for m in invariant_set("linear", 7, 3, **SPACE)) == 1082


@pytest.mark.parametrize(
    ("space", "size"),
    [
        ({**SPACE, "order": 1}, 1),
        ({**SPACE, "order": 4}, 31),
        ({**SPACE, "tensors": "S2"}, 3),
        ({**SPACE, "tensors": "S4,S2"}, 18),
        ({**SPACE, "tensors": "H3", "group": "O"}, 4),
        ({**SPACE, "order": 2, "channels": 5}, 42),
        ({**SL, "order": 1}, 0),
        ({**SL, "order": 4}, 11),
        ({**SL, "tensors": "S5"}, 3),
    ],
    ids=str,
)
def test_the_functional_set_reaches_the_bound_and_builds_no_further(space, size):
    assert len(invariant_set("functional", 200, **space)) == size


def test_a_functional_set_short_of_the_bound_is_only_probably_maximal():
    with pytest.warns(UserWarning, match="only probably maximal"):
        assert len(invariant_set("functional", 3, 3, **SPACE)) == 13


@pytest.mark.parametrize("space", [SPACE, SL, {**SPACE, "group": "O"}], ids=str)
def test_the_sets_are_nested_and_only_grow(space):
    small = {kind: set(names(kind, 5, 3, **space)) for kind in ("functional", "polynomial")}
    assert small["functional"] < small["polynomial"] < set(names("linear", 5, 3, **space))
    for kind, members in small.items():
        assert members <= set(names(kind, 6, 3, **space))
        assert members < set(names(kind, 5, 4, **space))
    few = set(names("polynomial", 4, 3, **space))
    assert few < set(names("polynomial", 4, 3, channels=2, **space))
    assert small["functional"] < set(names("functional", 5, 3, channels=2, **space))
    listed = [set(names("polynomial", 5, tensors=t, **space)) for t in ("S4", "S4,S2", "S4,S2,S1")]
    assert listed[0] < listed[1] < listed[2]


def test_generators_are_connected_canonical_and_parse_back():
    import networkx

    for space in ({**SPACE, "tensors": "S3,H2"}, {**SL, "channels": 2, "min_order": 4}):
        for member in invariant_set("polynomial", 5, **space):
            assert rdialg.canonical_form(member.name, **space) == (1, member.operator)
            assert networkx.is_weakly_connected(member.operator.to_networkx())
            assert sum(triple[3] for triple in member.operator.triples) <= 1


@pytest.mark.parametrize(
    ("degree", "space", "digest"),
    [
        (7, {**SPACE, "order": 3}, "4677c8ee82217095"),
        (5, {**SPACE, "order": 4, "group": "O"}, "eb32a528f7801e2b"),
        (8, {**SL, "order": 4}, "4a7647dedc348263"),
        (11, {**SPACE, "tensors": "H5"}, "8f0b7a2aaf957f21"),
    ],
    ids=["SO", "O", "SL", "H5"],
)
def test_the_names_never_change(degree, space, digest):
    every = [names(kind, degree, **space) for kind in ("linear", "polynomial", "functional")]
    assert hashlib.sha256(repr(every).encode()).hexdigest()[:16] == digest


def test_count_is_exact_where_it_is_quick():
    counts = rdialg.count(4, 4, **SPACE)
    assert (counts.graphs, counts.linear, counts.polynomial, counts.functional) == (
        812,
        336,
        188,
        31,
    )
    counts = rdialg.count(30, 4, **SPACE)
    assert (counts.polynomial, counts.functional) == (None, 31)


def test_refusals_say_why():
    with pytest.raises(rdialg.TooLargeError, match=r"Degree \d+ would work"):
        invariant_set("polynomial", 30, 4, **SPACE)
    with pytest.raises(rdialg.TooLargeError, match=r"lower order"):
        invariant_set("functional", 4, 100, channels=32, **SPACE)
