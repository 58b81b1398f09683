"""Pictures of operators' graphs, with the points on a circle.

A place in a picture is a complex number, and the circle is the unit circle. The sizes and spacings
only serve the look of the pictures.
"""

import textwrap
from base64 import b64encode
from cmath import exp, phase, pi
from collections import Counter, defaultdict
from collections.abc import Sequence
from io import BytesIO
from math import ceil, sqrt
from typing import Any, Protocol

import networkx

from rdialg.errors import MissingExtraError
from rdialg.space import channel_name
from rdialg.system.extras import needs_extra

_MAX_STRANDS = 6  # more parallel edges than this are drawn as one, with their number
_STYLES: dict[str, dict[str, Any]] = {
    "phi": {"color": "#1f4e79", "linestyle": "-", "linewidth": 1.5},
    "psi": {"color": "#d55e00", "linestyle": (0, (3, 1.5)), "linewidth": 1.5},
}
_FILLS = ("white", "#cdeccd", "#fbe7a1", "#e3d3f0", "#cfe6f7", "#f6cfd8")  # by channel
_CURVE = [step / 32 for step in range(33)]  # the parameters at which an edge is drawn

_LONE_PANEL_INCHES, _PANEL_INCHES, _LEGEND_INCHES = 3.6, 2.2, 0.4
_POINTS_PER_PANEL = 6  # with more, the panel grows
_TITLE_CHARACTERS_PER_INCH = 12
_DPI, _MAX_PIXELS_ACROSS = 130, 8000

# Where a ψ_ijk may stand: spread evenly over a disc by turning the golden angle, 2.4, each time.
_SPOTS = [0.6 * sqrt(n / 80) * exp(2.4j * n) for n in range(80)]
_CLEARANCE, _CROWDING_COST = 0.25, 12  # a line that is nearer costs this much for each unit
_LINES_AVOIDED, _SPOTS_AVOIDED = 60, 20  # only the latest, so that a huge graph is still quick

_Line = tuple[complex, complex]


class Drawable(Protocol):
    """What is drawn of an `Operator`, which imports this module to show itself in a notebook."""

    @property
    def name(self) -> str: ...
    @property
    def degree(self) -> int: ...
    @property
    def channels(self) -> tuple[int, ...]: ...
    @property
    def triples(self) -> Sequence[object]: ...
    def to_networkx(self) -> networkx.MultiDiGraph: ...


def sheet(
    titled: Sequence[tuple[str, Drawable]], image_format: str, with_channels: bool, in_volume: bool
) -> bytes:
    """Return an SVG or PNG file of some operators, each under its title."""
    with needs_extra("draw"):  # imported here, as Matplotlib is optional
        from matplotlib import rc_context
        from matplotlib.figure import Figure
        from matplotlib.lines import Line2D

    columns = ceil(sqrt(len(titled)))
    rows = ceil(len(titled) / columns)
    side = _panel_inches([operator for _, operator in titled])
    width, height = columns * side, rows * side + _LEGEND_INCHES
    figure = Figure(figsize=(width, height))
    for index, (title, operator) in enumerate(titled):
        row, column = divmod(index, columns)
        top = 1 - row * side / height
        axes = figure.add_axes((column / columns, top - side / height, 1 / columns, side / height))
        _draw_graph(axes, operator, with_channels)
        _draw_title(axes, title, int(_TITLE_CHARACTERS_PER_INCH * side))

    if in_volume:
        marker, psi_label = "^", r"$\psi_{ijk}$, $i<j<k$"
    else:
        marker, psi_label = ">", r"$\psi_{ij}$, from $i$ to $j$"
    handles = [Line2D([], [], **_STYLES["phi"]), Line2D([], [], marker=marker, **_STYLES["psi"])]
    labels = [r"$\phi_{ij}$", psi_label]
    figure.legend(handles, labels, loc="lower center", ncols=2, frameon=False, handlelength=3)

    file = BytesIO()
    dpi = min(_DPI, _MAX_PIXELS_ACROSS / width)
    # A fixed salt and no date make the same picture the same bytes.
    with rc_context({"svg.hashsalt": "rdialg", "svg.fonttype": "none"}):
        figure.savefig(file, format=image_format, dpi=dpi, metadata={"Date": None})
    return file.getvalue()


def inline_picture(operator: Drawable) -> dict[str, str]:
    """Return an operator's picture by media type, for a notebook; nothing without Matplotlib."""
    titled = [(operator.name, operator)]
    try:
        svg = sheet(titled, "svg", bool(operator.channels), bool(operator.triples))
    except MissingExtraError:
        return {}
    # Notebooks prefer LaTeX to a picture, and HTML to both.
    source = f"data:image/svg+xml;base64,{b64encode(svg).decode()}"
    html = f'<img src="{source}" alt="{operator.name}">'
    return {"image/svg+xml": svg.decode(), "text/html": html}


def _panel_inches(operators: list[Drawable]) -> float:
    side = _LONE_PANEL_INCHES if len(operators) == 1 else _PANEL_INCHES
    points = max(operator.degree for operator in operators)
    return side * max(1, sqrt(points / _POINTS_PER_PANEL))


def _draw_title(axes: Any, title: str, width: int) -> None:
    # Spaces are put in for a moment, so that lines break between the factors.
    lines = textwrap.wrap(title.replace("*", "* ").replace("(", " ("), width, max_lines=12)
    shown = "\n".join(line.replace("* ", "*").replace(" (", "(") for line in lines)
    axes.text(0, 2.05, shown, ha="center", va="top", fontsize=8, parse_math=False)


def _draw_graph(axes: Any, operator: Drawable, with_channels: bool) -> None:
    graph = operator.to_networkx()
    places = _places(graph)
    _draw_triples(axes, graph, places)
    bundles: dict[tuple[int, int], list[str]] = defaultdict(list)
    for i, j, kind in graph.edges(data="kind"):
        if i in places:  # the others start at a ψ_ijk
            bundles[i, j].append(kind)
    for (i, j), kinds in bundles.items():
        _draw_bundle(axes, places, i, j, kinds)
    for number, channel in enumerate(operator.channels or (0,) * operator.degree, 1):
        _draw_point(axes, places[number], number, channel, with_channels)
    axes.set(xlim=(-2, 2), ylim=(-1.8, 2.2), aspect="equal", xticks=[], yticks=[])
    axes.spines[:].set_color("#d0d0d0")


def _places(graph: networkx.MultiDiGraph) -> dict[int, complex]:
    """Return each point's place. In depth-first order, the edges of a forest do not cross."""
    walked = networkx.dfs_preorder_nodes(graph.to_undirected())
    points = [node for node in walked if isinstance(node, int)]
    if len(points) == 1:
        return {1: -0.3j}  # near the middle, with its loops above it
    start = pi * (0.5 + 1 / len(points))
    return {point: exp(1j * (start - 2 * pi * n / len(points))) for n, point in enumerate(points)}


def _draw_point(axes: Any, z: complex, number: int, channel: int, with_channel: bool) -> None:
    label, size, font = str(number), 15, 9
    if with_channel:
        label += channel_name(channel)
        size, font = 11 + 3 * len(label), 8
    fill = _FILLS[channel % len(_FILLS)]
    axes.plot(z.real, z.imag, "o", markersize=size, color="black", markerfacecolor=fill)
    axes.text(z.real, z.imag, label, ha="center", va="center_baseline", fontsize=font)


def _draw_triples(axes: Any, graph: networkx.MultiDiGraph, places: dict[int, complex]) -> None:
    """Draw each ψ_ijk as a triangle with a line to each of its points."""
    lines = [(places[i], places[j]) for i, j in graph.edges() if i in places and i != j]
    centres: list[complex] = []
    for node in graph:
        if node in places:
            continue
        ends = [places[point] for _, point in graph.out_edges(node)]
        centre = _free_spot(ends, centres, lines)
        centres.append(centre)
        for end in ends:
            lines.append((centre, end))
            axes.plot([centre.real, end.real], [centre.imag, end.imag], **_STYLES["psi"])
        axes.plot(centre.real, centre.imag, "^", markersize=9, color=_STYLES["psi"]["color"])


def _draw_bundle(axes: Any, places: dict[int, complex], i: int, j: int, kinds: list[str]) -> None:
    """Draw the edges between two points, or the loops at one, as strands side by side."""
    if len(kinds) > _MAX_STRANDS:
        strands = list(Counter(kinds).items())
    else:
        strands = [(kind, 1) for kind in kinds]
    for number, (kind, copies) in enumerate(strands):
        if i == j:
            outward = exp(1j * phase(places[i])) if len(places) > 1 else 1j
            curve = _loop(places[i], outward, number, len(strands))
        else:
            curve = _arc(places[i], places[j], number, len(strands))
        _draw_edge(axes, curve, kind, copies)


def _loop(z: complex, outward: complex, number: int, strands: int) -> list[complex]:
    """Return one of some nested circles through a point."""
    radius = 0.22 + 0.2 * number / max(2, strands)
    return [z + outward * radius * (1 - exp(2j * pi * t)) for t in _CURVE]


def _arc(start: complex, end: complex, number: int, strands: int) -> list[complex]:
    """Return one of some parabolas between two points, which fan out from the straight line."""
    chord = end - start
    sideways = 1j * chord / abs(chord)
    bend = (number - (strands - 1) / 2) * 0.4 / max(3, strands)
    bend *= 1 + 1 / max(1, abs(chord))  # short edges need more bend to stay apart
    return [start + chord * t + sideways * 4 * bend * t * (1 - t) for t in _CURVE]


def _draw_edge(axes: Any, curve: list[complex], kind: str, copies: int) -> None:
    style = _STYLES[kind]
    axes.plot([z.real for z in curve], [z.imag for z in curve], **style)
    if kind == "psi":
        # Off centre, so that the arrows of crossing edges stay apart.
        tip, tangent = curve[21], curve[22] - curve[18]
        along = tangent / abs(tangent)
        barbs = [tip - 0.2 * along * (1 + side * 0.38j) for side in (1, -1)]
        head = [tip, *barbs]
        axes.fill([z.real for z in head], [z.imag for z in head], color=style["color"], zorder=2)
    if copies > 1:
        box = {"facecolor": "white", "edgecolor": "none", "pad": 0.5}
        where = curve[12].real, curve[12].imag
        axes.text(*where, f"×{copies}", color=style["color"], ha="center", va="center", bbox=box)


def _free_spot(ends: list[complex], others: list[complex], lines: list[_Line]) -> complex:
    """Return a place for a ψ_ijk: near its points, off the lines, and with its own off others."""
    middle = sum(ends) / 3

    def cost(z: complex) -> float:
        gaps = [_distance(z, line) for line in lines[-_LINES_AVOIDED:]]
        gaps += [_distance(other, (z, end)) for other in others[-_SPOTS_AVOIDED:] for end in ends]
        crowding = sum(max(0, _CLEARANCE - gap) for gap in gaps)
        return abs(z - middle) + _CROWDING_COST * crowding

    return min(_SPOTS, key=cost)


def _distance(z: complex, line: _Line) -> float:
    """Return the distance to the nearest place of a segment."""
    start, end = line
    along = ((z - start) / (end - start)).real
    return abs(z - start - min(1, max(0, along)) * (end - start))
