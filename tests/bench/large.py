"""Time and peak memory as a scene grows to ten times the usual size."""
import os
import sys

import numpy as np
from osgeo import gdal

from inputs import CELL
from measure import command, detailed_chip, figure, table

# GDAL's block cache would otherwise fill to a share of the machine's memory, whatever the format.
SMALL_CACHE = ["--config", "GDAL_CACHEMAX", "64"]
READ = """
import sys
from osgeo import gdal
gdal.UseExceptions()
gdal.SetCacheMax(64 << 20)
scene = gdal.Open(sys.argv[1])
for y in range(0, scene.RasterYSize, 1024):
    for x in range(0, scene.RasterXSize, 4096):
        scene.ReadRaster(x, y, min(4096, scene.RasterXSize - x), min(1024, scene.RasterYSize - y))
"""


def write_source(mosaic, side):
    """Uncompressed. Returns the place of chip.tif, whose cell is also the scene's last."""
    source = gdal.GetDriverByName("GTiff").Create("scene.tif", side, side, 1, gdal.GDT_UInt16,
                                                  ["TILED=YES", "BIGTIFF=YES"])
    for row in range(side // CELL):
        source.GetRasterBand(1).WriteArray(mosaic.strip(row, side)[0], 0, row * CELL)
    # Correlation's speed depends on the chip, so every size gets the same one.
    cell = mosaic.cell(0, 0)
    source.GetRasterBand(1).WriteArray(cell[0], side - CELL, side - CELL)
    x, y = detailed_chip(cell, 32, "chip.tif", np.random.default_rng(1))
    return side - CELL + x, side - CELL + y


def measure(mosaic, side):
    x, y = write_source(mosaic, side)
    os.sync()
    runs = {"Convert": command("gdal_translate", "-q", *SMALL_CACHE, "scene.tif", "scene.cht"),
            "Read": command(sys.executable, "-c", READ, "scene.cht")}
    for name, options in [("Search", []), ("`-plan decode`", ["-plan", "decode"]),
                          ("`-ncc 0.95`", ["-ncc", "0.95"])]:
        runs[name] = command("gdal_match", "-q", *options, "chip.tif", "scene.cht")
        if f",{x},{y},32,32," not in runs[name][0]:
            raise RuntimeError(f"{name} missed the chip")
    for path in "scene.tif", "scene.cht":
        os.remove(path)
    return {name: f"{figure(elapsed)} s, {peak:.0f} MiB"
            for name, (_, elapsed, peak) in runs.items()}


def run(inputs):
    sides = [round(inputs.side / CELL * factor ** 0.5) * CELL for factor in (1, 3, 10)]
    results = [measure(inputs.grey, side) for side in sides]
    yield "large.md", table(
        ["Mpixel", *results[0]],
        [[f"{side * side / 1e6:,.0f}", *result.values()] for side, result in zip(sides, results)])
