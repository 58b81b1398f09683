"""Pasted text that may mean something else is warned of, and plain text is not."""

import pytest

import rdialg
from rdialg import expand

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    ("text", "reading", "cause"),
    [
        (r"fx^2 \quad (12)", "12*f10^2", "numbers the formula"),
        ("fxx + fyy   (3.5).", "f20 + 7/2*f02", "numbers the formula"),
        ("(2) fxx + fyy", "2*f20 + f02", "numbers the formula"),
        ("2. fxx + fyy", "2*f20 + f02", "numbers the formula"),
        (r"2\frac{1}{2} fx", "f10", "mixed number"),
        (r"fy + 3\tfrac13 fx", "f10 + f01", "mixed number"),
        ("√fx² + fy²", "sqrt(f10)^2 + f01^2", "without brackets"),
        ("√f_{x}^2 + fy^2", "sqrt(f10)^2 + f01^2", "without brackets"),
        ("(fx^2+fy^2)^3/2", "[phi12]^3*0.5", r"for a root write \^\(3/2\)"),
        ("Lw**1/2", "0.5*Lw", "for a root"),
        ("sigma_1^3 + sigma_xx", "fxx + sigma1^3", "also the letter of the image"),
        ("(L_xy - L_yx)^2 + Lxx", "fxx", "order of the axes in L_yx"),
        ("Lx*Lxy/2 - 0.5*Lyx*Lx", "0", "order of the axes"),
        ("laplacian f^2", "[phi11]*f00^2", "read as a product"),
        ("laplacian(fxx)", "[phi11]*fxx", "read as a product"),
        ("0.5f*fxx", "fxx/2", "C's spelling"),
        ("fxx(2)", "2*fxx", "no such element"),
        ("tr(H**2)", "[phi12^2]", "entry by entry"),
    ],
)
def test_doubtful_text(text, reading, cause):
    with pytest.warns(UserWarning, match=cause):
        assert expand(text) == expand(reading)


@pytest.mark.parametrize(
    ("text", "reading"),
    [
        ("fx * (2)", "2*fx"),
        ("laplacian(f)", "phi11"),
        ("(fxx + fyy)^2/2 + fx^3/6", "0.5*[phi11]^2 + 1/6*fx^3"),
        ("Lxy + Lyx", "2*fxy"),
        ("2f + 0.5f^2 + 0.5f_x + 2f20", "2*f + 0.5*f^2 + 0.5*fx + 2*fxx"),
        ("1.5d-1*fx + 1d0 + 2.0_dp", "0.15*fx + 3"),
        ("fx ^ (2)", "fx^2"),
        ("(2) * fx", "2*fx"),
        ("2.  * fx", "2*fx"),
        ("fx sqrt (4)", "2*fx"),
        (r"fx^2 \frac{1}{2}", "fx^2/2"),
        (r"f20 \frac12", "f20/2"),
        (r"\sqrt{fx^2}", "abs(fx)"),
        (r"\det(H) - k\,\mathrm{trace}^2(H)", "fxx*fyy - fxy^2 - k*(fxx + fyy)^2"),
        ("Tr²(H)/det(H)", "(fxx + fyy)^2/(fxx*fyy - fxy^2)"),
    ],
)
def test_plain_text(text, reading):
    assert expand(text) == expand(reading)


@pytest.mark.parametrize(
    ("content", "formulas", "cause"),
    [
        ("A = fx\n + fy\n + fxx\nB = fy", ["f10 + f01 + f20", "f01"], None),
        ("A: fx\n - fy", ["f10 - f01"], "line 2 .* continues"),
        ("fx\n+ fy", ["f10", "f01"], "line 2 .* new formula"),
        ("A = fxx\nfx\n-fy", ["f20", "f10", "-f01"], None),
    ],
)
def test_lines_that_start_with_a_sign(tmp_path, content, formulas, cause):
    path = tmp_path / "list.txt"
    path.write_text(content)
    if cause:
        with pytest.warns(UserWarning, match=cause):
            table = rdialg.export(path)
    else:
        table = rdialg.export(path)
    assert [expand(row.split("=")[1]) for row in table.splitlines()] == [*map(expand, formulas)]


@pytest.mark.parametrize("text", ["Lww(g)", "RI2(g)", "[phi11](g)", "f20(g)"])
def test_a_channel_after_what_takes_none_is_warned_of(text):
    with pytest.warns(UserWarning, match="read as a factor"):
        assert expand(text, channels=2) == expand(text.replace("(g)", "*g00"), channels=2)
    assert expand("k(g)", channels=2) == expand("k*g00", channels=2)


@pytest.mark.parametrize("text", ["Δx", "|∇y|", "∇x·∇x", "Δc2", "∂c40/∂x"])
def test_an_axis_or_a_wrong_channel_is_no_image(text):
    with pytest.raises(rdialg.InputError, match="is no image"):
        expand(text)


def test_a_long_superscript_is_not_cut_short():
    with pytest.raises(rdialg.InputError, match="exponent"):
        expand("f20" + "⁰" * 9 + "²")
