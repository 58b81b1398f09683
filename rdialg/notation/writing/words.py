"""Contractions of vectors and matrices, spelled as words: products, traces and determinants.

Every letter is a vector, or a symmetric or skew matrix, so reading a word backwards only changes
its sign. The plane's ε is one more skew matrix. In three dimensions an ε is first joined with what
hangs on it into one letter: a cross product, the vector ε_ijk M_jk, or the matrix ε_ijk v_k. Of a
word's spellings the best has no minus sign, then the fewest powers, then the earliest letters.
"""

from collections.abc import Iterable, Sequence
from itertools import groupby
from math import factorial
from typing import NamedTuple

from rdialg.algebra.contraction import permutation_sign
from rdialg.errors import InputError
from rdialg.kinds import Part
from rdialg.notation.contractions import (
    DELTA,
    EPSILON,
    Contraction,
    Indexed,
    Slot,
    slots_by_index,
)
from rdialg.notation.writing.style import Style
from rdialg.space import Tensor, channel_name


class NoWordError(InputError):
    """A formula that matrix notation cannot write. The message is the cause."""


class Letter(NamedTuple):
    """A vector or a matrix. ``opposite`` spells its negative, if that needs no sign."""

    rank: int  # the letters' order
    text: str
    is_skew: bool = False
    opposite: str | None = None


class Word(NamedTuple):
    """A multiple of a text. Of several words, the least is the best to show."""

    is_negative: bool
    order: tuple[object, ...]
    text: str
    size: int = 1

    @property
    def coefficient(self) -> int:
        """The number before the text."""
        return -self.size if self.is_negative else self.size


class _Placed(NamedTuple):
    letter: Letter
    indices: tuple[int, ...]


class _Leg(NamedTuple):
    """What a walk meets: some matrices, each as if entered by its first index, and its end."""

    sign: int  # from the skew matrices that were entered by their second index
    matrices: list[Letter]
    vector: Letter | None
    last_index: int
    positions: list[int]  # of all these letters

    @property
    def letters(self) -> list[Letter]:
        return [*self.matrices, self.vector] if self.vector else self.matrices


_EPSILON_RANK = -1


class Speller:
    """The words of one contraction."""

    def __init__(self, style: Style, contraction: Contraction) -> None:
        self._style = style
        self._sign = 1
        self._placed = [_Placed(self._letter(tensor), tensor.indices) for tensor in contraction]

    def scalar(self) -> Word:
        """Return a connected contraction without free indices."""
        word = self._matrix_determinant()
        if word:
            return word
        while epsilons := self._epsilons():
            legs = self._legs(epsilons[0])
            if all(leg.vector for leg in legs):
                sign = self._sign * legs[0].sign * legs[1].sign * legs[2].sign
                return self._determinant(sign, [leg.letters for leg in legs])
            self._absorb_an_epsilon()
        vectors = [at for at, placed in enumerate(self._placed) if len(placed.indices) == 1]
        if vectors:
            return min(map(self._path, vectors))
        leg = self._walk(self._placed[0].indices[0], came_from=None, start=(0, 0))
        return self._trace(self._sign * leg.sign, leg.matrices)

    def value(self, order: int) -> Word:
        """Return a vector with the free index 0, or a matrix with the free indices 0 and 1."""
        while self._epsilons():
            self._absorb_an_epsilon()
        rows = self._walk(0, came_from=None)
        sign, letters = self._sign * rows.sign, rows.letters
        if order == 1 or rows.vector is None:
            return self._best(sign, letters)
        columns = self._walk(1, came_from=None)
        turn, later = _reversed(columns.letters)
        sign *= columns.sign * turn
        return self._best(sign, [*letters, self._transposed(later[0]), *later[1:]])

    def _letter(self, tensor: Indexed) -> Letter:
        style, space = self._style, self._style.space
        channel, order = tensor.symbol, len(tensor.indices)
        if channel == DELTA:
            return Letter(channel, style.identity)
        if channel == EPSILON:
            return Letter(_EPSILON_RANK, style.epsilon, is_skew=True)
        name = channel_name(channel)
        if order > 2:
            raise NoWordError(f"{name} has {order} indices there")
        if isinstance(channel, Part):
            whole = space.whole_of(Tensor(order, channel))
            text = style.name(name)
            if whole.kind.symmetry == "T" and whole.kind.order == 2:
                text = style.call(name.removesuffix(whole.name), style.name(whole.name))
        elif space.tensors:
            text = style.name(name)
        elif order == 1:
            text = style.gradient(style.name(name))
        elif space.channels == 1 and not style.is_taken("H"):
            text = "H"
        else:
            text = style.subscripted("H", name)
        return Letter(int(channel), text, tensor.is_alternating)

    def _walk(self, index: int, came_from: Slot | None, start: Slot | None = None) -> _Leg:
        """Follow an index through matrices: to a vector, a free index or an ε, or round a cycle."""
        slots = slots_by_index(placed.indices for placed in self._placed)
        sign = 1
        matrices: list[Letter] = []
        positions: list[int] = []
        while True:
            ahead = [start] if start else [slot for slot in slots[index] if slot != came_from]
            start = None
            if not ahead:
                return _Leg(sign, matrices, None, index, positions)
            position, place = ahead[0]
            letter, indices = self._placed[position]
            if len(indices) == 3 or position in positions:
                return _Leg(sign, matrices, None, index, positions)
            positions.append(position)
            if len(indices) == 1:
                return _Leg(sign, matrices, letter, index, positions)
            if letter.is_skew and place == 1:
                sign = -sign
            matrices.append(letter)
            index, came_from = indices[1 - place], (position, 1 - place)

    def _epsilons(self) -> list[int]:
        return [at for at, placed in enumerate(self._placed) if len(placed.indices) == 3]

    def _legs(self, epsilon: int) -> list[_Leg]:
        indices = self._placed[epsilon].indices
        return [self._walk(index, (epsilon, place)) for place, index in enumerate(indices)]

    def _absorb_an_epsilon(self) -> None:
        """Make one letter of an ε and of what hangs on it. A cyclic shift of ε keeps its sign."""
        choices = []
        for epsilon in self._epsilons():
            indices, legs = self._placed[epsilon].indices, self._legs(epsilon)
            for shift in range(3):
                i, j, k = indices[shift:] + indices[:shift]
                _, second, third = legs[shift:] + legs[:shift]
                if second.vector and third.vector:
                    letter = self._cross_product(second, third)
                    choices.append((0, epsilon, _Placed(letter, (i,)), [second, third]))
                elif second.matrices and not second.vector and second.last_index == k:
                    letter = self._dual_vector(second.matrices)
                    choices.append((1, epsilon, _Placed(letter, (i,)), [second]))
                elif third.vector:
                    text = self._style.call("dual", self._product(third.letters))
                    letter = Letter(EPSILON, text, is_skew=True)
                    choices.append((2, epsilon, _Placed(letter, (i, j)), [third]))
        if not choices:
            raise NoWordError("its ε's are joined by more than one chain of matrices")
        if self._style.is_taken("cross", "dual"):
            raise NoWordError("it needs the functions cross and dual, of which a name is taken")
        _, epsilon, joined, used = min(choices, key=lambda choice: choice[0])
        gone = {epsilon}
        for leg in used:
            self._sign *= leg.sign
            gone.update(leg.positions)
        self._placed = [each for at, each in enumerate(self._placed) if at not in gone] + [joined]

    def _cross_product(self, first: _Leg, second: _Leg) -> Letter:
        u, v = self._product(first.letters), self._product(second.letters)
        call = self._style.call
        return Letter(EPSILON, call("cross", u, v), opposite=call("cross", v, u))

    def _dual_vector(self, matrices: list[Letter]) -> Letter:
        # The dual of the transpose is the negative of the dual.
        sign, backwards = _reversed(matrices)
        opposite = self._style.call("dual", self._product(backwards)) if sign > 0 else None
        return Letter(EPSILON, self._style.call("dual", self._product(matrices)), opposite=opposite)

    def _path(self, start: int) -> Word:
        """Return uᵀ M v from one of its ends. In the plane uᵀ ε v is det(u, v)."""
        first, (index,) = self._placed[start]
        leg = self._walk(index, (start, 0))
        sign, letters = self._sign * leg.sign, [first, *leg.letters]
        ranks = [letter.rank for letter in letters]
        if _EPSILON_RANK not in ranks:
            return self._best(sign, [self._transposed(first), *leg.letters])
        cut = ranks.index(_EPSILON_RANK)
        turn, left = _reversed(letters[:cut])
        return self._determinant(sign * turn, [left, letters[cut + 1 :]])

    def _trace(self, sign: int, cycle: list[Letter]) -> Word:
        turn, backwards = _reversed(cycle)
        spellings = []
        for own_sign, letters in ((sign, cycle), (sign * turn, backwards)):
            for start in range(len(letters)):
                spellings.append(self._best(own_sign, letters[start:] + letters[:start]))
        best = min(spellings)
        return best._replace(text=self._style.call("tr", best.text))

    def _determinant(self, sign: int, columns: list[list[Letter]]) -> Word:
        """Return the determinant of some vectors in rising order, but for a swap against a sign."""

        def rising(place: int) -> tuple[object, ...]:
            column = columns[place]
            return len(column), [letter.rank for letter in column[::-1]]

        places = sorted(range(len(columns)), key=rising)
        if sign * permutation_sign(tuple(places)) < 0:
            places[-2:] = places[-1], places[-2]
        texts = [self._product(columns[place]) for place in places]
        return Word(False, tuple(map(rising, places)), self._style.call("det", *texts))

    def _matrix_determinant(self) -> Word | None:
        """Return d!·det(M), if this is two ε's that are joined by d copies of one matrix."""
        size = self._style.space.dimension
        epsilons = [each.indices for each in self._placed if each.letter.rank == _EPSILON_RANK]
        matrices = [each for each in self._placed if each.letter.rank != _EPSILON_RANK]
        if len(epsilons) != 2 or len(matrices) != size:
            return None
        letter = matrices[0].letter
        if letter.is_skew or any(each.letter != letter for each in matrices):
            return None
        rows, columns = epsilons
        links = [set(each.indices) for each in matrices]
        matched = [at for row in rows for at, other in enumerate(columns) if {row, other} in links]
        if len(matched) != size:
            return None
        is_negative = permutation_sign(tuple(matched)) < 0
        return Word(is_negative, (), self._style.call("det", letter.text), factorial(size))

    def _transposed(self, vector: Letter) -> Letter:
        raised = self._style.raised
        opposite = raised(vector.opposite, "T") if vector.opposite else None
        return Letter(vector.rank, raised(vector.text, "T"), opposite=opposite)

    def _best(self, sign: int, letters: Sequence[Letter]) -> Word:
        """Return a product, with its minus sign taken into a letter if one can take it."""
        letters = list(letters)
        for at, letter in enumerate(letters):
            if sign < 0 and letter.opposite:
                sign, letters[at] = 1, Letter(letter.rank, letter.opposite)
        powers = _powers(letters)
        order = len(powers), [(letter.rank, -power) for letter, power in powers]
        return Word(sign < 0, order, self._product(letters))

    def _product(self, letters: Iterable[Letter]) -> str:
        texts = [
            letter.text if power == 1 else self._style.raised(letter.text, power)
            for letter, power in _powers(letters)
        ]
        return self._style.blank.join(texts)


def _powers(letters: Iterable[Letter]) -> list[tuple[Letter, int]]:
    return [(letter, len(list(run))) for letter, run in groupby(letters)]


def _reversed(letters: list[Letter]) -> tuple[int, list[Letter]]:
    """Return a product's transpose, as a sign and the letters backwards."""
    skew = [letter for letter in letters if letter.is_skew]
    return (-1) ** len(skew), letters[::-1]
