"""Rasters for the driver's tests, and ways to write, read and compare them."""

import contextlib
import resource
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
from osgeo import gdal, gdal_array, osr

GRID = (432000.0, 10.0, 0.0, 5155000.0, 0.0, -10.0)
GDAL_VERSION = tuple(int(part) for part in gdal.VersionInfo("RELEASE_NAME").split(".")[:2])


def terrain(bands=1, height=150, width=200, dtype="uint8", seed=0):
    """Smooth hills with a little noise, alike in all bands, as (bands, rows, columns)."""
    rng = np.random.default_rng(seed)
    y, x = np.indices((height, width))
    hills = 50 + 20 * np.sin(x / 17) * np.cos(y / 23) + rng.normal(0, 4, (height, width))
    return np.stack([hills + 3 * (band % 8) + rng.normal(0, 1, hills.shape)
                     for band in range(bands)]).astype(dtype)


def crs(definition):
    system = osr.SpatialReference()
    system.SetFromUserInput(definition)
    system.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return system


def bands_of(dataset):
    return [dataset.GetRasterBand(index + 1) for index in range(dataset.RasterCount)]


def create(path, array, *options, driver="CHT"):
    """An empty dataset with the array's shape and type."""
    count, height, width = array.shape
    kind = gdal_array.NumericTypeCodeToGDALTypeCode(array.dtype)
    return gdal.GetDriverByName(driver).Create(str(path), width, height, count, kind, list(options))


def in_memory(array, nodata=None, valid=None):
    dataset = create("", array, driver="MEM")
    dataset.SetGeoTransform(GRID)
    for band, values in zip(bands_of(dataset), array):
        band.WriteArray(values)
        if nodata is not None:
            band.SetNoDataValue(nodata)
    if valid is not None:
        dataset.CreateMaskBand(gdal.GMF_PER_DATASET)
        dataset.GetRasterBand(1).GetMaskBand().WriteArray(valid.astype("uint8") * 255)
    return dataset


def copy(source, path="scene.cht", *options, driver="CHT", **keywords):
    """CreateCopy of a dataset or an array."""
    if isinstance(source, np.ndarray):
        source = in_memory(source)
    return gdal.GetDriverByName(driver).CreateCopy(str(path), source, options=list(options),
                                                   **keywords)


def reopened(source, *options):
    copy(source, "scene.cht", *options)
    return gdal.Open("scene.cht")


def update(path="scene.cht"):
    return gdal.Open(str(path), gdal.GA_Update)


def pixels(source="scene.cht"):
    dataset = source if isinstance(source, gdal.Dataset) else gdal.Open(str(source))
    return dataset.ReadAsArray().reshape(-1, dataset.RasterYSize, dataset.RasterXSize)


def same(one, other):
    """Whether two arrays are equal bit for bit."""
    return (one.dtype, one.shape, one.tobytes()) == (other.dtype, other.shape, other.tobytes())


def files():
    return sorted(path.name for path in Path().iterdir())


def flip_bit(path, offset):
    content = bytearray(Path(path).read_bytes())
    content[offset] ^= 4
    Path(path).write_bytes(content)


def capped(**limits):
    def apply():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        for name, value in limits.items():
            resource.setrlimit(getattr(resource, f"RLIMIT_{name}"), (value, value))
    return {"preexec_fn": apply}


def run(*command, status=0, **keywords):
    done = subprocess.run([str(word) for word in command], capture_output=True, timeout=120,
                          **{"text": True, **keywords})
    assert done.returncode == status, done.stderr
    return done


def run_script(code, status=0, **keywords):
    """Runs Python in a process of its own, with this module's names at hand."""
    start = f"import sys; sys.path.insert(0, {str(Path(__file__).parent)!r})\n" \
            "from rasters import *\ngdal.UseExceptions()\nif True:\n"
    return run(sys.executable, "-c", start + code, status=status, **keywords)


@contextlib.contextmanager
def cache_limit(size):
    before = gdal.GetCacheMax()
    gdal.SetCacheMax(size)
    try:
        yield
    finally:
        gdal.SetCacheMax(before)


@contextlib.contextmanager
def messages():
    """Collects GDAL's warnings and errors in place of raising them."""
    seen = []
    gdal.DontUseExceptions()
    gdal.PushErrorHandler(lambda level, number, text: seen.append(text))
    try:
        yield seen
    finally:
        gdal.PopErrorHandler()
        gdal.UseExceptions()
