"""The spellings of a derivative: by exponents, by axes, in the gradient's frame, or with ∂."""

import re
from fractions import Fraction
from typing import NamedTuple

from rdialg.errors import InputError, TooLargeError
from rdialg.limits import MAX_CHANNELS, MAX_ORDER
from rdialg.notation.spelling import plain_word
from rdialg.notation.tree import Derivative, Node, Product, raised
from rdialg.operators.graph import Operator

LETTER = "A-Za-zα-ωΓΘΛΞΠΣΦΨΩ"
IMAGE = rf"(?:c *_? *\{{ *[0-9]{{1,2}} *\}}|c[0-9]{{1,2}}|mu|eta|nu|phi|psi|rho|[{LETTER}])"
OWN_LETTERS = ("f", "L", "F", "l")  # the first channel's names, which stand for one another

_STRESS = r"(?:sigma|tau|epsilon)(?=_\{?[xyz]{2})"  # alone, or with one axis, these are scales
_SPELLING = re.compile(
    rf"(c[0-9]{{1,2}}(?![0-9])|(?i:mu|eta|nu|phi|psi|rho)|{_STRESS}|[{LETTER}])(.*)"
)
_LATEX_CHANNEL = re.compile(r"c_\{([0-9]{1,2})[; ](.*)\}")
_INDICES = re.compile(r"[0-9]{2,3}|[0-9]{1,4}(( *[_,] *| +)[0-9]{1,4}){1,2}")
_AXES = re.compile(r"([xyzvw])(?:\^([0-9]{1,3}))?")
_SUPERSCRIPT = re.compile("[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
SUPERSCRIPT_DIGITS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")

# Which letters may stand for the image. The less a spelling shows that it is a derivative, the
# fewer they are, so that a slip of the finger is not read as one.
_ALONE = ("I", "u")
_BEFORE_DIGITS = (*_ALONE, "U", "m", "M", "n", "mu", "eta", "nu")
_BEFORE_AXES = (*"ABCDEIJKMNOPQRSTUVWZdiuvwz", "phi", "psi", "rho")

_POWER = r"(?: *\^ *(?:[0-9]+|\{ *[0-9]+ *\})|[⁰¹²³⁴⁵⁶⁷⁸⁹]+)?"
_BELOW = rf"(?: *∂ *[xyz]{_POWER})+"
_ARGUMENTS = r"\( *x *, *y *(?:, *z *)?(?:[;,] *(?:σ|sigma|t|s) *)?\)"
ARGUMENTS = rf"(?: *{_ARGUMENTS}| *\{{ *{_ARGUMENTS} *\}})"
OF_IMAGE = rf" *(?P<image>{IMAGE})(?![{LETTER}0-9]| *_){ARGUMENTS}?"
# What ∂ or ∇ acts on. ∂_x f^2 may be the derivative of the square, so no power follows.
NO_POWER = r"(?! *(?:\^|\*\*|[²³⁴⁵⁶⁷⁸⁹]))"
_TOP = rf"∂(?P<order>{_POWER})"
PARTIALS = (
    rf"\\frac *\{{ *{_TOP}{OF_IMAGE} *\}} *\{{(?P<by>{_BELOW}) *\}}",
    rf"\\frac *\{{ *{_TOP} *\}} *\{{(?P<by>{_BELOW}) *\}}(?>{OF_IMAGE}){NO_POWER}",
    # In ∂f/∂x ∂f/∂y the second ∂ has no axis after it, and so starts the next factor.
    rf"{_TOP}{OF_IMAGE} */ *(?P<by>{_BELOW}|\({_BELOW} *\))",
    rf"(?P<by>(?:∂ *_? *(?:[xyz]+|\{{[xyz ]+\}}){_POWER} *)+)(?>{OF_IMAGE}){NO_POWER}",
)
PARTIAL_HINT = (
    "∂ takes the image itself, as in ∂²f/∂x∂y or ∂_x f; for a power of that write (∂_x f)^2"
)


class Spelled(NamedTuple):
    """What a name stands for, and the letter that it has for the first channel, if any."""

    node: Node
    letter: str | None = None


def read_indices(text: str) -> tuple[int, ...]:
    """Return two or three indices, or none.

    >>> read_indices("_{21}"), read_indices("10_2"), read_indices("2")
    ((2, 1), (10, 2), ())
    """
    match = _INDICES.fullmatch(text.strip().removeprefix("_").strip("{}()[] "))
    if match is None:
        return ()
    has_separators = match[1] is not None
    indices = re.split("[_, ]+", match[0]) if has_separators else list(match[0])
    return tuple(map(int, indices))


def channel_of(letter: str) -> int | None:
    """Return the number of a channel that is named as rdialg names them."""
    letter = plain_word(letter)
    if letter.lower() in ("f", "l", "g", "h"):
        return "fgh".index(letter.lower().replace("l", "f"))
    if re.fullmatch("c[0-9]{1,2}", letter) and 4 <= int(letter[1:]) <= MAX_CHANNELS:
        return int(letter[1:]) - 1
    return None


def image_named(letter: str) -> tuple[int, str | None]:
    """Return the channel that an image's letter means, and the letter if that is the first."""
    channel, name = channel_of(letter), plain_word(letter)
    if channel is None and re.fullmatch("[xy]|c[0-9]+", name):
        raise InputError(
            f"{name} is no image: the channels are f, g, h and c4 to c{MAX_CHANNELS}, and a step "
            "such as Δx is written as a number or a parameter"
        )
    return (channel, None) if channel else (0, name)


def derivative_named(word: str, dimension: int) -> Spelled | None:
    """Return the derivative that a word spells, if any.

    >>> derivative_named("I_{x^2 y}", 2)
    Spelled(node=Derivative(channel=0, powers=(2, 1)), letter='I')
    """
    printed = _LATEX_CHANNEL.fullmatch(word)
    if printed:
        word = f"c{printed[1]}_{{{printed[2]}}}"
    match = _SPELLING.fullmatch(word)
    if match is None or (match[1][0] == "c" and channel_of(match[1]) is None):
        return None
    letter, index = plain_word(match[1]), match[2].strip()
    if len(letter) > 1:
        letter = letter.lower()
    if letter in ("x", "y"):
        return None
    channel, first_letter = image_named(letter)
    node = _by_exponents(letter, index, channel, dimension)
    if node is None:
        node = _by_axes(word, letter, index, channel, dimension)
    return None if node is None else Spelled(node, first_letter)


def _by_exponents(letter: str, index: str, channel: int, dimension: int) -> Node | None:
    """Return the derivative of f21, or of f alone."""
    is_channel = channel_of(letter) is not None
    if not index and (is_channel or letter in _ALONE):
        return Derivative(channel, (0,) * dimension)
    powers = read_indices(index)
    if powers and (is_channel or letter in _BEFORE_DIGITS):
        return _derivative(channel, powers)
    return None


def _by_axes(word: str, letter: str, index: str, channel: int, dimension: int) -> Node | None:
    """Return the derivative of fxxy, or of Lvvw in the gradient's frame."""
    is_channel = channel_of(letter) is not None
    axes = _counted(index.lower() if is_channel else index)
    if not axes:
        return None
    is_plain = is_channel or index.startswith("_")
    if axes.keys() <= set("xyz") and (is_plain or letter in _BEFORE_AXES):
        return _cartesian(channel, axes, dimension)
    if axes.keys() <= set("vw") and (is_plain or letter == "I"):
        if dimension != 2:
            raise InputError(
                f"{word[:40]} is a gauge derivative, which is of the plane; in a volume write "
                "gradient_magnitude for L_w and [phi12*phi13]/[phi12] for L_ww"
            )
        return _gauge(channel, axes.get("v", 0), axes.get("w", 0))
    return None


def partial_derivative(match: re.Match[str], dimension: int) -> Spelled:
    """Return the derivative that one of `PARTIALS` has found."""
    steps = re.sub(r"[(){}_ ]", "", _with_carets(match["by"])).split("∂")
    axes = _counted("".join(map(_without_order, steps)))
    stated = match.groupdict().get("order")
    if stated is not None:
        above = _with_carets(stated).strip("^{} ") or "1"
        below = sum(axes.values())
        if above != str(below):
            raise InputError(f"∂ has the order {above[:9]} above, but {below} below")
    if not axes or plain_word(match["image"]) in ("x", "y"):
        raise InputError(PARTIAL_HINT)
    channel, letter = image_named(match["image"])
    return Spelled(_cartesian(channel, axes, dimension), letter)


def _without_order(step: str) -> str:
    """Return the axes of one ∂. In ∂²_xy the power is the order, and repeats no axis."""
    names, _, power = step.partition("^")
    if len(names) <= 1:
        return step
    if power not in ("", str(len(names))):
        raise InputError("a power of several axes is unclear: write as in f_{xxyy}")
    return names


def _with_carets(text: str) -> str:
    return _SUPERSCRIPT.sub(lambda match: "^" + match[0].translate(SUPERSCRIPT_DIGITS), text)


def _counted(index: str) -> dict[str, int]:
    """Return how often each axis is in an index such as ``_{x^2 y}``; nothing if it is not one."""
    letters = re.sub(r"[{} ,]", "", index.strip("_ "))
    if _AXES.sub("", letters):
        return {}
    counts: dict[str, int] = {}
    for axis, power in _AXES.findall(letters):
        counts[axis] = counts.get(axis, 0) + int(power or 1)
    return counts


def _cartesian(channel: int, axes: dict[str, int], dimension: int) -> Derivative:
    # A z in the plane gets three indices, so that the refusal can ask for --dimension 3.
    names = "xyz" if "z" in axes else "xyz"[:dimension]
    return _derivative(channel, tuple(axes.get(axis, 0) for axis in names))


def _derivative(channel: int, powers: tuple[int, ...]) -> Derivative:
    if sum(powers) > MAX_ORDER:
        raise TooLargeError(f"the order is above the limit of {MAX_ORDER}")
    return Derivative(channel, powers)


def _gauge(channel: int, across: int, along: int) -> Node:
    """Return a derivative in the frame w = (f_x, f_y)/|∇f| and v = (f_y, −f_x)/|∇f|.

    |∇f|·∂_w is a φ from the point to a further point that holds the gradient, and |∇f|·∂_v a ψ.
    """
    order = sum(_derivative(channel, (across, along)).powers)
    squared_gradient = Operator(((0, 1, 1, 0),), (channel, channel))
    if not order:
        return Derivative(channel, (0, 0))
    if (across, along) == (0, 1):
        return raised(squared_gradient, Fraction(1, 2))
    phis = [(0, point, 1, 0) for point in range(1, along + 1)]
    psis = [(0, point, 0, 1) for point in range(along + 1, order + 1)]
    star = Operator((*phis, *psis), (channel,) * (order + 1))
    return Product((star, raised(squared_gradient, Fraction(-order, 2))))
