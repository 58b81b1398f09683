"""Which names are parameters, and putting numbers in their place.

The names are few on purpose. If every unknown word were a parameter, a mistyped derivative would
be one too, and the answer would be about another formula.
"""

import re
from collections.abc import Mapping, Sequence
from fractions import Fraction

from rdialg.errors import InputError
from rdialg.notation.numbers import exact
from rdialg.notation.spelling import plain_word
from rdialg.notation.tree import Node, Parameter, parameters_in, with_leaves, within_depth

# Left out are the letters of images, moments, axes and operators, and d, e, i, j, o and pi. With
# an index, c is a channel from c4 on, and lambda and kappa are often eigenvalues and curvatures.
_NAME = re.compile(
    r"([abknpqrst]|alpha|beta|gamma|delta|epsilon|eps|zeta|theta|xi|rho|sigma|tau|chi|omega)[0-9]?"
    r"|c[0-3]?|kappa|lambda"
)
PARAMETER_HINT = "a parameter is one of a b c k n p q r s t, or a Greek letter such as alpha"


def parameter_named(word: str) -> Parameter | None:
    """Return the parameter that a word spells, if any.

    >>> parameter_named("k_{1}"), parameter_named("κ"), parameter_named("kk")
    (Parameter(name='k1'), Parameter(name='kappa'), None)
    """
    name = plain_word(word)
    return Parameter(name) if _NAME.fullmatch(name) else None


@within_depth()
def bind(trees: Sequence[Node], values: Mapping[str, object] | None) -> list[Node]:
    """Return trees with numbers for their parameters, refusing a missing or an unused one.

    >>> bind([Parameter("k")], {"k": 0.04})
    [Fraction(1, 25)]
    """
    if values is not None and not isinstance(values, Mapping):
        raise InputError("the parameters are a dict from names to numbers, as in {'k': 0.04}")
    held = [parameters_in(tree) for tree in trees]
    wanted = sorted({name for names in held for name in names})
    numbers = _numbers(wanted, values or {})

    def bound(leaf: Node) -> Node:
        return numbers[leaf.name] if isinstance(leaf, Parameter) else leaf

    # A tree without parameters is kept as it is, with the parts that it shares.
    pairs = zip(trees, held, strict=True)
    return [with_leaves(tree, bound) if names else tree for tree, names in pairs]


def _numbers(wanted: list[str], values: Mapping[str, object]) -> dict[str, Fraction]:
    """Return the exact value of each wanted parameter, however its name was spelled."""
    numbers: dict[str, Fraction] = {}
    for given, value in values.items():
        name = plain_word(str(given))
        if name not in wanted:
            known = f"they have {', '.join(wanted)}" if wanted else "they have none"
            raise InputError(f"no formula has the parameter {str(given)[:40]!r}: {known}")
        if name in numbers:
            raise InputError(f"the parameter {name} is given twice")
        numbers[name] = exact(value, f"the parameter {name}")
    for name in wanted:
        if name not in numbers:
            raise InputError(
                f"the parameter {name} needs a value: give parameters={{'{name}': 0.04}} "
                f"or --parameter {name}=0.04, or write the number in the formula"
            )
    return numbers
