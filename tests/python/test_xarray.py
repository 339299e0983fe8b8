"""xarray's engine gives what rioxarray gives through GDAL."""

import pickle

import numpy as np
import pytest
import rasterio
import rioxarray
import xarray

import cht_raster
from cht_raster.xarray_backend import Backend

PIXELS = np.random.default_rng(8).integers(0, 9, (3, 40, 50)).astype("int16")
CRS = rasterio.CRS.from_epsg(32633)


@pytest.mark.parametrize("transform", [(30, 0, 5e5, 0, -30, 4e6), (30, 5, 5e5, 5, -30, 4e6)])
def test_rioxarray_finds_the_georeferencing(transform):
    cht_raster.write("a.cht", PIXELS, transform=transform, crs_wkt=CRS, nodata=0)
    array = xarray.open_dataarray("a.cht", engine=Backend, chunks={})
    assert array.dims == ("band", "y", "x") and array.chunks and array.dtype == "int16"
    assert (array.rio.crs, array.rio.transform()[:6], array.rio.nodata) == (CRS, transform, 0)
    if transform[1] == 0:
        xarray.testing.assert_equal(array, rioxarray.open_rasterio("a.cht"))
    assert (pickle.loads(pickle.dumps(array)).values == PIXELS).all()


@pytest.mark.parametrize("key", [
    np.s_[1, 5, 7], np.s_[::-1, 3:30:4, -9:], np.s_[[2, 0], [7, 7, 1], 3], np.s_[:, 5:5], np.s_[0]])
def test_indexing(key):
    cht_raster.write("a.cht", PIXELS, blocksize=16)
    array = xarray.open_dataarray("a.cht", engine=Backend)
    np.testing.assert_array_equal(array[key], xarray.DataArray(PIXELS)[key], strict=True)


def test_nothing_is_decoded_until_it_is_asked_for(scene_path):
    with open(scene_path, "r+b") as file:
        file.seek(1000)
        file.write(b"damage")
    array = xarray.open_dataarray(scene_path, engine=Backend)
    assert array[:, -5:, -5:].values.shape == (3, 5, 5)
    with pytest.raises(cht_raster.DamagedError):
        array.load()


def test_mask_and_scale():
    cht_raster.write("a.cht", PIXELS, nodata=0, scales=0.5, offsets=1, units="days")
    array = xarray.open_dataarray("a.cht", engine=Backend, mask_and_scale=True)
    np.testing.assert_array_equal(array, np.where(PIXELS, PIXELS / 2 + 1, np.nan))
    cht_raster.write("a.cht", PIXELS, scales=[1, 2, 3])
    assert xarray.open_dataarray("a.cht", engine=Backend).scales == (1, 2, 3)
    with pytest.raises(ValueError, match="equal scales"):
        xarray.open_dataarray("a.cht", engine=Backend, mask_and_scale=True)
