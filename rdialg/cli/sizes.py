"""The counts in words, as ``enumerate`` and ``count`` print them."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rdialg.space import Space

_MEANINGS = {
    "graphs": "operator graphs",
    "linear": "linearly independent invariants",
    "polynomial": "polynomially independent invariants",
    "functional": "functionally independent invariants",
}
_COVARIANT_MEANINGS = {
    "graphs": "operator graphs",
    "linear": "linearly independent covariants",
    "polynomial": "generators of the covariants, with invariants as coefficients",
    "functional": "of those, linearly independent at a general point",
    "invariants": "generators of the invariants",
}


def job_title(space: "Space", degree: object, order: int) -> str:
    """Return the bounds in words, and the space unless it is the default one."""
    parts = [f"Degree {degree}"]
    if not space.tensors:
        parts.append(f"order {order}")
    if not space.is_default:
        parts.append(str(space))
    return ", ".join(parts)


def print_sizes(sizes: Mapping[str, Any]) -> None:
    """Print those of the counts that were computed."""
    meanings = _COVARIANT_MEANINGS if sizes["covariants"] else _MEANINGS
    known = {kind: f"{sizes[kind]:,}" for kind in meanings if sizes[kind] is not None}
    width = max(map(len, known.values()), default=0)
    for kind, number in known.items():
        print(f"  {number:>{width}} {meanings[kind]}")


def print_advice(space: "Space", degree: object, order: int) -> None:
    """Tell a bounded run's user if all degrees are within easy reach."""
    from rdialg.algebra.method import closes_quickly  # late, so that --help stays instant

    if degree != "all" and closes_quickly(space, order):
        print("Higher degrees may add generators; --degree all is likely to find them quickly.")
