"""What is printed, read by NumPy on whole tensors, has the value that the algebra gives it."""

from random import Random

import pytest
from printed_formulas import Sample, random_operators

from rdialg.notation.writing import Writer
from rdialg.notation.writing.matrix import as_words
from rdialg.notation.writing.style import Style
from rdialg.notation.writing.words import NoWordError
from rdialg.space import make_space

# NumPy's matrices are the one type whose ** is the power of a matrix.
pytestmark = pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")

MATRICES = [
    {"tensors": "S:S2,W:A2,a:S1,D:H2,b:PS1"},
    {"tensors": "A:T2,V:PA2,a:S1"},
    {"tensors": "I:S2,eps:A2,delta:S1,T:S2,H:S1,e:A2"},
    {"tensors": "S2,S1,S2"},
    {},
    {"channels": 2},
    {"field": "vector", "min_order": 0},
]
OTHERS = [
    {"tensors": "d:piezo,W:A2,a:S1"},
    {"tensors": "C:elasticity,X:T3"},
    {"channels": 2},
    {"field": "vector"},
]
SMALL_KINDS = [None, "S1", "S2", "H2", "A2", "T2", "PS1", "PT2"]
LARGE_KINDS = ["S3", "H3", "H4", "T3", "T4", "piezo", "elasticity"]


def spaces(keywords, kinds):
    every = [make_space(d, covariants=k, **own) for d in (2, 3) for own in keywords for k in kinds]
    return pytest.mark.parametrize("space", every, ids=lambda space: space.flags)


def assert_equal(sample, operator, value, text):
    assert sample.paired(value) == pytest.approx(sample.engine(operator), abs=1e-7), (
        operator,
        text,
    )


def operators(sample, order, number, most_points):
    """Return some random operators that are not zero, and a few that are, as most graphs are."""
    found = {False: [], True: []}
    for operator in random_operators(sample.space, order, Random(str(sample.space)), most_points):
        found[bool(abs(sample.engine(operator)) > 1e-9)].append(operator)
        if len(found[True]) == number:
            return found[True] + found[False][: number // 3]


def check_words(space):
    order = 1 if space.field == "vector" else 2
    sample, style = Sample(space, order), Style(space)
    for operator in operators(sample, order, 12, 5):
        try:
            text = style.printed(as_words(style, operator))
        except NoWordError:
            assert sum(power for *_, power in operator.triples) > 1
        else:
            assert_equal(sample, operator, sample.matrix(text), text)


def check_indices(space, order, number, most_points):
    sample, writer = Sample(space, order), Writer(space, "index")
    for operator in operators(sample, order, number, most_points):
        text = writer.printed(writer.written(operator))
        assert_equal(sample, operator, sample.index(text), text)


@spaces(MATRICES[:2], SMALL_KINDS)
def test_words(space):
    check_words(space)


@spaces(MATRICES[2:], [None, "S1", "T2"])
def test_words_of_jets_and_of_shadowing_names(space):
    check_words(space)


@spaces(MATRICES[:3] + OTHERS, [None, "S1", "T2"])
def test_indices(space):
    check_indices(space, 4 if space.tensors else 3, 6, 3)


@spaces([MATRICES[0], {"channels": 2}], LARGE_KINDS)
def test_indices_of_values_of_any_kind(space):
    check_indices(space, 3, 4, 3)


@pytest.mark.parametrize("kind", [None, "S1", "S2"])
def test_values_under_shears_are_paired_by_epsilon(kind):
    space = make_space(group="SL", tensors="A:S2,B:S2,a:S1,b:S1", covariants=kind)
    check_words(space)
    check_indices(space, 2, 9, 4)
    check_indices(space._replace(covariants="S3"), 2, 6, 4)


@spaces(MATRICES[:2] + OTHERS, [None, "H2", "piezo"])
def test_entries(space):
    order = 4 if space.tensors else 2
    sample, writer = Sample(space, order), Writer(space, "components")
    for operator in operators(sample, order, 3, 2):
        text = writer.printed(writer.expanded(operator))
        assert_equal(sample, operator, sample.components(text), text)


def test_there_are_as_many_indices_as_needed():
    space = make_space(tensors="T:S6")
    check_indices(space, 6, 6, 7)
