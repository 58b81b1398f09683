import numpy as np
import pytest
import tifffile
import zarr

from rdialg.errors import InputError
from rdialg.imagefiles.reading import read_image, read_volume

pytestmark = pytest.mark.filterwarnings("error")

VOXELS = np.random.default_rng(0).random((5, 6, 7), np.float32)


def imagej(axes, voxels=VOXELS, **metadata):
    metadata |= {"axes": axes.upper(), "unit": "um"}
    tifffile.imwrite("a.tif", voxels, imagej=True, resolution=(10, 5), metadata=metadata)
    return "a.tif"


def ome_zarr(axes, spacing):
    group = zarr.open_group("a.zarr", mode="w", zarr_format=2)
    group.create_array("0", data=VOXELS)
    moves = [{"scale": [spacing, 0.2, 0.1]}, {"translation": [30, 20, 10]}]
    level = {"path": "0", "coordinateTransformations": moves}
    group.attrs["multiscales"] = [{"axes": list(axes), "datasets": [level]}]
    return "a.zarr"


@pytest.mark.parametrize("write", [imagej, ome_zarr])
@pytest.mark.parametrize("axes", ["zyx", "xyz", "yzx", "xzy"])
def test_a_step_stays_with_its_axis_of_the_array(write, axes):
    volume = read_volume(write("zyx", spacing=3), axes=axes)
    assert dict(zip(volume.values.shape, volume.spacing, strict=True)) == {5: 3, 6: 0.2, 7: 0.1}


def test_so_does_the_origin():
    assert read_volume(ome_zarr("zyx", 3), axes="xyz").affine[:3, 3].tolist() == [30, 20, 10]


def test_slices_that_the_file_calls_something_else_have_a_doubtful_spacing():
    with pytest.warns(UserWarning, match="not call that axis z, whose spacing is taken as 1 µm"):
        assert read_volume(imagej("tyx"), axes="zyx").spacing == (1, 0.2, 0.1)
    with pytest.warns(UserWarning, match="taken as 3 µm"):
        volume = read_volume(imagej("zcyx", np.stack([VOXELS] * 2), spacing=3), axes="czyx")
    assert (volume.values.shape, volume.spacing) == ((5, 6, 7, 2), (3, 0.2, 0.1))
    with pytest.warns(match="not square"), pytest.warns(match="no spacing along it"):
        assert read_volume(ome_zarr("cyx", 1), axes="zyx").spacing == (1, 1, 1)
    assert read_volume("a.zarr", axes="zyx", spacing=(4, 2, 1)).spacing == (4, 2, 1)


def test_a_map_is_not_transposed_under_its_coordinates():
    tifffile.imwrite("a.tif", VOXELS[0], extratags=[(33550, "d", 3, (2, 2, 0), True)])
    with pytest.raises(InputError, match="belongs to the axes yx"):
        read_image("a.tif", axes="xy")
