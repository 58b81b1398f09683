"""A quick proof that operators are linearly independent: their values are, modulo a prime."""

from collections.abc import Sequence

from rdialg.algebra.modular import first_circuit
from rdialg.algebra.ranks.jets import completed
from rdialg.algebra.ranks.network import evaluate
from rdialg.algebra.ranks.residues import arbitrary, primes
from rdialg.operators.graph import Operator, point_tensors
from rdialg.space import Space


def have_independent_values(space: Space, operators: Sequence[Operator]) -> bool:
    """Tell whether the operators' values are independent at one more jet than they number."""
    prime = next(primes())
    jet_count = len(operators) + 1
    components = {}
    for tensor in {tensor for operator in operators for tensor in point_tensors(operator)}:
        free = arbitrary(tensor, len(space.components(tensor)), jet_count, prime)
        components[tensor] = completed(space, tensor, free, prime)
    rows = []
    for operator in operators:
        at_points = [components[tensor] for tensor in point_tensors(operator)]
        values = evaluate(operator, at_points, space.dimension, prime)
        rows.append(dict(enumerate(values.tolist())))
    return first_circuit(rows, prime) is None
