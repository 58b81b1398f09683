"""Fuzz the parser or the certificate reader with Atheris (the ``fuzz`` extra).

    python scripts/fuzz.py notation|certificate [libFuzzer flags, such as -max_total_time=300]

Any exception but a refusal is a finding, and so is printed text that does not read back.
"""

import gzip
import sys
import tempfile
import warnings
from contextlib import suppress
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["rdialg", "lark"]):
    from rdialg.checker import verify
    from rdialg.checks.identities import check
    from rdialg.errors import InputError, TooLargeError
    from rdialg.invariants.invariant import expand
    from rdialg.invariants.sets import as_invariants
    from rdialg.notation.deciding import UndecidedError
    from rdialg.space import PLANE, Space

FIXTURES = Path(__file__).parents[1] / "tests" / "fixtures" / "v1"
VOLUME = Space(dimension=3, channels=4)  # for a text that starts with 3
EXPRESSIONS = (
    "phi12^2*psi13",
    "φ21**2 ψ₁₃",
    "phi_{1,2} psi(2,1)^{3}",
    "[phi11]^2 - 1/2*RI3 = 0.5e1 f20·Lxxy",
    "(f10_2² + hessian determinant)/(2 f00 − 1)",
    "(f10^2 - f01^2)/(f10 + f01)",
    r"\frac{L_x^2L_{yy} - 2L_xL_yL_{xy}}{\left(L_x^2 + L^2_y\right)^{3/2}},",
    r"$\sqrt[3]{\mu_{20}} \cdot |\mu_{02}| \\ &- \alpha_1 \tfrac12$",
    r"\partial_x^2 u + \frac{\partial^2 u}{\partial x\,\partial y} - \|\nabla u\|^2 + \Delta u",
    "name: sqrt(k^2*Lvv^2) = abs(k*Lvv)",
    "hessian_eigenvalue_1^-2 - cbrt(det(H))*isophote_curvature(I)",
    "3[psi123(f,g,c4)] + c_{4;210}*inv_phi12p2_fg - mean_curvature(g)",
    "3hessian_eigenvalue_2(h)^3 = gradient_magnitude",
    "2*f20*f02^2 - 1/3 f11 f10 + " * 12 + "(2/3)*f01",
)


def notation(data: bytes, _: Path) -> None:
    text = data.decode(errors="surrogateescape")
    space = VOLUME if text.startswith("3") else PLANE
    try:
        if "=" in text:
            formula = check(text, **space.keywords).difference
        else:
            formula = expand(as_invariants(text, space, multiply_out=False)[0])
    except InputError:
        return
    for printed in (str(formula), formula.to_latex()):
        with suppress(TooLargeError, UndecidedError):  # it may be longer than any input may be
            if not check(printed, formula):
                raise AssertionError(f"{printed!r} does not read back")


def certificate(data: bytes, scratch: Path) -> None:
    (scratch / "input").write_bytes(data)
    verify(scratch / "input")


def certificates() -> list[bytes]:
    """Return the first records of each type in every fixture, and each fixture's start."""
    seeds = []
    for path in sorted(FIXTURES.iterdir()):
        data = path.read_bytes()
        lines = (gzip.decompress(data) if path.suffix == ".gz" else data).splitlines(True)
        firsts = {line.split(b",")[0]: line for line in reversed(lines)}
        seeds += [
            b"".join(lines[:400]),
            b"".join(line for line in lines if line in firsts.values()),
        ]
    return seeds


def main() -> None:
    target = {"notation": notation, "certificate": certificate}.get("".join(sys.argv[1:2]))
    if target is None:
        raise SystemExit(__doc__)
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder:
        corpus = Path(folder, "corpus")
        corpus.mkdir()
        seeds = certificates() if target is certificate else [e.encode() for e in EXPRESSIONS]
        for number, seed in enumerate(seeds):
            (corpus / str(number)).write_bytes(seed)
        arguments = [sys.argv[0], str(corpus), "-timeout=30", *sys.argv[2:]]
        atheris.Setup(arguments, lambda data: target(data, Path(folder)))
        atheris.Fuzz()


if __name__ == "__main__":
    main()
