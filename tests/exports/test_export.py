import csv
import ctypes
import io
import json
import runpy
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from oracles import value
from PIL import Image

import rdialg
from rdialg import check, draw, expand, export, export_relations

MIXED = ["polynomial(3,4)", "-1/3*f00*RI2 + 2", "psi12", "φ₁₂²", "hessian_determinant", "f_{xy}"]


def needs(program):
    return pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not installed")


@pytest.fixture(scope="module")
def sample():
    """The members of MIXED, a jet, and their values on it."""
    members = [*rdialg.invariant_set(MIXED[0]), *map(expand, MIXED[1:])]
    rng = np.random.default_rng(0)
    jet = {(k - q, q): rng.normal() for k in range(5) for q in range(k + 1)}
    return members, jet, [float(value(member, jet)) for member in members]


def test_text_json_and_csv_read_back(sample):
    members = sample[0]
    assert all(map(check, export(MIXED).splitlines()))
    for rows in (
        json.loads(export(MIXED, "json")),
        csv.DictReader(io.StringIO(export(MIXED, "csv"))),
    ):
        for row, member in zip(rows, members, strict=True):
            assert expand(row["polynomial"]) == member
            assert (int(row["degree"]), int(row["order"])) == (member.degree, member.order)
            assert row["parity"] == member.parity


def test_no_cell_is_a_spreadsheet_formula():
    cells = [
        cell for row in csv.reader(io.StringIO(export(["-f10", "+f01"], "csv"))) for cell in row
    ]
    assert " -f10" in cells
    assert not any(cell.startswith(("=", "+", "-", "@")) for cell in cells)


def test_the_numpy_code_runs(sample):
    members, jet, expected = sample
    Path("made.py").write_text(export(MIXED, "numpy"))
    module = runpy.run_path("made.py")
    assert module["NAMES"] == [member.name for member in members]
    found = module["invariants"](*[np.full((2, 3), v) for v in jet.values()])
    assert found.shape == (2, 3, len(members))
    np.testing.assert_allclose(found[1, 2], expected, atol=1e-12)


@needs("cc")
def test_the_c_code_compiles_and_runs(sample):
    _, jet, expected = sample
    Path("made.c").write_text(export(MIXED, "c"))
    flags = ["-std=c99", "-Wall", "-Wextra", "-Werror", "-pedantic", "-shared", "-fPIC"]
    subprocess.run(["cc", *flags, "made.c", "-o", "made.so"], check=True)
    out = (ctypes.c_double * len(expected))()
    library = ctypes.CDLL(str(Path("made.so").resolve()))
    library.rdialg_invariants((ctypes.c_double * len(jet))(*jet.values()), out)
    np.testing.assert_allclose(out[:], expected, atol=1e-12)


def test_code_computes_a_shared_product_once():
    assert export(["f10*f01*f20", "f10*f01*f02"], "c").count("f01 * f10") <= 1
    assert export(["phi12^2", "psi12^2"], "c").count("f11 * f11") == 1


@needs("pdflatex")
@pytest.mark.parametrize("relations", [False, True])
def test_the_latex_compiles(relations):
    source = export_relations("functional", format="latex") if relations else export(MIXED, "latex")
    Path("made.tex").write_text(source)
    subprocess.run(["pdflatex", "-halt-on-error", "made.tex"], check=True, capture_output=True)
    assert Path("made.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(
    ("name", "number"),
    [("linear(3,4)", 246 - 69), ("polynomial", 261 - 86), ("functional", 73), ("S_P(3,3)", 17)],
)
def test_exported_relations_hold(name, number):
    lines = export_relations(name).splitlines()
    assert len(lines) == number
    assert all(map(check, lines))


def test_a_drawing_has_a_strand_for_each_factor():
    draw("phi11*phi12^2*psi13^3", "one.svg")
    styles = [node.get("style", "") for node in ElementTree.parse("one.svg").iter()]
    lines = [style for style in styles if "fill: none" in style]
    # The legend has one more of each.
    assert sum("#1f4e79" in line and "dasharray" not in line for line in lines) == 3 + 1
    assert sum("#d55e00" in line and "dasharray" in line for line in lines) == 3 + 1


def test_a_sheet_is_labelled_and_repeatable():
    for name in ("a.svg", "b.svg", "c.png"):
        draw("functional(3,2)", name)
    assert Path("a.svg").read_bytes() == Path("b.svg").read_bytes()
    assert "phi12*psi13" in Path("a.svg").read_text()
    with Image.open("c.png") as picture:
        assert picture.format == "PNG"


@pytest.mark.parametrize(
    ("operators", "out", "cause"),
    [("phi11", "a.jpg", ".svg or .png"), ("f20", "a.svg", "not a single"), ([], "a.svg", "no op")],
)
def test_bad_drawings_are_refused(operators, out, cause):
    with pytest.raises(rdialg.InputError, match=cause):
        draw(operators, out)
    assert not [*Path().iterdir()]


def test_a_picture_needs_a_path():
    with pytest.raises(rdialg.InputError, match="must end in"):
        draw("phi12", None)
