"""Take the typography out of pasted text: look-alike characters, and LaTeX that only shapes.

Every change keeps the text's length, so that a column in a message is the user's own.
"""

import re
from functools import lru_cache

_NAMES = "alpha beta gamma delta epsilon zeta eta theta kappa lambda mu nu xi pi rho sigma tau"
GREEK = dict(zip(f"{_NAMES} phi chi psi omega".split(), "αβγδεζηθκλμνξπρστφχψω", strict=True))

_CAPITAL_NAMES = "Gamma Theta Lambda Xi Pi Sigma Phi Psi Omega"
GREEK_CAPITALS = dict(zip(_CAPITAL_NAMES.split(), "ΓΘΛΞΠΣΦΨΩ", strict=True))

_LOOK_ALIKES = str.maketrans(
    {
        **dict.fromkeys("−–—‐‑", "-"),
        **dict.fromkeys("·⋅×∗∙", "*"),
        "÷": "/",
        "\u2126": "Ω",  # the ohm sign
        **dict.fromkeys("ϕ𝜑𝜙", "φ"),
        **dict.fromkeys("\u200b\u2060\u2061\u2062\ufeff\n~$", " "),
        **dict(zip("₀₁₂₃₄₅₆₇₈₉ₓᵧ𝜓⁄ˆµϵ∆△‖∥∣", "0123456789xyψ/^μεΔΔ|||", strict=True)),
        **dict(zip("𝜇𝜂𝜈𝜅𝛼𝜎𝜕ℎ", "μηνκασ∂h", strict=True)),
        # The italic letters of equation editors.
        **{chr(0x1D434 + n): chr(ord("A") + n) for n in range(26)},
        **{chr(0x1D44E + n): chr(ord("a") + n) for n in range(26)},
    }
)
_SYMBOLS = {
    **GREEK,
    "varphi": "φ",
    "varepsilon": "ε",
    **GREEK_CAPITALS,
    "partial": "∂",
    "nabla": "∇",
    "Delta": "Δ",
    "triangle": "Δ",
    "sqrt": "√",
    **{name: name for name in ("det", "tr", "Tr", "trace", "Re", "Im")},
    "overline": "‾",
    "bar": "‾",
    "cdot": "*",
    "times": "*",
    "ast": "*",
    "otimes": "⊗",
    "vec": "",
    "top": "⊤",
    "intercal": "⊤",
    "colon": ":",
    "div": "/",
    "equiv": "=",
    "coloneqq": ":=",
    "lvert": "⟦",
    "lVert": "⟦",
    "rvert": "⟧",
    "rVert": "⟧",
    "vert": "|",
    "Vert": "|",
    "|": "|",
    "lbrack": "[",
    "rbrack": "]",
    "lbrace": "{",
    "rbrace": "}",
    "{": "{",
    "}": "}",
    "_": "_",
    **dict.fromkeys(("dfrac", "tfrac", "cfrac", "nicefrac"), r"\frac"),
    **dict.fromkeys(",;:! ()[]", ""),
    **dict.fromkeys(("quad", "qquad", "thinspace", "enspace", "allowbreak", "rm", "it", "bf"), ""),
    **dict.fromkeys(("displaystyle", "textstyle", "scriptstyle", "nonumber", "notag", "left"), ""),
    **{size + side: "" for size in ("big", "Big", "bigg", "Bigg") for side in ("", "l", "r")},
    "right": "",
}
_LAYOUT = re.compile(
    r"\\(?:begin|end)\{(?:equation|align|aligned|split|gather|gathered|multline|eqnarray"
    r"|displaymath|math)\*?\}|\\(?:label|tag|hspace|phantom)\*?\{[^{}]*\}|\\(?:left|right)\."
    r"|(?<=\\\\)\[[0-9.]+(?:pt|ex|em|mm)\]"
)
_BAR = re.compile(r"\\(?:(left|[bB]igg?l)|right|[bB]igg?r) *(?:\\?\||\\[lr]?[vV]ert(?![A-Za-z]))")
_FONT = re.compile(
    r"\\(?:math(?:rm|it|bf|sf|cal|frak|bb)|text(?:rm|it|bf)?|operatorname|boldsymbol|bm|vec) *\{"
)
_COMMAND = re.compile(r"\\([A-Za-z]+|.)")
# Braces that only group, as in {L}_x and the empty {}.
_BRACED_LETTER = re.compile(r"\{(?:(?<![_^}].) *[^\W\d_] *\}(?= *_)| *\})")
# A row's end or an alignment mark means nothing beside a sign. Elsewhere it parts two things.
_MARKS = re.compile(r"(?:\\\\|&)(?:\s*(?:\\\\|&))*")
_NEARBY = 200  # characters around a mark in which its neighbours are sought
# A power that stands before the index, as in L^2_x and μ²11.
_POWER_FIRST = re.compile(
    r"(\^ *(?:\{[^{}]*\}|[0-9*])|[²³⁴⁵⁶⁷⁸⁹])( *_ *(?:\{[^{}]*\}|[xyzvw]+|[0-9]+))"
    r"|(?:([²³⁴⁵⁶⁷⁸⁹])(?<=[^\W\d_].))([0-9]+)"
)
_LATIN = str.maketrans({letter: name for name, letter in (GREEK | GREEK_CAPITALS).items()})


def plain_text(text: str) -> str:
    r"""Return a text with one character for each of LaTeX's symbols, and blanks for its layout.

    >>> plain_text(r"$\left( \mu_{20} \cdot 2 \right)$").split()
    ['(', 'μ_{20}', '*', '2', ')']
    """
    if not text.isascii() or any(character in text for character in "\n~$"):
        text = text.translate(_LOOK_ALIKES)
    if "\\" in text:
        text = _without_commands(text)
    if "{" in text:
        text = _BRACED_LETTER.sub(lambda match: f" {match[0][1:-1]} ", text)
    if "_" in text or not text.isascii():  # L^2_x is L_x^2
        text = _POWER_FIRST.sub(r"\2\1\4\3", text)
    if "&" in text or "\\" in text:
        text = _MARKS.sub(_without_mark, text)
    text = text.replace(".*", " *").replace(".^", " ^").replace("./", " /")  # MATLAB's
    body = text.rstrip()  # a displayed formula often ends with its sentence's punctuation
    return body[:-1].ljust(len(text)) if body.endswith((",", ";", ".")) else text


def plain_word(word: str) -> str:
    r"""Return what all spellings of one name have in common.

    >>> plain_word(r"\phi_{1}"), plain_word("φ₁"), plain_word("phi_1")
    ('phi1', 'phi1', 'phi1')
    """
    return re.sub(r"[\s_{}]", "", plain_text(word)).translate(_LATIN)


def _without_commands(text: str) -> str:
    text = _LAYOUT.sub(lambda match: " " * len(match[0]), text)
    text = _BAR.sub(_sided_bar, text)
    text = re.sub(_FONT.pattern + r"([^{}]*)\}", _without_font, text)
    parts = _COMMAND.split(text)  # every second part is a command's name
    parts[1::2] = map(_symbol, parts[1::2])
    text = "".join(parts)
    # A font that is left has braces within its own, which stay as brackets.
    return _FONT.sub(lambda match: "{".rjust(len(match[0])), text)


def _sided_bar(match: re.Match[str]) -> str:
    r"""Return ⟦ for \left| and ⟧ for \right|, which keeps what a plain bar loses."""
    bar = "⟦" if match[1] else "⟧"
    return bar.rjust(len(match[0]))


@lru_cache(maxsize=256)
def _symbol(command: str) -> str:
    if command == "_":  # one word, as in hessian\_determinant
        return "__"
    return _SYMBOLS.get(command, "\\" + command).rjust(len(command) + 1)


def _without_font(match: re.Match[str]) -> str:
    is_script = match.string[max(0, match.start() - 1)] in "_^"
    content = f"{{{match[1]}}}" if is_script else match[1] + " "
    return content.rjust(len(match[0]))


def _without_mark(match: re.Match[str]) -> str:
    text, start, end = match.string, match.start(), match.end()
    before = text[max(0, start - _NEARBY) : start].rstrip()
    after = text[end : end + _NEARBY].lstrip()
    # The empty string is in every string, so a mark at either end goes too.
    harmless = before[-1:] in "+-*/=" or after[:1] in "+-*/=:"
    return " " * len(match[0]) if harmless else match[0]
