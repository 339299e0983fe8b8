"""Random 256x256 windows, as a data loader reads them, by the Python package and by rasterio."""
import warnings

import numpy as np
import rasterio

import cht_raster
from inputs import CELL
from measure import figure, seconds, table, write

SIDE = 256
WINDOW_COUNT = 100


def time_windows(opener, path, pixels):
    """The seconds for each window. The file is opened anew for each run, so no cache is warm."""
    corners = np.random.default_rng(1).integers(pixels.shape[1] - SIDE, size=(WINDOW_COUNT, 2))
    windows = [((y, y + SIDE), (x, x + SIDE)) for y, x in corners.tolist()]

    def read_all():
        with opener(path) as raster:
            return [raster.read(window=window) for window in windows]

    for chip, (rows, columns) in zip(read_all(), windows):
        if not np.array_equal(chip, pixels[:, slice(*rows), slice(*columns)]):
            raise RuntimeError(f"{path} gave other pixels")
    return seconds(read_all, 2) / WINDOW_COUNT


def row(name, pixels, tile):
    cht_raster.write("scene.cht", pixels, blocksize=tile)
    write(pixels, "scene.tif", "GTiff", ["TILED=YES", f"BLOCKXSIZE={tile}", f"BLOCKYSIZE={tile}",
                                         "COMPRESS=ZSTD", "PREDICTOR=2"])
    ours = time_windows(cht_raster.open, "scene.cht", pixels)
    theirs = time_windows(rasterio.open, "scene.tif", pixels)
    return [name, tile, figure(ours * 1000), figure(theirs * 1000), figure(theirs / ours)]


def run(inputs):
    warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
    scenes = {"UInt16": inputs.grey.square(inputs.side),
              "RGB": inputs.colour.square(CELL if inputs.small else CELL * 10)}
    yield "windows.md", table(
        ["Scene", "Tile size", "cht_raster, ms", f"rasterio {rasterio.__version__}, ms",
         "Times faster"],
        [row(name, pixels, tile) for name, pixels in scenes.items() for tile in (512, 256)])
