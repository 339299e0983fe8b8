"""What tools and users expect of any format because GeoTIFF does it."""

from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal

from rasters import (bands_of, cache_limit, copy, create, files, in_memory, messages, pixels,
                     reopened, run, same, terrain, update)

DRIVER = gdal.GetDriverByName("CHT")
DATA, EMPTY = gdal.GDAL_DATA_COVERAGE_STATUS_DATA, gdal.GDAL_DATA_COVERAGE_STATUS_EMPTY
SHAPE = 150, 200
TRIANGLE = np.tri(*SHAPE, dtype="uint8")
RADIUS = np.hypot(*(np.indices(SHAPE) - 75))
INFRARED = terrain(seed=5)[0]


def with_fourth(band):
    return np.concatenate([terrain(3), np.broadcast_to(band, SHAPE)[None].astype("uint8")])


def has_alpha(path="scene.cht"):
    dataset = gdal.Open(str(path))
    return bands_of(dataset)[-1].GetColorInterpretation() == gdal.GCI_AlphaBand


def written(array, *options):
    dataset = create("scene.cht", array, "BLOCKSIZE=64", *options)
    dataset.WriteArray(array)
    return dataset


@pytest.mark.parametrize("band,is_alpha", [
    (255 * TRIANGLE, True), (255, True), (0, True), (128 * TRIANGLE, True), (128, True),
    (np.clip((60 - RADIUS) * 50, 0, 255), True),
    (INFRARED, False), (INFRARED * TRIANGLE, False), (INFRARED * (RADIUS < 5), False),
    (np.clip(INFRARED * 8.0, 0, 255), False), (TRIANGLE, False),
], ids=["cut-out", "opaque", "clear", "faded-cut-out", "faded", "soft-edge", "infrared", "collar",
        "sliver", "saturated", "flags"])
def test_the_fourth_band_of_a_new_file_goes_by_what_it_holds(band, is_alpha):
    with cache_limit(10_000):
        written(with_fourth(band))
    assert has_alpha() == is_alpha and same(pixels(), with_fourth(band))


def test_later_pixels_overturn_the_guess_until_the_file_is_closed():
    dataset = written(with_fourth(255))
    dataset.FlushCache()
    assert has_alpha()
    dataset.WriteArray(with_fourth(INFRARED))
    dataset = None
    assert not has_alpha()
    update().WriteArray(with_fourth(255))
    assert not has_alpha()


def test_a_fourth_band_that_shows_nothing_is_not_alpha():
    create("scene.cht", terrain(4)).WriteArray(terrain(3), band_list=[1, 2, 3])
    assert not has_alpha()
    with messages() as seen:
        written(0 * terrain(4))
    assert not has_alpha() and "ALPHA=YES" in seen[0]


@pytest.mark.parametrize("say", [
    lambda bands: bands[3].SetColorInterpretation(gdal.GCI_Undefined),
    lambda bands: bands[3].SetDescription("cloud"),
    lambda bands: bands[0].SetColorInterpretation(gdal.GCI_GrayIndex)])
def test_what_a_caller_says_ends_the_guess(say):
    dataset = written(with_fourth(255 * TRIANGLE))
    dataset.FlushCache()
    say(bands_of(dataset))
    dataset = None
    assert not has_alpha()


@pytest.mark.parametrize("value,is_alpha", [("YES", True), ("NON-PREMULTIPLIED", True),
                                            ("NO", False), ("UNSPECIFIED", False)])
def test_the_alpha_option_decides(value, is_alpha):
    for array in with_fourth(INFRARED), with_fourth(255), terrain(2), terrain(4, dtype="uint16"):
        written(array, f"ALPHA={value}")
        copy(array, "copy.cht", f"ALPHA={value}")
        assert has_alpha() == has_alpha("copy.cht") == is_alpha


def test_a_copy_keeps_what_its_source_says():
    source = in_memory(with_fourth(255 * TRIANGLE))
    copy(source)
    assert not has_alpha()
    for role, option in (gdal.GCI_AlphaBand, "ALPHA=NO"), (gdal.GCI_GrayIndex, "ALPHA=YES"):
        source.GetRasterBand(4).SetColorInterpretation(role)
        with messages() as seen:
            copy(source, "scene.cht", option)
        assert has_alpha() == (role == gdal.GCI_AlphaBand) and "-colorinterp_4" in seen[0]


@pytest.mark.parametrize("command", [
    "gdal_merge.py -of CHT -o out/a.cht in.tif", "nearblack -of CHT -o out/a.cht in.tif",
    "gdal_retile.py -of CHT -ps 70 70 -targetDir out in.tif",
    "gdalwarp -r cubic -ts 333 222 in.tif out/a.cht"])
@pytest.mark.parametrize("is_alpha", [True, False])
def test_tools_keep_alpha_and_infrared_apart(command, is_alpha):
    copy(with_fourth(255 * TRIANGLE if is_alpha else INFRARED), "in.tif", "PHOTOMETRIC=RGB",
         f"ALPHA={'YES' if is_alpha else 'NO'}", driver="GTiff")
    Path("out").mkdir()
    run(*command.split())
    assert {has_alpha(path) for path in Path("out").glob("*.cht")} == {is_alpha}


def test_tools_that_add_alpha_get_it():
    copy(in_memory(terrain(3) * TRIANGLE, nodata=0), "in.tif", driver="GTiff")
    Path("colours.txt").write_text("1 0 0 255\n99 255 0 0\nnv 0 0 0 0\n")
    run(*"gdaldem color-relief -alpha in.tif colours.txt relief.cht".split())
    run(*"nearblack -setalpha -of CHT -o trimmed.cht in.tif".split())
    assert has_alpha("relief.cht") and has_alpha("trimmed.cht")


@pytest.mark.parametrize("options,side,warns", [
    ("COMPRESS=DEFLATE PREDICTOR=2 ZLEVEL=9 BIGTIFF=IF_SAFER INTERLEAVE=PIXEL", 512, False),
    ("TILED=YES BLOCKXSIZE=256 BLOCKYSIZE=256 PREDICTOR=3", 256, False),
    ("BLOCKXSIZE=128 PREDICTOR=1 NUM_THREADS=0", 128, False),
    ("TILED=YES BLOCKYSIZE=64", 64, False),
    ("BLOCKYSIZE=16", 512, False),
    ("TILED=NO BLOCKXSIZE=200 BLOCKYSIZE=1", 512, False),
    ("BLOCKSIZE=32 BLOCKXSIZE=64 PREDICTOR=YES LEVEL=3", 32, False),
    ("TILED=YES BLOCKXSIZE=256 BLOCKYSIZE=128", 512, True),
    ("BLOCKSIZE=8192 PREDICTOR=FLOATING_POINT", 4096, True),
    ("NBITS=12", 512, True),
    ("TFW=YES PHOTOMETRIC=YCBCR JPEG_QUALITY=50", 512, True)])
def test_the_options_of_geotiff_never_fail_a_write(options, side, warns):
    with messages() as seen:
        copied = reopened(terrain(), *options.split())
        created = create("created.cht", terrain(), *options.split())
    assert same(pixels(copied), terrain()) and bool(seen) == warns
    for dataset in copied, created:
        assert dataset.GetRasterBand(1).GetBlockSize() == [side, side]


@pytest.mark.parametrize("mode,count", [("IGNORE_EXISTING", 2), ("FORCE_USE_EXISTING", 1)])
def test_the_overview_modes_of_a_cog(mode, count):
    source = in_memory(terrain())
    source.BuildOverviews("NEAREST", [3])
    dataset = reopened(source, "BLOCKSIZE=64", f"OVERVIEWS={mode}")
    assert dataset.GetRasterBand(1).GetOverviewCount() == count


@pytest.mark.parametrize("dtype,nodata", [("uint8", None), ("int16", -9999), ("float32", np.nan),
                                          ("complex64", 5), ("int64", -7)])
def test_tiles_never_written_are_empty(dtype, nodata):
    dataset = create("scene.cht", terrain(2, 128, 128, dtype), "BLOCKSIZE=64")
    if nodata is not None:
        dataset.GetRasterBand(2).SetNoDataValue(nodata)
    dataset.GetRasterBand(2).WriteArray(np.zeros((1, 1)), 70, 70)
    for _ in "before closing", "after":
        band = dataset.GetRasterBand(2)
        assert band.GetDataCoverageStatus(0, 0, 128, 128) == [DATA | EMPTY, 25]
        assert band.GetDataCoverageStatus(54, 70, 40, 9) == [DATA | EMPTY, 75]
        assert band.GetDataCoverageStatus(0, 0, 128, 64) == [EMPTY, 0]
        assert band.GetDataCoverageStatus(64, 64, 64, 64) == [DATA, 100]
        assert band.GetDataCoverageStatus(0, 0, 128, 128, EMPTY)[0] == EMPTY
        dataset = None
        dataset = gdal.Open("scene.cht")


@pytest.mark.parametrize("nodata,status", [(0, EMPTY), (None, DATA), (7, DATA), (-9999, DATA)])
def test_a_written_tile_is_empty_only_if_it_is_all_nodata(nodata, status):
    dataset = reopened(in_memory(0 * terrain(), nodata))
    assert dataset.GetRasterBand(1).GetDataCoverageStatus(0, 0, 200, 150)[0] == status


def test_zeros_are_not_empty_under_a_later_nodata_value():
    create("scene.cht", terrain())
    dataset = update()
    dataset.GetRasterBand(1).SetNoDataValue(9)
    assert dataset.GetRasterBand(1).GetDataCoverageStatus(0, 0, 200, 150) == [DATA, 100]


@pytest.mark.parametrize("driver", ["GTiff", "COG", "PNG", "HFA", "VRT"])
def test_the_compression_is_named_and_harms_no_copy(driver):
    dataset = reopened(terrain(3))
    assert dataset.GetMetadataItem("COMPRESSION", "IMAGE_STRUCTURE") == "Huffman, like DEFLATE"
    with messages() as seen:
        gdal.Translate("copy", dataset, format=driver)
    assert seen == [] and same(pixels("copy"), terrain(3))


def test_a_raster_past_the_limit_is_refused_at_once():
    source = gdal.GetDriverByName("VRT").Create("", 2 * 10 ** 9, 2 * 10 ** 9)
    with pytest.raises(RuntimeError, match=r"limit of 2\^32 tiles"):
        copy(source, "scene.cht", "OVERVIEWS=AUTO")
    with pytest.raises(RuntimeError, match=r"limit of 2\^32 tiles"):
        DRIVER.Create("scene.cht", 2 * 10 ** 9, 2 * 10 ** 9)
    assert files() == []


@pytest.mark.parametrize("content", ["", "notes"])
def test_delete_leaves_what_is_not_a_cht_file(content):
    for name in "notes.cht", "notes.cht.ovr":
        Path(name).write_text(content)
    with pytest.raises(RuntimeError, match="not a CHT file"):
        DRIVER.Delete("notes.cht")
    assert files() == ["notes.cht", "notes.cht.ovr"]
