"""Two published lists for a strain S, a spin W and, for the second, two gradients p and k."""

from itertools import combinations

STRAIN_AND_SPIN = {"dimension": 3, "group": "O", "tensors": "S:H2,W:A2"}

# S. B. Pope, "A more general effective-viscosity hypothesis", J. Fluid Mech. 72, 1975.
POPE = {
    "T1": "S",
    "T2": "S W - W S",
    "T3": "S^2 - 1/3*I*tr(S^2)",
    "T4": "W^2 - 1/3*I*tr(W^2)",
    "T5": "W S^2 - S^2 W",
    "T6": "W^2 S + S W^2 - 2/3*I*tr(S W^2)",
    "T7": "W S W^2 - W^2 S W",
    "T8": "S W S^2 - S^2 W S",
    "T9": "W^2 S^2 + S^2 W^2 - 2/3*I*tr(S^2 W^2)",
    "T10": "W S^2 W^2 - W^2 S^2 W",
}
POPE_SCALARS = {
    "l1": "tr(S^2)",
    "l2": "tr(W^2)",
    "l3": "tr(S^3)",
    "l4": "tr(W^2 S)",
    "l5": "tr(W^2 S^2)",
}


def wu_words():
    """Return the 47 of Wu, Xiao and Paterson (Phys. Rev. Fluids 3, 074602, 2018), as words.

    Their P and K are the skew matrices of the two gradients.
    """
    words = ["S^2", "S^3"]
    for a in "WPK":
        words += [f"{a}^2", f"{a}^2 S", f"{a}^2 S^2", f"{a}^2 S {a} S^2"]
    for a, b in combinations("WPK", 2):
        words += [f"{a} {b}", f"{a} {b} S", f"{a} {b} S^2"]
        for x, y in [(a, b), (b, a)]:
            words += [f"{x}^2 {y} S", f"{x}^2 {y} S^2", f"{x}^2 S {y} S^2"]
    return [*words, "W P K", "W P K S", "W K P S", "W P K S^2", "W K P S^2", "W P S K S^2"]
