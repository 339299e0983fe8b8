"""Overviews and masks, inside the file and beside it."""

import os

import numpy as np
import pytest
from osgeo import gdal

from rasters import (bands_of, copy, files, in_memory, messages, pixels, reopened, run, same,
                     terrain, update)

VALID = np.add(*np.indices((150, 200))) > 120


def levels(band):
    return [band.GetOverview(level) for level in range(band.GetOverviewCount())]


def pyramid(path):
    """The size, mask and valid pixels of every overview of every band."""
    dataset = gdal.Open(path)
    seen = []
    for band in bands_of(dataset):
        for level in levels(band):
            valid = level.GetMaskBand().ReadAsArray() > 0
            seen.append((level.XSize, level.YSize, level.GetMaskFlags(), valid.tobytes(),
                         level.ReadAsArray()[valid].tobytes()))
    return seen


def scene_of(kind):
    if kind == "mask":
        return in_memory(terrain(3), valid=VALID)
    if kind in ("nan", "extreme"):
        nodata = np.nan if kind == "nan" else float(np.finfo("float32").min)
        return in_memory(np.where(VALID, terrain(dtype="float32"), np.float32(nodata)), nodata)
    dataset = in_memory(terrain(2 if kind == "alpha" else 1, dtype="complex64" if kind == "complex"
                                else "uint8"))
    if kind == "alpha":
        dataset.GetRasterBand(2).WriteArray(VALID * 255)
        dataset.GetRasterBand(2).SetColorInterpretation(gdal.GCI_AlphaBand)
    if kind == "palette":
        colours = gdal.ColorTable()
        colours.CreateColorRamp(0, (0, 90, 0, 255), 255, (255, 0, 200, 255))
        dataset.GetRasterBand(1).SetColorTable(colours)
    return dataset


@pytest.mark.parametrize("method", ["NEAREST", "AVERAGE", "CUBIC"])
@pytest.mark.parametrize("kind", ["mask", "nan", "extreme", "alpha", "palette", "complex"])
def test_every_way_gives_the_overviews_of_a_geotiff(kind, method, monkeypatch):
    monkeypatch.setenv("GDAL_TIFF_INTERNAL_MASK", "YES")
    source = scene_of(kind)
    with messages():
        peer = copy(source, "peer.tif", "COMPRESS=DEFLATE", *["ALPHA=YES"] * (kind == "alpha"),
                    driver="GTiff")
        if peer.BuildOverviews(method, [2, 4]) != gdal.CE_None:
            pytest.skip("GDAL has no such resampling for these pixels")
        peer = None
        copy(source, "later.cht", "BLOCKSIZE=64")
        assert update("later.cht").BuildOverviews(method, [4, 2]) == gdal.CE_None
        copy(source, "auto.cht", "BLOCKSIZE=64", "OVERVIEWS=AUTO", f"OVERVIEW_RESAMPLING={method}")
    copy(gdal.Open("peer.tif"), "copied.cht", "COPY_SRC_OVERVIEWS=YES")
    expected = pyramid("peer.tif")
    assert len(expected) == 2 * source.RasterCount
    for path in "later.cht", "auto.cht", "copied.cht":
        assert pyramid(path) == expected, path
    assert files() == ["auto.cht", "copied.cht", "later.cht", "peer.tif"]


def test_classes_are_not_averaged_by_default():
    source = scene_of("palette")
    source.GetRasterBand(1).WriteArray(terrain()[0] % 2 * 200)
    dataset = reopened(source, "OVERVIEWS=AUTO", "BLOCKSIZE=128")
    overview, = levels(dataset.GetRasterBand(1))
    assert set(overview.ReadAsArray().flat) == {0, 200} and overview.GetColorTable()


def test_a_smaller_buffer_is_read_from_an_overview():
    dataset = copy(terrain(2))
    dataset.BuildOverviews("NONE", [2])
    for band in bands_of(dataset):
        band.GetOverview(0).Fill(200)
    dataset = band = None
    assert (gdal.Open("scene.cht").ReadAsArray(buf_xsize=100, buf_ysize=75) == 200).all()
    level = gdal.OpenEx("scene.cht", open_options=["OVERVIEW_LEVEL=0"])
    assert (pixels(level) == 200).all() and level.GetGeoTransform()[1] == 20


def test_gdaladdo_adds_refreshes_and_cleans():
    def sizes():
        dataset = gdal.Open("scene.cht")
        return [[level.XSize for level in levels(band)]
                for band in (dataset.GetRasterBand(3), dataset.GetRasterBand(1).GetMaskBand())]
    copy(scene_of("mask"))
    run("gdaladdo", "-q", "scene.cht", 8, 2)
    dataset = update()
    dataset.GetRasterBand(3).Fill(9)
    dataset = None
    run("gdaladdo", "-q", "scene.cht", 2, 4, 4)
    assert sizes() == [[100, 50, 25]] * 2
    assert (gdal.Open("scene.cht").ReadAsArray(buf_xsize=100, buf_ysize=75)[2] == 9).all()
    run("gdaladdo", "-q", "-clean", "scene.cht")
    assert sizes() == [[], []] and files() == ["scene.cht"]
    dataset = gdal.Open("scene.cht")
    assert same(dataset.GetRasterBand(2).GetMaskBand().ReadAsArray() > 0, VALID)


def test_a_mask_made_after_the_overviews_outlives_them():
    dataset = copy(terrain(2))
    dataset.BuildOverviews("NEAREST", [2, 4])
    removed = dataset.GetRasterBand(1).GetOverview(0)
    dataset.CreateMaskBand(gdal.GMF_PER_DATASET)
    mask = dataset.GetRasterBand(1).GetMaskBand()
    mask.WriteArray(VALID[:70] * 255)
    dataset.BuildOverviews("NEAREST", [])
    mask.WriteArray(VALID[70:] * 255, 0, 70)
    with pytest.raises(RuntimeError, match="removed"):
        removed.ReadBlock(0, 0)
    dataset = None
    dataset = gdal.Open("scene.cht")
    assert same(dataset.GetRasterBand(2).GetMaskBand().ReadAsArray() > 0, VALID)


@pytest.mark.parametrize("method,stop", [("AVERAGE", 0.6), ("NO SUCH METHOD", 2)])
def test_overviews_that_fail_are_not_kept(method, stop):
    dataset = copy(scene_of("mask"), "scene.cht", "BLOCKSIZE=32")
    with messages():
        assert dataset.BuildOverviews(method, [2, 4], callback=lambda done, *_: done < stop) != 0
    dataset = None
    assert pyramid("scene.cht") == [] and same(pixels(), terrain(3))


def test_a_read_only_file_gets_external_overviews():
    copy(terrain(2))
    copy(terrain(2), "peer.tif", driver="GTiff")
    for path in "scene.cht", "peer.tif":
        run("gdaladdo", "-q", "-ro", path, 2, 4)
    assert pyramid("scene.cht") == pyramid("peer.tif") != []
    assert gdal.Open("scene.cht").GetFileList() == ["scene.cht", "scene.cht.ovr"]
    run("gdaladdo", "-q", "-clean", "scene.cht")
    assert "scene.cht.ovr" not in files()


def test_external_overviews_are_not_put_behind_inner_ones():
    dataset = reopened(terrain(), "OVERVIEWS=AUTO", "BLOCKSIZE=128")
    with pytest.raises(RuntimeError, match="open it for update"):
        dataset.BuildOverviews("NEAREST", [4])


@pytest.mark.parametrize("statistics", [[], ["-stats"]])
def test_an_external_mask_and_its_overviews_are_copied(statistics, monkeypatch):
    monkeypatch.setenv("GDAL_TIFF_INTERNAL_MASK", "NO")
    copy(scene_of("mask"), "peer.tif", driver="GTiff")
    gdal.Open("peer.tif").BuildOverviews("NEAREST", [2])
    run("gdal_translate", "-q", *statistics, "-co", "COPY_SRC_OVERVIEWS=YES", "peer.tif", "a.cht")
    dataset = gdal.Open("a.cht")
    overview, = levels(dataset.GetRasterBand(1))
    assert np.mean((overview.GetMaskBand().ReadAsArray() > 0) == VALID[::2, ::2]) > 0.98


def test_each_band_can_have_a_mask_of_its_own():
    dataset = copy(terrain(3), "first.cht")
    dataset.GetRasterBand(3).SetNoDataValue(50)
    for band, valid in zip(bands_of(dataset), (VALID, ~VALID)):
        band.CreateMaskBand(0)
        band.GetMaskBand().WriteArray(valid * np.uint8(200))
    with pytest.raises(RuntimeError, match="has a mask already"):
        dataset.CreateMaskBand(gdal.GMF_PER_DATASET)
    seen = reopened(dataset, "OVERVIEWS=AUTO", "BLOCKSIZE=128")
    assert [band.GetMaskFlags() for band in bands_of(seen)] == [0, 0, gdal.GMF_NODATA]
    for band, valid in zip(bands_of(seen), (VALID, ~VALID)):
        assert same(band.GetMaskBand().ReadAsArray(), valid * np.uint8(200))
        halved = band.GetOverview(0).GetMaskBand().ReadAsArray() > 0
        assert np.mean(halved == valid[::2, ::2]) > 0.98


def test_cleaning_does_not_bring_back_external_overviews():
    copy(terrain())
    for options in ["-ro", "scene.cht", 2], ["scene.cht", 4], ["-clean", "scene.cht"]:
        run("gdaladdo", "-q", *options)
    assert pyramid("scene.cht") == [] and files() == ["scene.cht"]


def test_a_new_file_drops_its_own_imagine_overviews_and_no_others():
    copy(terrain(), "scene.tif", driver="GTiff")
    for owner, is_kept in ("scene.cht", False), ("scene.tif", True):
        copy(terrain())
        run("gdaladdo", "-q", "-ro", "--config", "USE_RRD", "YES", owner, 2)
        assert pyramid(owner) != []
        copy(terrain(seed=1))
        assert pyramid("scene.cht") == [] and ("scene.aux" in files()) == is_kept


def test_the_proxy_folder_and_not_the_file_says_where_overviews_go():
    source = in_memory(terrain())
    source.SetMetadataItem("FILENAME", "chosen.tif", "ProxyOverviewRequest")
    copy(source)
    os.mkdir("scene.cht.ovr")  # as if the folder were read-only
    os.mkdir("proxy")
    run("gdaladdo", "-q", "-ro", "--config", "GDAL_PAM_PROXY_DIR", "proxy", "scene.cht", 2)
    assert "chosen.tif" not in files()
    assert any(name.endswith(".ovr") for name in os.listdir("proxy"))


@pytest.mark.parametrize("kind", ["flagged", "widened"])
def test_a_mask_that_alpha_would_not_give_back_is_stored(kind):
    source = copy(terrain(dtype="float32"), "", driver="MEM") if kind == "widened" \
        else copy(terrain(3), "source.tif", driver="GTiff")
    if kind == "widened":
        source.AddBand(gdal.GDT_Byte)
        source.GetRasterBand(2).SetColorInterpretation(gdal.GCI_AlphaBand)
    else:
        source.GetRasterBand(1).CreateMaskBand(gdal.GMF_PER_DATASET | gdal.GMF_ALPHA)
    source.GetRasterBand(1).GetMaskBand().WriteArray(VALID * np.uint8(200))
    with messages():
        dataset = reopened(source, "OVERVIEWS=AUTO", "BLOCKSIZE=128")
    band = dataset.GetRasterBand(1)
    assert same(band.GetMaskBand().ReadAsArray(), VALID * np.uint8(200))
    assert np.mean((band.GetOverview(0).GetMaskBand().ReadAsArray() > 0) == VALID[::2, ::2]) > 0.98


def test_signed_bytes_take_overviews_of_a_wider_type():
    copy(terrain(), "source.tif", driver="GTiff")
    copy(terrain(1, 75, 100, "uint8").astype("float64"), "source.tif.ovr", driver="GTiff")
    with messages():
        dataset = reopened(gdal.Open("source.tif"), "PIXELTYPE=SIGNEDBYTE",
                           "COPY_SRC_OVERVIEWS=YES")
    assert dataset.GetRasterBand(1).GetOverview(0).ReadRaster() == terrain(1, 75, 100).tobytes()
