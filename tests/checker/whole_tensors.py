"""Whole tensors as NumPy arrays, made from docs/proofs/kinds.md and from nothing else."""

import re
from functools import cache
from itertools import permutations
from pathlib import Path

import numpy as np
from flint import fmpz_mat

from rdialg.checker import claim, words

PAGE = Path(__file__).parents[2] / "docs" / "proofs" / "kinds.md"
_ROWS = re.findall(r"(?m)^\| ([23]) \| `(\w+)` \| (.*) \|$", PAGE.read_text(encoding="utf-8"))
DEFINITIONS = {(int(d), kind): re.findall(r"(\w+) `(.*?)`", parts) for d, kind, parts in _ROWS}


def header(dimension=3, group="SO", tensors="", covariants=None, order=None, **fields):
    """The fields with which format 3 names a space."""
    listed = tensors.split(",") if tensors else []
    order = order or max(order_of(spelling.split(":")[-1]) for spelling in listed)
    named = {"version": 3, "dimension": dimension, "group": group, "tensors": listed}
    rest = {"channels": len(listed) or 1, "min_order": 1, "field": "scalar", "order": order}
    return named | rest | {"covariants": covariants} | fields


def checker_space(*arguments, **keywords):
    fields = header(*arguments, **keywords)
    return claim.read_space(fields, fields["order"])


def order_of(kind):
    bare = kind.removeprefix("P")
    return {"piezo": 3, "elasticity": 4}.get(bare) or int(bare[1:])


@cache
def epsilon(dimension):
    array = np.zeros((dimension,) * dimension, int)
    for axes in permutations(range(dimension)):
        array[axes] = round(np.linalg.det(np.eye(dimension)[list(axes)]))
    return array


@cache
def basis(kind, dimension):
    """Integer tensors that are a basis of a kind. V is symmetric in all indices but the first."""
    bare, order = kind.removeprefix("P"), order_of(kind)
    size = dimension**order
    every = np.eye(size, dtype=int).reshape(size, *[dimension] * order)
    defects = [np.zeros((size, 1), int)]
    first_symmetric = {"S": 1, "H": 1, "V": 2, "p": 2}.get(bare[0], order)
    defects += [every - every.swapaxes(n, n + 1) for n in range(first_symmetric, order)]
    if bare[0] == "H" and order > 1:
        defects.append(every.trace(axis1=1, axis2=2))
    if bare == "A2":
        defects.append(every + every.swapaxes(1, 2))
    if bare == "elasticity":
        defects += [every - every.swapaxes(1, 2), every - every.transpose(0, 3, 4, 1, 2)]
    conditions = np.hstack([defect.reshape(size, -1) for defect in defects]).T
    vectors, count = fmpz_mat(conditions.tolist()).nullspace()
    rows = np.array(vectors.transpose().tolist(), object)[:count]
    rows = np.array([row // np.gcd.reduce([int(n) for n in row]) for row in rows], int)
    return rows.reshape(count, *[dimension] * order)


@cache
def orthonormal(kind, dimension):
    flat = basis(kind, dimension).reshape(len(basis(kind, dimension)), -1)
    return np.linalg.qr(flat.T.astype(float))[0].T


def projected(array, kind):
    rows = orthonormal(kind, len(array))
    return (rows.T @ (rows @ array.ravel())).reshape(array.shape)


def random_tensor(kind, dimension, source):
    return projected(source.normal(size=(dimension,) * order_of(kind)), kind)


def moved(array, kind, motion):
    for _ in range(array.ndim):
        array = np.tensordot(array, motion, (0, 1))
    return array * round(np.linalg.det(motion)) if kind.startswith("P") else array


def contracted(array, definition):
    """One entry of the page's table, before it is projected."""
    terms = []
    for term in definition.split(" - "):
        free = "".join(sorted(set(term) & set("ijkl")))
        terms.append(np.einsum(f"{term}->{free}", *[epsilon(len(array))] * term.count(","), array))
    return terms[0] - sum(terms[1:])


def parts(array, kind):
    table = DEFINITIONS.get((len(array), kind.removeprefix("P")))
    if table is None:
        return [array]
    return [projected(contracted(array, definition), own) for own, definition in table]


def by_channel(wholes, marked=None):
    """The parts of some pairs of an array and its kind, by their numbers."""
    channels = dict(enumerate(part for whole in wholes for part in parts(*whole)))
    return channels | dict(enumerate(parts(*marked), 10_000)) if marked else channels


def value(graph, channels):
    """An operator's value, by one call of einsum."""
    dimension = len(channels[graph.channels[0]])
    operands, index_of = [], {}
    for is_psi, ends in words.contractions(graph):
        if is_psi:
            indices = range(len(index_of), len(index_of) + len(ends))
            operands += [epsilon(dimension), list(indices)]
        else:
            indices = [len(index_of)] * 2
        index_of.update(zip(ends, indices, strict=True))
    for point, (order, channel) in enumerate(zip(graph.orders, graph.channels, strict=True)):
        operands += [channels[channel], [index_of[point, n] for n in range(order)]]
    return words.marked_multiple(graph) * float(np.einsum(*operands, [], optimize="greedy"))


def dimensions(kinds, group, degree, covariants=None):
    """The dimensions in three dimensions, degree by degree, by the formula of Molien and Weyl."""

    def eigenvalues(kind, motion):
        rows, shape = orthonormal(kind, 3), (3,) * order_of(kind)
        images = [moved(row.reshape(shape), kind, motion).ravel() for row in rows]
        return np.linalg.eigvals(rows @ np.array(images).T)

    steps = 4 * degree + 8  # more than the highest frequency, so that the mean is the integral
    terms = []
    for angle in 2 * np.pi * np.arange(steps) / steps:
        cos, sin = np.cos(angle), np.sin(angle)
        for sign in (1, -1) if group == "O" else (1,):
            motion = sign * np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])
            series = np.eye(1, degree + 1, dtype=complex)[0]
            for eigenvalue in np.concatenate([eigenvalues(kind, motion) for kind in kinds]):
                series = np.convolve(series, eigenvalue ** np.arange(degree + 1))[: degree + 1]
            trace = eigenvalues(covariants, motion).sum() if covariants else 1
            terms.append((1 - cos) * trace * series)
    return [round(number) for number in np.mean(terms, axis=0).real]
