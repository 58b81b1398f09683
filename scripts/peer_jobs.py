"""The jobs of `benchmark_peers.py`: the data, each library's way to do them, and the exact values.

rdialg is imported only when a route runs, so that a process can choose which checkout it is.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from itertools import islice, product
from typing import Any, NamedTuple

import cv2
import fastfilters2
import numpy as np
import skimage.data
from scipy import ndimage

HU = [
    "phi11",
    "2*[phi12^2] - [phi11]^2",
    "4*[phi12^3] - 3*[phi11*phi12*phi22]",
    "phi11*phi12*phi22",
    "4*[phi12*phi13*phi14*phi22*phi33*phi44] - 3*[phi11*phi12*phi22]^2",
    "2*[phi12*phi13*phi22*phi33] - [phi11]*[phi11*phi12*phi22]",
    "-4*[phi12*phi13*phi22*phi33*phi44*psi14]",
]
REGIONS = 5000
CHECKED_REGIONS = 100
WAVES = 4
SAMPLES = 2000  # of the pixels beyond the borders' reach, at which the maps are compared


class Job(NamedTuple):
    title: str
    routes: dict[str, Callable[[], Any]]
    error: Callable[[Any], float | None]  # of what a route returns


def ours(function, *arguments, **options):
    import rdialg

    return getattr(rdialg, function)(*arguments, **options)


class Waves:
    """A sum of plane waves with wave numbers near 1/σ, whose smoothed derivatives are known."""

    def __init__(self, shape, sigma):
        random = np.random.default_rng(0)
        directions = random.normal(size=(WAVES, len(shape)))
        numbers = random.uniform(0.7, 1.3, WAVES) / sigma
        self.vectors = directions * (numbers / np.linalg.norm(directions, axis=1))[:, None]
        self.gains = np.exp(-0.5 * (numbers * sigma) ** 2)
        grid = np.ix_(*map(range, shape))
        waves = (np.cos(sum(map(np.multiply, vector, grid))) for vector in self.vectors)
        self.pixels = sum(waves).astype(np.float32)
        margin = math.ceil(6 * sigma) + 8
        self.places = random.integers(margin, np.subtract(shape, margin), (SAMPLES, len(shape)))

    def features(self):
        """Return the smoothed value, the gradient's length and the Hessian's eigenvalues."""
        phases = self.places @ self.vectors.T
        cosines, sines = self.gains * np.cos(phases), self.gains * np.sin(phases)
        hessians = -np.einsum("pw,wi,wj->pij", cosines, self.vectors, self.vectors)
        slopes = np.linalg.norm(sines @ self.vectors, axis=1)
        return [cosines.sum(axis=1), slopes, *np.linalg.eigvalsh(hessians).T[::-1]]

    def error(self, maps):
        """Return the largest relative RMS error among the first few `features`."""
        pairs = zip(maps, self.features(), strict=False)
        return max(
            np.linalg.norm(found[*self.places.T] - exact) / np.linalg.norm(exact)
            for found, exact in pairs
        )


def our_maps(pixels, names, sigma):
    options = {"sigma": sigma, "dimension": pixels.ndim, "jobs": 1}
    return np.moveaxis(ours("invariant_maps", pixels, names, **options), -1, 0)


def opencv_filtered(volume, along_x, along_y, along_z, border=cv2.BORDER_DEFAULT):
    """OpenCV knows no volumes, so the slices are first filtered as the rows of one image."""
    rows = volume.reshape(len(volume), -1)
    planes = cv2.sepFilter2D(rows, -1, np.ones(1, np.float32), along_z, borderType=border)
    planes = planes.reshape(volume.shape)
    for plane in planes:
        cv2.sepFilter2D(plane, -1, along_x, along_y, dst=plane, borderType=border)
    return planes


def opencv_smoothing(pixels, sigma):
    """Smooth at OpenCV's own radius of 4σ."""
    if pixels.ndim == 2:
        return [cv2.GaussianBlur(pixels, (0, 0), sigma)]
    weights = cv2.getGaussianKernel(round(8 * sigma) + 1, sigma, cv2.CV_32F)
    return [opencv_filtered(pixels, weights, weights, weights)]


def fastfilters_features(pixels, sigma):
    """Return four of its seven maps. It has no call for fewer."""
    smooth, slope, _, larger, smaller, *_ = fastfilters2.compute_filters(pixels, sigma)
    return [smooth, slope, larger, smaller]


def smoothing(shape, sigma):
    waves = Waves(shape, sigma)
    routes = {
        "rdialg": partial(our_maps, waves.pixels, "f" + "0" * len(shape), sigma),
        "OpenCV": partial(opencv_smoothing, waves.pixels, sigma),
    }
    return Job(f"smoothing, {size_of(shape)}, σ = {sigma}", routes, waves.error)


def features(shape, sigma):
    waves = Waves(shape, sigma)
    eigenvalues = [f"hessian_eigenvalue_{axis + 1}" for axis in range(len(shape))]
    names = ["f" + "0" * len(shape), "gradient_magnitude", *eigenvalues]
    routes = {"rdialg": partial(our_maps, waves.pixels, names, sigma)}
    if len(shape) == 2:
        routes["`fastfilters2`"] = partial(fastfilters_features, waves.pixels, sigma)
    return Job(f"features, {size_of(shape)}, σ = {sigma}", routes, waves.error)


def size_of(shape):
    return f"{shape[0]}{'²³'[len(shape) - 2]}"


def exact_hu(levels):
    """Return Hu's seven of an image of whole numbers, by arithmetic in fractions."""
    height, width = levels.shape
    of_rows = levels.astype(np.int64) @ np.vander(np.arange(width), 4, increasing=True)
    of_y = np.vander(np.arange(height), 4, increasing=True)
    raw = of_rows.T.astype(object) @ of_y.astype(object)
    mass = raw[0, 0]
    x, y = Fraction(raw[1, 0], mass), Fraction(raw[0, 1], mass)

    def central(p, q):
        return sum(
            math.comb(p, i) * math.comb(q, j) * (-x) ** (p - i) * (-y) ** (q - j) * raw[i, j]
            for i, j in product(range(p + 1), range(q + 1))
        )

    # The real and imaginary parts of the complex moments of weights 2, 3 and 1.
    a, b = central(2, 0) - central(0, 2), 2 * central(1, 1)
    c, d = central(3, 0) - 3 * central(1, 2), 3 * central(2, 1) - central(0, 3)
    e, f = central(3, 0) + central(1, 2), central(2, 1) + central(0, 3)
    cube = e * (e**2 - 3 * f**2), f * (3 * e**2 - f**2)
    invariants = [
        (central(2, 0) + central(0, 2)) / mass**2,
        (a**2 + b**2) / mass**4,
        (c**2 + d**2) / mass**5,
        (e**2 + f**2) / mass**5,
        (c * cube[0] + d * cube[1]) / mass**10,
        (a * (e**2 - f**2) + 2 * b * e * f) / mass**7,
        (d * cube[0] - c * cube[1]) / mass**10,
    ]
    return np.array(invariants, float)


def our_hu(image, **options):
    options |= {"scale_normalize": True, "preserve_range": True}
    return ours("moment_invariants", image, HU, **options)


def opencv_hu(image):
    return cv2.HuMoments(cv2.moments(image))[:, 0]


def image_moments(dtype):
    levels = cv2.resize(skimage.data.camera(), (4096, 4096))
    image = levels.astype(dtype)
    routes = {"rdialg": partial(our_hu, image), "OpenCV": partial(opencv_hu, image)}
    title = f"Hu's seven of one 4096² image, {image.dtype}"
    return Job(title, routes, lambda found: abs(found / exact_hu(levels) - 1).max())


def region_moments(side, reach):
    """Return the job on the cells of a Voronoi diagram, which end ``reach`` from their seeds."""
    is_empty = np.ones((side, side), np.uint8)
    is_empty.flat[np.random.default_rng(0).choice(side**2, REGIONS, replace=False)] = 0
    distances, labels = cv2.distanceTransformWithLabels(
        is_empty, cv2.DIST_L2, 5, labelType=cv2.DIST_LABEL_PIXEL
    )
    labels[distances > reach] = 0
    image = cv2.resize(skimage.data.camera(), (side, side)).astype(np.float32) + 1

    def regions():
        for label, box in enumerate(ndimage.find_objects(labels), 1):
            yield image[box] * (labels[box] == label)

    def error(found):
        exact = np.array([exact_hu(region) for region in islice(regions(), CHECKED_REGIONS)])
        return (abs(found[: len(exact)] - exact).max(axis=0) / abs(exact).max(axis=0)).max()

    routes = {
        "rdialg": partial(our_hu, image, labels=labels),
        "OpenCV in a loop": lambda: np.array([opencv_hu(region) for region in regions()]),
    }
    title = f"Hu's seven of {REGIONS:,} regions, which fill {(labels > 0).mean():.0%} of {side}²"
    return Job(title, routes, error)


def keypoints():
    image = cv2.resize(skimage.data.gravel(), (768, 768))
    sift = cv2.SIFT.create(2000)
    found = sift.detect(image)
    routes = {
        "rdialg": partial(ours, "describe_keypoints", image, found),
        "SIFT": partial(sift.compute, image, found),
    }
    return Job(f"describing {len(found):,} keypoints of 768²", routes, lambda _: None)


JOBS = {
    "volume-smoothing": partial(smoothing, (192,) * 3, 10),
    "volume-features": partial(features, (192,) * 3, 10),
    "image-smoothing": partial(smoothing, (2048,) * 2, 1),
    "image-features": partial(features, (2048,) * 2, 1),
    "regions": partial(region_moments, 2048, np.inf),
    "sparse-regions": partial(region_moments, 4096, 15),
    "float-moments": partial(image_moments, np.float32),
    "byte-moments": partial(image_moments, np.uint8),
    "keypoints": keypoints,
}
