"""Three dimensions and spacing, against closed forms and SciPy."""

import math
import pickle

import numpy as np
import pytest
from scipy import ndimage

from rdialg.errors import InputError, TooLargeError
from rdialg.imaging.gaussian import filters
from rdialg.imaging.maps import invariant_maps
from rdialg.imaging.points import invariants_at, patch_invariants
from rdialg.imaging.regions import Maps
from rdialg.imaging.request import Request
from rdialg.invariants.invariant import expand
from rdialg.space import exponents

POWERS = [powers for order in range(5) for powers in exponents(order, 3)]
NAMES = ["f{}{}{}".format(*powers) for powers in POWERS]
SOME = ["f000", "f102", "phi11", "phi12*phi13", "phi12^3", "phi24*phi35*phi56*psi123"]
VOLUME = np.random.default_rng(0).random((19, 30, 37))


def grid(shape, spacing):
    """Return z, y and x, with the origin at the middle voxel."""
    axes = [(np.arange(n) - n // 2) * float(step) for n, step in zip(shape, spacing, strict=True)]
    return np.meshgrid(*axes, indexing="ij")


@pytest.mark.parametrize("spacing", [(3, 1, 1), (1, 3, 1), (0.7, 0.7, 2.1)])
@pytest.mark.parametrize("voxels", [1.5, 2.2])
def test_a_tilted_wave_on_long_voxels_is_within_a_thousandth(spacing, voxels):
    sigma = voxels * max(spacing)
    reach = [math.ceil(6 * sigma / step) + 3 for step in spacing]
    z, y, x = grid([2 * n + 9 for n in reach], spacing)
    k = np.array([0.55, -0.65, 0.6]) / sigma
    wave = np.exp(1j * (k[0] * x + k[1] * y + k[2] * z + 0.4))
    request = Request(NAMES[1:], sigma, spacing=spacing, dimension=3)
    inside = tuple(slice(n, -n) for n in reach)
    found = Maps(request, (100 + wave.real).astype(np.float32), None).region(inside)
    for values, powers in zip(np.moveaxis(found, -1, 0), POWERS[1:], strict=True):
        gain = np.prod((1j * k) ** powers) * np.exp(-0.5 * sigma**2 * k @ k)
        assert np.abs(values - (gain * wave[inside]).real).max() < 1e-3 * abs(gain)


@pytest.mark.parametrize("shape", [(1, 1, 1), (2, 9, 1), (5, 3, 70), (19, 30, 37)])
def test_borders_reflect_as_in_scipy_even_in_tiny_volumes(shape):
    volume, spacing = np.random.default_rng(0).random(shape), np.array([1.5, 1, 0.8])
    maps = invariant_maps(volume, NAMES, sigma=3, spacing=spacing, dimension=3)
    for index, powers in enumerate(POWERS):
        expected = ndimage.gaussian_filter(volume, 3 / spacing, powers[::-1], truncate=10)
        expected /= np.prod(spacing ** powers[::-1])
        np.testing.assert_allclose(maps[..., index], expected, atol=1e-6 / 3 ** sum(powers))


def test_spacing_in_the_plane():
    y, x = grid((41, 101), (2, 0.5))
    options = {"sigma": 3, "spacing": (2, 0.5)}
    image, wanted = x + 2 * y + 5 * x * y + y**2, ["f10", "f01", "f11", "phi11"]
    for found in (
        invariant_maps(image, wanted, **options)[20, 50],
        invariants_at(image, [(50, 20)], wanted, **options)[0],
        patch_invariants([image], wanted, **options)[0],
    ):
        assert found == pytest.approx([1, 2, 5, 2])
    scaled = invariant_maps(image, wanted, scale_normalize=True, **options)[20, 50]
    assert scaled == pytest.approx([3, 6, 45, 18])


@pytest.mark.parametrize("unit", [1e-9, 1e-3, 1e6])
def test_the_unit_of_length_does_not_matter_once_normalised(assert_close, unit):
    def maps(unit):
        options = {"sigma": 2 * unit, "spacing": (2 * unit, unit, unit), "dimension": 3}
        return invariant_maps(VOLUME, SOME, scale_normalize=True, dtype="float32", **options)

    assert_close(maps(unit), maps(1), 1e-5)


def test_the_sign_of_an_odd_invariant():
    # With the gradient g and the Hessian H = diag(1, 2, 4), det(g, Hg, H²g) is the product of g's
    # components times Vandermonde's (2 − 1)(4 − 1)(4 − 2). Swapped axes would negate it.
    z, y, x = grid((21, 41, 41), (3, 1, 1))
    volume = x + 2 * y + 3 * z + (x**2 + 2 * y**2 + 4 * z**2) / 2
    wanted = ["f100", "f010", "f001", "phi24*phi35*phi56*psi123"]
    options = {"sigma": 3, "spacing": (3, 1, 1), "dimension": 3}
    for found in (
        invariant_maps(volume, wanted, **options)[10, 20, 20],
        invariants_at(volume, [(20, 20, 10)], wanted, **options)[0],
        patch_invariants([volume], wanted, **options)[0],
    ):
        assert found == pytest.approx([1, 2, 3, 36])
    mirrored = Maps(Request(wanted, mirrored=True, **options), volume, None).whole()
    assert mirrored[10, 20, 20] == pytest.approx([-1, 2, 3, -36])


@pytest.mark.parametrize("axes", [(0, 1), (0, 2), (1, 2)])
def test_a_quarter_turn_changes_nothing_and_a_flip_the_odd_sign(assert_close, axes):
    def maps(volume, spacing):
        return invariant_maps(volume, SOME[2:], sigma=2, spacing=spacing, dimension=3)

    spacing = np.array([2, 1, 0.8])
    upright, turned = maps(VOLUME, spacing), spacing.copy()
    turned[list(axes)] = spacing[list(axes[::-1])]
    assert_close(maps(np.rot90(VOLUME, 1, axes), turned), np.rot90(upright, 1, axes), 1e-10)
    flipped = np.flip(upright, sum(axes) - 1) * [1, 1, 1, -1]
    assert_close(maps(np.flip(VOLUME, sum(axes) - 1), spacing), flipped, 1e-10)


@pytest.mark.parametrize(
    "text",
    [*SOME[2:], "phi11*phi12*phi23^2*phi34", "phi12*phi23^2*phi34*psi124", "psi123^2", "psi123"],
)
def test_contraction_agrees_with_the_expansion(assert_close, text):
    planes = invariant_maps(VOLUME[:6, :7], NAMES, sigma=1, dimension=3)
    jet = dict(zip(POWERS, np.moveaxis(planes, -1, 0), strict=True))
    terms = expand(text, dimension=3).terms.items()
    expected = sum((float(c) * math.prod(map(jet.get, m)) for m, c in terms), 0 * planes[..., 0])
    found = invariant_maps(VOLUME[:6, :7], text, sigma=1, dimension=3)
    assert_close(found, expected[..., None], 1e-10)


def test_an_operator_too_long_to_expand_is_contracted():
    # A ring of 14 third derivatives, each with a gradient, is the trace of a power of a matrix.
    ring = "*".join(f"phi{i}_{i % 14 + 1}*phi{i}_{i + 14}" for i in range(1, 15))
    volume = VOLUME[:5, :5, :5]
    jet = dict(
        zip(POWERS, invariants_at(volume, [(2, 2, 2)], NAMES, sigma=1, dimension=3)[0], strict=True)
    )

    def entry(*axes):
        return jet[tuple(map(axes.count, range(3)))]

    a = [[sum(entry(i, j, k) * entry(k) for k in range(3)) for j in range(3)] for i in range(3)]
    found = invariant_maps(volume, ring, sigma=1, dimension=3)[2, 2, 2, 0]
    assert found == pytest.approx(np.trace(np.linalg.matrix_power(a, 14)), rel=1e-8, abs=0)


def test_too_long_a_program_is_refused(monkeypatch):
    monkeypatch.setattr("rdialg.program.tuned.MAX_PROGRAM_TERMS", 20)
    with pytest.raises(TooLargeError, match="over 20 products"):
        invariant_maps(VOLUME, "phi12^2*phi13^2*phi23^2", sigma=1, dimension=3)


@pytest.mark.parametrize("options", [{}, {"signed_root": True, "standardize": True}])
def test_tiles_regions_and_threads_leave_no_seams(monkeypatch, options):
    volume = np.random.default_rng(0).random((30, 110, 80), np.float32)
    options = options | {"sigma": [1, 1.6], "spacing": (2, 1, 1), "dimension": 3}
    whole = invariant_maps(volume, SOME, jobs=1, **options)
    monkeypatch.setattr("rdialg.imaging.regions._TILE_ROWS", 7)
    monkeypatch.setattr("rdialg.imaging.tiles._SECOND_PASS_VALUES", 30_000)
    monkeypatch.setattr("rdialg.imaging.regions.TILE_COLUMNS", {3: 64})
    maps = pickle.loads(pickle.dumps(Maps(Request(SOME, **options), volume, None)))
    assert np.array_equal(maps.whole(), whole)
    for box in (np.s_[:1, 50:51, -1:], np.s_[12:17, 3:, 20:45]):
        assert np.array_equal(maps.region(box), whole[box])
    with pytest.raises(InputError, match="box inside"):
        maps.region(np.s_[::2, :, :])


def test_points_and_patches_agree_with_the_maps(assert_close):
    options = {"sigma": [1, 3], "spacing": (2, 1, 1), "dimension": 3, "standardize": True}
    maps = invariant_maps(VOLUME[:, 1:], SOME, **options)
    z, y, x = np.random.default_rng(0).integers(0, (19, 29, 37), (40, 3)).T
    assert_close(invariants_at(VOLUME[:, 1:], np.c_[x, y, z], SOME, **options), maps[z, y, x], 1e-9)
    assert_close(patch_invariants([VOLUME[:, 1:]], SOME, **options), maps[None, 9, 14, 18], 1e-8)


def test_points_between_voxels():
    z, y, x = np.mgrid[:21, :41, :41] * np.reshape([3.0, 1, 1], (3, 1, 1, 1))
    found = invariants_at(
        x * y * z, [(20.25, 19.5, 10.4)], NAMES[1:4], sigma=3, spacing=(3, 1, 1), dimension=3
    )
    assert found[0] == pytest.approx([19.5 * 31.2, 20.25 * 31.2, 20.25 * 19.5])
    with pytest.raises(InputError, match=r"z = 30\) is outside .* 21 deep; points are \(x, y, z\)"):
        invariants_at(x, [(1, 1, 30)], "phi11", sigma=2, dimension=3)


@pytest.mark.parametrize("shape", [(70, 9, 67), (3, 41, 130), (37, 1, 1), (1, 66, 5)])
@pytest.mark.parametrize("sigma", [0.8, 4, 13])
def test_mirroring_what_is_filtered_equals_filtering_what_is_mirrored(shape, sigma, monkeypatch):
    monkeypatch.setattr("rdialg.imaging.regions.TILE_COLUMNS", {3: 64})
    volume = np.random.default_rng(0).random(shape)
    weights = filters(sigma, 2)
    found = invariant_maps(volume, ["f000", "f210", "f012"], sigma=sigma, dimension=3)
    for index, orders in enumerate([(0, 0, 0), (0, 1, 2), (2, 1, 0)]):
        expected = volume
        for axis, order in enumerate(orders):
            expected = ndimage.correlate1d(expected, weights[order], axis, mode="reflect")
        np.testing.assert_allclose(found[..., index], expected, atol=1e-13)
