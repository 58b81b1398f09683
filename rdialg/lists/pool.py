"""The name under which `rdialg.reduction.basis` imports `Polynomials`."""

from rdialg.lists.polynomials import Polynomials as Pool

__all__ = ["Pool"]
