"""Random whole tensors and operators, and a reader of printed formulas that knows only NumPy."""

import re
from itertools import permutations, product

import numpy as np

from rdialg.algebra.contraction import contract, contraction_plan
from rdialg.algebra.parts import axes_of, in_entries
from rdialg.kinds import Part
from rdialg.operators.graph import Operator
from rdialg.space import tensors_of


def epsilon(dimension):
    array = np.zeros((dimension,) * dimension)
    for axes in permutations(range(dimension)):
        array[axes] = np.linalg.det(np.eye(dimension)[list(axes)])
    return array


def symmetrised(array, axes):
    fixed = [axis for axis in range(array.ndim) if axis not in axes]
    return np.mean([array.transpose([*fixed, *order]) for order in permutations(axes)], 0)


def of_kind(array, kind):
    """Return the orthogonal projection of an array onto a kind."""
    if kind.symmetry == "A":
        return (array - array.T) / 2
    if kind.symmetry == "E":
        for swap in ((1, 0, 2, 3), (0, 1, 3, 2), (2, 3, 0, 1)):
            array = (array + array.transpose(swap)) / 2
    if kind.symmetry in "SHV":
        array = symmetrised(array, range(kind.symmetry == "V", array.ndim))
    if kind.symmetry == "H" and array.ndim > 1:
        size = len(array)
        units = np.eye(size ** (array.ndim - 2)).reshape(-1, *array.shape[2:])
        traces = [np.multiply.outer(np.eye(size), unit) for unit in units]
        span = np.array([symmetrised(each, range(array.ndim)).ravel() for each in traces]).T
        array = array - (span @ np.linalg.lstsq(span, array.ravel(), None)[0]).reshape(array.shape)
    return array


class Sample:
    """A value for each of a space's whole tensors, and for the marked one."""

    def __init__(self, space, order, seed=0):
        self.space, random, size = space, np.random.default_rng(seed), space.dimension
        self.tensors = {}  # by name and order, the parts too
        self.jet = {}
        for whole in space.wholes(order) + [space.marked] * bool(space.marked):
            array = of_kind(random.normal(size=(size,) * whole.kind.order), whole.kind)
            self.tensors[whole.name, array.ndim] = array
            for tensor in tensors_of(whole):
                for variable in space.all_components(tensor):
                    weights = in_entries(whole, variable).items()
                    self.jet[variable] = sum(float(w) * array[axes] for axes, w in weights)
                if isinstance(tensor.channel, Part) and len(whole.parts) > 1:
                    self.tensors[tensor.channel.name, tensor.order] = self._part(tensor)

    def _part(self, tensor):
        array = np.zeros((self.space.dimension,) * tensor.order)
        for variable in self.space.all_components(tensor):
            for axes in permutations(axes_of(variable[1:])):
                array[axes] = self.jet[variable]
        if tensor.channel.kind.symmetry == "A":
            array = np.triu(array) - np.triu(array).T
        return array

    def engine(self, operator):
        """Return the number that the algebra takes an operator for."""
        return contract(contraction_plan(operator, self.space.dimension), self.jet.get, 1.0)

    def paired(self, value):
        """Return the number that a value stands for, once it is seen to be of the space's kind."""
        marked = self.space.marked
        if marked is None:
            assert np.ndim(value) == 0
            return value
        out = self.tensors["out", marked.kind.order]
        if np.ndim(value) == 0:
            assert value == 0
            return 0
        value = np.asarray(value, float)
        assert value.shape == out.shape
        assert np.allclose(value, of_kind(value, marked.kind), atol=1e-8)
        if self.space.group == "SL":
            for _ in range(out.ndim):
                out = np.tensordot(out, epsilon(2), (0, 1))
        return np.sum(value * out)

    def components(self, text):
        names = {}
        for (name, _), array in self.tensors.items():
            for axes in np.ndindex(array.shape):
                letters = "".join("xyz"[axis] for axis in axes)
                powers = "".join(str(axes.count(axis)) for axis in range(len(array)))
                names[name + ("_" + letters if self.space.has_parts else powers)] = array[axes]
                if re.fullmatch("(D[0-9]?)?U", name):
                    names[f"{'uvw'[axes[0]]}_{letters[1:]}".rstrip("_")] = array[axes]
        parts = {part.name for part in {v[0] for v in self.jet} if isinstance(part, Part)}
        wholes = {whole.name for whole in self.space.wholes(0)} if self.space.tensors else set()
        assert not set(re.findall("[A-Za-z0-9]+(?=_)", text)) & (parts - wholes)
        return eval(text.replace("^", "**"), names)

    def index(self, text):
        def contracted(match):
            factors = [factor.rsplit("_", 1) for factor in match[0].split()]
            numbers = [[_index(n) for n in re.findall("[i-t][0-9]*", s)] for _, s in factors]
            every = [number for own in numbers for number in own]
            assert all(every.count(number) < 3 for number in every)
            operands = []
            for (name, _), own in zip(factors, numbers, strict=True):
                operands += [self._indexed(name, len(own)), own]
            free = sorted(number for number in every if every.count(number) == 1)
            assert free == list(range(len(free)))
            values.append(np.einsum(*operands, free, optimize=True))
            return f"values[{len(values) - 1}]"

        values = []
        factor = r"[A-Za-z]\w*_(?:\{[^}]*\}|[i-t]+)"
        code = re.sub(f"{factor}( {factor})*", contracted, text)
        return eval(code.replace("^", "**"), {"values": values})

    def _indexed(self, name, order):
        size = self.space.dimension
        constants = dict.fromkeys(("eps", "levi_civita"), epsilon(size))
        constants |= dict.fromkeys(("delta", "kronecker_delta"), np.eye(size))
        is_own = any(name == own for own, _ in self.tensors)
        return self.tensors[name, order] if is_own else constants[name]

    def matrix(self, text):
        size = self.space.dimension
        eps = epsilon(size)

        def dual(x):
            flat = np.einsum("ijk,jk", eps, x) if x.shape == (3, 3) else eps @ np.ravel(x)
            return np.matrix(flat.reshape(3, -1))

        functions = {
            "tr": lambda m: np.trace(m),
            "det": lambda *columns: np.linalg.det(np.hstack(columns)),
            "sym": lambda m: (m + m.T) / 2,
            "skew": lambda m: (m - m.T) / 2,
            "dev": lambda m: m - np.trace(m) / size * np.eye(size),
            "cross": lambda u, v: np.matrix(np.cross(np.ravel(u), np.ravel(v))).T,
            "dual": dual,
            "number": lambda x: x.item() if np.size(x) == 1 else x,
        }
        arrays = dict.fromkeys(("I", "identity_matrix"), np.eye(size))
        arrays |= dict.fromkeys(("eps", "levi_civita"), eps) if size == 2 else {}
        for (name, order), array in self.tensors.items():
            if self.space.tensors or self.space.has_parts or name.endswith("out"):
                arrays[name] = array
            elif order == 1:
                arrays[f"grad_{name}"] = array
            elif order == 2:
                arrays[f"H_{name}" if self.space.channels > 1 else "H"] = array
        matrices = {n: np.matrix(a.reshape(size, -1)) for n, a in arrays.items() if a.ndim < 3}
        code = re.sub(r"grad\((\w+)\)", r"grad_\1", text).replace("^T", ".T").replace("^", "**")
        code = re.sub(r"(?<=[\w)]) (?=[A-Za-z])", "@", code)
        code = re.sub(r"(?<!\w)\(", "number(", code)
        value = np.asarray(eval(code, functions | matrices))
        return value.item() if value.size == 1 else value.squeeze()


def _index(name):
    return "ijklmnpqrst".index(name[0]) + 11 * int(name[1:] or 0)


def joined(points, ends, psis):
    """Return the graph with some ψ's, and a φ for each two of the other ends."""
    phis = [sorted(ends[at : at + 2]) for at in range(0, len(ends), 2)]
    pairs = product(range(len(points)), repeat=2)
    edges = [(i, j, phis.count([i, j]), psis.count([i, j])) for i, j in pairs]
    triples = sorted({(*psi, psis.count(psi)) for psi in psis if len(psi) == 3})
    channels = tuple(tensor.channel for tensor in points)
    return Operator(tuple(edge for edge in edges if any(edge[2:])), channels, tuple(triples))


def random_operators(space, order, source, most_points):
    """Yield graphs of any shape, with loops and ψ's, and with one marked point if there is one."""
    tensors, size = space.tensors_within(order), space.dimension
    for _ in range(2000):
        points = source.choices(tensors, k=source.randint(space.lowest_degree, most_points))
        if space.marked:
            points.insert(source.randint(0, len(points)), source.choice(space.marked_tensors))
        ends = [point for point, tensor in enumerate(points) for _ in range(tensor.order)]
        source.shuffle(ends)
        wanted = len(ends) if space.group == "SL" else source.choice([0, 0, 1, 1, 1, 2, 3])
        psis = [
            sorted(ends.pop() for _ in range(size)) for _ in range(min(wanted, len(ends) // size))
        ]
        if len(ends) % 2:
            continue
        yield joined(points, ends, psis)
