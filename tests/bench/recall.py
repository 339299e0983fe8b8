"""Measures how often -ncc with -rotate and -scale finds turned and scaled chips of some rasters."""
import argparse
import itertools
import json
import math
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
from osgeo import gdal, gdal_array

from inputs import opened, pixels_of
from measure import table, write

SCALES = (0.7, 1.5)


class Pose(NamedTuple):
    x: float
    y: float
    angle: float
    scale: float

    def transform(self, side):
        """From a chip's pixel coordinates to the raster's, as a geotransform."""
        along = self.scale * math.cos(math.radians(self.angle))
        across = self.scale * math.sin(math.radians(self.angle))
        return (self.x - (along + across) * side / 2, along, across,
                self.y - (along - across) * side / 2, -across, along)

    def is_near(self, hit):
        x, y = hit["x"] + hit["width"] / 2, hit["y"] + hit["height"] / 2
        return (math.hypot(x - self.x, y - self.y) <= 2
                and abs(math.remainder(hit["angle"] - self.angle, 360)) <= 2
                and abs(hit["scale"] / self.scale - 1) <= 0.05)


def resample(pixels, pose, side, method):
    """By GDAL's warper, so that a chip owes nothing to the code under test."""
    reach = int(side * pose.scale * 0.71) + 4
    left, top = int(pose.x) - reach, int(pose.y) - reach
    part = pixels[:, top:top + 2 * reach, left:left + 2 * reach].astype(np.float32)
    source = gdal_array.OpenArray(part)
    source.SetGeoTransform((left, 1, 0, top, 0, 1))
    chip = gdal.GetDriverByName("MEM").Create("", side, side, len(pixels), gdal.GDT_Float32)
    chip.SetGeoTransform(pose.transform(side))
    gdal.Warp(chip, source, resampleAlg=method, warpOptions=["XSCALE=1", "YSCALE=1"])
    return pixels_of(chip)


def centred(chip):
    return chip - chip.mean(axis=(1, 2), keepdims=True, dtype=float)


def correlation(a, b):
    return (centred(a) * centred(b)).sum() / np.linalg.norm(centred(a)) / np.linalg.norm(centred(b))


def draw_chips(pixels, valid, settings, rng):
    """Yields poses and chips that lie on valid pixels and reach the threshold where they belong."""
    border = int(settings.side * SCALES[1] * 0.71) + 5
    for _ in range(50 * settings.chips if min(valid.shape) > 2 * border else 0):
        y, x = rng.uniform(border, np.array(valid.shape) - border)
        pose = Pose(x, y, rng.uniform(-180, 180), math.exp(rng.uniform(*np.log(SCALES))))
        around = np.s_[int(y) - border:int(y) + border, int(x) - border:int(x) + border]
        if not valid[around].all():
            continue
        chip, seen = (resample(pixels, pose, settings.side, way) for way in ("cubic", "bilinear"))
        if np.ptp(seen, axis=(1, 2)).max() <= 1e-5 * abs(seen).max():
            continue
        chip += rng.normal(0, settings.noise * centred(chip).std(), chip.shape)
        if correlation(chip, seen) >= settings.ncc:
            yield pose, chip


def is_found(raster, pose, chip, settings, folder):
    """Searches only around the chip, since what lies farther away does not change its fate."""
    reach = 2 * settings.side
    left, top = max(int(pose.x) - reach, 0), max(int(pose.y) - reach, 0)
    width = min(2 * reach, raster.RasterXSize - left)
    height = min(2 * reach, raster.RasterYSize - top)
    path = write(chip, f"{folder}/chip.tif", "GTiff", ["PHOTOMETRIC=MINISBLACK"])
    answer = raster.GetMetadataItem(
        f"-ncc {settings.ncc} -rotate -180 180 -scale {SCALES[0]} {SCALES[1]} "
        f'-srcwin {left} {top} {width} {height} "{path}"', "MATCH")
    return any(map(pose.is_near, json.loads(answer)["hits"]))


def try_raster(dataset, settings, folder):
    """Returns the number of chips, and of those that were found."""
    pixels = pixels_of(dataset)
    valid = (dataset.GetRasterBand(1).GetMaskBand().ReadAsArray() > 0) & np.isfinite(pixels).all(0)
    path = write(pixels, f"{folder}/raster.cht")
    chips = draw_chips(pixels, valid, settings, np.random.default_rng(settings.seed))
    found = [is_found(gdal.Open(path), pose, chip, settings, folder)
             for pose, chip in itertools.islice(chips, settings.chips)]
    return len(found), sum(found)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="of rasters")
    parser.add_argument("--chips", type=int, default=20, help="for each raster")
    parser.add_argument("--side", type=int, default=64, help="of a chip, in pixels")
    parser.add_argument("--noise", type=float, default=0.3, help="as a share of a chip's deviation")
    parser.add_argument("--ncc", type=float, default=0.8)
    parser.add_argument("--seed", type=int, default=1)
    settings = parser.parse_args()
    gdal.UseExceptions()
    with tempfile.TemporaryDirectory() as folder:
        counts = {name: try_raster(dataset, settings, folder)
                  for name, dataset in opened(settings.folder).items()}
    chips, found = np.sum(list(counts.values()), axis=0)
    if not chips:
        raise SystemExit("No raster has room for such a chip.")
    print(table(["Raster", "Chips", "Found"], [[name, *row] for name, row in counts.items()]
                + [["All", chips, f"{found} ({found / chips:.1%})"]]))


if __name__ == "__main__":
    main()
