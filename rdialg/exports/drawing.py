"""Draw the operators that a user names."""

import os
from pathlib import Path

from rdialg.errors import InputError, TooLargeError
from rdialg.exports.members import members_and_space
from rdialg.invariants.formula import space_of
from rdialg.invariants.invariant import Invariant, is_named, signed_operator
from rdialg.invariants.sets import Expressions, as_list
from rdialg.limits import MAX_PICTURES
from rdialg.operators.graph import point_channels
from rdialg.operators.picture import Panel, sheet
from rdialg.operators.words import skew_indices
from rdialg.space import Space, Tensors, make_space, takes_space
from rdialg.system.files import PathLike, atomic_write, check_writable
from rdialg.system.progress import phase


@takes_space
def draw(
    operators: Expressions,
    out: PathLike,
    *,
    dimension: int | None = None,
    group: str | None = None,
    channels: int | None = None,
    min_order: int | None = None,
    tensors: Tensors | None = None,
    field: str | None = None,
    covariants: str | None = None,
) -> None:
    """Draw an operator's graph, or a sheet of several, as SVG or PNG.

    φ-edges are solid and blue; ψ_ij is dashed and orange, with an arrow from i to j. A ψ_ijk is
    an orange triangle joined to its points, which it takes in increasing order. Where there are
    several channels, each point shows its own. A skew matrix is a diamond, which arrows enter by
    its first index and leave by its second. A pseudo-tensor has a prime, and the point that stands
    for a covariant's value is black.

    Parameters
    ----------
    operators : an operator, a list of them, a set's name, or the `pathlib.Path` of a file
        Text may be ``name = operator``, and a dict names its values.
    out : path
        Its ending, ``.svg`` or ``.png``, chooses the format.
    {space}

    Raises
    ------
    InputError
        If an item is not a single operator of the space, or there are too many for a sheet.
    OutputError
        If the file cannot be written.
    MissingExtraError
        Without the ``draw`` extra.

    Examples
    --------
    >>> draw("phi11*phi12^2*psi13", "graph.svg")
    """
    is_path = isinstance(out, str | os.PathLike)
    image_format = Path(out).suffix.lower().removeprefix(".") if is_path else None
    if image_format not in ("svg", "png"):
        raise InputError(f"cannot tell the format of {out}: its name must end in .svg or .png")
    check_writable(out)
    listed = as_list(operators)
    space = make_space(
        dimension, group, channels, min_order, tensors, field, covariants, default=space_of(listed)
    )
    members, space = members_and_space(listed, space)
    if not members:
        raise InputError("there is no operator to draw")
    if len(members) > MAX_PICTURES:
        raise TooLargeError(f"{len(members):,} graphs are over a sheet's limit of {MAX_PICTURES}")
    panels = [_panel(member, space) for member in members]
    with phase("drawing"):
        picture = sheet(
            panels, image_format, space.channels > 1 or space.is_general, space.psi_points == 3
        )
    with atomic_write(out) as file:
        file.write(picture)


def _panel(member: Invariant, space: Space) -> Panel:
    """Return an operator under its title, which has a user's or the paper's name first."""
    sign, operator = signed_operator(member, space)
    title = f"-{operator.name}" if sign < 0 else operator.name
    if is_named(member) or member.name.upper().startswith("RI"):
        title = f"{member.name[:60]} = {title}"
    skew_ends = skew_indices(operator, point_channels(operator))
    return Panel(title, operator, list(skew_ends.values()))
