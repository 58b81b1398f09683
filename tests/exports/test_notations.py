"""The notations as users meet them: in export, in expand, and on an invariant."""

import csv
import io
import json
import pickle
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import sympy
from printed_formulas import Sample

import rdialg
from rdialg import InputError, expand, export, export_relations, invariant_set
from rdialg.space import make_space

pytestmark = pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")

FLOW = {"dimension": 3, "group": "O", "tensors": "S:H2,W:A2"}


def formulas(text):
    return [line.partition(" = ")[2] for line in text.splitlines() if not line.startswith("#")]


def test_strain_and_spin_have_six_traces(cli):
    flags = "--dimension 3 --group O --tensors S:H2,W:A2 --degree 6 --notation matrix"
    assert formulas(cli("export", *flags.split()).out) == [
        *("tr(S^2)", "tr(W^2)", "tr(S^3)", "tr(S W^2)", "tr(S^2 W^2)", "tr(S^2 W^2 S W)")
    ]


def test_their_ten_basis_tensors_are_popes_up_to_sign():
    keywords = {**FLOW, "covariants": "H2"}
    words = formulas(export("polynomial(6)", notation="matrix", **keywords))
    sample = Sample(make_space(**keywords), 2)
    s, w = sample.tensors["S", 2], sample.tensors["W", 2]
    s2, w2 = s @ s, w @ w
    popes = [s, s2, s @ w - w @ s, w2, w @ s2 - s2 @ w, w2 @ s + s @ w2, s @ w @ s2 - s2 @ w @ s]
    popes += [w2 @ s2 + s2 @ w2, w @ s @ w2 - w2 @ s @ w, w @ s2 @ w2 - w2 @ s2 @ w]
    assert words[:4] == ["S", "dev(S^2)", "S W - W S", "dev(W^2)"]
    for word, theirs in zip(words, popes, strict=True):
        theirs = theirs - np.trace(theirs) / 3 * np.eye(3)
        assert any(np.allclose(sample.matrix(word), sign * theirs) for sign in (1, -1)), word


@pytest.mark.parametrize(
    ("keywords", "expected"),
    [
        ({"dimension": 3, "tensors": "S2,S1"}, ["g^T f^2 g", "det(g, f^2 g, f g)"]),
        ({"dimension": 3, "tensors": "A:T2"}, ["tr(sym(A) skew(A)^2)"]),
        ({"tensors": "A:S2,B:S2", "group": "SL"}, ["2*det(A)"]),
        ({"tensors": "S:S2,a:S1", "covariants": "S1"}, ["S a", "eps a"]),
        ({"tensors": "S:S2,a:S1", "covariants": "S2", "group": "O"}, ["I", "a a^T"]),
        ({"tensors": "I:S2", "covariants": "S2"}, ["identity_matrix", "I"]),
    ],
)
def test_words_are_short(keywords, expected):
    words = formulas(export("polynomial(6)", notation="matrix", **keywords))
    assert set(expected) <= {word.lstrip("-") for word in words}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("tensors", ["A:T2,a:S1", "S:H2,W:A2,a:S1,b:S1"])
def test_each_generator_of_vectors_and_matrices_is_one_word_without_a_sign(tensors):
    words = formulas(export("polynomial(6)", notation="matrix", dimension=3, tensors=tensors))
    assert len(words) >= 20
    assert not [word for word in words if "*" in word or "-" in word]


def test_a_tensor_finds_its_kind_and_its_halves_come_together():
    keywords = {"dimension": 3, "tensors": "S:S2,W:A2"}
    assert export("T = S W", notation="matrix", **keywords) == "T = S W\n"
    assert str(expand("S W - W S", notation="index", **keywords)) == "S_ik W_kj - W_ik S_kj"
    lambda2 = expand("lambda2", notation="matrix", dimension=3, field="vector")
    assert str(lambda2) == "principal_value_2(sym(DU)^2 + skew(DU)^2)"


def test_export_says_that_its_default_degree_may_be_too_low(cli):
    flags = ["--dimension", "3", "--tensors", "S2,S1"]
    assert "--degree all" in cli("export", *flags).err
    assert "--degree all" not in cli("export", *flags, "--degree", "4").err


def test_what_has_no_word_is_written_with_indices_and_a_warning():
    with pytest.warns(UserWarning, match="1 of the 2 formulas has no matrix form .f has 3 indices"):
        assert formulas(export(["phi11", "phi12^3"], notation="matrix")) == ["tr(H)", "f_ijk f_ijk"]


def test_components_are_written_in_the_generators_if_they_are_invariant():
    assert str(expand("f20 + f02", notation="index")) == "f_ii"
    assert str(expand("f10^2/sqrt(f20 + f02) + f01^2/sqrt(f20 + f02)", notation="matrix")) == (
        "(grad(f)^T grad(f))/sqrt(tr(H))"
    )
    with pytest.warns(UserWarning, match="so the notation is components"):
        assert str(expand("f20*[phi11]", notation="matrix")) == "f20^2 + f20*f02"


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("phi12*phi13", "Lw^2*Lww"),
        ("isophote_curvature", "Lvv/Lw"),
        ("f20*f02 - f11^2", "Lvv*Lww - Lvw^2"),
        ("abs(Lw)^3*Lvvw", "Lw^3*Lvvw"),
        ("k*f00*sqrt(f10^2 + f01^2)", "k*L*Lw"),
    ],
)
def test_gauge_forms(formula, expected):
    assert str(expand(formula, notation="gauge")) == expected


def test_a_gauge_form_is_the_value_in_the_gradients_frame():
    sample = Sample(make_space(), 3)
    w = sample.tensors["f", 1] / np.linalg.norm(sample.tensors["f", 1])
    axes = {"v": np.array([w[1], -w[0]]), "w": w}
    for member in invariant_set("polynomial", 4, 3):
        text, names = str(expand(member, notation="gauge")), {}
        for letters in re.findall("L([vw]+)", text):
            names["L" + letters] = sample.tensors["f", len(letters)]
            for letter in letters:
                names["L" + letters] = names["L" + letters] @ axes[letter]
        assert eval(text.replace("^", "**"), names) == pytest.approx(sample.engine(member.operator))


@pytest.mark.parametrize(
    ("formula", "keywords", "cause"),
    [
        ("f20", {}, "a rotation changes"),
        ("1/f10", {}, "a rotation changes"),
        ("abs(f01)", {}, "a rotation changes"),
        ("phi12(f,g)", {"channels": 2}, "both f and g"),
        ("phi11", {"dimension": 3}, "only one axis"),
        ("phi11", {"tensors": "S2"}, "only an image"),
        ("phi11", {"min_order": 2}, "leaves the gradient out"),
    ],
)
def test_gauge_notation_is_refused_with_the_cause(formula, keywords, cause):
    with pytest.raises(InputError, match=cause):
        expand(formula, notation="gauge", **keywords)


def test_a_notation_is_known_and_is_not_for_code():
    with pytest.raises(InputError, match="the notation is one of"):
        export("phi11", notation="tensor")
    with pytest.raises(InputError, match="c is code"):
        export("phi11", "c", notation="matrix")


def test_a_notation_stays_with_the_result_alone():
    member = invariant_set("polynomial", 1, 2)[0]
    shown = expand(member, notation="matrix")
    assert (str(shown), str(member), str(expand(shown))) == ("tr(H)", "f20 + f02", "f20 + f02")
    assert shown == member
    assert str(pickle.loads(pickle.dumps(shown))) == "tr(H)"


def test_tables_hold_the_notation():
    rows = json.loads(export("polynomial(2)", "json", notation="matrix", covariants="S2", **FLOW))
    seen = [(row["polynomial"], row["degree"], row["structure"]) for row in rows[:2]]
    assert seen == [("I", 0, []), ("S", 1, [2])]
    table = export("polynomial(2)", "csv", notation="index", **FLOW)
    assert next(csv.DictReader(io.StringIO(table)))["polynomial"] == "S_ij S_ij"


def test_relations_hold_in_words():
    sample = Sample(make_space(**FLOW), 2)
    lines = export_relations("linear", 5, notation="matrix", **FLOW).splitlines()
    assert "tr(S^4) = 1/2*tr(S^2)^2" in lines
    for line in lines:
        left, right = map(sample.matrix, line.split(" = "))
        assert left == pytest.approx(right, abs=1e-9), line


def test_an_invariant_of_a_field_counts_derivatives_and_has_its_entries():
    members = invariant_set("polynomial", 1, 1, field="vector")
    assert [(str(m), m.degree, m.order, m.parity) for m in members] == [
        ("u_x + v_y", 1, 1, "even"),
        ("u_y - v_x", 1, 1, "odd"),
    ]
    assert members[1].terms == {("u_y",): 1, ("v_x",): -1}
    assert members[1].to_latex() == "u_{y} - v_{x}"


def test_a_covariant_is_a_matrix_in_sympy():
    members = invariant_set("polynomial", 2, covariants="H2", **FLOW)
    s = members[0].to_sympy()
    xy, xz, yz = sympy.symbols("W_xy W_xz W_yz")
    w = sympy.Matrix([[0, xy, xz], [-xy, 0, yz], [-xz, -yz, 0]])
    assert members[2].to_sympy() == (s * w - w * s).expand()
    assert '<td style="text-align: left">S W - W S</td>' in members._repr_html_()
    with pytest.raises(InputError, match="each of its entries"):
        _ = members[0].terms
    cubic = invariant_set("polynomial", 1, tensors="T:S3", covariants="S3", group="O")[-1]
    assert cubic.to_sympy().shape == (2, 2, 2)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
@pytest.mark.filterwarnings("ignore:.*no matrix form")
def test_latex_tables_compile():
    field = {"dimension": 3, "field": "vector", "covariants": "S2"}
    named = {"tensors": "sigma:T2,eps:S1,I:A2,Omega:PS1", "covariants": "T2"}
    documents = [
        export(name, "latex", notation=notation, **keywords)
        for name, keywords in (("polynomial(1,3)", field), ("polynomial(2)", named))
        for notation in ("components", "index", "matrix")
    ]
    documents += [
        export("polynomial(3,3)", "latex", notation="gauge"),
        export("polynomial(3,2)", "latex", notation="matrix", channels=4),
        export_relations("linear", 4, format="latex", notation="matrix", **FLOW),
    ]
    head, _, _ = documents[0].partition(r"\begin{document}")
    bodies = [re.split(r"\\(?:begin|end)\{document\}", each)[1] for each in documents]
    Path("all.tex").write_text(rf"{head}\begin{{document}}{''.join(bodies)}\end{{document}}")
    run = subprocess.run(["pdflatex", "-halt-on-error", "all.tex"], capture_output=True, text=True)
    assert run.returncode == 0, run.stdout[-1500:]


def test_the_guides_table_is_what_is_printed():
    page = Path(__file__).parents[2] / "docs" / "guide" / "meanings.md"
    pattern = r"^\| `(\S+)` \| \$(.*?)\$ \| \$(.*?)\$ \| \$(.*?)\$ \|"
    rows = re.findall(pattern, page.read_text("utf-8"), re.M)
    assert [name for name, *_ in rows] == [m.name for m in invariant_set("polynomial", "all", 2)]
    for name, *cells in rows:
        for cell, notation in zip(cells, ("matrix", "index", "gauge"), strict=True):
            printed = expand(name, notation=notation).to_latex()
            assert cell == printed.replace(r"\,", " ")


def test_a_picture_shows_the_new_points():
    members = invariant_set("polynomial", 2, dimension=3, tensors="W:A2,b:PS1", covariants="S1")
    rdialg.draw(members, "graphs.svg")
    picture = Path("graphs.svg").read_text("utf-8")
    assert all(words in picture for words in (">b′<", ">out<", "skew: in by", "the value"))


def test_words_are_drawn_as_their_graphs():
    for word, points in (("tr(S W^2)", "(S,W,W)"), ("S W - W S", "(S,W,out)")):
        rdialg.draw(word, "graph.svg", **FLOW)
        assert points in Path("graph.svg").read_text("utf-8")
