"""The rasters that are measured: a user's or generated ones, and large scenes tiled from them."""
from functools import cached_property
from pathlib import Path

import numpy as np
from osgeo import gdal, gdal_array

from measure import quiet

SAMPLES = Path(__file__).resolve().parents[2] / "sample_data"
CELL = 549  # a twentieth of a Sentinel-2 band's side, and no multiple of any format's tile


def pixels_of(dataset):
    """As (bands, rows, columns)."""
    return dataset.ReadAsArray().reshape(-1, dataset.RasterYSize, dataset.RasterXSize)


def fractal(rng, side, smoothness):
    """Noise of unit deviation whose spectrum falls off as that of natural scenes does."""
    frequency = np.hypot(np.fft.fftfreq(side)[:, None], np.fft.rfftfreq(side)) + 1 / side
    field = np.fft.irfft2(np.fft.rfft2(rng.normal(size=(side, side))) / frequency ** smoothness)
    return (field - field.mean()) / field.std()


def generated(side):
    rng = np.random.default_rng(1)
    ground, relief = fractal(rng, side, 1.4), 1500 + 300 * fractal(rng, side, 2.1)
    arrays = {
        "imagery-u16": np.stack([9000 + 900 * ground + 150 * fractal(rng, side, 1.2)
                                 for _ in range(3)]).astype(np.uint16),
        "elevation-i16": relief.astype(np.int16),
        "elevation-centimetres-f32": relief.round(2).astype(np.float32),
        "classes-u8": np.argmax([fractal(rng, side, 1.6) for _ in range(6)], 0).astype(np.uint8),
        "speckle-u16": (rng.rayleigh(size=ground.shape) * np.exp(5 + ground / 4)).astype(np.uint16)}
    return {name: gdal_array.OpenArray(array) for name, array in arrays.items()} | {
        "sample-scene-rgb": gdal.Open(str(SAMPLES / "scene.tif")),
        "sample-map-u8": gdal.Open(str(SAMPLES / "map.tif"))}


def opened(folder):
    datasets = {}
    with quiet():
        for path in sorted(folder.resolve().iterdir()):
            if path.is_file() and path.suffix not in (".xml", ".ovr", ".msk"):
                try:
                    datasets[path.name] = gdal.OpenEx(str(path), gdal.OF_RASTER)
                except RuntimeError:
                    print(f"Passing over {path.name}, which is no raster.")
    datasets = {name: dataset for name, dataset in datasets.items() if dataset.RasterCount}
    if not datasets:
        raise SystemExit(f"There is no raster in {folder}.")
    return datasets


class Inputs:
    def __init__(self, folder, small):
        self.small = small
        self.side = CELL * (2 if small else 20)
        self.rasters = opened(folder) if folder else generated(600 if small else 1200)

    def largest(self, gdal_type, least_bands):
        """The name and pixels of the largest such raster that has no holes."""
        for choices in self.rasters, generated(600):
            for name, dataset in sorted(choices.items(), key=lambda item: -(
                    item[1].RasterCount * item[1].RasterXSize * item[1].RasterYSize)):
                band = dataset.GetRasterBand(1)
                if (band.DataType == gdal_type and dataset.RasterCount >= least_bands
                        and min(band.XSize, band.YSize) >= CELL
                        and band.GetMaskBand().ReadAsArray().all()):
                    return name, pixels_of(dataset)
        raise AssertionError("the generated rasters have every kind")

    @cached_property
    def grey(self):
        name, pixels = self.largest(gdal.GDT_UInt16, 1)
        return Mosaic(name, [band[None] for band in pixels])

    @cached_property
    def colour(self):
        name, pixels = self.largest(gdal.GDT_Byte, 3)
        return Mosaic(name, [pixels[:3]])


class Mosaic:
    """An endless scene of random crops, each turned and dimmed so that no two are alike."""

    def __init__(self, name, sources):
        self.name, self.sources = name, sources

    def cell(self, row, column):
        rng = np.random.default_rng([row, column])
        source = self.sources[rng.integers(len(self.sources))]
        y, x = rng.integers(np.array(source.shape[1:]) - CELL + 1)
        crop = source[:, y:y + CELL, x:x + CELL][:, ::rng.choice([1, -1])]
        dimmed = np.rint(crop * np.float32(rng.uniform(0.85, 1))).astype(source.dtype)
        return np.rot90(dimmed, rng.integers(4), (1, 2))

    def strip(self, row, side):
        return np.concatenate([self.cell(row, column) for column in range(side // CELL)], axis=2)

    def square(self, side):
        return np.ascontiguousarray(
            np.concatenate([self.strip(row, side) for row in range(side // CELL)], axis=1))
