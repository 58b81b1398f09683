"""Published lists in matrix words, and the slips that copies of them have."""

import json
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from turbulence import POPE, POPE_SCALARS, STRAIN_AND_SPIN, wu_words

import rdialg
from rdialg import audit, check

CLOSURE = STRAIN_AND_SPIN | {"covariants": "H2"}


def audited(expressions, **keywords):
    found = audit(expressions, out="list.jsonl", **keywords)
    assert rdialg.verify(found.certificate, against=expressions)
    return found


def wu_list():
    """Return the traces by name, and the names of those with an odd number of gradients."""
    traces, odd = {}, []
    for number, word in enumerate(wu_words(), 1):
        in_vectors = word.replace("P", "dual(p)").replace("K", "dual(k)")
        traces[f"q{number}"] = f"tr({in_vectors})"
        if (word.split().count("P") + word.split().count("K")) % 2 == 1:
            odd.append(f"q{number}")
    return traces, odd


def test_the_47_are_an_integrity_basis_under_rotations():
    traces, odd = wu_list()
    found = audited(traces, dimension=3, tensors="S:H2,W:A2,p:S1,k:S1")
    assert (found.formulas, found.degree, found.functional_rank) == (47, 6, 11)
    assert (found.not_invariant, found.zero, found.redundant) == ([], [], {})
    assert (found.lacking_generators, found.undecided) == ([], [])
    assert found.odd == odd != []


def test_with_mirrors_the_odd_ones_are_not_invariant():
    traces, odd = wu_list()
    found = audited(traces, dimension=3, group="O", tensors="S:H2,W:A2,p:S1,k:S1", degree=3)
    assert found.not_invariant == found.odd == odd
    assert all(
        "changes sign in a mirror" in each["message"] for each in found.counterexamples.values()
    )


def test_a_lost_square_makes_a_trace_vanish():
    found = audited(POPE_SCALARS | {"l4": "tr(W S)"}, notation="matrix", **STRAIN_AND_SPIN)
    assert (found.zero, found.lacking_generators) == (["l4"], ["tr(S W^2)"])


def test_mixed_parity_is_named():
    space = {"dimension": 3, "tensors": "W:A2,a:S1", "degree": 2}
    listed = {"both": "a^T a + a^T dual(W)", "helicity": "a^T dual(W)/sqrt(a^T a)"}
    for group in ("SO", "O"):
        found = audited(listed, group=group, **space)
        assert found.odd == ["helicity"]
        assert any("mixed parity" in note and note.endswith(": both.") for note in found.notes)
    assert "mixed parity" in found.counterexamples["both"]["message"]


def test_popes_ten_pass_in_all_degrees():
    found = audited(POPE, degree="all", **CLOSURE)
    assert (found.linear_rank, found.functional_rank, found.invariants) == (10, 5, 6)
    assert (found.not_invariant, found.zero, found.odd, found.undecided) == ([], [], [], [])
    assert (found.redundant, found.lacking_generators) == ({}, [])
    (note,) = found.notes
    assert f"certificate proves the findings up to degree {found.degree}" in note
    assert "every degree" not in " ".join(rdialg.verify(found.certificate).statements)


@pytest.mark.parametrize(
    ("name", "slip", "reason"),
    [
        ("T2", "S W + W S", "skew"),
        ("T5", "W S^2 + S^2 W", "skew"),
        ("T3", "S^2 + 1/3*I*tr(S^2)", "trace"),
        ("T6", "W^2 S - S W^2 - 2/3*I*tr(S W^2)", "symmetric"),
        ("T4", "tr(W^2)", "number"),
    ],
)
def test_a_tensor_of_another_kind(name, slip, reason):
    found = audited(POPE | {name: slip}, **CLOSURE)
    assert (found.not_invariant, found.not_polynomial) == ([name], [])
    assert reason in found.counterexamples[name]["message"]
    assert (found.linear_rank, len(found.lacking_generators), found.zero) == (9, 1, [])
    statements = rdialg.verify(found.certificate).statements
    assert any("nothing is claimed" in line and name in line for line in statements)


def test_zero_and_redundant_tensors():
    more = {"Z": "S W^2 - S W W", "R": "dev(S^3)", "V": "dev(W S W)"}
    found = audited(POPE | more, notation="matrix", **CLOSURE)
    assert (found.zero, [*found.redundant]) == (["Z"], ["Z", "R", "V"])
    assert found.redundant["R"] == "1/2*tr(S^2)*T1"
    assert found.redundant["V"] == "1/2*tr(W^2)*T1 - T6"
    assert check(f"dev(W S W) = 1/2*tr(W^2)*S - ({POPE['T6']})", **STRAIN_AND_SPIN)


def test_a_shorter_functional_basis_is_not_called_wrong():
    """Smith's generators for a symmetric and a skew matrix, made traceless."""
    smith = ["S", "dev(S^2)", "dev(W^2)", "S W - W S", "dev(W S W)", "S^2 W - W S^2"]
    found = audited([*smith, "W S W^2 - W^2 S W"], degree=5, **CLOSURE)
    assert (found.not_invariant, found.redundant, found.functional_rank) == ([], {}, 5)
    assert len(found.lacking_generators) == 3
    assert "can still be right as a functional basis" in found.notes[0]


def matrix_of(jet, name):
    return np.array([[Fraction(jet[f"{name}_{i}{j}"]) for j in "xyz"] for i in "xyz"])


def test_an_example_is_in_the_entries_of_the_whole_tensor():
    found = audited({"typo": "A_xy*A_yx"}, dimension=3, tensors="A:T2", degree=1)
    example = found.counterexamples["typo"]
    before, after = (matrix_of(example[key], "A") for key in ("jet", "rotated_jet"))
    motion = np.vectorize(Fraction)(np.array(example["matrix"], dtype=object))
    assert (motion @ before @ motion.T == after).all()
    assert Fraction(example["value"]) == before[0, 1] * before[1, 0]
    assert Fraction(example["rotated_value"]) == after[0, 1] * after[1, 0] != example["value"]
    assert "sym" not in example["message"]


def test_a_tensor_that_does_not_turn_has_its_values_in_the_example():
    listed = {"diagonal": "[A_xx, A_yy, A_zz]"}
    found = audited(listed, dimension=3, tensors="A:T2", covariants="S1", degree=1)
    example = found.counterexamples["diagonal"]
    before, after = (matrix_of(example[key], "A") for key in ("jet", "rotated_jet"))
    motion = np.vectorize(Fraction)(np.array(example["matrix"], dtype=object))
    assert list(map(Fraction, example["value"])) == list(before.diagonal())
    assert list(map(Fraction, example["rotated_value"])) == list(after.diagonal())
    assert list(motion @ before.diagonal()) != list(after.diagonal())


def test_an_example_needs_no_tensor_that_cancels():
    listed = {"row": "[S_xx, S_xy, S_xz]*(1 + tr(W^2) - W_ij W_ji)"}
    found = audited(listed, covariants="S1", **STRAIN_AND_SPIN)
    assert all(name.startswith("S_") for name in found.counterexamples["row"]["jet"])


@pytest.mark.parametrize(("kind", "odd"), [("S1", ["c"]), ("PS1", ["a"])])
def test_a_vector_is_odd_by_its_stated_kind(kind, odd):
    listed = {"c": "cross(u, v)", "a": "u"}
    found = audited(listed, dimension=3, group="O", tensors="u:S1,v:S1", covariants=kind)
    assert found.not_invariant == found.odd == odd


def test_under_shears_a_gradient_is_not_odd():
    listed = {"gradient": "[f10, f01]", "odd": "[psi12(f,g)]*[f10, f01]"}
    found = audited(listed, group="SL", channels=2, covariants="S1")
    assert (found.odd, found.not_invariant) == (["odd"], [])
    assert any(
        line.startswith("Odd") and "gradient" not in line
        for line in rdialg.verify("list.jsonl").statements
    )


def test_the_flows_familiar_names():
    listed = ["q_criterion", "divergence", "lambda2", "u_x"]
    found = audited(listed, dimension=3, field="vector", degree=2)
    assert (found.not_invariant, found.not_polynomial) == (["u_x"], ["lambda2"])
    assert (found.linear_rank, found.functional_rank) == (4, 4)


def test_formulas_beyond_the_bounds_of_a_field():
    listed = {"a": "[u_xx + u_yy, v_xx + v_yy]", "b": "divergence*[u_xx + u_yy, v_xx + v_yy]"}
    found = audited(listed, field="vector", covariants="S1", degree=1, order=1)
    assert ([*found.redundant], found.undecided) == (["b"], [])


def test_another_list_is_told_from_the_recorded_one():
    path = audited(POPE, degree=2, **CLOSURE).certificate
    for other in ("W S - S W", "S W + W S"):
        assert rdialg.verify(path, against=POPE | {"T2": other}).status == "refuted"


def test_a_proof_past_the_checkers_limits_leaves_the_report(monkeypatch):
    earlier = Path(audited(["phi11"]).certificate).read_bytes()
    monkeypatch.setattr("rdialg.checker.budget.MAX_STEPS", 0)
    monkeypatch.setattr("rdialg.checker.budget.MAX_STEPS_PER_TERM", 0)
    with pytest.warns(UserWarning, match="no certificate is written.*limit.*left as it was"):
        found = audit(["phi11", "[phi11]^2"], out="list.jsonl")
    assert (found.certificate, found.redundant) == (None, {"[phi11]^2": "[phi11]^2"})
    assert Path("list.jsonl").read_bytes() == earlier


def test_the_commands(cli):
    lines = [f"{name} = {tensor}" for name, tensor in (POPE | {"T2": "S W + W S"}).items()]
    Path("pope.txt").write_text("\n".join(lines))
    flags = ["--dimension", "3", "--group", "O", "--tensors", "S:H2,W:A2", "--covariants", "H2"]
    run = cli("audit", "pope.txt", *flags, "--degree", "2", "--notation", "matrix")
    assert run.status == 0
    assert "T2 is not of the kind H2" in run.out and "\n  S W - W S\n" in run.out
    found = json.loads(cli("audit", "pope.txt", *flags, "--degree", "2", "--json").out)
    assert (found["covariants"], found["invariants"], found["zero"]) == ("H2", 2, [])
    shown = cli("verify", found["certificate"], "--against", "pope.txt", "--show")
    assert shown.status == 0
    assert '1 "T1" = [[S_xx, S_xy, S_xz], ' in shown.out
