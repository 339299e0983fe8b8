"""One search of many small files."""
import os

import numpy as np

from measure import ZSTD, command, detailed_chip, figure, table, write

SIDE = 512


def run(inputs):
    count = 20 if inputs.small else 2000
    for folder in "cht", "tif":
        os.mkdir(folder)
    for number in range(count):
        pixels = inputs.grey.cell(0, number)[:, :SIDE, :SIDE].copy()
        write(pixels, f"cht/{number}.cht")
        write(pixels, f"tif/{number}.tif", "GTiff", [*ZSTD.variants[0], "ZSTD_LEVEL=1"])
    x, y = detailed_chip(pixels, 32, "chip.tif", np.random.default_rng(1))

    rows = []
    for name, folder, repeats in ("CHT", "cht", 3), ("ZSTD GeoTIFF", "tif", 1):
        hits, elapsed, peak = min((command("gdal_match", "-q", "chip.tif", folder)
                                   for _ in range(repeats)), key=lambda run: run[1])
        if f"/{count - 1}.{folder},chip.tif,{x},{y}," not in hits:
            raise RuntimeError(f"the search of {folder} missed the chip")
        rows.append([name, figure(elapsed), figure(elapsed / count * 1000), figure(peak)])
    yield "archive.md", table(
        [f"{count:,} files of {SIDE}x{SIDE}, UInt16", "Seconds", "ms a file", "MiB"], rows)
