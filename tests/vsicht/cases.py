"""Usage: cases.py FOLDER [RASTER]...

Writes CHT files with the driver, each beside a summary of what the driver shows of it. A GDAL that
has no driver is then held to those.
"""
import json
import os
import shutil
import sys
from pathlib import Path

import numpy as np
from osgeo import gdal

TESTS = Path(__file__).resolve().parents[1]
sys.path.append(str(TESTS / "gdal"))

from rasters import bands_of, copy, crs, in_memory, terrain  # noqa: E402
from summary import summary  # noqa: E402

AWKWARD = " <a & \"b\"> 'c' é\t%s &amp; ]]> \n"
LEVELS = "BLOCKSIZE=64", "OVERVIEWS=AUTO"


def placed(array, **keywords):
    raster = in_memory(array, **keywords)
    raster.SetSpatialRef(crs("EPSG:32632"))
    return raster


def described():
    raster = placed(terrain(3, dtype="int16"))
    raster.SetGeoTransform((1 / 3, 0.1, 0.02, -1e-7, 0.03, 0.7))
    raster.SetSpatialRef(crs("EPSG:4326+5773"))
    for index, owner in enumerate([raster, *bands_of(raster)]):
        owner.SetMetadata({"TEXT": AWKWARD, "EMPTY": "", "<&>": f"a={index}"})
        owner.SetMetadata({"A": "1"}, "other & more")
        owner.SetMetadata(["<a  b='1'> text &amp; more</a>"], "xml:notes")
    raster.SetMetadata(['{"a": "<b>=c"}'], "json:notes")
    raster.SetMetadataItem("AREA_OR_POINT", "Point")
    for band, colour in zip(bands_of(raster), [gdal.GCI_BlueBand, 0, gdal.GCI_HueBand]):
        band.SetColorInterpretation(colour)
        band.SetDescription(AWKWARD)
        band.SetUnitType("µm")
        band.SetScale(1 / 3)
        band.SetOffset(-0.1)
    return raster


def classes():
    raster = placed(terrain() // 20, nodata=1)
    band, colours = raster.GetRasterBand(1), gdal.ColorTable()
    table = gdal.RasterAttributeTable()
    table.CreateColumn("name", gdal.GFT_String, gdal.GFU_Name)
    table.CreateColumn("share", gdal.GFT_Real, gdal.GFU_Generic)
    table.CreateColumn("count", gdal.GFT_Integer, gdal.GFU_PixelCount)
    for value in range(6):
        colours.SetColorEntry(value, (40 * value, 1, 255 - value, 50 * value))
        table.SetValueAsString(value, 0, AWKWARD * value)
        table.SetValueAsDouble(value, 1, value / 7)
        table.SetValueAsInt(value, 2, -value)
    band.SetColorTable(colours)
    band.SetColorInterpretation(gdal.GCI_PaletteIndex)
    band.SetCategoryNames(["water", "", AWKWARD])
    band.SetDefaultRAT(table)
    return raster


def controlled():
    raster = gdal.GetDriverByName("MEM").Create("", 50, 40)
    raster.SetGCPs([gdal.GCP(10 + x / 3, 50 - y / 7, 9, x / 9, y, "", f"<{x}, {y}>")
                    for x in (0, 50) for y in (0, 40)], crs("EPSG:4326"))
    names = [f"{axis}_{kind}" for axis in ("LINE", "SAMP", "LAT", "LONG", "HEIGHT")
             for kind in ("OFF", "SCALE")]
    terms = [f"{axis}_{part}_COEFF" for axis in ("LINE", "SAMP") for part in ("NUM", "DEN")]
    raster.SetMetadata({**dict.fromkeys(names, "0.1"), **dict.fromkeys(terms, "1 " * 19 + "2")},
                       "RPC")
    return raster


def with_band_masks():
    """One band has a mask of its own, one has nodata, and one has neither."""
    raster = placed(terrain(3))
    first, second, _ = bands_of(raster)
    first.CreateMaskBand(0)
    first.GetMaskBand().WriteArray((terrain()[0] > 50) * np.uint8(255))
    second.SetNoDataValue(50)
    return raster


def with_alpha():
    raster = placed(terrain(4))
    for index, band in enumerate(bands_of(raster)):
        band.SetColorInterpretation(gdal.GCI_RedBand + index)
    return raster


def write_cases():
    copy(placed(terrain(3, 700, 900), valid=terrain(1, 700, 900)[0] > 45), "scene.cht", *LEVELS)
    copy(placed(terrain(7, dtype="float32"), nodata=np.nan), "seven-bands.cht", *LEVELS)
    copy(placed(terrain(dtype="int64"), nodata=2 ** 62 + 1), "int64-nodata.cht")
    copy(described(), "described.cht")
    copy(classes(), "classes.cht", *LEVELS)
    copy(controlled(), "controlled.cht")
    copy(with_band_masks(), "band-masks.cht")
    copy(with_alpha(), "alpha.cht", *LEVELS)
    copy(placed(terrain(2)), "with-sidecars.cht")
    raster = gdal.Open("with-sidecars.cht")
    raster.CreateMaskBand(gdal.GMF_PER_DATASET)
    raster.GetRasterBand(1).GetMaskBand().WriteArray(terrain()[0])
    raster.BuildOverviews("AVERAGE", [2])
    raster.SetSpatialRef(crs("EPSG:32633"))
    raster.GetRasterBand(2).SetMetadataItem("ADDED", "later")


def main(folder, *rasters):
    gdal.UseExceptions()
    for raster in map(Path, rasters):
        copy(gdal.Open(str(raster)), Path(folder, raster.name + ".cht"), "COPY_SRC_OVERVIEWS=YES")
    os.chdir(folder)
    write_cases()
    for golden in TESTS.glob("golden/valid/*.cht"):
        shutil.copy(golden, f"golden-{golden.name}")
    for path in Path().glob("*.cht"):
        path.with_suffix(".json").write_text(json.dumps(summary(path)))


if __name__ == "__main__":
    main(*sys.argv[1:])
