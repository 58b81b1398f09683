"""A function without brackets takes the power that follows it, as in print."""

import numpy as np
import pytest

import rdialg
from rdialg.notation.parser import parse
from rdialg.notation.values import value_at
from rdialg.space import Space

pytestmark = pytest.mark.filterwarnings("error")

H = np.array([[2, -1, 3], [-1, 5, 7], [3, 7, -4]])
JET = {(0, *np.bincount([i, j], minlength=3).tolist()): int(H[i, j]) for i, j in np.ndindex(3, 3)}


@pytest.mark.parametrize(
    ("texts", "expected"),
    [
        (["tr H^2", "tr(H^2)", r"\operatorname{tr} H^{2}", "Tr[H²]", "tr(H H)"], np.trace(H @ H)),
        (["trace(H^3)", r"\tr H^3", "np.trace(H @ H @ H)", "tr H^2 H"], np.trace(H @ H @ H)),
        (["tr(Hessian^5)"], np.trace(np.linalg.matrix_power(H, 5))),
        (["tr(H)^2", "(tr H)^2", "tr^2 H", "tr H tr H", "tr H * tr H"], np.trace(H) ** 2),
        (["tr(H^2)^3", "tr^3(H^2)"], np.trace(H @ H) ** 3),
        (["det H^2", "det(H^2)", "det(H)^2"], round(np.linalg.det(H)) ** 2),
        (["tr H^0"], 3),
    ],
)
def test_values(texts, expected):
    for text in texts:
        assert value_at(Space(3), parse(text, Space(3)), JET) == int(expected), text


def test_cayley_hamilton():
    assert rdialg.check(r"\det H = \frac12((\operatorname{tr} H)^2 - \operatorname{tr} H^2)")
    assert rdialg.check("6 det H = (tr H)^3 - 3 tr H tr H^2 + 2 tr H^3", dimension=3)


@pytest.mark.parametrize(
    "text", ["tr H^-1", "tr H^{1/2}", "tr H^1.5", "tr H^2^2", "trace(H.^2)", "tr H^999", "tr H'"]
)
def test_other_powers_are_refused(text):
    with pytest.raises(rdialg.InputError):
        parse(text, Space(channels=3))
