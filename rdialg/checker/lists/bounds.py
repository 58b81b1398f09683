"""The bounds within which some members are claimed to generate: a degree, and a space's tensors."""

from ..kinds import FIRST_MARKED
from ..space import Space
from .variables import Structure


class Bounds:
    """With covariants, a structure has one marked tensor, which the degree does not count."""

    def __init__(self, space: Space, degree: int) -> None:
        self.space, self.degree = space, degree
        self._marked_points = 1 if space.covariants else 0
        self.most_points = degree + self._marked_points
        self._tensors = frozenset(space.tensors + space.marked)

    def hold(self, structure: Structure) -> bool:
        """Tell whether a structure is within the bounds."""
        return self.hold_factor(structure) and marked_points(structure) == self._marked_points

    def hold_factor(self, structure: Structure) -> bool:
        """Tell the same of a factor of a product, which may leave the marked tensor to another."""
        if not structure or not self._tensors.issuperset(structure):
            return False
        return len(structure) - marked_points(structure) <= self.degree


def marked_points(structure: Structure) -> int:
    """Count a structure's marked tensors."""
    return len([channel for _, channel in structure if channel >= FIRST_MARKED])
