"""Reads of small windows through GDAL, as data loaders and tile servers make them."""
from typing import Any, Iterator

import numpy as np
from osgeo import gdal

from inputs import CELL
from measure import milliseconds, seconds, table, write

TILE_SIZES = 512, 256
# The window's side, and what its corner is a multiple of.
WINDOWS = {"1x1": (1, 1), "64x64": (64, 1), "224x224": (224, 1), "256x256, aligned": (256, 256)}
READS = 40


def files(pixels: np.ndarray) -> dict[str, str]:
    paths = {}
    for size in TILE_SIZES:
        paths[f"CHT, {size}"] = write(pixels, f"{size}.cht", options=[f"BLOCKSIZE={size}"])
        paths[f"ZSTD, {size}"] = write(pixels, f"{size}.tif", "GTiff", [
            "COMPRESS=ZSTD", "PREDICTOR=2", "TILED=YES", f"BLOCKXSIZE={size}",
            f"BLOCKYSIZE={size}"])
    return paths


def time_reads(path: str, pixels: np.ndarray, side: int, step: int) -> float:
    """The seconds for one window of all bands, from an open file with an empty block cache."""
    count = (pixels.shape[-1] - side) // step + 1
    places = (np.random.default_rng(1).integers(count, size=(READS, 2)) * step).tolist()
    dataset, windows = gdal.Open(path), {}

    def read_all() -> None:
        for x, y in places:
            dataset.FlushCache()
            windows[x, y] = dataset.ReadAsArray(x, y, side, side)

    elapsed = seconds(read_all)
    if any((window != pixels[:, y:y + side, x:x + side]).any()
           for (x, y), window in windows.items()):
        raise RuntimeError(f"a window of {path} has other pixels")
    return float(elapsed) / READS


def run(inputs: Any) -> Iterator[tuple[str, str]]:
    rows = []
    for kind, mosaic in ("UInt16", inputs.grey), ("RGB", inputs.colour):
        pixels = mosaic.square(CELL if inputs.small else CELL * 6)
        paths = files(pixels)
        rows += [[f"{kind}, {name}", *(milliseconds(time_reads(path, pixels, *window))
                                       for path in paths.values())]
                 for name, window in WINDOWS.items()]
    yield "small-windows.md", table(["Window", *paths], rows)
