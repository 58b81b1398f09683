"""Run the code of docs/guide/recipes.md, and draw its results into docs/images."""

import doctest
import re
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import ConnectionPatch, Patch

DOCS = Path(__file__).parents[1] / "docs"
CLASSES = {"background": "#f2f2f2", "sheet": "#0072b2", "tube": "#e69f00", "blob": "#009e73"}


def run_recipes() -> dict[str, Any]:
    """Return the variables that the page's code leaves."""
    page = (DOCS / "guide" / "recipes.md").read_text("utf-8")
    variables: dict[str, Any] = {}
    for block in re.findall(r"^```python\n(.*?)^```", page, re.M | re.S):
        for example in doctest.DocTestParser().get_examples(block):
            exec(example.source, variables)
    return variables


def matching(found: dict[str, Any]) -> Figure:
    figure = Figure((9, 3.7), layout="constrained")
    images = found["first"], found["second"]
    panels = figure.subplots(1, 2, width_ratios=[i.shape[1] / i.shape[0] for i in images])
    kept = found["pairs"][found["inliers"].ravel() > 0]
    for side, (panel, image) in enumerate(zip(panels, images, strict=True)):
        panel.imshow(image, cmap="gray", vmin=0, vmax=255)
        panel.plot(*kept[:, side].T, ".", color=CLASSES["tube"], markersize=4)
        panel.set_axis_off()
    for pair in kept[::4]:
        ends = (panel.transData for panel in panels)
        figure.add_artist(ConnectionPatch(*pair, *ends, color=CLASSES["tube"], linewidth=0.6))
    figure.suptitle(
        f"{len(kept)} of {len(found['pairs'])} matches fit the homography; every fourth has a line"
    )
    return figure


def voxels(found: dict[str, Any]) -> Figure:
    figure = Figure((7.5, 4.4), layout="constrained")
    volume, labels = (found[name][found["right"]] for name in ("volume", "labels"))
    middle = len(volume) // 2
    shown = {"labels": labels} | {
        f"{name}: {found['scores'][name]:.1%}": np.reshape(classes, labels.shape)
        for name, classes in found["predicted"].items()
    }
    first, *others = panels = figure.subplots(1, 4)
    first.imshow(volume[middle], cmap="gray")
    colours = ListedColormap(list(CLASSES.values()))
    for panel, classes in zip(others, shown.values(), strict=True):
        panel.imshow(classes[middle], cmap=colours, vmin=0, vmax=3, interpolation="nearest")
    for panel, title in zip(panels, ["a held-out slice", *shown], strict=True):
        panel.set_title(title, fontsize=11)
        panel.set_axis_off()
    handles = [Patch(color=colour, label=name) for name, colour in CLASSES.items()]
    figure.legend(handles=handles, loc="outside lower center", ncols=4, frameon=False)
    return figure


if __name__ == "__main__":
    variables = run_recipes()
    for draw in (matching, voxels):
        draw(variables).savefig(DOCS / "images" / f"{draw.__name__}.png", dpi=90)
