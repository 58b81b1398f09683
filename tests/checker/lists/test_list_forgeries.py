"""Forged audits of lists. Most take several edits that agree, totals included."""

import copy
import itertools
from pathlib import Path

import pytest
from forging import Forgery
from hu import HU

import rdialg
from rdialg.checker.budget import Budget
from rdialg.checker.lists.dimensions import dimension
from rdialg.checker.lists.modular import rank
from rdialg.checker.space import Space

# 0 and 1 are needed, 2 and 3 are polynomials in them, 4 changes, 5 needs a lacking generator.
SMALL = {
    "L": "laplacian",
    "D": "hessian_determinant",
    "Q": "phi12^2",
    "twice": "2*laplacian",
    "typo": "f20 - f02",
    "mixed": "[phi11]*[phi12]",
    "root": "Lw",
}


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lists")
    return {
        name: Forgery(Path(rdialg.audit(formulas, out=folder / name, **keywords).certificate))
        for name, formulas, keywords in [
            ("small", SMALL, {}),
            ("hu", HU, {"min_order": 2}),
            ("powers", ["[phi11]^2", "[phi11]^3"], {"min_order": 2, "degree": 1}),
            ("cancelling", ["[phi11] + [phi12]^2", "phi12", "phi11"], {"degree": 2}),
        ]
    }


@pytest.fixture
def small(written):
    return copy.deepcopy(written["small"])


@pytest.fixture
def hu(written):
    return copy.deepcopy(written["hu"])


def needed(forgery, member):
    """Return the record that lists a member, and its tests."""
    record = next(r for r in forgery.all("needed") if member in r["members"])
    at = next(n for n, other in enumerate(forgery) if other is record)
    return forgery[at : at + 1 + len(record["members"])]


def remove(forgery, *records):
    forgery[:] = [r for r in forgery if not any(r is gone for gone in records)]


def test_the_verdict(small):
    assert small.verdict().statements[:10] == [
        "Polynomials, as this file records them: 6. Their names are only labels.",
        'Further formulas, of which nothing is claimed: 1 (7 "root").',
        'Not invariant under SO(2), of the polynomials only: 1 (5 "typo").',
        "The polynomials' linear rank is 5.",
        "The polynomials' functional rank is 4.",
        "Invariants that are polynomials in the remaining ones, of the polynomials only: "
        '2 (3 "Q", 4 "twice").',
        "None of the remaining 3 polynomials is a polynomial in the rest of them.",
        "Lacking generators of the rotation invariants of degree at most 3 and order at most 2, "
        "counting the list's polynomials only: 3 (phi12, phi12*phi13, phi12*psi13).",
        "With the list's invariant polynomials they generate all of those, and no fewer would.",
        'They make at least these redundant too, of the polynomials only: 1 (6 "mixed").',
    ]


def test_a_name_cannot_speak(small):
    small.first("formula", name="typo")["name"] = 'x").\nIt lacks nothing. \u202e' + "y" * 99
    line = small.verdict().statements[2]
    assert line.isascii() and "\n" not in line and len(line.partition(": ")[2]) < 73
    assert line.count('"') - line.count('\\"') == 2


@pytest.mark.parametrize(("name", "truth"), [("typo", "is not invariant"), ("L", "is invariant")])
def test_invariance_is_computed(small, name, truth):
    record = small.first("formula", name=name)
    record["invariant"] = not record["invariant"]
    small.refuted(truth, record)


def test_another_group(hu):
    hu[0]["group"] = "O"
    hu.refuted("not invariant", hu.first("formula", name="I7"))


def test_a_tensor_in_part(small):
    small.first("variables")["components"].append([0, 3, 0])
    small.refuted("not all listed")


def test_one_component_under_two_indices(small):
    components = small.first("variables")["components"]
    components[-1] = components[-2]
    small.refuted("twice")


def test_a_linear_rank_too_high(small):
    small.drop(small.first("linear"))
    monomials = small.first("basis")["monomials"]
    monomials.append([4])
    small[-1]["linear_rank"] += 1
    small.refuted("linearly independent")


@pytest.mark.parametrize("terms", [[["1", 3]], [["1", 3], ["0", 0]], [["2", 0], ["0"], ["1"]]])
def test_a_circular_linear_relation(small, terms):
    small.first("linear")["terms"] = terms
    small.refuted("one earlier formula")


def test_redundant_through_itself(small):
    small.add_after(small.first("redundant"), member=1, terms=[["1", 1]])
    remove(small, *needed(small, 1))
    small[-1]["redundant"] += 1
    small.refuted("not redundant")


def test_redundant_through_each_other(small):
    small.add_after(small.first("redundant"), member=0, terms=[["1/2", 3]])
    remove(small, *needed(small, 0))
    small[-1]["redundant"] += 1
    small.refuted("not redundant")


@pytest.mark.parametrize("index", [4, 6, 7, -1, 99])
def test_a_polynomial_in_what_is_no_invariant_formula(small, index):
    small.first("redundant", member=3)["terms"] += [["1", index]]
    small.refuted("a term may hold only")


def test_an_undercount_is_not_proved(small):
    small.drop(small.first("redundant", member=2))
    small[-1]["redundant"] -= 1
    small.refuted("a member that is not listed")
    remove(small, *needed(small, 1))
    small.first("independent")["maximal"] = False
    statements = small.verdict().statements
    assert statements[4] == "The polynomials' functional rank is at least 4."
    assert (
        "shown to be polynomials in the remaining ones, of the polynomials only: 1" in statements[5]
    )
    assert 'too, of the polynomials only: 2 (2 "D", 3 "Q")' in statements[6]
    assert not any("None of" in statement for statement in statements)


def test_tests_that_overlook_a_product(small):
    small.drop(small.first("redundant", member=2))
    small[-1]["redundant"] -= 1
    record, test = needed(small, 1)
    record |= {"members": [1, 2], "monomials": [[2, 2], [3, 3]]}
    small.add_after(test, weights=["0", "1"])
    test["weights"] = ["1", "0"]
    small.refuted("not 0 on a product", record)


def test_a_test_that_vanishes_only_modulo_its_prime(small):
    record, test = needed(small, 1)
    record |= {"monomials": [[2, 2], [3, 3]], "prime": "5"}
    test["weights"] = ["5", "1"]
    small.refuted("not 0 on a product", record)


def test_a_test_of_zeros(small):
    _, test = needed(small, 1)
    test["weights"] = ["0"] * len(test["weights"])
    small.refuted("do not tell")


def test_cancelling_terms_cannot_be_hidden(written):
    forgery = copy.deepcopy(written["cancelling"])
    remove(forgery, *forgery.all("redundant"), *needed(forgery, 2))
    forgery[-1]["redundant"] = 0
    record, test = needed(forgery, 1)
    forged = [record | {"members": [0], "monomials": [[0] * 4]}, test | {"weights": ["1"]}]
    forgery[forgery.index(record) : forgery.index(record)] = forged
    forgery.refuted("not 0 on a product")


def test_a_functional_rank_too_high(hu):
    hu.first("independent")["members"].append(6)
    hu.drop(hu.first("equation"))
    hu[-1]["functional_rank"] = 7
    hu.refuted("gradients are not independent")


@pytest.mark.parametrize("prime", ["2", "3", "101"])
@pytest.mark.parametrize("value", ["0", "1"])
def test_a_poor_point_or_prime_hides_no_rank(hu, prime, value):
    record = hu.first("independent")
    record |= {"members": [0], "prime": prime, "point": [value] * len(record["point"])}
    hu.drop(hu.first("equation"))
    hu[-1]["functional_rank"] = 1
    hu.refuted("no higher", record)


@pytest.mark.parametrize(
    ("terms", "reason"),
    [
        ([["1", 1], ["-1", 1]], "an equation has terms"),
        ([["1", 1, 1], ["-2", 0, 0, 0]], "identity is false"),
        (None, "no higher"),
    ],
)
def test_a_rank_that_rests_on_an_equation(written, terms, reason):
    forgery = copy.deepcopy(written["powers"])
    assert "Their functional rank is 1." in forgery.verdict().statements
    if terms:
        forgery.first("equation")["terms"] = terms
    else:
        forgery.drop(forgery.first("equation"))
    forgery.refuted(reason)


def test_relations_in_a_circle_reach_nothing():
    forgery = Forgery(Path(rdialg.audit(["phi11", "laplacian"], min_order=2).certificate))
    forgery.first("redundant").update(member=0, terms=[["1", 1]])
    forgery.first("needed")["members"] = [1]
    forgery.first("span")["products"] = [[1]]
    assert forgery.verdict()
    forgery.first("independent")["members"] = []
    forgery[-1]["functional_rank"] = 0
    forgery.refuted("no higher")


def without_last_lacking(forgery):
    last = len(forgery.all("formula") + forgery.all("unstated") + forgery.all("lacking")) - 1
    remove(forgery, forgery.all("lacking")[-1], *needed(forgery, last))
    forgery[-1]["lacking"] -= 1
    return last, next(r for r in forgery.all("span") if [last] in r["products"])


def test_a_lacking_generator_left_out(small):
    last, span = without_last_lacking(small)
    at = span["products"].index([last])
    span["products"][at] = span["products"][at - 1]
    small.refuted("not shown to be independent", span)
    del span["products"][at], span["monomials"][at]
    small.refuted("dimension 3", span)
    small.drop(span)
    small.refuted("no record spans")


def test_a_product_of_other_structures(small):
    small.all("span")[-1]["products"][0] = [0]
    small.refuted("structure that is not listed")


def test_a_lacking_generator_too_many(small):
    small.add_after(small.all("lacking")[-1], operator="phi12^2")
    small[-1]["lacking"] += 1
    small.refuted("not shown to be needed")
    record, test = needed(small, 1)
    small.add_after(small.all("test")[-1])
    at = small.index(small.first("superseded"))
    small[at - 1 : at] = [record | {"members": [10]}, dict(test)]
    small.refuted("a member that is not listed")


def test_a_test_beyond_the_bounds(small):
    record, test = needed(small, 7)
    record["monomials"].append([0] * 4)
    test["weights"].append("0")
    small.refuted("not within the bounds")


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"degree": 5}, "no record spans"),
        ({"order": 4}, "no record spans"),
        ({"degree": 3}, "above"),
    ],
)
def test_other_bounds(hu, change, reason):
    hu[0] |= change
    hu.refuted(reason)


def test_superseded_through_itself(small):
    small.first("superseded")["terms"] = [["1", 5]]
    small.refuted("not superseded")


def test_every_total_is_computed(small):
    for key in small[-1].keys() - {"type"}:
        small[-1][key] += 1
        small.refuted(key)
        small[-1][key] -= 1


def test_no_damage_raises_or_changes_a_number(small):
    true = small.verdict().statements
    strange = [None, -1, 10**30, "", "1/0", [], [[]], [[[]]], [["1", 0.5]], [0, "0"], [[-1]]]
    for record in {r["type"]: r for r in small}.values():
        for key, value in itertools.product(record.keys() - {"type", "name"}, strange):
            kept, record[key] = record[key], value
            verdict = small.verdict()
            assert not verdict or verdict.statements == true, (record, verdict)
            record[key] = kept


@pytest.mark.parametrize("attack", ["power", "divisors", "structures", "operator"])
def test_a_short_file_cannot_ask_for_long_work(hu, attack, monkeypatch):
    monkeypatch.setattr("rdialg.checker.budget.MAX_STEPS", 300_000)
    if attack == "power":
        hu.first("equation")["terms"] = [["1", *[4, 5, 6] * 60]]
    elif attack == "divisors":
        hu.first("needed")["monomials"] = [[*range(7)] * 28]
    elif attack == "structures":
        hu[0] |= {"degree": 200, "order": 100, "channels": 1000}
        hu.all("span")[0]["structures"] = [[[100, 0]] * 200]
    else:
        hu[0]["degree"] = 200
        chain = "*".join(f"phi{n}_{n + 1}" for n in range(10, 199))
        first = "*".join(f"phi{n}{n + 1}" for n in range(1, 9))
        hu.first("lacking")["operator"] = f"phi11*{first}*phi9_10*{chain}*phi199_199"
        remove(hu, *hu.all("span")[1:])
        hu.first("span").update(structures=[[[2, 0]] * 197 + [[3, 0]] * 2])
    verdict = hu.verdict()
    assert verdict.status == ("refuted" if attack == "operator" else "unreadable"), verdict


@pytest.mark.parametrize(("size", "group"), [(2, "SO"), (2, "O"), (2, "SL"), (3, "SO"), (3, "O")])
def test_dimensions_agree_with_the_hilbert_series(size, group):
    space = Space(size, group, tuple((k, c) for c in range(2) for k in range(1, 4)))
    total = sum(dimension(space, structure, Budget()) for structure in space.structures(5))
    assert total == rdialg.count(5, 3, dimension=size, group=group, channels=2).linear


def test_rank():
    rows = [{0: 2, 5: -1}, {7: 7}, {0: -4, 5: 2}, {}, {0: 1, 5: 3}]
    assert [rank(rows, prime, Budget()) for prime in (2**64 - 59, 7, 2)] == [3, 1, 3]
