"""The formats of scanners and microscopes: one scan gives one volume, whichever it is saved in."""

import gzip
import shutil
import struct
import sys
import warnings
from pathlib import Path

import nibabel
import numpy as np
import pytest
import SimpleITK
import tifffile
import zarr
from dicom_files import CAPTURE, CINE, DOSE, write_dicom, write_frames, write_series
from nibabel.externals.netcdf import netcdf_file
from PIL import Image

from rdialg import InputError, MissingExtraError, read_image, read_volume

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

VOXELS = np.random.default_rng(0).integers(-1000, 2000, (12, 5, 6), np.int16)  # z, y, x
SPACING = (2, 1, 0.5)
EVEN = [(1, 2, 3 + 2 * z) for z in range(12)]
RAS = np.array([[-0.5, 0, 0, -1], [0, -1, 0, -2], [0, 0, 2, 3], [0, 0, 0, 1]])  # of EVEN


def itk(name, voxels=VOXELS, mirrored=False, compressed=False):
    image = SimpleITK.GetImageFromArray(voxels)
    image.SetSpacing(SPACING[::-1])
    image.SetOrigin(EVEN[0])
    SimpleITK.WriteImage(image[::-1] if mirrored else image, name, compressed)
    return name


def assert_is_the_scan(volume, affine=RAS, unit="mm"):
    assert np.array_equal(volume.values, VOXELS)
    assert (volume.spacing, volume.unit) == (SPACING, unit)
    assert np.allclose(volume.affine, affine)


@pytest.mark.parametrize("ending", ["nrrd", "nhdr", "mha", "mhd", "hdr", "img.gz", "nii"])
@pytest.mark.parametrize("other_way", [False, True])
def test_a_scan_written_by_itk(ending, other_way):
    assert_is_the_scan(read_volume(itk(f"a.{ending}", mirrored=other_way, compressed=other_way)))


@pytest.mark.parametrize("mirrored", [False, True])
def test_minc_2(mirrored):
    volume = read_volume(itk("a.mnc", mirrored=mirrored))
    assert np.array_equal(volume.values, VOXELS)
    assert (volume.spacing, volume.unit) == (SPACING, "mm")


def test_minc_1():
    with netcdf_file("a.mnc", "w") as file:
        for axis, length, step in zip("zyx", VOXELS.shape, (2.0, 1.0, -0.5), strict=True):
            file.createDimension(f"{axis}space", length)
            variable = file.createVariable(f"{axis}space", "i", (f"{axis}space",))
            variable.spacing, variable.step, variable.start = b"regular__", step, 0.0
        file.createVariable("image", "f", ("zspace", "yspace", "xspace"))[:] = VOXELS[..., ::-1]
        for name in ("image-max", "image-min"):
            file.createVariable(name, "d", ("zspace",))[:] = 0
    affine = np.diag([0.5, 1, 2, 1])
    affine[0, 3] = -2.5
    assert_is_the_scan(read_volume("a.mnc"), affine)


@pytest.mark.parametrize(
    ("kind", "name"),
    [
        (nibabel.MGHImage, "a.mgz"),
        (nibabel.MGHImage, "a.mgh"),
        (nibabel.Nifti1Pair, "a.img"),
        (nibabel.Nifti2Pair, "a.hdr"),
        (nibabel.Spm2AnalyzeImage, "a.hdr"),
    ],
)
def test_a_left_handed_scan_written_by_nibabel(kind, name):
    flip = np.array([[-1, 0, 0, 5], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]])
    kind(VOXELS.T[::-1], RAS @ flip).to_filename(name)
    assert_is_the_scan(read_volume(name))


def test_analyze_does_not_tell_its_handedness():
    nibabel.AnalyzeImage(VOXELS.T, RAS).to_filename("a.hdr")
    with pytest.warns(UserWarning, match="left from right"):
        assert read_volume("a.img").spacing == SPACING
    Path("a.img").rename("b.img")
    for name, cause in (("a.hdr", r"\.img file is not beside"), ("b.img", r"no \.hdr file")):
        with pytest.raises(InputError, match=cause):
            read_volume(name)


def test_mrc_follows_its_order_of_axes():
    affine = np.diag([0.5, 1, 2, 1])
    affine[:3, 3] = EVEN[0]
    assert_is_the_scan(read_volume(itk("a.mrc")), affine, "Å")
    data = bytearray(Path("a.mrc").read_bytes())
    data[64:76] = struct.pack("<3i", 2, 1, 3)
    Path("a.mrc").write_bytes(data)
    swapped = read_volume("a.mrc")
    assert swapped.spacing == (2, 0.5, 1)
    assert np.array_equal(swapped.values, VOXELS[..., ::-1])


@pytest.mark.parametrize("name", ["a.nrrd", "a.mha", "a.mrc", "a.mnc"])
@pytest.mark.parametrize("compressed", [False, True])
def test_a_file_that_is_cut_short(name, compressed):
    Path(name).write_bytes(Path(itk(name, compressed=compressed)).read_bytes()[:-40])
    with pytest.raises(InputError, match="damaged"):
        read_volume(name)


def nrrd(*lines, sizes="6 5 12"):
    start = ["NRRD0004", "type: short", f"dimension: {len(sizes.split())}", f"sizes: {sizes}"]
    header = "\n".join([*start, "encoding: raw", "endian: little", *lines])
    Path("a.nrrd").write_bytes(f"{header}\n\n".encode() + VOXELS.tobytes())
    return "a.nrrd"


def test_what_itk_drops_from_a_nrrd_header():
    grid = "space directions: (0.5,0,0) (0,1,0) (0,0,2000)"
    volume = read_volume(nrrd("space: RAS", grid, 'space units: "microns" "microns" "nm"'))
    assert_is_the_scan(volume, np.diag([0.5, 1, 2, 1]), "µm")
    mirrored = read_volume(nrrd("space: 3D-left-handed", grid))
    assert np.array_equal(mirrored.values, VOXELS[..., ::-1])
    with pytest.warns(UserWarning, match="states no spacing"):
        read_volume(nrrd())
    with pytest.raises(InputError, match="sheared"):
        read_volume(nrrd("space: RAS", "space directions: (1,0,0) (0,1,0) (0,1,2)"))
    with pytest.raises(InputError, match="time series of 3"):
        read_volume(nrrd(sizes="6 5 4 3"))


@pytest.mark.parametrize("name", ["a.nrrd", "a.mha"])
def test_vectors_are_channels(name):
    vectors = np.stack([VOXELS, -VOXELS, 2 * VOXELS], axis=-1)
    assert np.array_equal(read_volume(itk(name, vectors)).values, vectors)
    SimpleITK.WriteImage(SimpleITK.GetImageFromArray(VOXELS[0]), name)
    assert np.array_equal(read_image(name), VOXELS[0])


def test_a_dicom_series_goes_by_its_positions():
    write_series("ct", VOXELS, EVEN)
    Path("ct/README").write_text("clutter")
    assert_is_the_scan(read_volume("ct"))
    assert_is_the_scan(read_volume("ct/IM4"))
    assert_is_the_scan(read_volume(write_frames("a.dcm", VOXELS[::-1], EVEN[::-1])))
    assert_is_the_scan(
        read_volume(itk("b.dcm", VOXELS.astype("u2") % 1000))._replace(values=VOXELS)
    )


def test_a_mirrored_dicom_series_gives_the_mirrored_affine():
    corners = [(3.5, 2, z) for _, _, z in EVEN]
    volume = read_volume(
        write_series("ct", VOXELS[..., ::-1], corners, cosines=(-1, 0, 0, 0, 1, 0))
    )
    assert np.linalg.det(volume.affine) > 0
    assert np.array_equal(volume.values, VOXELS[::-1, :, ::-1])  # a half turn of the scan
    assert np.allclose(volume.affine @ [5, 0, 11, 1], RAS[:, 3])


def test_each_slice_has_its_own_slope():
    for z, slope in enumerate((1, 0.5, 40)):
        write_dicom(f"pet/{z}.dcm", VOXELS[z], position=EVEN[z], slope=slope, intercept=-1024)
    expected = VOXELS[:3] * np.reshape([1, 0.5, 40], (3, 1, 1)) - 1024
    assert np.array_equal(read_volume("pet").values, expected)
    with pytest.warns(UserWarning, match="not square"):
        assert np.array_equal(read_image("pet/1.dcm"), expected[1])
    with pytest.raises(InputError, match="frames differ in their scaling"):
        read_volume(write_frames("a.dcm", VOXELS[:3], EVEN[:3], [1, 2, 3]))
    alike = read_volume(write_frames("a.dcm", VOXELS[:3], EVEN[:3], [2, 2, 2]))
    assert np.array_equal(alike.values, 2 * VOXELS[:3] - 10)


@pytest.mark.parametrize("write", [write_series, write_frames])
@pytest.mark.parametrize(
    ("positions", "cause"),
    [
        ([(0, 0, z) for z in (0, 2, 4, 8)], r"unevenly spaced \(2 to 4 mm"),
        ([(0, z, 2 * z) for z in range(4)], "tilted, as by a gantry.*27°"),
        ([(0, 0, z) for z in (0, 0, 2, 2)], "4 images lie at 2 positions"),
    ],
)
def test_slices_that_are_no_rectangular_grid(write, positions, cause):
    with pytest.raises(InputError, match=cause):
        read_volume(write("ct", VOXELS[:4], positions))


def test_several_series_in_one_folder():
    write_series("ct", VOXELS, EVEN, description="thin")
    write_series("ct", -VOXELS[:3], EVEN[:3], start="B", series="2.25.2")
    with pytest.raises(InputError, match=r"2 DICOM series .3 files with B0; 12 files .*'thin'"):
        read_volume("ct")
    assert_is_the_scan(read_volume("ct/IM0"))
    Path("ct/IM99").write_bytes(Path("ct/IM0").read_bytes()[:-9])
    with pytest.warns(UserWarning, match="IM99, cannot be read"):
        read_volume("ct/IM0")


def test_dicom_that_is_no_volume():
    photo = (VOXELS[:3].T % 256).astype(np.uint8)
    options = {"kind": CAPTURE, "samples": 3, "photometric": "RGB", "planar": 0, "spacing": None}
    path = write_dicom("a.dcm", photo, **options)
    assert np.array_equal(read_image(path, color=True, preserve_range=True), photo)
    with pytest.raises(InputError, match="it is a plane"):
        read_volume(path)
    with pytest.raises(InputError, match="time series of 12"):
        read_volume(write_dicom("a.dcm", VOXELS, kind=CINE, frames=12, frame_time=30))
    with pytest.warns(UserWarning, match="their thickness, 2 mm"):
        assert read_volume(write_dicom("a.dcm", VOXELS, frames=12, thickness=2)).spacing == SPACING


def test_a_dose_is_scaled_and_placed_by_its_offsets():
    levels = abs(VOXELS).astype(np.uint32)
    options = {"kind": DOSE, "frames": 12, "offsets": range(0, 24, 2), "dose_scale": 0.25}
    volume = read_volume(write_dicom("a.dcm", levels, **options))
    assert np.array_equal(volume.values, levels / 4)
    assert volume.spacing == SPACING


def test_without_the_extra_the_remedy_is_given(monkeypatch):
    paths = itk("a.nrrd"), write_series("ct", VOXELS, EVEN)
    monkeypatch.setitem(sys.modules, "SimpleITK", None)
    for module in ("itk_files", "itk_images", "dicom"):
        monkeypatch.delitem(sys.modules, f"rdialg.imagefiles.formats.{module}", raising=False)
    for path in paths:
        with pytest.raises(MissingExtraError, match="'formats' extra"):
            read_volume(path)


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize("inside", [".", "a.zarr"])
def test_a_zipped_zarr(version, inside):
    image = {
        "axes": [{"name": name, "type": "space", "unit": "millimeter"} for name in "zyx"],
        "datasets": [{"path": "0", "coordinateTransformations": [{"scale": list(SPACING)}]}],
    }
    group = zarr.create_group("a.zarr", zarr_format=version, attributes={"multiscales": [image]})
    group.create_array("0", data=VOXELS, chunks=(5, 5, 5))
    path = shutil.make_archive("b", "zip", "a.zarr" if inside == "." else ".", inside)
    assert_is_the_scan(read_volume(path, preserve_range=True), np.diag([0.5, 1, 2, 1]))


def slices(names, planes=VOXELS):
    Path("in").mkdir(exist_ok=True)
    for name, plane in zip(names, planes, strict=False):
        if name.endswith(".png"):
            Image.fromarray(plane.view("u2")).save(Path("in", name))
        else:
            (np.save if name.endswith(".npy") else tifffile.imwrite)(Path("in", name), plane)
    return "in"


@pytest.mark.parametrize(
    "names",
    [
        [f"slice-{z}.png" for z in range(12)],
        [f"s2_z{z / 2:g}.tif" for z in range(12)],
        [f"z_{z}.npy" for z in range(-3, 9)],
        [f"{letter}.tif" for letter in "abcdefghijkl"],
    ],
)
def test_a_folder_of_slices_in_natural_order(names):
    with pytest.warns(UserWarning, match="no spacing of its slices"):
        values = read_volume(slices(names), preserve_range=True).values
    assert np.array_equal(values.astype(int).astype("i2"), VOXELS)
    assert read_volume("in", spacing=SPACING).spacing == SPACING


@pytest.mark.parametrize(
    ("names", "cause"),
    [
        (["c0_z0.tif", "c0_z1.tif", "c1_z0.tif", "c1_z1.tif"], "count more than slices"),
        (["z1.tif", "z2.tif", "overview.tif"], "not named as slices of one stack"),
        (["z1.tif", "z2.png"], "differ in size, type"),
        (["z1.tif", "z2.tif", "z4.tif"], "missing between z2.tif and z4.tif"),
        ([], "no image directly in it"),
    ],
)
def test_a_folder_that_is_not_one_whole_stack(names, cause):
    with pytest.raises((InputError, UserWarning), match=cause):
        read_volume(slices(names), spacing=SPACING)


@pytest.mark.parametrize(
    ("name", "start", "says"),
    [
        ("a", b"ZISRAWFILE", "CZI.*bfconvert"),
        ("a.lif", b"\x70\0\0\0", "LIF.*bfconvert"),
        ("a.nd2", b"\xda\xce\xbe\x0a", "ND2"),
        ("a.ims", b"\x89HDF\r\n\x1a\n", "IMS"),
        ("a.h5", b"\x89HDF\r\n\x1a\n", "HDF5.*h5py"),
        ("a.dm4", b"\0\0\0\x04", "DM4"),
        ("a.mat", b"MATLAB 5.0", "MATLAB.*loadmat"),
        ("a.vtk", b"# vtk DataFile", "VTK"),
        ("a.nc", b"CDF\x01", "NetCDF"),
        ("a.hdr", b"ENVI\n", "ENVI"),
        ("a.gz", gzip.compress(b"text", mtime=0), "gzipped"),
    ],
)
def test_a_format_that_is_not_read_is_named(name, start, says):
    Path(name).write_bytes(start + bytes(400))
    with pytest.raises(InputError, match=says):
        read_volume(name)


@pytest.mark.parametrize("out", ["maps.tif", "maps.nii.gz", "maps.zarr"])
@pytest.mark.parametrize("is_dicom", [False, True])
def test_maps_beside_the_slices_are_not_read_again(cli, is_dicom, out):
    warnings.simplefilter("default")  # the command only prints them
    if is_dicom:
        write_series("in", VOXELS, EVEN)
    else:
        slices([f"z{z}.png" for z in range(len(VOXELS))])
    command = ["features", "in", "--dimension", 3, "--invariant", "phi12", "--out", f"in/{out}"]
    first = cli(*command)
    assert first.status == 0
    assert cli(*command).out == first.out


def test_a_jpeg_mask_is_warned_of(cli):
    warnings.simplefilter("default")
    np.save("plane.npy", np.ones((32, 32)))
    Image.fromarray(np.pad(np.full((3, 3), 255, "u1"), (0, 29))).save("mask.jpg")
    run = cli("features", "plane.npy", "--missing", "mask.jpg", "--out", "maps.npy")
    assert run.status == 0
    assert "JPEG adds noise" in run.err
