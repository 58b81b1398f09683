"""Print the derivatives' errors against closed forms, for docs/measurements/accuracy.md.

The image is a sum of plane waves, with wave numbers near 1/sigma, on a constant background.
"""

import numpy as np
from measure import markdown_table
from scipy import ndimage

from rdialg.imaging.gaussian import radius
from rdialg.imaging.maps import invariant_maps
from rdialg.space import exponents

SIGMAS = (0.5, 0.7, 1, 1.5, 2, 3, 4, 6, 8)
WAVES = 12
BACKGROUND = 100
SIDE = 96


def waves(sigma, side, p=0, q=0, smoothing=0.0):
    """Return a derivative of the smoothed sum of waves, which has unit variance before that."""
    rng = np.random.default_rng(0)
    y, x = np.mgrid[:side, :side]
    total = np.zeros((side, side))
    for _ in range(WAVES):
        k = rng.uniform(0.7, 1.3) / sigma
        angle, phase = rng.uniform(0, 2 * np.pi, 2)
        kx, ky = k * np.cos(angle), k * np.sin(angle)
        gain = (1j * kx) ** p * (1j * ky) ** q * np.exp(-0.5 * (k * smoothing) ** 2)
        total += (gain * np.exp(1j * (kx * x + ky * y + phase))).real
    return total * np.sqrt(2 / WAVES)


def ours(image, sigma, p, q):
    return invariant_maps(image, f"f{p}{q}", sigma=sigma)[..., 0]


def scipy_default(image, sigma, p, q):
    return ndimage.gaussian_filter(image, sigma, order=(q, p))


def worst_error(derivative, sigma, orders, dtype, background=BACKGROUND):
    """Return the largest relative RMS error among the derivatives of these orders."""
    margin = radius(sigma, 8)
    side, inside = SIDE + 2 * margin, np.s_[margin:-margin, margin:-margin]
    image = (background + waves(sigma, side)).astype(dtype)
    errors = []
    for order in orders:
        for q in range(order + 1):
            exact = waves(sigma, side, order - q, q, sigma)[inside]
            found = derivative(image, sigma, order - q, q)[inside]
            errors.append(np.linalg.norm(found - exact) / np.linalg.norm(exact))
    return percent(max(errors))


def volume_errors(voxels, spacing=(3, 1, 1)):
    """Return each order's largest error on a tilted wave, as a share of the derivative's height.

    Sigma is ``voxels`` of the longest side, and only the voxels beyond the borders' reach count.
    """
    sigma = voxels * max(spacing)
    margins = [radius(sigma / step, 4) for step in spacing]
    axes = [
        step * np.arange(2 * margin + 24) for step, margin in zip(spacing, margins, strict=True)
    ]
    z, y, x = np.ix_(*axes)
    k = np.array([0.55, -0.65, 0.6]) / sigma
    wave = np.exp(1j * (k[0] * x + k[1] * y + k[2] * z))
    volume = (BACKGROUND + wave.real).astype(np.float32)
    inside = tuple(slice(margin, -margin) for margin in margins)

    def error(powers):
        name = "f" + "".join(map(str, powers))
        found = invariant_maps(volume, name, sigma=sigma, spacing=spacing, dimension=3)[*inside, 0]
        gain = np.prod((1j * k) ** powers) * np.exp(-0.5 * sigma**2 * k @ k)
        return np.abs(found - (gain * wave[inside]).real).max() / abs(gain)

    return [percent(max(map(error, exponents(order, 3)))) for order in range(1, 5)]


def percent(error):
    return np.format_float_positional(100 * error, 2, fractional=False, trim="-") + "%"


def main():
    low = range(1, 5)
    header = ["σ", "orders 1 to 4", "5", "6", "7", "8", "8, float64", "SciPy, 1 to 4"]
    rows = [
        [
            f"{sigma:g}",
            *(worst_error(ours, sigma, orders, np.float32) for orders in (low, [5], [6], [7], [8])),
            worst_error(ours, sigma, [8], np.float64),
            worst_error(scipy_default, sigma, low, np.float64),
        ]
        for sigma in SIGMAS
    ]
    print(markdown_table(header, rows), end="\n\n")
    sigmas = (1.5, 2, 4, 8)
    rows = [
        [f"{level:,}", *(worst_error(ours, sigma, low, np.float32, level) for sigma in sigmas)]
        for level in (0, 100, 1000, 10_000)
    ]
    print(markdown_table(["background", *(f"σ = {sigma:g}" for sigma in sigmas)], rows))
    rows = [[f"{voxels:g}", *volume_errors(voxels)] for voxels in (0.5, 0.7, 1, 1.5, 2, 4)]
    print("\n" + markdown_table(["σ, in slices", "order 1", "2", "3", "4"], rows))


if __name__ == "__main__":
    main()
