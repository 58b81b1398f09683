"""Vector fields as images, and maps whose values are vectors and tensors."""

import pickle

import dask.array as da
import nibabel
import numpy as np
import pytest
import tifffile
from whole_tensors import moved, random_motion

import rdialg
from rdialg import InputError, invariant_maps, invariants_at, moment_invariants, patch_invariants

FLOW = {"field": "vector", "channel_axis": -1}


def linear_flow(jacobian, spacing, offset=0.0):
    """Return u = J r + offset around the middle of an array whose axes run z, y, x."""
    positions = np.meshgrid(*[np.arange(-12, 13) * step for step in spacing], indexing="ij")
    return np.stack(positions[::-1], -1) @ np.transpose(jacobian) + offset


def at_middle(flow, formulas, spacing, **options):
    """Return the values in the middle, where maps, points and patches have to agree."""
    dimension = flow.ndim - 1
    options |= FLOW | {"sigma": 1.5, "spacing": spacing, "dimension": dimension}
    values = invariant_maps(flow, formulas, **options)[(12,) * dimension]
    at_point = invariants_at(flow, [(12,) * dimension], formulas, **options)
    np.testing.assert_allclose(at_point[0], values, atol=1e-9)
    np.testing.assert_allclose(patch_invariants([flow], formulas, **options)[0], values, atol=1e-9)
    return values


def test_the_familiar_names_of_the_plane():
    jacobian = np.random.default_rng(0).normal(size=(2, 2))
    (ux, uy), (vx, vy) = jacobian
    expected = {
        "divergence": ux + vy,
        "vorticity": vx - uy,
        "okubo_weiss": (ux - vy) ** 2 + (vx + uy) ** 2 - (vx - uy) ** 2,
        "q_criterion": -np.trace(jacobian @ jacobian) / 2,
        "u_y": uy,
    }
    found = at_middle(linear_flow(jacobian, (0.8, 1.2)), [*expected], (0.8, 1.2))
    np.testing.assert_allclose(found, [*expected.values()], atol=1e-9)
    # A rigid turn from x towards y, at the rate 2.
    turn = linear_flow([[0, -2], [2, 0]], (1, 1))
    np.testing.assert_allclose(at_middle(turn, [*expected], 1), [0, 4, -16, 4, -2], atol=1e-9)


def test_the_familiar_names_of_a_volume():
    jacobian, spacing = np.random.default_rng(0).normal(size=(3, 3)), (1.4, 0.8, 1.1)
    s, w = (jacobian + jacobian.T) / 2, (jacobian - jacobian.T) / 2
    expected = {
        "divergence": np.trace(jacobian),
        "q_criterion": ((w * w).sum() - (s * s).sum()) / 2,
        "lambda2": np.linalg.eigvalsh(s @ s + w @ w)[1],
        "principal_value_1(sym(DU))": np.linalg.eigvalsh(s)[2],
    }
    flow = linear_flow(jacobian, spacing)
    np.testing.assert_allclose(at_middle(flow, [*expected], spacing), [*expected.values()])
    curl = 2 * w[[2, 0, 1], [1, 2, 0]]
    np.testing.assert_allclose(at_middle(flow, "vorticity", spacing), [np.linalg.norm(curl)])


@pytest.mark.parametrize("dimension", [2, 3])
def test_the_vector_itself_and_its_jacobian(dimension):
    rng = np.random.default_rng(0)
    jacobian, offset = rng.normal(size=(dimension, dimension)), rng.normal(size=dimension)
    spacing = (1.4, 0.8, 1.1)[:dimension]
    flow = linear_flow(jacobian, spacing, offset)
    found = at_middle(flow, ["U", "DU U"], spacing, min_order=0, covariants="S1")
    np.testing.assert_allclose(found, [offset, jacobian @ offset], atol=1e-9)
    np.testing.assert_allclose(at_middle(flow, "DU", spacing, covariants="T2"), [jacobian])


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("covariants", [None, "S1", "T2"])
@pytest.mark.parametrize("option", ["scale_normalize", "standardize", "signed_root"])
def test_no_option_breaks_the_symmetry(option, covariants, dimension):
    rng = np.random.default_rng(0)
    options = {option: True, "covariants": covariants, "min_order": 0, "group": "O"}
    flow = rng.normal(size=(*[25] * dimension, dimension)) * [1, 5, 2][:dimension] + 1
    values = at_middle(flow, "polynomial(2,2)", 1, **options)
    # Swapping x and y is a reflection that keeps the grid.
    swap = np.eye(dimension)[[1, 0, 2][:dimension]]
    found = at_middle(flow.swapaxes(-2, -3) @ swap, "polynomial(2,2)", 1, **options)
    np.testing.assert_allclose(found, moved(values, covariants, swap), atol=1e-9)
    # Where only the vector is read, any turn of it can be tried.
    turn = random_motion(dimension, rng, reflect=False)
    options["covariants"] = "S1"
    formula = "[phi12(U,U)]*[phi12(U,out)]"
    found = at_middle(flow @ turn.T, formula, 1, **options)
    np.testing.assert_allclose(found, at_middle(flow, formula, 1, **options) @ turn.T, atol=1e-9)


def test_the_maps_of_a_covariant():
    image = np.random.default_rng(0).random((40, 50, 2))
    options = {"sigma": [1, 2], "channel_axis": -1}
    jet = invariant_maps(image, ["f10", "f01", "f20", "f11", "f02"], **options).reshape(
        40, 50, 4, 5
    )
    gradient, hessian = jet[..., :2], jet[..., [[2, 3], [3, 4]]]
    expected = np.einsum("...ij,...j->...i", hessian, gradient)
    formula, options["covariants"] = "phi12*phi13(f,f,out)", "S1"
    np.testing.assert_allclose(invariant_maps(image, formula, **options), expected, atol=1e-14)
    as_typed = invariant_maps(image, "H ∇f", sigma=[1, 2], channel_axis=-1)
    np.testing.assert_allclose(as_typed, expected, atol=1e-14)
    lazy = invariant_maps(da.from_array(image, (20, 25, 2)), formula, **options)
    np.testing.assert_allclose(lazy.compute(), expected, atol=1e-14)
    roots = invariant_maps(image, formula, signed_root=True, **options)
    np.testing.assert_allclose(
        roots * np.linalg.norm(roots, axis=-1)[..., None], expected, atol=1e-14
    )
    assert len(rdialg.map_names(formula, sigma=[1, 2], image_channels=2, covariants="S1")) == 4
    image[20, 20] = np.nan
    gaps = np.isnan(invariant_maps(image, formula, missing=np.nan, **options))
    assert gaps[20, 20].all()
    assert np.array_equal(gaps[..., 0], gaps[..., 1])


def test_the_transformer_gives_a_column_for_each_entry():
    patches = np.random.default_rng(0).random((4, 15, 15))
    step = rdialg.PatchInvariants("phi12(f,out)", sigma=2, covariants="S1")
    expected = patch_invariants(patches, ["f10", "f01"], sigma=2)
    np.testing.assert_allclose(step.fit_transform(patches), expected)
    assert step.get_feature_names_out().tolist() == ["phi12(f,out) entry=x", "phi12(f,out) entry=y"]
    stored = rdialg.PatchInvariants(["f10", "f01"], sigma=2)
    del stored.field, stored.covariants
    assert np.array_equal(pickle.loads(pickle.dumps(stored)).transform(patches), expected)


@pytest.mark.parametrize("group", ["SO", "SL"])
def test_covariants_of_moments_move_with_the_shape(group):
    rng = np.random.default_rng(0)
    points = rng.random((30, 2)) ** 2
    motion = random_motion(2, rng, False) if group == "SO" else np.array([[2.0, 3], [1, 2]])
    options = {"covariants": "S2", "group": group}
    values = moment_invariants(None, "polynomial(2,3)", points=points, **options)
    found = moment_invariants(None, "polynomial(2,3)", points=points @ motion.T, **options)
    np.testing.assert_allclose(found, moved(values, "S2", motion), atol=1e-9)
    second = 30 * np.cov(points.T, bias=True)
    assert any(np.allclose(value, second) for value in values)


def test_named_symmetric_tensors_are_derivatives():
    image = np.random.default_rng(0).random((20, 20))
    found = invariant_maps(image, "phi12*phi13(H,a,a)", sigma=2, tensors="H:S2,a:S1")
    np.testing.assert_allclose(found, invariant_maps(image, "phi12*phi13", sigma=2), atol=1e-15)


@pytest.mark.parametrize(
    ("shape", "options", "message"),
    [
        ((9, 9), {"field": "vector"}, "height, width and a channel axis"),
        ((2, 9, 9), {"field": "vector"}, "components x, y as its channels.*channel_axis"),
        ((9, 9, 3), FLOW, "has 3 channels"),
        ((9, 9), {"tensors": "W:A2"}, "cannot stand for W"),
        ((9, 9), {"tensors": "b:PS1"}, "cannot stand for b"),
        ((9, 9), {"group": "SL", "covariants": "S1", "signed_root": True}, "which SL changes"),
    ],
)
def test_what_an_image_cannot_supply_is_refused(shape, options, message):
    with pytest.raises(InputError, match=message):
        invariant_maps(np.zeros(shape), "polynomial(2)", sigma=1, **options)


def test_a_field_has_no_moments():
    with pytest.raises(InputError, match="a vector field does not have"):
        moment_invariants(np.ones((9, 9, 2)), "polynomial(2,2)", **FLOW)


def test_features_of_a_field(cli, tmp_path):
    np.save(tmp_path / "flow.npy", linear_flow([[0, -2], [2, 0]], (1, 1)))
    command = ["features", tmp_path / "flow.npy", "--field", "vector", "--invariant", "vorticity"]
    command += ["--out", tmp_path / "maps.npz"]
    assert cli(*command, "--axes", "yxs").status == 2
    assert cli(*command, "--axes", "yxc").status == 0
    assert np.load(tmp_path / "maps.npz")["values"][12, 12] == pytest.approx([4])
    assert (
        cli("features", "--field", "vector", "--order", 1, "--out", tmp_path / "a.npy").status == 0
    )


@pytest.mark.parametrize(
    ("signs", "fault"), [((1, 1, 1), ""), ((-1, 1, 1), "left-handed"), ((-1, -1, 1), "turned")]
)
def test_files_with_other_axes(cli, tmp_path, signs, fault):
    jacobian = np.arange(9.0).reshape(3, 3)
    flow = linear_flow(jacobian, (1, 1, 1)).transpose(2, 1, 0, 3)  # NIfTI's axes run x, y, z
    affine, out = np.diag([*signs, 1.0]), tmp_path / "maps.npz"
    nibabel.save(nibabel.Nifti1Image(flow[:, :, :, None], affine), tmp_path / "flow.nii")
    flags = ["--field", "vector", "--invariant", "divergence", "--out", out]
    run = cli("features", tmp_path / "flow.nii", *flags)
    if fault:
        assert run.status == 2
        assert f"its axes are {fault}" in run.err
    else:
        assert np.load(out)["values"][12, 12, 12] == pytest.approx([12])
    # A covariant's entries lie along the file's own axes, whichever way those point.
    nibabel.save(nibabel.Nifti1Image(flow[..., 1], affine), tmp_path / "ramp.nii")
    flags = ["--covariants", "S1", "--invariant", "phi12(f,out)", "--out", out]
    assert cli("features", tmp_path / "ramp.nii", *flags).status == 0
    assert np.load(out)["values"][12, 12, 12] == pytest.approx(jacobian[1])
    assert np.load(out)["names"][2] == "phi12(f,out) entry=z"


def divergence_of_file(cli, path):
    """Return the run of the command, and the divergence in the middle if there is one."""
    out = path.with_name("maps.npy")
    run = cli("features", path, "--field", "vector", "--invariant", "divergence", "--out", out)
    if run.status:
        return run, None
    maps = np.load(out)[..., 0]
    return run, maps[(12,) * maps.ndim]


@pytest.mark.parametrize("dimension", [2, 3])
def test_components_come_last_and_integers_are_not_scaled(cli, tmp_path, dimension):
    jacobian = np.arange(dimension**2).reshape(dimension, dimension)
    flow = linear_flow(jacobian, (1,) * dimension).astype(np.int16)
    trace, middle = pytest.approx(np.trace(jacobian), rel=1e-5), (12,) * dimension
    options = {"field": "vector", "sigma": 1.5, "dimension": dimension}
    assert invariant_maps(flow, "divergence", **options)[middle][0] == trace
    assert invariants_at(flow, [middle], "divergence", **options)[0, 0] == trace
    assert patch_invariants([flow], "divergence", **options)[0, 0] == trace
    assert rdialg.PatchInvariants("divergence", **options).fit_transform([flow])[0, 0] == trace
    np.save(tmp_path / "flow.npy", flow)
    tifffile.imwrite(tmp_path / "flow.tif", flow, photometric="rgb" if dimension == 3 else None)
    warp = np.moveaxis(flow.T, 0, -1).reshape(25, 25, -1, dimension)
    nibabel.save(nibabel.Nifti1Image(warp, np.eye(4)), tmp_path / "flow.nii")
    for name in ("flow.npy", "flow.tif", "flow.nii"):
        run, divergence = divergence_of_file(cli, tmp_path / name)
        assert divergence == trace
        assert "warning" not in run.err
    np.save(tmp_path / "first.npy", np.moveaxis(flow, -1, 0))
    assert "--axes" in divergence_of_file(cli, tmp_path / "first.npy")[0].err


@pytest.mark.parametrize("name", ["flow.nrrd", "flow.mha"])
def test_itk_measures_vectors_in_its_own_world(cli, tmp_path, name):
    itk = pytest.importorskip("SimpleITK")
    image = itk.GetImageFromArray(linear_flow(np.diag([1, 2, 4]), (1, 1, 1)), isVector=True)
    itk.WriteImage(image, tmp_path / name)
    assert divergence_of_file(cli, tmp_path / name)[1] == pytest.approx(7)
    image.SetDirection([-1, 0, 0, 0, -1, 0, 0, 0, 1])  # upright in RAS, but not in the file's LPS
    itk.WriteImage(image, tmp_path / name)
    assert "its axes are turned" in divergence_of_file(cli, tmp_path / name)[0].err
    itk.WriteImage(image, tmp_path / "flow.nii")
    assert "ITK or ANTs" in divergence_of_file(cli, tmp_path / "flow.nii")[0].err


@pytest.mark.parametrize(
    ("frame", "divergence"), [("(1,0,0) (0,1,0) (0,0,1)", 7), ("(0,1,0) (-1,0,0) (0,0,1)", None)]
)
def test_the_measurement_frame_of_a_nrrd(cli, tmp_path, frame, divergence):
    pytest.importorskip("SimpleITK")
    header = (
        "NRRD0005\ntype: double\ndimension: 4\nsizes: 3 25 25 25\nendian: little\nencoding: raw\n"
        "space: right-anterior-superior\nspace directions: none (1,0,0) (0,1,0) (0,0,1)\n"
        f"kinds: vector domain domain domain\nmeasurement frame: {frame}\n\n"
    )
    flow = linear_flow(np.diag([1, 2, 4]), (1, 1, 1)).astype("<f8")
    (tmp_path / "flow.nrrd").write_bytes(header.encode() + flow.tobytes())
    run, found = divergence_of_file(cli, tmp_path / "flow.nrrd")
    assert found == pytest.approx(divergence)
    assert ("its axes are turned" in run.err) == (divergence is None)


def test_a_reader_warns_where_it_mirrors_vectors(tmp_path):
    image = nibabel.Nifti1Image(np.zeros((4, 5, 6, 1, 3)), np.diag([-1, 1, 1, 1]))
    nibabel.save(image, tmp_path / "flow.nii")
    with pytest.warns(UserWarning, match="negate the first"):
        rdialg.read_volume(tmp_path / "flow.nii")
