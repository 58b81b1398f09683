import math
from fractions import Fraction

import cv2
import numpy as np
import pytest
import scipy.ndimage
import skimage.measure
from PIL import Image
from scipy.spatial.transform import Rotation

from rdialg.errors import InputError
from rdialg.invariants.sets import invariant_set
from rdialg.moments.invariants import moment_invariants

pytestmark = pytest.mark.filterwarnings("error")

HU = [
    "phi11",
    "2*[phi12^2] - [phi11]^2",
    "4*[phi12^3] - 3*[phi11*phi12*phi22]",
    "phi11*phi12*phi22",
    "4*[phi12*phi13*phi14*phi22*phi33*phi44] - 3*[phi11*phi12*phi22]^2",
    "2*[phi12*phi13*phi22*phi33] - [phi11]*[phi11*phi12*phi22]",
    "-4*[phi12*phi13*phi22*phi33*phi44*psi14]",
]


def blobs(*axes):
    """A lopsided smooth density, at coordinates (x, y) or (x, y, z) within about 5 of 0."""
    centres = [(0, 0, 0), (1.3, 0.2, -0.4), (-0.3, 1.1, 0.5), (0.2, -0.6, 1.2)]
    return sum(
        weight * np.exp(-3 * sum((a - c) ** 2 for a, c in zip(axes, centre, strict=False)))
        for weight, centre in zip((1, 0.7, 0.4, 0.2), centres, strict=True)
    )


def seen_through(matrix, steps, reach=8):
    """Sample `blobs` after a linear map, with these steps along the array's axes."""
    grid = np.meshgrid(*(np.arange(-reach, reach, step) for step in steps), indexing="ij")
    return blobs(*np.tensordot(np.linalg.inv(matrix), grid[::-1], 1))


IMAGE = seen_through(np.eye(2), (0.2, 0.25), 4)
CLOUD = np.random.default_rng(0).exponential(size=(30, 3))
WEIGHTS = np.random.default_rng(1).random(30)


def test_hu_agrees_with_scikit_image_and_opencv():
    ours = moment_invariants(IMAGE, HU, scale_normalize=True)
    central = skimage.measure.moments_central(IMAGE)
    theirs = skimage.measure.moments_hu(skimage.measure.moments_normalized(central))
    # scikit-image takes the row for x, which is a reflection, and the seventh is odd.
    np.testing.assert_allclose(ours * [1, 1, 1, 1, 1, 1, -1], theirs, rtol=1e-10)
    np.testing.assert_allclose(ours, cv2.HuMoments(cv2.moments(IMAGE))[:, 0], rtol=1e-8)


@pytest.mark.parametrize(("piece", "kept"), [(1, 10_000), (100, 50), (1 << 16, 10_000)])
def test_regions_agree_with_regionprops(piece, kept, monkeypatch):
    monkeypatch.setattr("rdialg.moments.runs.PIECE", piece)
    monkeypatch.setattr("rdialg.moments.runs._KEPT", kept)
    labels = np.random.default_rng(0).choice([0, 2, 3, 40], (11, 8)).repeat(4, 0).repeat(4, 1)[:40]
    regions = skimage.measure.regionprops(labels, IMAGE)
    for image, name in ((None, "moments_hu"), (IMAGE, "moments_weighted_hu")):
        ours = moment_invariants(image, HU[:6], labels=labels, scale_normalize=True)
        np.testing.assert_allclose(ours, [region[name][:6] for region in regions], rtol=1e-7)


def test_a_gaussian_has_its_closed_form_on_unequal_voxels():
    steps = (0.9, 0.5, 0.3)
    z, y, x = np.meshgrid(*(np.arange(-20, 21, step) for step in steps), indexing="ij")
    density = np.exp(-((x - 1) ** 2 / 1 + y**2 / 4 + (z + 2) ** 2 / 6) / 2)
    names = ["f000", "f200", "f020", "f002", "f022", "f004", "phi11"]
    mass = (2 * np.pi) ** 1.5 * math.sqrt(24)
    values = moment_invariants(density, names, dimension=3, spacing=steps)
    np.testing.assert_allclose(values / mass, [1, 1, 4, 6, 24, 108, 11], rtol=1e-8)


def test_the_axes_are_those_of_the_maps():
    image = np.zeros((3, 4, 5))
    image[0, 0, 0], image[2, 3, 4] = 1, 3
    # Two masses a and b, d apart, have the third moment ab(a − b)d³/(a + b)².
    values = moment_invariants(image, ["f300", "f030", "f003"], dimension=3)
    np.testing.assert_allclose(values, -6 / 16 * np.array([4, 3, 2]) ** 3)


def test_a_turn_keeps_a_set_and_a_mirror_negates_its_odd_members():
    members = invariant_set("polynomial", 4, 4, min_order=2)
    signs = np.array([-1 if member.parity == "odd" else 1 for member in members])
    values = moment_invariants(IMAGE, "polynomial(4,4)")
    np.testing.assert_array_equal(values, moment_invariants(IMAGE, members))
    np.testing.assert_allclose(moment_invariants(np.rot90(IMAGE), members), values, rtol=1e-7)
    np.testing.assert_allclose(moment_invariants(IMAGE[::-1], members), signs * values, rtol=1e-7)
    assert values.all() and -1 in signs


def test_a_volume_may_be_turned_enlarged_and_sampled_otherwise():
    def values(matrix, steps):
        volume = seen_through(matrix, steps, 6)
        options = {"dimension": 3, "spacing": steps, "scale_normalize": True}
        return moment_invariants(volume, "polynomial(4,3)", **options)

    turn = 1.3 * Rotation.from_rotvec([0.4, -1.1, 0.7]).as_matrix()
    upright = values(np.eye(3), (0.3, 0.3, 0.3))
    np.testing.assert_allclose(values(turn, (0.4, 0.25, 0.3)), upright, rtol=1e-6)
    assert upright.all()


def test_affine_sets_survive_a_real_shear_and_the_others_do_not():
    image = np.pad(seen_through(np.eye(2), (0.05, 0.05), 3), 90)
    matrix = np.array([[0.8, 0.55], [-0.1, 0.9]])
    sheared = scipy.ndimage.affine_transform(image, matrix, 150 - matrix @ [150, 150])

    def change(group):
        before, after = (
            moment_invariants(each, "polynomial(5,4)", group=group, scale_normalize=True)
            for each in (image, sheared)
        )
        return abs(after / before - 1)

    assert change("SL").max() < 1e-4
    assert np.median(change("SO")) > 0.1


def test_affine_invariants_keep_their_digits_in_a_long_oblique_shape():
    members = ["psi12^2", "psi12^2*psi13*psi24*psi34^2", "psi12^2*psi13^2*psi23^2"]
    stretched = CLOUD[:, :2] @ np.diag([1000, 0.001]) @ [[0.6, 0.8], [-0.8, 0.6]]
    before = moment_invariants(WEIGHTS, members, points=CLOUD[:, :2])
    after = moment_invariants(WEIGHTS, [*members, "phi11"], points=stretched)
    np.testing.assert_allclose(after[:3], before, rtol=1e-7)
    assert after[3] == pytest.approx(
        np.cov(stretched.T, aweights=WEIGHTS, ddof=0).trace() * WEIGHTS.sum()
    )


def test_values_equal_exact_arithmetic_far_from_the_origin():
    points = np.random.default_rng(0).integers(0, 9, (8, 2))
    centred = points - [Fraction(int(total), 8) for total in points.sum(axis=0)]
    members = invariant_set("polynomial", 3, 4, min_order=2)

    def moment(p, q):
        return sum(x**p * y**q for x, y in centred)

    exact = [
        float(sum(c * math.prod(moment(*d) for d in term) for term, c in member.terms.items()))
        for member in members
    ]
    np.testing.assert_allclose(moment_invariants(None, members, points=points + 10**12), exact)


@pytest.mark.parametrize(
    ("group", "matrix"),
    [
        ("SO", 7 * Rotation.from_rotvec([1, 2, 3]).as_matrix()),
        ("O", np.diag([-0.1, 0.1])),
        ("SL", np.array([[3, 5], [0.2, 2]])),
    ],
)
def test_a_normalised_cloud_may_be_moved_enlarged_and_weighed_otherwise(group, matrix):
    options = {"group": group, "dimension": len(matrix), "scale_normalize": True}
    points = CLOUD[:, : len(matrix)]
    before = moment_invariants(WEIGHTS, "polynomial(4,3)", points=points, **options)
    after = moment_invariants(
        9 * WEIGHTS, "polynomial(4,3)", points=points @ matrix + 50, **options
    )
    np.testing.assert_allclose(after, before, rtol=1e-8)
    assert before[0] == pytest.approx(2 if group == "SL" else 1)


def test_a_cloud_of_pixels_is_the_image():
    labels = np.arange(IMAGE.size).reshape(IMAGE.shape) % 3
    y, x = np.indices(IMAGE.shape).reshape(2, -1)
    cloud = moment_invariants(IMAGE.ravel(), HU, points=np.c_[x, y], labels=labels.ravel())
    np.testing.assert_allclose(cloud, moment_invariants(IMAGE, HU, labels=labels), rtol=1e-9)


def test_channels_are_separate_unless_they_are_joined():
    colour = np.stack([IMAGE, 2 * IMAGE[::-1]], axis=-1)
    separate = [moment_invariants(colour[..., channel], HU) for channel in (0, 1)]
    np.testing.assert_allclose(moment_invariants(colour, HU, channel_axis=-1), np.hstack(separate))
    # A mass of 1 in f at x = 0 and one of 3 in g at x = 4 have their centroid at 3.
    pair, names = np.zeros((2, 1, 5)), ["f00", "g00", "f10", "g10", "phi12(f,g)"]
    pair[0, 0, 0], pair[1, 0, 4] = 1, 3
    joint = moment_invariants(pair, names, channel_axis=0, channels=2)
    np.testing.assert_allclose(joint, [1, 3, -3, 3, -9])
    cloud = moment_invariants(
        [[1, 0], [0, 3]], names, points=[(0, 0), (4, 0)], channel_axis=1, channels=2
    )
    np.testing.assert_allclose(cloud, joint)


def test_joint_channels_share_one_normalisation():
    colour = np.stack([0.5 * IMAGE, 1.5 * IMAGE])
    joint = moment_invariants(
        colour, ["phi11", "phi11(g)"], channel_axis=0, channels=2, scale_normalize=True
    )
    grey = moment_invariants(IMAGE, "phi11", scale_normalize=True)
    np.testing.assert_allclose(joint, grey * [0.5, 1.5])


def test_a_traceless_tensor_is_that_part_of_the_moments():
    # The addition theorem: the norm of the traceless part of order 4 is a sum of Legendre's P4.
    centred = CLOUD - CLOUD.mean(axis=0)
    dots, squares = centred @ centred.T, np.outer(*[(centred**2).sum(axis=1)] * 2)
    expected = (35 * dots**4 - 30 * dots**2 * squares + 3 * squares**2).sum() / 35
    values = moment_invariants(
        None, ["phi12^4", "phi11(g)"], points=CLOUD, dimension=3, tensors="H4,S2"
    )
    np.testing.assert_allclose(values, [expected, (centred**2).sum()])


def test_formulas_may_have_quotients_roots_and_parameters():
    labels = np.array([[1, 1, 1, 0, 2]])
    formulas = ["sqrt([phi11]/f00)", "[phi12^2]/[phi11]^2", "k*f00"]
    values = moment_invariants(0.3 * (labels > 0), formulas, labels=labels, parameters={"k": 10})
    np.testing.assert_allclose(values, [[math.sqrt(2 / 3), 1, 9], [0, np.nan, 3]])


def test_signed_roots_are_proportional_to_the_contrast():
    roots = moment_invariants(IMAGE, HU, signed_root=True)
    np.testing.assert_allclose(moment_invariants(5 * IMAGE, HU, signed_root=True), 5 * roots)


@pytest.mark.parametrize(
    ("invariants", "options"),
    [("phi12", {}), ("S_F(3,3)", {}), ("polynomial(2,2)", {"min_order": 1})],
)
def test_first_order_moments_are_zero_and_warned_of(invariants, options):
    with pytest.warns(UserWarning, match="order 1 are zero"):
        assert 0 in moment_invariants(IMAGE, invariants, **options)


def test_integers_are_scaled_in_an_image_but_not_in_a_cloud():
    mask = np.array([[0, 255, 255]], np.uint8)
    assert moment_invariants(mask, "f00") == moment_invariants(mask > 0, "f00") == 2
    assert moment_invariants(mask, "f00", preserve_range=True) == 510
    assert moment_invariants(mask[0], "f00", points=CLOUD[:3, :2]) == 510
    for faint in (mask // 255, mask.astype(np.int64)):
        with pytest.warns(UserWarning, match="preserve_range"):
            moment_invariants(faint, "f00")


def test_labels_of_any_kind_give_rows_in_their_order():
    labels = np.array([[9, 9, 9, 0, 4], [0, 4, 0, 0, 0]], np.uint8)
    indexed = Image.fromarray(labels)
    indexed.putpalette([255 - level for level in range(256) for _ in range(3)])
    huge = np.where(labels, labels + np.uint64(2**63), 0)
    for form in (labels, labels.tolist(), labels * 1.0, huge, np.asfortranarray(labels), indexed):
        assert moment_invariants(None, "f00", labels=form).tolist() == [[2], [3]]
    image = np.where(labels, 0.5, np.nan)
    assert moment_invariants(image, "f00", labels=labels).tolist() == [[1], [1.5]]
    assert moment_invariants(image, HU, labels=0 * labels).shape == (0, 7)


def test_a_shape_without_mass_or_size_is_nan_with_a_warning():
    with pytest.warns(UserWarning, match="region 2 gives NaN.*not positive.*2 more"):
        image = [[1, 1, 0, -2, 0.1, 0.2, -0.3]]
        values = moment_invariants(image, "phi11", labels=[[1, 1, 2, 3, 4, 4, 4]])
    np.testing.assert_array_equal(values[:, 0], [0.5, np.nan, np.nan, np.nan])
    for image, options in [
        (np.zeros((4, 4)), {}),
        (None, {"points": []}),
        ([0.1, 0.7], {"points": [(0.3, 7.1)] * 2}),
        (None, {"points": [(0.1, 0.3), (0.2, 0.6), (0.7, 2.1)], "group": "SL"}),
    ]:
        with pytest.warns(UserWarning, match="the shape gives NaN"):
            assert np.isnan(moment_invariants(image, "psi12^2", scale_normalize=True, **options))


@pytest.mark.parametrize("step", [1e-19, 1e19])
def test_units_that_float64_cannot_hold_are_refused_unless_normalised(step):
    with pytest.raises(InputError, match="range of float64"):
        moment_invariants(IMAGE, HU, spacing=step)
    values = moment_invariants(IMAGE, HU, spacing=step, scale_normalize=True)
    np.testing.assert_allclose(values, moment_invariants(IMAGE, HU, scale_normalize=True))


@pytest.mark.parametrize(
    ("image", "options", "cause"),
    [
        (None, {}, "only with labels or points"),
        (np.ones((3, 3, 3)), {}, "dimension=3"),
        (None, {"labels": np.ones((3, 3, 3))}, "dimension=3"),
        (None, {"points": CLOUD}, "dimension=3"),
        (IMAGE, {"labels": [[1]]}, "labels must have the shape"),
        (None, {"labels": [[1.5]]}, "whole numbers"),
        (None, {"labels": [[np.inf]]}, "whole numbers"),
        (None, {"labels": [[-1]]}, "negative"),
        (None, {"labels": [["a"]]}, "real numbers"),
        (None, {"labels": [[1], [1, 2]]}, "one array"),
        (None, {"labels": np.ma.masked_equal([[1, 2]], 2)}, "masked"),
        ([np.ma.masked_equal([1.0, 2], 2)], {}, "masked"),
        ([[1, 1], [1, 1], [1, np.nan]], {}, "x = 1, y = 2 is NaN"),
        (None, {"points": [(0, 0), (np.nan, 1)]}, "point 1 is NaN"),
        ([1, 2, 3], {"points": [(0, 0)]}, "one for each"),
        ([1], {"points": [(0, 0)], "channel_axis": 0}, "two axes"),
        (None, {"points": [(0, 0)], "spacing": 2}, "spacing is for pixels"),
        (IMAGE, {"spacing": (1, 2, 3)}, "spacing"),
        (IMAGE, {"channels": 2}, "channel_axis"),
        (IMAGE * 1e306, {}, "float64"),
        (IMAGE * 1e308, {"scale_normalize": True}, "mass overflows"),
    ],
)
def test_bad_input_is_refused(image, options, cause):
    with pytest.raises(InputError, match=cause):
        moment_invariants(image, "phi11", **options)


@pytest.mark.parametrize("seed", range(6))
def test_a_whole_image_agrees_with_its_one_region_far_from_the_origin(seed):
    image = np.zeros((40, 3000))
    image[-5:, -6:] = np.random.default_rng(seed).random((5, 6)) - 0.4 * (seed % 2)
    names = ["f00", "f20", "f30", "f12", "f43"]
    region = moment_invariants(image, names, labels=image != 0, spacing=(3, 0.5))[0]
    assert np.allclose(moment_invariants(image, names, spacing=(3, 0.5)), region, 1e-8, 0)


def exact_moment(image, p, q):
    y, x = np.nonzero(image)
    masses = [Fraction(float(value)) for value in image[y, x]]
    x, y = ([int(at) for at in axis] for axis in (x, y))
    x_mean, y_mean = (np.dot(masses, np.array(at, object)) / sum(masses) for at in (x, y))
    terms = zip(masses, x, y, strict=True)
    return float(sum(m * (u - x_mean) ** p * (v - y_mean) ** q for m, u, v in terms))


@pytest.mark.parametrize("decoy", [0, 1e-30])
@pytest.mark.parametrize("top", [2, 5, 629])
def test_a_small_shape_keeps_its_digits_where_the_sampled_rows_mislead(top, decoy):
    image = np.zeros((640, 500))
    image[top : top + 3, 490:497] = np.random.default_rng(top).random((3, 7))
    image[305, 3] = decoy  # on a row that is sampled
    orders = [(2, 0), (1, 1), (0, 3), (4, 3), (9, 0), (0, 9)]
    found = moment_invariants(image, [f"f{p}{q}" for p, q in orders])
    np.testing.assert_allclose(found, [exact_moment(image, *each) for each in orders], rtol=1e-11)


def test_a_pixel_and_a_line_have_moments_of_exactly_zero():
    image = np.zeros((300, 900))
    image[77, 777] = 0.3
    assert not moment_invariants(image, ["f20", "f11", "f03"]).any()
    image[77, 800:830] = np.random.default_rng(0).random(30)
    assert not moment_invariants(image, ["f02", "f11", "f21"]).any()


@pytest.mark.parametrize("dtype", ["u1", "u2", "i2", "i8", "f2", "f4", ">f4", ">u2", "g"])
def test_every_type_and_layout_of_pixels_gives_the_same_moments(dtype):
    levels = np.random.default_rng(0).integers(0, 200, (70, 50))
    expected = moment_invariants(levels.astype(float), HU)
    frozen = levels.astype(dtype)
    frozen.flags.writeable = False
    free = levels.astype(dtype)
    for image in (free, frozen, np.asfortranarray(free), free.repeat(2, 1)[:, ::2]):
        found = moment_invariants(image, HU, preserve_range=True)
        np.testing.assert_allclose(found, expected, rtol=1e-9)
    assert free.flags.writeable


def test_a_row_that_is_longer_than_a_piece_is_summed_whole(monkeypatch):
    expected = moment_invariants(IMAGE, HU)
    monkeypatch.setattr("rdialg.moments.runs.PIECE", 1)
    np.testing.assert_allclose(moment_invariants(IMAGE, HU), expected, rtol=1e-9)


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
def test_a_bad_pixel_is_found_on_a_row_that_is_not_sampled(bad):
    image = np.ones((640, 9), np.float32)
    image[601, 4] = bad
    with pytest.raises(InputError, match="x = 4, y = 601 is NaN"):
        moment_invariants(image, "phi11")
