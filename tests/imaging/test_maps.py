import math
import tracemalloc
from collections import namedtuple
from types import SimpleNamespace

import numpy as np
import pytest
import sympy
from skimage.util import img_as_float64

from rdialg.errors import InputError, TooLargeError
from rdialg.imaging.maps import invariant_maps
from rdialg.imaging.regions import Maps
from rdialg.imaging.request import Request
from rdialg.invariants.sets import as_invariants

SOME = ["phi11", "phi12", "phi12*psi13"]


@pytest.mark.parametrize(
    "spec",
    [
        "S_P(3,4)",
        "linear",
        "polynomial(all,4)",
        "functional(4,8)",
        ["0", "3/2", "f00", "f00^3*f21 - 7*f02 + 1", "[phi11]^2 - 2*RI3", "f10^20", "f12", "f12"],
        ["1"],
        sympy.Symbol("f20") ** 2 / 3,
    ],
)
def test_the_program_agrees_with_the_plain_polynomials(noise, assert_close, spec):
    invariants = as_invariants(spec)
    needed = sorted({d for i in invariants for monomial in i.terms for d in monomial} | {(0, 0)})
    planes = invariant_maps(noise, [f"f{p}{q}" for p, q in needed], sigma=1.5)
    jet = dict(zip(needed, np.moveaxis(planes, -1, 0), strict=True))
    expected = [
        sum((float(c) * math.prod(jet[d] for d in m) for m, c in i.terms.items()), 0 * noise)
        for i in invariants
    ]
    assert_close(invariant_maps(noise, spec, sigma=1.5), np.dstack(expected), 1e-10)


def test_float32_agrees_with_float64(noise, assert_close):
    single = invariant_maps(noise, "polynomial", sigma=2, dtype="float32")
    assert single.dtype == np.float32
    assert_close(single, invariant_maps(noise, "polynomial", sigma=2), 5e-5)


@pytest.mark.parametrize(
    "dtype", ["?", "u1", "u2", ">u2", "u4", "i1", "i2", "i8", "f2", "f4", ">f8"]
)
def test_types_are_scaled_as_in_scikit_image(noise, assert_close, dtype):
    dtype = np.dtype(dtype)
    if dtype.kind in "ui":
        low, high = np.iinfo(dtype).min, np.iinfo(dtype).max
        image = (low + noise * (high - low)).astype(dtype)
        image[5, 5] = low
    else:
        image = (noise > 0.5 if dtype.kind == "b" else noise * 300).astype(dtype)
    found = invariant_maps(image, ["f00", *SOME], sigma=2)
    assert found.dtype == (np.float64 if dtype == ">f8" else np.float32)
    floats = img_as_float64(image.astype(dtype.newbyteorder("=")))
    assert_close(found, invariant_maps(floats, ["f00", *SOME], sigma=2), 1e-5)


def test_eight_and_sixteen_bits_give_the_same_values(noise):
    image = (noise * 255).astype(np.uint8)
    deep = image.astype(np.uint16) * 257
    assert np.array_equal(*(invariant_maps(x, SOME, sigma=2) for x in (image, deep)))


def test_layout_of_the_input_does_not_matter_and_it_is_left_alone(noise):
    expected = invariant_maps(noise, SOME, sigma=2, standardize=True)
    frozen = np.asfortranarray(noise)
    frozen.flags.writeable = False
    for image in (frozen, noise.tolist(), noise.repeat(2, axis=1)[:, ::2]):
        found = invariant_maps(image, SOME, sigma=2, standardize=True)
        np.testing.assert_allclose(found, expected, atol=1e-14)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_tiles_strips_and_threads_leave_no_seams(dtype, monkeypatch):
    monkeypatch.setattr("rdialg.imaging.regions._IMAGE_ROWS", 63)
    image = np.random.default_rng(0).random((150, 2200)).astype(dtype)
    whole = invariant_maps(image, SOME, sigma=2, jobs=1)
    assert np.array_equal(whole, invariant_maps(image, SOME, sigma=2))
    crop = invariant_maps(image[37:97, 2001:2101], SOME, sigma=2)
    assert np.array_equal(crop[12:-12, 12:-12], whole[49:85, 2013:2089])
    maps = Maps(Request(SOME, 2), image[None])
    strips = [maps.region(np.s_[top : top + 11, :]) for top in range(0, 150, 11)]
    assert np.array_equal(np.concatenate(strips), whole)


def test_channels_then_scales_then_invariants(noise):
    colour = np.stack([noise, noise**2, 1 - noise])
    expected = np.dstack(
        [invariant_maps(c, SOME, sigma=s, standardize=True) for c in colour for s in (1, 3)]
    )
    for axis in (0, 1, -1):
        image = np.moveaxis(colour, 0, axis)
        found = invariant_maps(image, SOME, sigma=[1, 3], channel_axis=axis, standardize=True)
        assert np.array_equal(found, expected)
    assert Request(SOME, [1, 3]).names(3)[10] == "phi12 sigma=3 channel=1"


def test_scale_normalisation_is_by_derivative(noise, assert_close):
    f00, f10, f21 = invariant_maps(noise, ["f00", "f10", "f21"], sigma=3).transpose(2, 0, 1)
    found = invariant_maps(noise, "f00 + f10*f21", sigma=3, scale_normalize=True)
    assert_close(found, (f00 + 3 * f10 * 27 * f21)[..., None], 1e-12)


def test_standardising_is_of_the_image(assert_close):
    image = np.random.default_rng(0).random((700, 300)) + np.arange(700)[:, None] / 100
    expected = invariant_maps((image - image.mean()) / image.std(), ["f00", *SOME], sigma=2)
    for changed in (image, 40 * image + 1000, 1e200 * image):
        found = invariant_maps(changed, ["f00", *SOME], sigma=2, standardize=True)
        assert_close(found, expected, 1e-10)
    blank = np.full((9, 9), 0.1)
    assert not invariant_maps(blank, ["f00", *SOME], sigma=2, standardize=True).any()


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_signed_root_by_degree(noise, assert_close, dtype):
    powers = [f"f10^{degree}" for degree in range(1, 8)]
    slope = invariant_maps(noise, "f10", sigma=2)[..., 0]
    expected = np.dstack([slope if degree % 2 else abs(slope) for degree in range(1, 8)])
    found = invariant_maps(noise, powers, sigma=2, signed_root=True, dtype=dtype)
    assert_close(found, expected, 1e-5)
    assert not invariant_maps(0 * noise, powers, sigma=2, signed_root=True).any()


@pytest.mark.parametrize("gain", [1e-15, 1e15])
def test_roots_survive_products_beyond_float32(noise, assert_close, gain):
    image = (noise * gain).astype(np.float32)
    found = invariant_maps(image, "f10^5", sigma=2, signed_root=True)
    assert found.dtype == np.float32
    assert_close(found, invariant_maps(image, "f10", sigma=2), 1e-5)


def test_overflow_is_reported(noise):
    with pytest.raises(InputError, match="overflow float32"):
        invariant_maps((noise * 1e15).astype(np.float32), "f10^5", sigma=2)
    with pytest.raises(InputError, match="overflow float64"):
        invariant_maps(noise * 1e100, "f10^5", sigma=2)


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
def test_a_bad_pixel_is_named(noise, bad):
    noise[3, 8] = bad
    with pytest.raises(InputError, match=r"NaN or infinite pixels \(1, the first at x = 8, y = 3"):
        invariant_maps(noise, SOME, sigma=2)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"sigma": 0.3}, "from 0.5"),
        ({"sigma": [2, np.nan]}, "not nan"),
        ({"sigma": 300}, "to 256"),
        ({"sigma": []}, "list of numbers"),
        ({"sigma": "2"}, "list of numbers"),
        ({"dtype": "int32"}, "float32 or float64"),
        ({"dtype": "nonsense"}, "float32 or float64"),
        ({"jobs": 0}, "jobs"),
        ({"invariants": []}, "no invariants"),
        ({"invariants": "phi11^7"}, "order is 14, and the limit on images is 12"),
        ({"invariants": "f10^33"}, "degree is 33"),
        ({"invariants": ["f10"] * 5001}, "number of invariants"),
        ({"image": np.zeros((4, 4, 3))}, "give channel_axis"),
        ({"image": np.zeros((4, 4, 3)), "channel_axis": 3}, "channel_axis must be"),
        ({"channel_axis": -1}, "a channel axis"),
        ({"image": np.zeros((0, 4))}, "empty"),
        ({"image": np.zeros((4, 4), complex)}, "real numbers"),
        ({"image": "photo.png"}, "read_image"),
        ({"image": [[1, 2], [3]]}, "sizes differ"),
        ({"image": np.zeros((4, 4, 4))}, "for a volume give dimension=3"),
        ({"dimension": 3, "invariants": "phi11"}, "depth, height, width"),
        ({"sigma": np.ma.masked_equal([1, 2], 1)}, "list of numbers"),
        ({"spacing": (1, 2, 3)}, r"one for each of the axes \(y, x\)"),
        ({"spacing": [2]}, "one for each"),
        ({"spacing": "1"}, "one for each"),
        ({"spacing": (1, -1)}, "positive"),
        ({"spacing": (1, np.nan)}, "positive"),
        ({"spacing": (5, 1)}, "from 2.5 .* not 2; it is in the units of the spacing, 5 × 1"),
        ({"spacing": 0.001}, "to 0.256"),
        ({"invariants": "phi12(f,g)"}, "channels= in Python"),
        ({"image": SimpleNamespace(dataobj=np.zeros((4, 4)))}, r"pass scan\.values"),
        ({"image": namedtuple("Scan", "values spacing")(np.eye(4), (1, 1))}, "spacing=scan"),
        ({"channels": 2}, "has 1 channel; give channel_axis"),
        ({"image": np.zeros((4, 4, 3)), "channel_axis": 2, "channels": 2}, "has 3 channels"),
    ],
)
def test_bad_arguments(change, message):
    arguments = {"image": np.zeros((4, 4)), "invariants": SOME, "sigma": 2} | change
    with pytest.raises(InputError, match=message):
        invariant_maps(**arguments)


def test_a_result_beyond_the_memory_is_refused_with_its_size(monkeypatch):
    monkeypatch.setattr("rdialg.imaging.request.available_memory", lambda: 10**8)
    with pytest.raises(TooLargeError, match=r"136 MB, but 100 MB .*\.npy"):
        invariant_maps(np.zeros((1000, 1000), np.uint8), "S_P(3,4)", sigma=2)


def test_no_copy_of_the_image_is_made():
    image = np.random.default_rng(0).integers(0, 255, (6000, 1000), np.uint8)
    invariant_maps(image[:9], "phi11", sigma=2)
    tracemalloc.start()
    maps = invariant_maps(image, "phi11", sigma=2, standardize=True, jobs=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert maps.nbytes < peak < maps.nbytes + image.nbytes / 2
