"""The largest files, and small ones that claim to be, under a cap on memory and time."""

import numpy as np
import pytest
from osgeo import gdal

import crafted
from crafted import layer, record, varints
from rasters import capped, copy, files, pixels, run, run_script, same, update

MOST = 2 ** 31 - 1
TIGHT = capped(AS=3 << 29, CPU=10)
TABLE = varints(0, 0, 1, 2 ** 26) + b"\0" + varints(2, 0)


def gdalinfo(*content, status=0):
    crafted.write("scene.cht", *content)
    return run("gdalinfo", "scene.cht", status=status, **TIGHT)


@pytest.mark.parametrize("content,cause", [
    ((layer(MOST + 1),), "each side must be"),
    ((layer(MOST, MOST),), "2^32 tiles"),
    ((layer(bands=65536),), "65536 bands"),
    ((layer(tile_size=1 << 20),), "tile size is"),
    ((layer() + 65535 * layer(role=1),), "65535 layers"),
    ((layer(bands=65535) + 1000 * layer(bands=65535, role=1),), "bands in all"),
    ((layer(), b"x", 2 ** 30), "root is damaged"),
    ((layer(), b"x", 2 ** 30 + 1), "root is damaged"),
    ((layer(), 4097 * record(0, 77, b"")), "4,096 records"),
    ((layer(), record(2, 10, b"m\0")), "metadata is malformed"),
], ids=["width", "tiles", "bands", "tile-size", "layers", "overviews", "inflation", "metadata",
        "records", "owner"])
def test_a_file_that_claims_too_much_is_refused(content, cause):
    assert cause in gdalinfo(*content, status=1).stderr


@pytest.mark.parametrize("title,owner,kind,content", [
    ("metadata domain", 0, 1, varints(2 ** 26)),
    ("ground control points", 0, 4, varints(2 ** 30)),
    ("CRS", 0, 3, b"A[" * 40000 + bytes(10)),
    ("category names", 1, 13, varints(2 ** 26)),
    ("colour table", 1, 14, varints(1, 2 ** 26)),
    ("attribute table", 1, 15, TABLE),
    ("attribute table", 1, 15, varints(0, 0, 65535, 1024)),
], ids=["entries", "points", "nesting", "categories", "colours", "rows", "columns"])
def test_a_record_that_claims_too_much_is_named_and_left_out(title, owner, kind, content):
    done = gdalinfo(layer(), record(1, 11, b"\2") + record(owner, kind, content))
    assert f"Cannot read the {title}" in done.stderr and "Band 1" in done.stdout


def test_a_table_that_outgrows_the_memory_is_named_and_left_out():
    assert "attribute table" in gdalinfo(layer(), record(1, 15, TABLE + bytes(2 ** 26))).stderr


def test_rows_without_columns_cost_nothing():
    done = gdalinfo(layer(), record(1, 15, varints(0, 0, 0, 2 ** 26)))
    assert done.stderr == "" and "<Row" not in done.stdout


def test_a_malformed_domain_is_not_parsed_again_for_each_band():
    entries = varints(2 ** 20) + bytes(2 ** 20 - 1) + b"x"
    assert "Band 20000 " in gdalinfo(layer(bands=20000), record(0, 1, entries)).stdout


@pytest.mark.parametrize("layers,sign", [
    (layer(MOST, 3), "Size is 2147483647, 3"),
    (layer(10 ** 8, 10 ** 8, tile_size=4096), "Size is 100000000, 100000000"),
    (layer(bands=65535) + 15 * layer(bands=65535, role=1), "Band 65535 "),
    (layer() + 65534 * layer(role=1), "Overviews: 4x4, 4x4"),
], ids=["width", "area", "bands", "layers"])
def test_a_file_at_the_limits_opens(layers, sign):
    done = gdalinfo(layers)
    assert sign in done.stdout and done.stderr == ""


def test_the_largest_shapes_work_in_little_memory():
    run_script("""
        driver, last = gdal.GetDriverByName("CHT"), 2 ** 31 - 2
        for width, height, bands in (last + 1, 3, 1), (3, last + 1, 1), (10 ** 7, 10 ** 7, 2), \\
                                    (3, 3, 65535):
            dataset = driver.Create("huge.cht", width, height, bands)
            dataset.GetRasterBand(bands).WriteRaster(width - 1, height - 1, 1, 1, b"x")
            dataset = None
            dataset = gdal.Open("huge.cht")
            assert dataset.GetRasterBand(bands).ReadRaster(width - 2, height - 1, 2, 1) == b"\\0x"
            assert dataset.GetMetadata("VERIFY")["STATUS"] == "OK"
    """, **capped(AS=3 << 29, CPU=30))
    with pytest.raises(RuntimeError, match="tiles"):
        gdal.GetDriverByName("CHT").Create("past.cht", 2 ** 31 - 1, 2 ** 31 - 1)
    assert files() == ["huge.cht"]


def test_many_bands_round_trip():
    scene = np.random.default_rng(0).integers(9, size=(700, 3, 5), dtype="uint8")
    copy(scene)
    assert same(pixels(), scene)


def test_of_many_masks_for_one_band_the_first_counts():
    def mask(band, fill):
        return varints(1) + crafted.string(varints(2, 0, band, 4, 4, 1, crafted.UINT8, 16, 1, fill))
    crafted.write("scene.cht", layer(bands=65535) + mask(0, 1) + mask(2, 2) + mask(2, 3)
                  + 65000 * mask(0, 4))
    run_script("""
        dataset = gdal.Open("scene.cht")
        masks = [dataset.GetRasterBand(number).GetMaskBand() for number in (1, 2)]
        assert [mask.ReadRaster(0, 0, 1, 1)[0] for mask in masks] == [1, 2]
    """, **capped(CPU=20))


def test_millions_of_records_are_refused_in_little_memory():
    crafted.write("scene.cht", layer(bands=5000),
                  b"".join(4096 * record(owner, 77, b"") for owner in range(5000)))
    run_script("""
        with messages() as seen:
            assert gdal.Open("scene.cht") is None and "million records" in seen[0]
    """, **TIGHT)


def test_an_update_cannot_pass_the_bands_that_can_be_opened():
    crafted.write("scene.cht", layer(1000, 1, 65535))
    with pytest.raises(RuntimeError, match="bands in all"):
        update().BuildOverviews("NONE", list(range(2, 18)))
    dataset = gdal.Open("scene.cht")
    assert dataset.GetRasterBand(1).GetOverviewCount() == 0
