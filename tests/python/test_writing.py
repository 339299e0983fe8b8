"""GDAL reads what the package writes, and a failure loses nothing."""

import io
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest
import rasterio

import cht_raster

GRID = (30, 0, 500000, 0, -30, 4200000)
PIXELS = np.random.default_rng(2).integers(1, 100, (3, 70, 60)).astype("uint8")


@pytest.mark.parametrize("dtype", "u1 i1 u2 i2 >i2 u4 i4 u8 i8 f2 f4 f8 c8 c16".split())
def test_every_bit_comes_back(dtype):
    size = np.dtype(dtype).itemsize
    pixels = np.random.default_rng(3).integers(0, 256, (2, 40, 50 * size), "u1").view(dtype)
    turned = pixels.transpose(0, 2, 1)[:, ::-1]
    cht_raster.write("a.cht", turned, blocksize=32)
    found = cht_raster.open("a.cht").read()
    assert found.astype(dtype).tobytes() == turned.tobytes()


def test_the_bytes_are_the_drivers_on_any_number_of_threads():
    cht_raster.write("a.cht", PIXELS, transform=GRID, nodata=0, num_threads=3)
    stream = io.BytesIO()
    cht_raster.write(stream, PIXELS, transform=GRID, nodata=0, num_threads=1)
    subprocess.run(["gdal_translate", "-q", "a.cht", "b.cht"], check=True)
    assert Path("a.cht").read_bytes() == stream.getvalue() == Path("b.cht").read_bytes()


def test_gdal_finds_all_that_was_given():
    crs = rasterio.CRS.from_epsg(4326)
    cht_raster.write("a.cht", PIXELS, transform=rasterio.Affine(*GRID), crs_wkt=crs, nodata=5,
                     descriptions=["é", None, "c"], units="m", scales=[1, 2, 3], offsets=0.5,
                     tags={"A": 1, "MINE": {"B": "c"}}, band_tags=[{"D": "e"}, None, {}],
                     overviews=[PIXELS[:, ::2, ::2]], blocksize=16, predictor="med",
                     interband=False)
    with rasterio.open("a.cht") as found:
        assert (found.transform[:6], found.crs, found.nodatavals) == (GRID, crs, (5, 5, 5))
        assert (found.descriptions, found.units) == (("é", None, "c"), ("m",) * 3)
        assert (found.scales, found.offsets) == ((1, 2, 3), (0.5,) * 3)
        assert (found.tags(), found.tags(ns="MINE"), found.tags(1)) == (
            {"A": "1"}, {"B": "c"}, {"D": "e"})
        assert found.block_shapes[0] == (16, 16) and found.colorinterp[0].name == "red"
        assert (found.read(out_shape=(3, 35, 30)) == PIXELS[:, ::2, ::2]).all()
    assert cht_raster.open("a.cht", overview_level=0).transform == (60, 0, 500000, 0, -60, 4200000)


def test_colours_and_control_points():
    points = [rasterio.control.GroundControlPoint(1, 2, 3, 4), cht_raster.ControlPoint(5, 6, 7, 8)]
    cht_raster.write("a.cht", PIXELS[0], colormap={2: (1, 2, 3)}, gcps=points,
                     crs_wkt=rasterio.CRS.from_epsg(32633).to_wkt())
    with rasterio.open("a.cht") as found:
        assert found.colormap(1)[2] == (1, 2, 3, 255) and found.colorinterp[0].name == "palette"
        assert [(each.row, each.y) for each in found.gcps[0]] == [(1, 4), (5, 8)]
        assert found.gcps[1].to_epsg() == 32633 and found.crs is None


@pytest.mark.parametrize("nodata", [None, 0])
def test_a_masked_array_stays_masked(nodata):
    cht_raster.write("a.cht", np.ma.masked_greater(PIXELS, 80), nodata=nodata)
    assert (rasterio.open("a.cht").read(masked=True).mask == (PIXELS > 80)).all()


@pytest.mark.parametrize("dtype, nodata", [("int64", -2**63 + 1), ("uint64", 2**64 - 1)])
def test_long_nodata_is_exact(dtype, nodata):
    cht_raster.write("a.cht", np.array([[nodata, nodata - 1]], dtype), nodata=nodata)
    found = cht_raster.open("a.cht")
    assert found.nodata == nodata and found.read_masks(1).tolist() == [[0, 255]]


@pytest.mark.parametrize("words, arguments", [
    ("nodata value of uint8", {"nodata": -1}), ("must be WKT", {"crs_wkt": "EPSG:4326"}),
    ("a transform is", {"transform": (1, 2, 3)}), ("no option 'compress'", {"compress": "zstd"}),
    ("2 values for 3 bands", {"units": ["m", "m"]}), ("does not suit", {"mask": PIXELS[0, 1:]}),
    ("reserved", {"tags": {"IMAGE_STRUCTURE": {"A": "b"}}}), ("null", {"tags": {"A": "\0"}}),
    ("overview", {"overviews": [PIXELS[0]]}), ("colormap", {"colormap": {0: (1, 2, 70000)}}),
    ("no pixel type", {"array": np.array([["a"]])}), ("shape", {"array": [1, 2]}),
    ("size is 0 x 3", {"array": np.zeros((3, 0))})])
def test_refusals(words, arguments):
    with pytest.raises(ValueError, match=words):
        cht_raster.write("a.cht", **{"array": PIXELS, **arguments})
    assert os.listdir() == []


def test_a_failure_keeps_the_earlier_file():
    class Unreadable(np.ndarray):
        def __getitem__(self, key):
            raise LookupError("gone")

    cht_raster.write("a.cht", PIXELS)
    with pytest.raises(LookupError, match="gone"):
        cht_raster.write("a.cht", (PIXELS + 1).view(Unreadable))
    assert os.listdir() == ["a.cht"] and (cht_raster.open("a.cht").read() == PIXELS).all()


def test_a_link_leads_to_the_new_file_and_a_reader_keeps_the_old():
    cht_raster.write("a.cht", PIXELS)
    os.symlink("a.cht", "link.cht")
    earlier = cht_raster.open("a.cht")
    cht_raster.write("link.cht", PIXELS + 1)
    assert (earlier.read() == PIXELS).all()
    assert (cht_raster.open("a.cht").read() == PIXELS + 1).all()
