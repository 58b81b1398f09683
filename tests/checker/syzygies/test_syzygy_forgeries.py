"""Forged syzygies. Every edit comes with the others that it needs to pass the totals."""

import copy
import random
from fractions import Fraction
from pathlib import Path

import pytest
from forging import Forgery

from rdialg.certificate.syzygies import syzygies
from rdialg.checker import budget
from rdialg.checker import syzygies as checker
from rdialg.checker.graphs import read_graph
from rdialg.checker.ranks.diagrams import harmonics_shown
from rdialg.checker.syzygies import equations
from rdialg.checker.syzygies.equations import height_of, structure_of

JOBS = {
    "plane": (7, {"order": 3}),
    "reflections": (8, {"order": 3, "group": "O"}),
    "affine": (8, {"tensors": "S2,S1,S1,S1", "group": "SL"}),
    "volume": (8, {"tensors": "S2,S1,S1", "dimension": 3}),
    "gram": (8, {"order": 1, "channels": 4, "group": "O"}),  # no term has only two factors
}
WITH_LOOPS = ["plane", "reflections", "volume"]


class Syzygies(Forgery):
    """A certificate whose equations can be added up, multiplied and put in their places."""

    def shape(self, product):
        names = self.names("generator")
        return tuple(sorted(h for n in product for h in harmonics_shown(read_graph(names[n]))))

    def sections(self):
        """Return the equations' records by shape."""
        found = {}
        for record in self:
            if record["type"] == "syzygies":
                own = found[tuple(map(tuple, record["harmonics"]))] = []
            elif record["type"] == "equation":
                own.append(record)
        return found

    def put(self, terms, shape):
        """Add an equation at the end of a shape, and return its record."""
        at = self.index(self.first("syzygies", harmonics=[*map(list, shape)])) + 1
        while self[at]["type"] == "equation":
            at += 1
        self.insert(at, {"type": "equation", "terms": terms})
        self[-1]["syzygies"] += 1
        return self[at]

    def remove_equation(self, record):
        self.drop(record)
        self[-1]["syzygies"] -= 1

    def multiples(self):
        """Yield the shape and terms of each equation times a generator, within the degree."""
        shapes = [self.shape([n]) for n in range(len(self.all("generator")))]
        for shape, records in self.sections().items():
            for n, own in enumerate(shapes):
                if len(own) > 1 and len(shape + own) <= self[0]["degree"]:
                    for record in records:
                        yield tuple(sorted(shape + own)), [[*term, n] for term in record["terms"]]


def scaled(terms, factor):
    return [[str(Fraction(value) * factor), *product] for value, *product in terms]


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("syzygies")
    return {
        name: Syzygies(Path(syzygies(degree, out=folder / name, **keywords).certificate))
        for name, (degree, keywords) in JOBS.items()
    }


@pytest.fixture(params=JOBS)
def forgery(request, written):
    return copy.deepcopy(written[request.param])


@pytest.fixture
def plane(written):
    return copy.deepcopy(written["plane"])


def test_the_verdict(plane):
    assert plane.verdict().statements == [
        "These are the rotation invariants of degree at most 7 and order at most 3.",
        "The 31 members of the polynomial set generate all polynomial invariants up to degree 7, "
        "and none can be left out.",
        "The 158 syzygies hold: 1 of degree 4, 12 of degree 5, 55 of degree 6, 90 of degree 7. "
        "Every polynomial equation among the generators, up to degree 7 in the variables, "
        "is a sum of their multiples, and "
        "no fewer would do.",
        "Nothing is claimed of higher degrees.",
    ]


def test_any_other_minimal_set_is_proved(forgery):
    draw, sections = random.Random(3), forgery.sections()
    for shape, terms in [*forgery.multiples()]:
        for record in sections[shape]:
            record["terms"] += scaled(terms, draw.randint(-2, 2))
    for records in sections.values():
        for later, earlier in zip(records[1:], records, strict=False):
            later["terms"] = scaled(later["terms"], Fraction(-2, 7)) + earlier["terms"]
    assert forgery.verdict()


@pytest.mark.parametrize("which", [0, -1])
def test_an_equation_dropped(forgery, which):
    forgery.remove_equation(forgery.all("equation")[which])
    forgery.refuted("an equation is missing")


def test_a_multiple_added(forgery):
    shape, terms = [*forgery.multiples()][-1]
    forgery.refuted("not minimal", forgery.put(terms, shape))


def test_an_equation_added_that_differs_from_another_by_a_multiple(written):
    for name in ("plane", "reflections"):
        forgery = copy.deepcopy(written[name])
        sections = forgery.sections()
        shape, terms = next(pair for pair in forgery.multiples() if sections[pair[0]])
        forgery.refuted("not minimal", forgery.put(sections[shape][0]["terms"] + terms, shape))


def test_a_multiple_in_the_place_of_an_equation(plane):
    sections = plane.sections()
    shape, terms = next(pair for pair in plane.multiples() if sections[pair[0]])
    sections[shape][0]["terms"] = terms
    plane.refuted("not minimal", sections[shape][0])


def test_a_combination_added(forgery):
    shape, records = max(forgery.sections().items(), key=lambda item: len(item[1]))
    terms = scaled(records[0]["terms"], 2) + scaled(records[-1]["terms"], 3)
    forgery.refuted("not minimal", forgery.put(terms, shape))


def test_an_equation_times_the_primes(plane):
    """It is zero modulo the primes that either side uses, and is still a good equation."""
    record = plane.first("equation")
    record["terms"] = scaled(record["terms"], (2**61 - 1) * 1048573)
    assert plane.verdict()


def test_a_scalar_times_an_equation(plane):
    scalar = plane.names("generator").index("phi11")
    terms = [[*term, scalar] for term in plane.first("equation")["terms"]]
    shape = plane.shape(terms[0][1:])
    moved = tuple(sorted((k, height or k, c) for k, height, c in shape))
    assert structure_of(moved) == structure_of(shape)
    plane.refuted("no term is of this shape", plane.put(terms, moved))


def test_a_false_equation(forgery):
    record = forgery.all("equation")[-1]
    record["terms"][0][0] = "1"  # in the plane, as if an odd operator had no i
    forgery.refuted("the equation is false", record)


@pytest.mark.parametrize("name", WITH_LOOPS)
@pytest.mark.parametrize("factor", [0, 1 + Fraction(1, 10**60)])
def test_an_equation_that_holds_only_of_the_leading_parts(written, name, factor):
    forgery = copy.deepcopy(written[name])
    for shape, records in forgery.sections().items():
        for record in records:
            if lower := [t for t in record["terms"] if forgery.shape(t[1:]) != shape]:
                record["terms"] += scaled(lower, factor - 1)
                forgery.refuted("the equation is false", record)
                return
    pytest.fail("no equation has a lower term")


@pytest.mark.parametrize("cancelling", [False, True])
def test_a_zero_equation(forgery, cancelling):
    shape, records = next(item for item in forgery.sections().items() if item[1])
    terms = (records[0]["terms"] + scaled(records[0]["terms"], -1)) * cancelling
    forgery.refuted("the equation is zero", forgery.put(terms, shape))


@pytest.mark.parametrize("factors", [0, 1])
def test_a_constant_or_linear_term(forgery, factors):
    last = len(forgery.all("generator")) - 1
    record = forgery.put([["1", *[last] * factors]], forgery.shape([last]))
    forgery.refuted("two or more factors", record)


def test_a_product_passed_off_as_a_generator_with_its_equation(plane):
    gradient = plane.names("generator").index("phi12")
    labels = {"degree": 4, "order": 1, "structure": [1, 1, 1, 1], "parity": "even"}
    plane.add_after(plane.all("generator")[-1], operator="phi12*phi34", **labels)
    plane.put([["1", 31], ["-1", gradient, gradient]], plane.shape([31]))
    plane[-1]["polynomial"] += 1
    verdict = plane.verdict()
    assert verdict.status == "refuted" and plane[verdict.line - 1]["type"] == "generator"


def test_a_generator_dropped_with_its_equations(plane):
    for record in plane.all("equation"):
        if any(30 in term[1:] for term in record["terms"]):
            plane.remove_equation(record)
    plane.drop(plane.all("generator")[30])
    plane[-1]["polynomial"] -= 1
    plane.refuted("is missing")


def test_two_equations_as_one(plane):
    first, second = plane.all("equation")[1], plane.all("equation")[-1]
    first["terms"] += second["terms"]
    plane.remove_equation(second)
    plane.refuted("not of this degree", first)


def test_an_equation_under_another_shape(plane):
    sections = plane.sections()
    shape = [shape for shape, records in sections.items() if records][-1]
    other = next(other for other in sections if len(other) == len(shape))
    plane.remove_equation(sections[shape][0])
    plane.refuted("not of this shape's structure", plane.put(sections[shape][0]["terms"], other))


def test_a_higher_term_hidden_under_a_lower_shape(plane):
    sections = plane.sections()
    filled = [shape for shape in sections if sections[shape]]
    low, high = next(
        (a, b)
        for a in filled
        for b in filled
        if structure_of(a) == structure_of(b) and height_of(a) < height_of(b)
    )
    sections[low][0]["terms"] += sections[high][0]["terms"]
    plane.refuted("neither of this shape nor lower", sections[low][0])


def test_a_shape_dropped_with_its_equations(forgery):
    shape, records = [item for item in forgery.sections().items() if item[1]][-1]
    for record in records:
        forgery.remove_equation(record)
    forgery.drop(forgery.first("syzygies", harmonics=[*map(list, shape)]))
    assert forgery.verdict().status == "refuted"


def test_a_higher_degree_claimed_with_empty_records_for_its_shapes(plane):
    longer = Syzygies(Path(syzygies(8, 3).certificate))
    plane[-1:-1] = [record for record in longer.all("syzygies") if len(record["harmonics"]) == 8]
    plane[0]["degree"] = 8
    plane.refuted("an equation is missing")


@pytest.mark.parametrize(
    "change",
    [
        {"degree": 6},
        {"degree": 10},
        {"degree": "all"},
        {"order": 5},
        {"channels": 5},
        {"min_order": 2},
        {"kind": "sets"},
        {"version": 1},
        {"linear": True},
    ],
    ids=str,
)
def test_a_changed_header(forgery, change):
    forgery[0].update(change)
    assert forgery.verdict().status == "refuted"


def test_a_changed_group_or_dimension(forgery):
    own = forgery[0]["dimension"], forgery[0]["group"]
    for space in {(2, "SO"), (2, "O"), (2, "SL"), (3, "SO"), (3, "O")} - {own}:
        forgery[0].update(dimension=space[0], group=space[1])
        assert forgery.verdict().status == "refuted"


def test_a_header_of_format_1(plane):
    fields = ("type", "format", "kind", "degree", "order")
    plane[0] = {field: plane[0][field] for field in fields} | {"version": 1}
    plane.refuted("format 2")


@pytest.mark.parametrize("total", ["polynomial", "syzygies"])
def test_a_wrong_total(plane, total):
    plane[-1][total] += 1
    plane.refuted(f"the total '{total}'")


@pytest.mark.parametrize("term", [["1", 0, 31], ["1", 0, -1], [1, 0, 0], [], "1", ["1.5", 0, 0]])
def test_a_malformed_term(plane, term):
    plane.first("equation")["terms"].append(term)
    assert plane.verdict().status == "refuted"


def test_a_limit_refutes_nothing(forgery, monkeypatch):
    def nearly_spent():
        left = budget.Budget()
        left.spend(budget.MAX_STEPS - 2000)
        return left

    monkeypatch.setattr(equations, "_FOR_A_SHAPE", 0)
    monkeypatch.setattr(equations, "_FOR_A_TERM", 0)
    monkeypatch.setattr(checker, "Budget", nearly_spent)
    verdict = forgery.verdict()
    assert verdict.status == "unreadable" and "limit" in verdict.reason
