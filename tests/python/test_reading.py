"""What the package reads is what GDAL reads."""

import io
from pathlib import Path

import numpy as np
import pytest
import rasterio
from osgeo import gdal, osr

import cht_raster

gdal.UseExceptions()

GOLDEN = Path(__file__).parents[1] / "golden"
REFUSED = sorted(GOLDEN.glob("refused/*.cht"))
SOUND = sorted(set(GOLDEN.rglob("*.cht")) - set(REFUSED))


def noise(*shape, dtype="uint8"):
    return np.random.default_rng(1).integers(0, 100, shape).astype(dtype)


@pytest.mark.parametrize("path", REFUSED, ids=lambda path: path.stem)
def test_refused_files(path):
    with pytest.raises((cht_raster.DamagedError, cht_raster.UnsupportedError), match=path.name):
        raster = cht_raster.open(path)
        raster.read(masked=True), raster.units


@pytest.mark.parametrize("path", SOUND, ids=lambda path: path.stem)
def test_golden_files(path):
    theirs = gdal.Open(str(path))
    ours = cht_raster.open(path)
    window = (0, min(ours.height, 600)), (0, min(ours.width, 600))
    assert (ours.count, *ours.shape) == (theirs.RasterCount, theirs.RasterYSize, theirs.RasterXSize)
    assert ours.transform.to_gdal() == theirs.GetGeoTransform()
    for index in ours.indexes[:8]:
        band = theirs.GetRasterBand(index)
        wide = gdal.GDT_CFloat64 if "complex" in ours.dtypes[0] else None
        expected = band.ReadAsArray(0, 0, window[1][1], window[0][1], buf_type=wide)
        np.testing.assert_array_equal(ours.read(index, window), expected)
        assert len(ours.overviews(index)) == band.GetOverviewCount()
        assert (ours.descriptions[index - 1] or "") == band.GetDescription()
        assert repr(ours.nodatavals[index - 1]) == repr(band.GetNoDataValue())


def test_windows_and_bands_are_rasterios(scene_path):
    ours, theirs = cht_raster.open(scene_path), rasterio.open(scene_path)
    for window in [None, ((5, 105), (10, 60)), ((-20, None), (None, 7)), ((500, 9999), (0, 9999)),
                   ((3, 3), (0, 4)), rasterio.windows.Window(-5, 7, 20, 30)]:
        for indexes in [None, 2, [3, 1, 3]]:
            np.testing.assert_array_equal(ours.read(indexes, window, num_threads=2),
                                          theirs.read(indexes, window=window), strict=True)
    window = (5, 105), (10, 60)
    assert ours.window_transform(window) == theirs.window_transform(window)[:6]
    assert (ours.bounds, ours.dtypes) == (theirs.bounds, theirs.dtypes)
    assert rasterio.CRS.from_wkt(ours.crs_wkt) == theirs.crs


@pytest.mark.parametrize("indexes", [1, [2, 1]])
def test_a_large_read_goes_in_strips(monkeypatch, indexes):
    pixels = noise(2, 100, 50)
    cht_raster.write("a.cht", pixels, blocksize=16, nodata=7)
    monkeypatch.setattr(cht_raster._dataset, "_STRIP_BYTES", 1000)
    found = cht_raster.open("a.cht").read(indexes, ((5, 97), (3, 44)), masked=True)
    expected = pixels[np.array(indexes) - 1, 5:97, 3:44]
    assert (found.data == expected).all() and (found.mask == (expected == 7)).all()


def test_all_that_gdal_stored():
    made = gdal.GetDriverByName("CHT").Create("a.cht", 40, 30, 1, gdal.GDT_Byte)
    crs = osr.SpatialReference()
    crs.ImportFromEPSG(4326)
    made.SetGCPs([gdal.GCP(1, 2, 3, 4, 5, "é", "id")], crs)
    made.SetMetadata({"A": "b=c"})
    made.SetMetadata(["<a b='c'/>"], "xml:mine")
    band, colours, table = made.GetRasterBand(1), gdal.ColorTable(), gdal.RasterAttributeTable()
    colours.SetColorEntry(1, (1, 2, 3, 4))
    for column, (kind, value) in enumerate([(gdal.GFT_Integer, -4), (gdal.GFT_Real, 0.1),
                                            (gdal.GFT_String, "oak")]):
        table.CreateColumn(f"c{column}", kind, gdal.GFU_Name)
        table.SetValueAsString(0, column, str(value))
    band.SetColorTable(colours), band.SetDefaultRAT(table), band.SetCategoryNames(["", "wood"])
    band.SetScale(2), band.SetOffset(-1), band.SetUnitType("m"), band.SetStatistics(0, 9, 4, 1)
    band.WriteArray(noise(30, 40))
    made.BuildOverviews("NEAREST", [4, 2])
    small = band.GetOverview(0).ReadAsArray()
    del band, made

    ours = cht_raster.open("a.cht")
    assert ours.gcps[0] == [cht_raster.ControlPoint(5, 4, 1, 2, 3, "id", "é")]
    assert "WGS 84" in ours.gcps[1] and ours.crs_wkt is None and ours.nodata is None
    assert ours.tags() == {"A": "b=c"} and ours.tag_namespaces() == ["xml:mine"]
    assert ours.tags(ns="xml:mine") == {"xml:mine": "<a b='c'/>"}
    assert ours.tags(1)["STATISTICS_MAXIMUM"] == "9"
    assert ours.colormap(1)[1] == (1, 2, 3, 4) and ours.categories(1) == ["", "wood"]
    assert [column.cells for column in ours.attribute_table(1).columns] == [[-4], [0.1], ["oak"]]
    assert (ours.scales, ours.offsets, ours.units) == ((2,), (-1,), ("m",))
    assert ours.overviews() == [2, 4]
    overview = cht_raster.open("a.cht", overview_level=0)
    assert (overview.read(1) == small).all() and overview.gcps[0][0][:2] == (2.5, 2)


def around(value, dtype):
    """The neighbours of a value, near and far, and the type's special values."""
    if np.dtype(dtype).kind != "f":
        limits = np.iinfo(dtype)
        return np.clip(np.arange(-3, 4) + int(value), limits.min, limits.max).astype(dtype)
    whole, limits = f"i{np.dtype(dtype).itemsize}", np.finfo(dtype)
    steps = np.concatenate([np.arange(20), (1.01 ** np.arange(2300)).astype("i8")])
    with np.errstate(all="ignore"):
        near = np.array(value).astype(dtype).view(whole) + np.concatenate([steps, -steps])
    special = np.array([0, -0.0, np.nan, np.inf, -np.inf, limits.max, limits.min], dtype)
    return np.concatenate([near.astype(whole).view(dtype), special])


FLOATS = [0, -0.0, 0.1, -9999, 1e-40, 1e30, -3.4e38, -3.4028234663852886e38, 3.4028235e38, 1e39,
          np.nan, np.inf, -np.inf]


@pytest.mark.parametrize("dtype, nodata", [
    *[(dtype, value) for dtype in ("float32", "float64") for value in FLOATS],
    ("float64", -1.7976931348623157e308), ("float64", 5e-324),
    *[(dtype, value) for dtype in ("uint8", "int16", "uint32")
      for value in (0, 2.7, -2.7, -0.5, 255, 255.5, 256, -32768, 70000)]])
def test_nodata_is_what_gdals_mask_says(dtype, nodata):
    cht_raster.write("a.cht", around(nodata, dtype)[np.newaxis])
    theirs = gdal.Open("a.cht", gdal.GA_Update)
    theirs.GetRasterBand(1).SetNoDataValue(nodata)
    theirs.FlushCache()
    np.testing.assert_array_equal(cht_raster.open("a.cht").read_masks(1),
                                  theirs.GetRasterBand(1).GetMaskBand().ReadAsArray())


@pytest.mark.parametrize("arguments", [
    {"tags": {"NODATA_VALUES": "1 0 1"}}, {"mask": noise(9, 9) > 50}, {"mask": noise(3, 9, 9) > 50},
    {"nodata": [0, 1, None]}], ids=str)
def test_masks_are_gdals(arguments):
    cht_raster.write("a.cht", noise(3, 9, 9) % 2, **arguments)
    ours, theirs = cht_raster.open("a.cht"), rasterio.open("a.cht")
    assert not ours.read_masks().all() and (ours.read_masks() == theirs.read_masks()).all()
    assert (ours.dataset_mask() == theirs.read_masks().max(axis=0)).all()


def test_errors_name_their_causes(scene_path):
    scene, content = cht_raster.open(scene_path), bytearray(Path(scene_path).read_bytes())
    content[len(content) // 2] ^= 1
    for kind, words, action in [
            (FileNotFoundError, "absent.cht", lambda: cht_raster.open("absent.cht")),
            (OSError, "not a regular file", lambda: cht_raster.open(".")),
            (ValueError, "null character", lambda: cht_raster.open("scene.cht\0")),
            (TypeError, "binary file", lambda: cht_raster.open(io.StringIO())),
            (cht_raster.DamagedError, "CHT", lambda: cht_raster.open(__file__)),
            (cht_raster.DamagedError, "truncated",
             lambda: cht_raster.open(io.BytesIO(content[:999]))),
            (cht_raster.DamagedError, "tile .* checksum",
             lambda: cht_raster.open(io.BytesIO(content)).read()),
            (ValueError, "no overview level 0",
             lambda: cht_raster.open(scene_path, overview_level=0)),
            (IndexError, "no band 0", lambda: scene.read(0)),
            (ValueError, "a window is", lambda: scene.read(window=(0, 0, 5, 5))),
            (ValueError, "num_threads", lambda: scene.read(num_threads=-1)),
            (ValueError, "closed", lambda: (scene.close(), scene.read()))]:
        with pytest.raises(kind, match=words):
            action()
