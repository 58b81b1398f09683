import json
import random
from fractions import Fraction
from pathlib import Path

import pytest
import sympy
from forging import Forgery, contents
from hu import HU

import rdialg
from rdialg import InputError, TooLargeError, audit, check, expand, independent, invariant_set

HIDDEN = (2**61 - 1) * (2**24 - 3)  # a multiple of the primes that the audit works modulo


def audited(expressions, **keywords):
    """Audit a list, and assert that the checker proves the report's numbers."""
    found = audit(expressions, out="list.jsonl", **keywords)
    verdict = rdialg.verify(found.certificate)
    assert verdict, verdict
    end = Forgery(Path("list.jsonl"))[-1]
    assert (end["redundant"], end["lacking"]) == (
        len(found.redundant),
        len(found.lacking_generators),
    )
    if not found.not_polynomial:
        assert (end["linear_rank"], end["functional_rank"]) == (
            found.linear_rank,
            found.functional_rank,
        )
    assert any("Undecided" in line for line in verdict.statements) == bool(found.undecided)
    return found


def in_sympy(text, formulas, **space):
    """Return a report's polynomial with each name's own, multiplied out by SymPy."""
    values = {name: expand(formula, **space).to_sympy() for name, formula in formulas.items()}
    return sympy.expand(sympy.sympify(text.replace("^", "**"), values))


def test_hu():
    found = audited(HU, min_order=2)
    assert (found.linear_rank, found.functional_rank, found.failure_probability) == (7, 6, 0)
    assert not (found.not_invariant or found.redundant or found.undecided or found.notes)
    assert found.equations == ["I7^2 - I3*I4^3 + I5^2 = 0"]
    assert in_sympy(found.equations[0].removesuffix("= 0"), HU) == 0
    assert len(found.lacking_generators) == 1 + 3 + 4 + 4 - 7
    assert len(audited(HU, min_order=2, degree="all").lacking_generators) == 14 - 7


def test_a_list_without_first_derivatives_is_told_of_min_order():
    found = audited(HU)
    assert "phi12" in found.lacking_generators
    assert "--min-order 2" in found.notes[0]


def test_a_counterexample_is_one():
    found = audited(HU, group="O", min_order=2)
    assert found.not_invariant == ["I7"]
    example, formula = found.counterexamples["I7"], expand(HU["I7"]).to_sympy()
    values = [formula.subs(example[jet]) for jet in ("jet", "rotated_jet")]
    assert [*map(str, values)] == [example["value"], example["rotated_value"]]
    assert values[0] != values[1]


def test_the_paper_as_a_list_gets_the_papers_findings():
    found, paper = audited("S_P(4,4)"), audit()
    assert found.lacking_generators == paper.lacking_generators
    for key in ("redundant", "redundant_once_complete"):
        assert getattr(found, key).keys() == getattr(paper, key).keys()
        assert all(check(*relation) for relation in getattr(found, key).items())


def test_the_papers_certificate_keeps_its_bytes():
    stored = next((Path(__file__).parents[1] / "fixtures" / "v1").glob("*audit*"))
    assert contents(audit().certificate) == contents(stored)


def test_constants_duplicates_and_zero():
    found = audited(["phi11", "phi11", "phi11", "0", "2", "laplacian + 1"], min_order=2)
    assert (found.linear_rank, found.functional_rank) == (2, 1)
    assert found.redundant == {
        "phi11 #2": "[phi11]",
        "phi11 #3": "[phi11]",
        "0": "0",
        "2": "2",
        "laplacian + 1": "1 + [phi11]",
    }
    assert audited(["0"]).linear_rank == 0


@pytest.mark.parametrize(
    ("formulas", "redundant", "undecided"),
    [
        (["x + y", "x - y", "x*y"], 1, 0),
        (["x + y^2", "y", "x"], 1, 0),
        (["x + 1", "y - 2", "x*y"], 1, 0),
        (["x + y^2", "y", "x^2 + z", "z"], 1, 0),  # terms above the list's degree must cancel
        (["x + y^2", "y", "x^2 + z", "z", "z^2"], 2, 0),
        (["x", "x + y^2"], 0, 0),
        (["x^2", "x^3"], 0, 0),
        (["x + x^2", "x + x^3"], 0, 2),  # each is a power series in the other
        (["x", f"x + {HIDDEN}*y", f"{HIDDEN}*x*y"], 1, 0),
        (["y", f"y + {HIDDEN}*z", f"y*z/{HIDDEN}"], 1, 0),
    ],
)
def test_formulas_that_are_not_homogeneous(formulas, redundant, undecided):
    operators = str.maketrans({"x": "[phi11]", "y": "[phi12]", "z": "[phi12^2]"})
    named = {f"P{n}": text.translate(operators) for n, text in enumerate(formulas)}
    found = audited(named)
    assert (len(found.redundant), len(found.undecided)) == (redundant, undecided)
    for name, text in found.redundant.items():
        assert in_sympy(f"{name} - ({text})", named) == 0


def test_generation_by_mixed_degrees_is_claimed_with_its_reserve():
    found = audited(["[phi11] + [phi11]^2", "phi12^2"], min_order=2)
    assert not found.lacking_generators
    assert "apart from such terms" in found.notes[0]
    assert "apart from terms beyond" in " ".join(rdialg.verify(found.certificate).statements)


def test_quotients_and_roots_count_in_the_ranks_alone():
    found = audited(["Lww", "Lvv", "Lw", "laplacian", "Lww*Lw^2", "f10/f01"])
    assert found.not_polynomial == ["Lww", "Lvv", "Lw", "f10/f01"]
    assert found.not_invariant == ["f10/f01"]
    assert (found.linear_rank, found.functional_rank) == (5, 4)
    assert found.lacking_generators == ["phi12", "phi12^2", "phi12*psi13"]
    assert "nothing is claimed: 4" in rdialg.verify(found.certificate).statements[1]


SPACES = [
    (4, {"order": 3}),
    (4, {"order": 3, "group": "O"}),
    (5, {"order": 3, "group": "SL"}),
    (3, {"order": 2, "channels": 2}),
    (4, {"tensors": "H3,S2,S1"}),
    (4, {"tensors": "S2,S3,S2", "group": "SL"}),
    (4, {"order": 3, "dimension": 3}),
    (4, {"order": 3, "dimension": 3, "group": "O", "min_order": 2}),
    (4, {"tensors": "H3,S1", "dimension": 3}),
]


@pytest.mark.parametrize(("degree", "space"), SPACES)
def test_a_set_in_disguise(degree, space):
    """Generators are left out, hidden in sums and joined by products; the numbers are known."""
    source = random.Random(str(space))
    generators = [*invariant_set("polynomial", degree, **space)]
    source.shuffle(generators)
    lost, kept = generators[:2], sorted(generators[2:], key=lambda member: member.degree)
    listed = []
    for at, member in enumerate(kept):
        alike = [other for other in kept[:at] if other.degree == member.degree]
        listed.append(Fraction(at + 1, 3) * member + sum(alike[-1:]) + at % 2)
    listed += [kept[0] * kept[1] - 2 * kept[0] ** 2, kept[-1] / 7]
    found = audited({f"P{n}": formula for n, formula in enumerate(listed)}, degree=degree, **space)
    assert sorted(found.lacking_generators) == sorted(member.name for member in lost)
    assert (len(found.redundant), found.undecided, found.not_invariant) == (2, [], [])
    keywords = {key: value for key, value in space.items() if key != "order"}
    assert found.functional_rank == independent(kept, **keywords).functional_rank


def test_names_stay_text():
    names = ['a: "b"', "x\\y", "é ψ", "none. They lack nothing", "N" * 150]
    found = audited(dict(zip(names, ["f10", "phi12", "2*[phi12]", "Lw", "f01"], strict=True)))
    assert found.redundant == {"é ψ": '2*"x\\y"'}
    records = Forgery(Path(found.certificate))
    assert [record["name"] for record in records if "name" in record] == names


def test_default_bounds_give_way_and_asked_ones_do_not(monkeypatch):
    monkeypatch.setattr("rdialg.lists.bounds.USUAL_MEMBERS", 30)
    found = audited(["phi12^4*phi34^4"])
    assert (found.degree, found.order) == (2, 4)
    assert "only up to degree 2" in found.notes[0]
    with pytest.raises(TooLargeError, match="up to degree 3 at most"):
        audit(["phi12^4"], degree=4)


def test_too_many_products_leave_a_formula_undecided(monkeypatch):
    monkeypatch.setattr("rdialg.lists.products.MAX_COMPARED_PRODUCTS", 2)
    found = audited(["phi11", "phi12^2", "[phi11]^4"], degree=1)
    assert (found.undecided, found.redundant) == (["[phi11]^4"], {})
    with pytest.warns(UserWarning, match="no certificate is written.*lower --degree"):
        assert audit(["phi11", "phi12^2", "[phi11]^4"], degree=4).certificate is None


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"expressions": []}, "no formula"),
        ({"expressions": ["k*laplacian"]}, "value of k"),
        ({"expressions": ["phi12", "1/(f10 - f10)"]}, "expression 2.*zero"),
        ({"expressions": ["phi12"], "degree": 0}, "degree"),
        ({"expressions": ["phi12"], "notation": "words"}, "notation"),
        ({"notation": "index"}, "give a list"),
        ({"degree": 3}, "give a list"),
        ({"group": "O"}, "give a list"),
    ],
)
def test_refusals_write_nothing(arguments, cause):
    with pytest.raises(InputError, match=cause):
        audit(**arguments)
    assert not [*Path().iterdir()]


def test_the_command(cli):
    lines = [f"{name} = {formula}" for name, formula in HU.items()]
    Path("hu.txt").write_text("\n".join([*lines, "typo: L_{11} + L_{22}", "I8 = I1*I2"]))
    found = json.loads(cli("audit", "hu.txt", "--degree", "2", "--order", "2", "--json").out)
    assert found["not_invariant"] == ["typo"]
    assert (found["linear_rank"], found["functional_rank"]) == (9, 7)
    assert (found["redundant"], found["lacking_generators"]) == ({"I8": "I1*I2"}, ["phi12"])
    run = cli("audit", "hu.txt", "--degree", "2")
    assert run.status == 0
    assert "if they number the axes" in run.out
    assert cli("verify", found["certificate"]).status == 0
    assert cli("audit", "missing.txt").status == 2
