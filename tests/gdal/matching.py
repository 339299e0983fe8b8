"""What the tests of gdal_match and of the MATCH queries share."""
import csv
import io
import json
import os
import subprocess
from pathlib import Path

import numpy as np
from osgeo import gdal, gdal_array, osr

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / os.environ.get("CHT_BUILD", "build")
GDAL_MATCH = str(BUILD / "bin/gdal_match")
GRID = (400000.0, 10.0, 0.0, 5000000.0, 0.0, -10.0)
HEADER = ("raster,template,x,y,width,height,map_x,map_y,orientation,scale,angle,mismatches,score,"
          "shared,method")
DRIVERS = {".cht": "CHT", ".tif": "GTiff", ".png": "PNG", ".bmp": "BMP", ".gif": "GIF",
           ".jpg": "JPEG"}


def noise(height, width, bands=1, levels=250, seed=1, dtype=np.uint8):
    """Pixels as (bands, rows, columns), from 1 to `levels`."""
    return np.random.default_rng(seed).integers(1, levels + 1, (bands, height, width)).astype(dtype)


def part(pixels, x, y, width, height):
    return pixels[:, y:y + height, x:x + width].copy()


def save(path, pixels, grid=None, crs=None, nodata=None, mask=None, palette=None, roles=(),
         gcps=None, options=()):
    bands, height, width = pixels.shape
    kind = gdal_array.NumericTypeCodeToGDALTypeCode(pixels.dtype)
    source = gdal.GetDriverByName("MEM").Create("", width, height, bands, kind)
    for index in range(bands):
        band = source.GetRasterBand(index + 1)
        band.WriteArray(np.ascontiguousarray(pixels[index]))
        if nodata is not None:
            band.SetNoDataValue(nodata)
        if index < len(roles):
            band.SetColorInterpretation(getattr(gdal, f"GCI_{roles[index]}Band"))
    if mask is not None:
        source.CreateMaskBand(gdal.GMF_PER_DATASET)
        source.GetRasterBand(1).GetMaskBand().WriteArray(mask.astype(np.uint8) * 255)
    if palette:
        table = gdal.ColorTable()
        for index, colour in enumerate(palette):
            table.SetColorEntry(index, tuple(colour))
        source.GetRasterBand(1).SetColorTable(table)
    if gcps:
        source.SetGCPs(gcps, crs_of(crs).ExportToWkt())
    elif crs:
        source.SetSpatialRef(crs_of(crs))
    if grid:
        source.SetGeoTransform(grid)
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    driver = DRIVERS[Path(path).suffix]
    tiling = ["BLOCKSIZE=64"] if driver == "CHT" and not options else []
    gdal.GetDriverByName(driver).CreateCopy(str(path), source, options=[*tiling, *options])
    return str(path)


def save_scene(path, pixels, **details):
    return save(path, pixels, **{"grid": GRID, "crs": "EPSG:32632", **details})


def crs_of(text):
    crs = osr.SpatialReference()
    crs.SetFromUserInput(text)
    crs.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return crs


def run(*words, env=(), **options):
    """Runs gdal_match with no plugin in reach, unless `env` names one."""
    environment = {**os.environ, "GDAL_DRIVER_PATH": "disable", **dict(env)}
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
    done = subprocess.run([GDAL_MATCH, *map(str, words)], env=environment, timeout=300, **streams)
    done.stdout = (done.stdout or b"").decode()
    done.stderr = (done.stderr or b"").decode(errors="replace")
    return done


def rows(done):
    return list(csv.DictReader(io.StringIO(done.stdout, newline="")))


def hits(*words, **options):
    done = run(*words, **options)
    assert done.returncode == 0, done.stderr
    return rows(done)


def corners(found):
    return [(int(hit["x"]), int(hit["y"])) for hit in found]


def find(*words, **options):
    return corners(hits(*words, **options))


def find_with_stats(*words):
    done = run("-stats", *words)
    assert done.returncode == 0, done.stderr
    return corners(rows(done)), json.loads(done.stderr.splitlines()[-1])


def refusal(*words, **options):
    done = run(*words, **options)
    assert done.returncode == 1, done.stdout
    return done.stderr


def occurrences(scene, chip, valid=True):
    """The (x, y) of every exact match, by brute force, in gdal_match's order."""
    windows = np.lib.stride_tricks.sliding_window_view(scene, chip.shape)[0]
    equal = ((windows == chip) | ~np.asarray(valid)).all(axis=(2, 3, 4))
    return [(x, y) for y, x in np.argwhere(equal).tolist()]
