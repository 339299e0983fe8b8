"""What reading through /vsicht/ costs beside the driver, both under the same GDAL."""
import numpy as np
from osgeo import gdal, gdal_array

import cht_raster
from inputs import CELL
from measure import figure, milliseconds, seconds, table, write

SIDE = 256
WINDOW_COUNT = 100


def times(path, pixels):
    """The file is opened anew for each run, so no cache is warm."""
    corners = np.random.default_rng(1).integers(pixels.shape[1] - SIDE, size=(WINDOW_COUNT, 2))
    back = np.zeros_like(pixels)

    def read_windows():
        raster = gdal.Open(path)
        for x, y in corners.tolist():
            raster.ReadRaster(x, y, SIDE, SIDE)

    def place():
        raster = gdal.Open(path)
        return raster.GetGeoTransform(), raster.GetSpatialRef().GetName()

    whole = seconds(lambda: gdal.Open(path).ReadAsArray(buf_obj=back.squeeze()), 2)
    if not np.array_equal(back, pixels):
        raise RuntimeError(f"{path} gave other pixels")
    return {"Open, and get the CRS": seconds(place), "Read everything": whole,
            f"Read a random {SIDE}x{SIDE} window": seconds(read_windows, 2) / WINDOW_COUNT}


def rows(name, pixels):
    source = gdal_array.OpenArray(pixels)
    source.SetGeoTransform((400000, 10, 0, 5000000, 0, -10))
    source.SetProjection("EPSG:32632")
    write(source, "scene.cht")
    driver, bridged = times("scene.cht", pixels), times("/vsicht/scene.cht", pixels)
    return [[f"{name}, {pixels.shape[2]}x{pixels.shape[1]}", task, milliseconds(driver[task]),
             milliseconds(bridged[task]), figure(bridged[task] / driver[task])] for task in driver]


def run(inputs):
    cht_raster.register_with_gdal()
    scenes = {"UInt16": inputs.grey.square(inputs.side),
              "RGB": inputs.colour.square(CELL if inputs.small else CELL * 10)}
    yield "vsicht.md", table(
        ["Scene", "Task", "Driver, ms", "/vsicht/, ms", "Times as long"],
        [row for name, pixels in scenes.items() for row in rows(name, pixels)])
