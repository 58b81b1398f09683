import runpy
import subprocess
import sys
from pathlib import Path

import cv2
import numpy as np
import pytest
import scipy.ndimage

from rdialg.descriptors.couplings import WIDTHS, couple
from rdialg.descriptors.harmonics import ring_harmonics
from rdialg.descriptors.jet import POINTS, local_jet
from rdialg.descriptors.patch import Model, describe_patches, shipped_model
from rdialg.errors import InputError
from rdialg.experiments.patches import baselines
from rdialg.experiments.patches.scoring import average_precision
from rdialg.imaging.points import invariants_at


def apart(first, second):
    return np.linalg.norm(first.astype(float) - second, axis=1)


def test_rows_are_float32_of_length_one(strips):
    described = describe_patches(strips["ref"])
    assert (described.shape, described.dtype) == ((len(strips["ref"]), 128), np.float32)
    np.testing.assert_allclose(np.linalg.norm(described, axis=1), 1, atol=1e-5)
    np.testing.assert_allclose(describe_patches(strips["ref"][-1:]), described[-1:], atol=1e-4)


@pytest.mark.parametrize("side", [16, 32, 64, 65])
def test_quarter_turns_change_nothing(side):
    patches = np.random.default_rng(0).random((10, side, side))
    for turns in (1, 2, 3):
        turned = describe_patches(np.rot90(patches, turns, (1, 2)))
        assert apart(turned, describe_patches(patches)).max() < 1e-3


@pytest.mark.parametrize("degrees", [7, 22.5, 45, 133])
def test_any_rotation_changes_little(strips, degrees):
    patches = strips["ref"][:60].astype(float)
    turned = scipy.ndimage.rotate(patches, degrees, (1, 2), reshape=False, mode="nearest")
    described = describe_patches(patches)
    moved = apart(describe_patches(turned), described)
    assert np.median(moved) < 0.03
    assert moved.max() < 0.06
    assert np.median(apart(described[1:], described[:-1])) > 1


def test_a_mirror_image_is_another_patch(strips):
    mirrored = describe_patches(strips["ref"][:, ::-1])
    assert np.median(apart(mirrored, describe_patches(strips["ref"]))) > 0.7


def test_corners_are_not_read(strips):
    patches = strips["ref"][:5].astype(float)
    spoiled = np.where(np.hypot(*np.mgrid[-32:33, -32:33]) > 32.5, 1e30, patches)
    np.testing.assert_array_equal(describe_patches(spoiled), describe_patches(patches))


@pytest.mark.parametrize(
    "convert",
    [
        lambda p: p.astype(np.uint16) * 257,
        lambda p: (p.astype(int) - 128).astype(np.int8),
        lambda p: p.astype(np.float16),
        lambda p: p * 1e-300,
        lambda p: (p - 127.5) * 1.4e306,
        lambda p: p + 1e12,
        lambda p: np.asfortranarray(p),
        lambda p: p.tolist(),
    ],
)
def test_grey_scale_and_storage_do_not_matter(strips, convert):
    patches = strips["ref"][:5]
    assert apart(describe_patches(convert(patches)), describe_patches(patches)).max() < 2e-3


@pytest.mark.parametrize("side", [32, 64, 128])
def test_other_sizes_give_nearly_the_same(strips, side):
    patches = strips["ref"][:20]
    resized = [cv2.resize(patch, (side, side), interpolation=cv2.INTER_AREA) for patch in patches]
    assert apart(describe_patches(resized), describe_patches(patches)).max() < 0.15


def test_blank_patches_share_one_finite_row():
    described = describe_patches(np.ones((3, 65, 65)) * np.array([0, 0.1, 255])[:, None, None])
    assert np.isfinite(described).all()
    np.testing.assert_allclose(described, described[[0, 0, 0]], atol=1e-6)


def test_no_patches_give_no_rows():
    assert describe_patches([]).shape == describe_patches(np.empty((0, 65, 65))).shape == (0, 128)


@pytest.mark.parametrize(
    ("patches", "cause"),
    [
        (np.zeros((65, 65)), "single patch"),
        (np.zeros((2, 65, 65, 3)), "grey"),
        (np.zeros((2, 65, 64)), "square"),
        (np.zeros((2, 8, 8)), "at least 16"),
        (np.zeros((2, 65, 65), complex), "real numbers"),
        ([np.zeros((65, 65)), np.zeros((64, 64))], "sizes differ"),
        ([np.zeros((65, 65))] * 70 + [np.full((65, 65), np.nan)], "patch 70 has NaN"),
    ],
)
def test_bad_patches_are_refused(patches, cause):
    with pytest.raises(InputError, match=cause):
        describe_patches(patches)


def test_local_invariants_are_the_certified_operators():
    patch = scipy.ndimage.gaussian_filter(np.random.default_rng(0).random((65, 65)), 1)
    inner = (abs(POINTS) > 4) & (abs(POINTS) < 16)
    z = POINTS[inner]
    names = ["phi11", "phi12", "phi12^2", "phi12*phi13", "phi12*psi13", "f10", "f01"]
    *expected, fx, fy = invariants_at(
        patch / np.ptp(patch[np.hypot(*np.mgrid[-32:33, -32:33]) < 32.5]),
        np.c_[z.real, z.imag] + 32,
        names,
        sigma=3,
        scale_normalize=True,
    ).T
    jet = local_jet(patch[None])[0][:, inner]
    gradient, laplacian, shear = jet[1] + 1j * jet[2], jet[3], jet[4] + 1j * jet[5]
    coupled = gradient.conj() ** 2 * shear
    found = [
        laplacian,
        abs(gradient) ** 2,
        (laplacian**2 + abs(shear) ** 2) / 2,
        (laplacian * abs(gradient) ** 2 + coupled.real) / 2,
        -coupled.imag / 2,
    ]
    for value, reference in zip(found, expected, strict=True):
        np.testing.assert_allclose(value, reference, atol=2e-3 * abs(reference).max())
    np.testing.assert_allclose(gradient, (fx + 1j * fy) * z.conj() / abs(z), atol=1e-4)


def test_every_product_has_weight_zero():
    rng = np.random.default_rng(0)
    mixtures = [rng.normal(size=(3, 2 * width)).view(complex) for width in WIDTHS]
    turned = [y * np.exp(0.7j * weight) for weight, y in enumerate(mixtures)]
    np.testing.assert_allclose(couple(turned), couple(mixtures), atol=1e-12)


def test_it_verifies_better_than_sift(strips):
    def precision(describe, strip):
        reference, target = describe(strips["ref"]), describe(strips[strip])
        negatives = [apart(reference, np.roll(target, step, 0)) for step in range(1, 6)]
        return average_precision(apart(reference, target), np.concatenate(negatives))

    assert precision(describe_patches, "t2") > precision(baselines.sift, "t2")
    assert precision(describe_patches, "r2") > precision(baselines.oriented_sift, "r2")


def test_it_needs_none_of_the_experiments_libraries():
    code = (
        "import sys; sys.modules.update(cv2=None, skimage=None, scipy=None)\n"
        "from rdialg.descriptors.patch import describe_patches\n"
        "describe_patches([[[0] * 16] * 16])"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_training_follows_the_true_gradient(strips, monkeypatch):
    scripts = Path(__file__).parents[2] / "scripts"
    monkeypatch.syspath_prepend(scripts)
    evaluate = runpy.run_path(str(scripts / "train_patch_descriptor.py"))["loss_and_gradients"]
    batch = ring_harmonics(np.concatenate([strips["ref"][:20], strips["t2"][:20]])).astype(complex)
    mixers, centre, projection = shipped_model()
    arrays = [projection, *mixers]
    _, gradients = evaluate(batch, shipped_model())
    for index, gradient in enumerate(gradients):
        step = 1e-6 * gradient / np.linalg.norm(gradient)
        losses = []
        for sign in (1, -1):
            moved = [a + sign * step if n == index else a for n, a in enumerate(arrays)]
            losses.append(evaluate(batch, Model(moved[1:], centre, moved[0]))[0])
        assert (losses[0] - losses[1]) / 2e-6 == pytest.approx(np.linalg.norm(gradient), rel=1e-4)


@pytest.mark.parametrize("dtype", ["u1", "i8", "f2", ">f4", "f8", "g"])
def test_every_type_and_layout_of_patches_gives_the_same_descriptors(dtype):
    levels = np.random.default_rng(0).integers(0, 200, (3, 20, 20))
    levels[1] = 7
    expected = describe_patches(levels.astype(np.float32))
    free, frozen = levels.astype(dtype), levels.astype(dtype)
    frozen.flags.writeable = False
    for patches in (free, frozen, np.asfortranarray(free)):
        np.testing.assert_allclose(describe_patches(patches), expected, atol=1e-5)
    assert np.array_equal(free, levels)


@pytest.mark.parametrize("dtype", [np.float32, np.float64, np.longdouble])
def test_patches_may_span_their_whole_type(dtype):
    patches = np.random.default_rng(0).uniform(-1, 1, (2, 20, 20)).astype(dtype)
    huge = describe_patches(patches * np.finfo(dtype).max)
    np.testing.assert_allclose(huge, describe_patches(patches), atol=1e-5)
