"""What the parts in a formula are, in words, for the head of a table."""

from collections.abc import Iterable

from rdialg.kinds import ITSELF, Part, Whole
from rdialg.notation.writing.style import LatexStyle, Style
from rdialg.space import Tensor

_PROJECTIONS = {"S": "symmetric", "H": "symmetric traceless", "A": "skew"}
# The vectors from which a field's parts are made, with the derivatives that each has used up.
_FIELD_VECTORS = {
    "field": ("", 0),
    "curl": ("curl", 1),
    "grad curl": ("grad curl", 2),
    "grad div": ("grad div", 2),
}


def definitions(style: Style, parts: Iterable[Part], *, has_words: bool) -> list[str]:
    """Return a sentence for each part that is not a whole tensor.

    A word spells a matrix's parts as ``sym(A)`` and ``skew(A)``, which need none.
    """
    sentences = []
    if style.space.field == "vector":
        jacobian = style.with_indices(style.name("DU"), (0, 1))
        derivative = _derivatives(style, [1]) + style.with_indices("U", (0,))
        field = _math(style, "U")
        sentences.append(
            f"{_math(style, jacobian)} is {_math(style, derivative)}, where {field} is the field."
        )
    for part in sorted(parts):
        order = part.kind.order
        whole = style.space.whole_of(Tensor(order, part))
        definition = whole.definitions[whole.parts.index(part)]
        if definition == ITSELF or (has_words and whole.kind.order == 2):
            continue
        if whole.is_field:
            meaning = _math(style, _of_field(style, definition, part))
        else:
            terms = [_contraction(style, term, whole) for term in definition.split(" - ")]
            meaning = _math(style, " - ".join(terms))
        if order > 1:
            meaning = f"the {_PROJECTIONS[part.kind.symmetry]} part of {meaning}"
        name = style.with_indices(style.name(part.name), range(order))
        sentences.append(f"{_math(style, name)} is {meaning}.")
    return sentences


def _math(style: Style, formula: str) -> str:
    return f"${formula}$" if isinstance(style, LatexStyle) else formula


def _contraction(style: Style, definition: str, whole: Whole) -> str:
    *epsilons, own = definition.split(",")
    factors = [style.subscripted(style.epsilon, indices) for indices in epsilons]
    return style.blank.join([*factors, style.subscripted(style.name(whole.name), own)])


def _of_field(style: Style, definition: str, part: Part) -> str:
    """Return the derivatives of the vector that a field's part is made from."""
    words, used = _FIELD_VECTORS[definition]
    further = range(1, part.kind.order)
    laplacians = (part.level - used - len(further)) // 2
    operations = ["laplacian"] * laplacians + words.split()
    vector = "U"
    if operations:
        vector = f"({style.blank.join([*map(style.name, operations), vector])})"
    return _derivatives(style, further) + style.with_indices(vector, (0,))


def _derivatives(style: Style, indices: Iterable[int]) -> str:
    partial = r"\partial" if isinstance(style, LatexStyle) else "d"
    return "".join([style.with_indices(partial, (index,)) + style.blank for index in indices])
