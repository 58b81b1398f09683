"""Pictures of operators' graphs, with the points on a circle.

A place in a picture is a complex number, and the circle is the unit circle. The sizes and spacings
only serve the look of the pictures.
"""

import textwrap
from base64 import b64encode
from cmath import exp, phase, pi
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from io import BytesIO
from math import ceil, sqrt
from typing import Any, NamedTuple, Protocol

import networkx

from rdialg.errors import MissingExtraError
from rdialg.kinds import Part, is_marked, is_pseudo, is_skew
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

_LEGEND_ROW_INCHES = 0.22
_REPEATED_DISTANCE = 0.7  # from a ψ_ijk to a point that it repeats, so that both lines show

_Line = tuple[complex, complex]
_End = tuple[tuple[str, tuple[int, ...], int], int]  # as `words.End`, whose points count from 0
_Curves = dict[_End, list[complex]]  # each edge, as it runs away from the point of one of its ends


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


class Panel(NamedTuple):
    """An operator under a title, with the ends at each skew point's first and second index."""

    title: str
    operator: Drawable
    skew_ends: Iterable[tuple[_End, _End]] = ()


def sheet(
    panels: Sequence[Panel], image_format: str, with_channels: bool, in_volume: bool
) -> bytes:
    """Return an SVG or PNG file of some operators, each under its title."""
    with needs_extra("draw"):  # imported here, as Matplotlib is optional
        from matplotlib import rc_context
        from matplotlib.figure import Figure
        from matplotlib.lines import Line2D

    keys = _legend(panels, in_volume)
    columns = ceil(sqrt(len(panels)))
    rows = ceil(len(panels) / columns)
    side = _panel_inches([panel.operator for panel in panels])
    legend_inches = _LEGEND_INCHES + _LEGEND_ROW_INCHES * (ceil(len(keys) / 2) - 1)
    width, height = columns * side, rows * side + legend_inches
    figure = Figure(figsize=(width, height))
    for index, panel in enumerate(panels):
        row, column = divmod(index, columns)
        top = 1 - row * side / height
        axes = figure.add_axes((column / columns, top - side / height, 1 / columns, side / height))
        _draw_graph(axes, panel, with_channels)
        _draw_title(axes, panel.title, int(_TITLE_CHARACTERS_PER_INCH * side))

    handles = [Line2D([], [], **style) for style in keys.values()]
    font = 8 if len(keys) > 2 else None
    figure.legend(
        handles, keys, loc="lower center", ncols=2, frameon=False, handlelength=3, fontsize=font
    )

    file = BytesIO()
    dpi = min(_DPI, _MAX_PIXELS_ACROSS / width)
    # A fixed salt and no date make the same picture the same bytes.
    with rc_context({"svg.hashsalt": "rdialg", "svg.fonttype": "none"}):
        figure.savefig(file, format=image_format, dpi=dpi, metadata={"Date": None})
    return file.getvalue()


def _legend(panels: Sequence[Panel], in_volume: bool) -> dict[str, dict[str, Any]]:
    """Return the style beside each label. A kind of point is explained only if it is there."""
    keys = {r"$\phi_{ij}$": _STYLES["phi"]}
    if in_volume:
        keys[r"$\psi_{ijk}$, $i<j<k$"] = {"marker": "^", **_STYLES["psi"]}
    else:
        keys[r"$\psi_{ij}$, from $i$ to $j$"] = {"marker": ">", **_STYLES["psi"]}
    channels = {channel for panel in panels for channel in panel.operator.channels}
    point = {"color": "black", "linestyle": "none"}
    if any(map(is_skew, channels)):
        has_arrows = any(panel.skew_ends for panel in panels)
        label = "skew: in by its 1st index" if has_arrows else "skew"
        keys[label] = {**point, "marker": "D", "markerfacecolor": "white"}
    if any(map(is_pseudo, channels)):
        keys["pseudo"] = {**point, "marker": "$\\prime$"}
    if any(map(is_marked, channels)):
        keys["the value"] = {**point, "marker": "o"}
    return keys


def inline_picture(operator: Drawable) -> dict[str, str]:
    """Return an operator's picture by media type, for a notebook; nothing without Matplotlib."""
    panels = [Panel(operator.name, operator)]
    try:
        svg = sheet(panels, "svg", bool(operator.channels), bool(operator.triples))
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


def _draw_graph(axes: Any, panel: Panel, with_channels: bool) -> None:
    operator = panel.operator
    graph = operator.to_networkx()
    places = _places(graph)
    curves = _draw_triples(axes, graph, places)
    bundles: dict[tuple[int, int], list[str]] = defaultdict(list)
    for i, j, kind in graph.edges(data="kind"):
        if i in places:  # the others start at a ψ_ijk
            bundles[i, j].append(kind)
    for (i, j), kinds in bundles.items():
        curves |= _draw_bundle(axes, places, i, j, kinds)
    for first, second in panel.skew_ends:
        if curves[first] != curves[second][::-1]:  # a loop has its ψ's own arrow
            _draw_passage(axes, curves[first], curves[second])
    for number, channel in enumerate(operator.channels or (0,) * operator.degree, 1):
        if isinstance(channel, Part):
            _draw_part(axes, places, number, channel, len(bundles[number, number]))
        else:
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


def _draw_part(axes: Any, places: dict[int, complex], number: int, part: Part, loops: int) -> None:
    """Draw a point with its name outside the circle, as a name may be long."""
    z = places[number]
    fill, ink = ("black", "white") if is_marked(part) else (_FILLS[part % len(_FILLS)], "black")
    shape, size = ("D", 13) if is_skew(part) else ("o", 15)
    axes.plot(z.real, z.imag, shape, markersize=size, color="black", markerfacecolor=fill)
    axes.text(z.real, z.imag, number, ha="center", va="center_baseline", fontsize=9, color=ink)
    # Above or below, where there is room for any length; but loops lie outward, and push it on.
    is_above = z.imag > 0.01
    gap = 0.36
    if loops and len(places) > 1:
        gap = max(gap, 0.15 + _loop_radius(loops - 1, loops) * (1 + abs(z.imag)))
    name = part.name + "′" if is_pseudo(part) else part.name
    height = z.imag + gap if is_above else z.imag - gap
    axes.text(z.real, height, name, ha="center", va="center", fontsize=8, parse_math=False)


def _draw_passage(axes: Any, first: list[complex], second: list[complex]) -> None:
    """Draw arrows into a skew point along its first index, and out along its second."""
    for curve, is_inward in ((first, True), (second, False)):
        distances = [abs(z - curve[0]) for z in curve]
        clear = min(0.38, 0.9 * max(distances))  # of the point's own marker
        at = next(step for step, distance in enumerate(distances) if distance >= clear)
        outward = (curve[at] - curve[at - 1]) / abs(curve[at] - curve[at - 1])
        along = -outward if is_inward else outward
        _draw_arrowhead(axes, curve[at] + 0.08 * along, 0.16 * along, "black")


def _draw_triples(axes: Any, graph: networkx.MultiDiGraph, places: dict[int, complex]) -> _Curves:
    """Draw each ψ_ijk as a triangle with a line to each of its points."""
    lines = [(places[i], places[j]) for i, j in graph.edges() if i in places and i != j]
    centres: list[complex] = []
    curves: _Curves = {}
    copies: Counter[tuple[int, ...]] = Counter()
    for node in graph:
        if node in places:
            continue
        points = tuple([point - 1 for _, point in graph.out_edges(node)])
        ends = [places[point + 1] for point in points]
        centre = _free_spot(ends, centres, lines)
        centres.append(centre)
        for place, end in enumerate(ends):
            lines.append((centre, end))
            strands = ends.count(end)
            curve = _arc(end, centre, ends[:place].count(end), strands)
            curves[("psi", points, copies[points]), place] = curve
            drawn = curve if strands > 1 else [centre, end]
            axes.plot([z.real for z in drawn], [z.imag for z in drawn], **_STYLES["psi"])
        copies[points] += 1
        axes.plot(centre.real, centre.imag, "^", markersize=9, color=_STYLES["psi"]["color"])
    return curves


def _draw_bundle(
    axes: Any, places: dict[int, complex], i: int, j: int, kinds: list[str]
) -> _Curves:
    """Draw the edges between two points, or the loops at one, as strands side by side."""
    if len(kinds) > _MAX_STRANDS:
        strands = list(Counter(kinds).items())
    else:
        strands = [(kind, 1) for kind in kinds]
    curves: _Curves = {}
    for number, (kind, copies) in enumerate(strands):
        if i == j:
            outward = exp(1j * phase(places[i])) if len(places) > 1 else 1j
            curve = _loop(places[i], outward, number, len(strands))
        else:
            curve = _arc(places[i], places[j], number, len(strands))
        _draw_edge(axes, curve, kind, copies)
        factor = kind, (i - 1, j - 1), kinds[:number].count(kind)
        curves[factor, 0], curves[factor, 1] = curve, curve[::-1]
    return curves


def _loop_radius(number: int, strands: int) -> float:
    return 0.22 + 0.2 * number / max(2, strands)


def _loop(z: complex, outward: complex, number: int, strands: int) -> list[complex]:
    """Return one of some nested circles through a point."""
    radius = _loop_radius(number, strands)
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
        _draw_arrowhead(axes, tip, 0.2 * (tangent / abs(tangent)), style["color"])
    if copies > 1:
        box = {"facecolor": "white", "edgecolor": "none", "pad": 0.5}
        where = curve[12].real, curve[12].imag
        axes.text(*where, f"×{copies}", color=style["color"], ha="center", va="center", bbox=box)


def _draw_arrowhead(axes: Any, tip: complex, length: complex, colour: str) -> None:
    head = [tip, *(tip - length * (1 + side * 0.38j) for side in (1, -1))]
    axes.fill([z.real for z in head], [z.imag for z in head], color=colour, zorder=2)


def _free_spot(ends: list[complex], others: list[complex], lines: list[_Line]) -> complex:
    """Return a place for a ψ_ijk: near its points, off the lines, and with its own off others."""
    middle = sum(ends) / 3
    repeated = [end for end in ends if ends.count(end) > 1]

    def cost(z: complex) -> float:
        gaps = [_distance(z, line) for line in lines[-_LINES_AVOIDED:]]
        gaps += [_distance(other, (z, end)) for other in others[-_SPOTS_AVOIDED:] for end in ends]
        crowding = sum(max(0, _CLEARANCE - gap) for gap in gaps)
        crowding += sum(max(0, _REPEATED_DISTANCE - abs(z - end)) for end in repeated)
        return abs(z - middle) + _CROWDING_COST * crowding

    return min(_SPOTS, key=cost)


def _distance(z: complex, line: _Line) -> float:
    """Return the distance to the nearest place of a segment."""
    start, end = line
    along = ((z - start) / (end - start)).real
    return abs(z - start - min(1, max(0, along)) * (end - start))
