"""Draw the maps of docs/guide/meanings.md: an image's first five generators, on simple shapes."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy.ndimage import gaussian_filter

import rdialg

PICTURE = Path(__file__).parents[1] / "docs" / "images" / "meanings.png"
SIGMA = 3


def shapes() -> np.ndarray:
    """Return a round blob, a ridge, a square and a slanted blob, with y pointing up."""
    y, x = np.mgrid[:200, :200]
    blob = np.exp(-((x - 52) ** 2 + (y - 148) ** 2) / (2 * 13**2))
    ridge = np.exp(-((x - 148) ** 2) / (2 * 8**2)) * gaussian_filter(1.0 * (abs(y - 148) < 30), 8)
    square = gaussian_filter(1.0 * ((abs(x - 52) < 26) & (abs(y - 52) < 26)), 4)
    along, across = (x + y - 200) / np.sqrt(2), (x - y - 96) / np.sqrt(2)
    slanted = np.exp(-(along**2) / (2 * 20**2) - across**2 / (2 * 9**2))
    return blob + ridge + square + slanted


def main() -> None:
    image = shapes()
    members = rdialg.invariant_set("polynomial", "all", 2)
    maps = rdialg.invariant_maps(image, members, sigma=SIGMA)
    figure = Figure((8.4, 6.2), layout="constrained")
    first, *panels = figure.subplots(2, 3).ravel()
    first.imshow(image, cmap="gray", origin="lower")
    first.set_title("the image\n", fontsize=11)
    for at, (panel, member) in enumerate(zip(panels, members, strict=True)):
        # The root of the degree puts all five on the scale of the image, and shows the weak parts.
        values = np.asarray(maps)[..., at]
        shown = np.sign(values) * abs(values) ** (1 / member.degree)
        limit = abs(shown).max()
        panel.imshow(shown, cmap="RdBu_r", vmin=-limit, vmax=limit, origin="lower")
        gauge = rdialg.expand(member, notation="gauge").to_latex()
        panel.set_title(f"{member.name}\n${gauge}$", fontsize=11)
    for panel in (first, *panels):
        panel.set(xticks=[], yticks=[])
    figure.savefig(PICTURE, dpi=100, metadata={"Date": None})


if __name__ == "__main__":
    main()
