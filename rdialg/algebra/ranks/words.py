"""The fixed order of words, from which matrices and vectors take their generators.

Where no point has more than two ends, a connected graph with at most one ψ_ijk has one of four
forms, which its number of vectors settles:

    none    a cycle                                    tr(A B C)
    one     a ψ that closes one word and begins one    ε_ijk (A B)_ij (C u)_k
    two     a path                                     u · A B v
    three   a ψ that begins three words                det(A u, B v, C w)

Those with the fewest runs of equal letters come first, as in the classical tables, which have
tr(S² W²) and not tr(S W S W). Ties go by the dictionary. No generator has more than a few letters,
so all the words of a shape can be listed.

Generators' names depend on every detail here. Nothing in this file may change its results.
"""

from collections import Counter
from collections.abc import Iterator
from itertools import combinations_with_replacement, groupby, pairwise, permutations

from rdialg.algebra.ranks.shapes import MARKED, SKEW, ShapeType
from rdialg.operators.graph import Operator, Triple

_Word = tuple[int, ...]  # its letters, as places in the alphabet
_Words = tuple[_Word, ...]  # those of one graph


def takes_words(shape_type: ShapeType) -> bool:
    """Tell whether a shape type's generators are sought among words, and not among chains."""
    has_skew_or_marked = any(role & (SKEW | MARKED) for role in shape_type.roles)
    return has_skew_or_marked and shape_type.dimension == 3 and max(shape_type.heights) <= 2


def word_graphs(shape_type: ShapeType) -> Iterator[Operator]:
    """Yield in order the connected graphs with at most one ψ. A point's channel is its slot."""
    alphabet = sorted(range(len(shape_type.counts)), key=lambda slot: _rank(shape_type, slot))
    matrices: list[int] = []
    vectors: list[int] = []
    for letter, slot in enumerate(alphabet):
        letters = matrices if shape_type.slot_ends[slot] == 2 else vectors
        letters += [letter] * shape_type.counts[slot]
    every = {words for row in set(permutations(matrices)) for words in _spellings(row, vectors)}
    channels = [shape_type.channels[slot] for slot in alphabet]
    for words in sorted(every, key=lambda words: (_runs(words, is_cycle=not vectors), words)):
        yield _graph(words, len(vectors), channels)


def _rank(shape_type: ShapeType, slot: int) -> int:
    """The alphabet has the marked point, then symmetric matrices, skew ones, and vectors."""
    role = shape_type.roles[slot]
    if role & MARKED:
        return 0
    if role & SKEW:
        return 2
    return 1 if shape_type.heights[slot] == 2 else 3


def _spellings(row: _Word, vectors: list[int]) -> Iterator[_Words]:
    """Yield the graphs that have a row of matrices in this order, each in its least spelling."""
    match vectors:
        case []:
            rotations = [row[at:] + row[:at] for at in range(len(row))]
            yield (min(map(_either_way, rotations)),)
        case [u]:
            for cut in range(1, len(row) + 1):
                yield _either_way(row[:cut]), (*row[cut:], u)
        case [u, v]:
            yield (_either_way((u, *row, v)),)
        case [u, v, w]:
            for first, second in combinations_with_replacement(range(len(row) + 1), 2):
                yield tuple(
                    sorted([(*row[:first], u), (*row[first:second], v), (*row[second:], w)])
                )


def _either_way(word: _Word) -> _Word:
    return min(word, word[::-1])


def _runs(words: _Words, is_cycle: bool) -> int:
    """Count the runs of equal letters. One that goes round a cycle's end counts once."""
    runs = sum(len(list(groupby(word))) for word in words)
    if is_cycle and runs > 1 and words[0][0] == words[0][-1]:
        return runs - 1
    return runs


def _graph(words: _Words, vectors: int, channels: list[int]) -> Operator:
    """Return the graph whose points are the letters of some words, one word after another."""
    links: Counter[tuple[int, int]] = Counter()
    starts, points = [], 0
    for word in words:
        starts.append(points)
        links.update(pairwise(range(points, points + len(word))))
        points += len(word)
    triples: tuple[Triple, ...] = ()
    if vectors == 0:
        links[0, points - 1] += 1
    elif vectors == 1:
        triples = ((0, starts[1] - 1, starts[1], 1),)
    elif vectors == 3:
        triples = ((0, starts[1], starts[2], 1),)
    edges = tuple([(i, j, power, 0) for (i, j), power in sorted(links.items())])
    return Operator(edges, tuple([channels[letter] for word in words for letter in word]), triples)
