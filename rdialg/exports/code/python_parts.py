"""The pieces that both exported Python modules hold."""

import json
from collections.abc import Sequence

from rdialg.invariants.invariant import Invariant
from rdialg.space import Space

FLOATS = '''\
def _library(*arrays):
    """Return jax.numpy if any of the arrays is JAX's, so that JAX can trace it, and else NumPy."""
    jax = sys.modules.get("jax")
    is_jax = jax is not None and any(isinstance(array, jax.Array) for array in arrays)
    return jax.numpy if is_jax else np


def _floats(values):
    """Return values as an array in which products neither wrap round nor overflow early."""
    xp = _library(values)
    array = values if hasattr(values, "__array_function__") else xp.asarray(values)
    if array.dtype.kind in "biu":
        return array.astype(float)
    if xp.issubdtype(array.dtype, np.floating) and array.dtype.itemsize < 4:
        return array.astype(np.float32)
    return array
'''


def returns_line(space: Space) -> str:
    """Return the sentence that opens the function's docstring."""
    if space.marked:
        return "Return the tensors in the order of NAMES, each on the last axes, where 0 is x."
    return "Return the invariants along a new last axis, in the order of NAMES."


def names_list(invariants: Sequence[Invariant]) -> str:
    """Return the invariants' names as a Python list, in ASCII."""
    lines = [_string(invariant.name) for invariant in invariants]
    return "[\n    " + ",\n    ".join(lines) + "\n]"


def _string(text: str) -> str:
    # JSON's escapes are Python's, but for the pairs that it writes past U+FFFF.
    return ascii(text) if max(text) > "\uffff" else json.dumps(text)
