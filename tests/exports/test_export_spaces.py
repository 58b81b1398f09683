"""Exported code in every space, against exact values; and users' names, which stay text."""

import csv
import ctypes
import io
import json
import random
import runpy
import shutil
import subprocess
from itertools import product
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import rdialg
from rdialg import draw, export
from rdialg.invariants.sets import as_invariants
from rdialg.notation.parser import parse
from rdialg.notation.printing import derivative_name
from rdialg.notation.tree import Derivative
from rdialg.notation.values import value_at
from rdialg.space import make_space

STRICT = ["-Wall", "-Wextra", "-Werror", "-pedantic", "-shared", "-fPIC"]
COMPILERS = {"cc": ["-std=c99"], "c++": ["-x", "c++", "-std=c++11"]}
PARAMETERS = {"k": 2, "lambda": 3, "t1": -5}

# Each list has an operator that is long enough to be contracted.
OPERATORS = [
    ({"dimension": 3}, ["phi11", "psi123^2", "phi12^2*phi13*phi24*phi34*psi134*phi22"]),
    ({"dimension": 3, "channels": 4}, ["psi123(f,g,c4)", "phi12^2*phi23^2*phi13*psi123(f,g,h)"]),
    (
        {"dimension": 3, "tensors": "H4,S2"},
        ["phi12^4", "phi12^2*phi23^2*phi34^2*phi45*phi15^2*phi46*phi56(f,f,f,f,f,g)"],
    ),
    (
        {"group": "SL"},
        ["psi12^2", "psi12^4*psi23^3*psi34^3*psi45^2*psi56^2*psi16^3*psi14*psi25*psi36"],
    ),
]
FORMULAS = [
    ({}, ["isophote_curvature", "hessian_eigenvalue_2", "Lvvw", "phi11", "k*f20 - t1/lambda"]),
    ({}, ["cbrt(-f10^2)", "(-f10^2)^(2/3)", "|f00 - f11| + 2^(1/2)"]),
    ({"dimension": 3}, [f"hessian_eigenvalue_{n}" for n in "123"] + ["principal_curvature_2"]),
    ({"dimension": 3, "tensors": "S1,H2"}, ["hessian_eigenvalue_1(g)/|∇f|"]),
]


def exact_values(keywords, texts, seed=0):
    """Return a jet by name, a function for any component, and the formulas' values."""
    space, source = make_space(**keywords), random.Random(seed)
    tensors = [*space.tensors_within(8), *[rdialg.space.Tensor(0)] * (not space.tensors)]
    point = {v: source.choice([-3, -2, -1, 1, 2]) for t in tensors for v in space.components(t)}
    values = [float(value_at(space, parse(text, space), point | PARAMETERS)) for text in texts]

    def component(channel, powers):
        return float(value_at(space, Derivative(channel, powers), point))

    return {derivative_name(v): float(x) for v, x in point.items()}, component, values


def python_module(texts, format, keywords):
    Path("made.py").write_text(export(texts, format, **keywords))
    return runpy.run_path("made.py")


def c_function(texts, keywords, compiler):
    if not shutil.which(compiler):
        pytest.skip(f"{compiler} is not installed")
    Path("made.c").write_text(export(texts, "c", **keywords))
    command = [compiler, *COMPILERS[compiler], *STRICT, "made.c", "-o", "made.so", "-lm"]
    subprocess.run(command, check=True)
    library = ctypes.CDLL(str(Path("made.so").resolve()))
    names = (ctypes.c_char_p * len(texts)).in_dll(library, "rdialg_names")

    def evaluate(*arrays):
        out = (ctypes.c_double * len(texts))()
        library.rdialg_invariants(*[(ctypes.c_double * len(a))(*a) for a in arrays if a], out)
        return out[:]

    return evaluate, [name.decode() for name in names]


@pytest.mark.parametrize(
    ("keywords", "texts", "too_long"),
    [(*case, False) for case in OPERATORS + FORMULAS] + [(*case, True) for case in OPERATORS],
)
def test_numpy_code(keywords, texts, too_long, monkeypatch):
    if too_long:
        monkeypatch.setattr("rdialg.exports.code.interface._MAX_PRINTED_PRODUCTS", 0)
    jet, _, expected = exact_values(keywords, texts)
    module = python_module(texts, "numpy", keywords)
    assert ("einsum" in Path("made.py").read_text()) == too_long
    arrays = [np.full((2, 3), jet[name]) for name in module["DERIVATIVES"]]
    given = {"parameters": PARAMETERS} if "PARAMETERS" in module else {}
    np.testing.assert_allclose(module["invariants"](*arrays, **given)[1, 2], expected, atol=1e-12)
    assert [array[0, 0] for array in arrays] == [jet[name] for name in module["DERIVATIVES"]]


@pytest.mark.parametrize(
    ("keywords", "texts", "compiler"),
    [(*case, "cc") for case in OPERATORS + FORMULAS]
    + [(*case, "c++") for case in (OPERATORS[2], FORMULAS[2])],
)
def test_c_code(keywords, texts, compiler):
    evaluate, names = c_function(texts, keywords, compiler)
    assert names == [
        i.name for i in as_invariants(texts, make_space(**keywords), multiply_out=False)
    ]
    assert ("rdialg_contract" in Path("made.c").read_text()) == ((keywords, texts) in OPERATORS)
    module = python_module(texts, "numpy", keywords)
    for seed in range(2):
        jet, _, expected = exact_values(keywords, texts, seed)
        parameters = [PARAMETERS[name] for name in module.get("PARAMETERS", [])]
        found = evaluate([jet[name] for name in module["DERIVATIVES"]], parameters)
        np.testing.assert_allclose(found, expected, atol=1e-12)


@pytest.mark.parametrize(("keywords", "texts"), [*OPERATORS[:3], ({"group": "SL"}, ["psi12^4"])])
def test_einsum_code(keywords, texts):
    _, component, expected = exact_values(keywords, texts)
    assert any(expected)
    module, axes = python_module(texts, "einsum", keywords), range(keywords.get("dimension", 2))
    tensors = []
    for name in module["TENSORS"]:
        channel, order = "FGHC".index(name[0]), int(name[-1])
        entries = [
            component(channel, tuple(map(at.count, axes))) for at in product(axes, repeat=order)
        ]
        tensors.append(np.reshape(entries, (1,) + (len(axes),) * order))
    np.testing.assert_array_equal(module["invariants"](*tensors), [expected])


@pytest.mark.filterwarnings("error")
def test_code_gives_nan_where_there_is_no_value():
    texts = ["f01/f10", "sqrt(f01)", "cbrt(f01)"]
    expected = [np.nan, np.nan, -2]
    np.testing.assert_allclose(python_module(texts, "numpy", {})["invariants"](0, -8), expected)
    np.testing.assert_allclose(c_function(texts, {}, "cc")[0]([0, -8]), expected)


def test_code_does_not_cancel_or_round_away_what_has_no_value():
    texts = ["1/f10 - 1/f10 + k", "0*sqrt(f01) + k", "sqrt(1 + f01)", "(-f01 - 1)^(1/4)/k^0"]
    jet = [0, -1 - 2**-52]
    expected = [np.nan, np.nan, np.nan, 2**-13]
    in_python = python_module(texts, "numpy", {})["invariants"]
    np.testing.assert_allclose(in_python(*jet, parameters={"k": 1}), expected)
    np.testing.assert_allclose(c_function(texts, {}, "cc")[0](jet, [1]), expected)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("dtype", "scale"),
    [(np.float32, 1e30), (np.float32, 1e-30), (np.float32, 1e-40), (float, 1e300), (float, 0)],
)
def test_eigenvalues_of_any_size(dtype, scale):
    texts = [f"hessian_eigenvalue_{n}" for n in "123"]
    evaluate = python_module(texts, "numpy", {"dimension": 3, "tensors": "S2"})["invariants"]
    found = evaluate(*np.multiply([2, 1, 0, 2, 0, -5], scale).astype(dtype))
    assert found.dtype == dtype
    np.testing.assert_allclose(found, np.multiply([3, 1, -5], scale), rtol=1e-4)


def test_the_limits_on_images_are_not_those_of_code():
    evaluate = python_module(["f10^200 + f_{20,0}", "sqrt(f01)^99"], "numpy", {})
    jet = dict.fromkeys(evaluate["DERIVATIVES"], 0) | {"f10": 2, "f01": 4}
    assert evaluate["invariants"](**jet).tolist() == [2.0**200, 2.0**99]


def test_a_long_operator_that_is_zero_compiles():
    texts = ["phi12^3*phi23^3*phi34^2*psi114"]
    assert c_function(texts, {"dimension": 3}, "cc")[0]([1] * 83) == [0]


NAMES = [
    '=HYPERLINK("x")',
    r"\input{secret}$&%^_~{",
    "[1em] */ ??/ \"\"\" '''",
    "<b>é φ 图 😀</b>",
    "@a = b",
]


def test_names_stay_text():
    named = dict.fromkeys(NAMES, "phi12")
    assert [row["name"] for row in json.loads(export(named, "json"))] == NAMES
    cells = [row[0] for row in csv.reader(io.StringIO(export(named, "csv")))][1:]
    assert [cell.strip() for cell in cells] == NAMES and not any(c[0] in "=@" for c in cells)
    assert [item.name for item in as_invariants(export(named).splitlines())] == NAMES
    for format in ("numpy", "einsum"):
        assert python_module(named, format, {})["NAMES"] == NAMES
    assert c_function(named, {}, "cc")[1] == NAMES
    draw({NAMES[1]: "phi12"}, "a.svg")
    assert any(NAMES[1] in (node.text or "") for node in ElementTree.parse("a.svg").iter())


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_names_and_roots_compile_in_latex():
    formulas = ["Lw", "lambda*hessian_eigenvalue_1 + eps2", "|f20|^(2/3)", "Lvv/Lw", "phi11"]
    source = export(dict(zip(NAMES, formulas, strict=True)), "latex")
    assert r"\input" not in source
    Path("made.tex").write_text(source)
    subprocess.run(["pdflatex", "-halt-on-error", "made.tex"], check=True, capture_output=True)


def test_a_quotient_has_no_degree_in_a_table():
    (row,) = json.loads(export("Lvw", "json"))
    assert (row["degree"], row["order"], row["parity"]) == (None, 2, "odd")
    assert rdialg.check(row["polynomial"], "Lvw")


def test_a_drawing_shows_channels_and_determinants():
    draw("phi14*psi123(f,g,h,c4)", "a.svg", dimension=3, channels=4)
    nodes = [*ElementTree.parse("a.svg").iter()]
    assert {"1f", "2g", "3h", "4c4"} <= {node.text for node in nodes}
    styles = [node.get("style", "") for node in nodes]
    assert sum("#d55e00" in style and "dasharray" in style for style in styles) == 3 + 1


def test_export_gives_only_what_was_asked_for(cli):
    run = cli("export", "--parity", "even", "phi12*psi13")
    assert (run.status, run.out) == (2, "") and "--parity filters a set" in run.err
    run = cli("export", "--relations", "--set", "polynomial(all,2)")
    assert run.status == 0 and "only up to degree 3" in run.err
    for out in ("x.png", "x.PDF", "x.xlsx"):
        assert cli("export", "phi11", "--out", out).status == 2
    assert not [*Path().iterdir()]


@pytest.mark.parametrize("command", ["export", "draw", "independent", "check"])
def test_empty_input_is_refused(command, cli, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(b"# nothing\n")))
    run = cli(command, "-")
    assert run.status == 2 and "in standard input" in run.err


@pytest.mark.parametrize(
    ("name", "space"),
    [
        ("phi12*psi13", {"group": "O"}),
        ("psi123(f,g,h)", {"group": "O", "dimension": 3, "channels": 3}),
        ("phi11", {"group": "SL"}),
    ],
)
def test_an_operator_of_another_group_is_warned_of(name, space):
    with pytest.warns(UserWarning, match="need not keep it"):
        rdialg.export([name], **space)
