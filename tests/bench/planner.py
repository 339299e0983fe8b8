"""Checks the planner against the clock: `-plan auto` beside `-plan decode`, over a grid of cases.

The costs that it checks are in matcher/pieces/costs.h. The chips are cut from the files that are
searched, so tiles with hits are decoded after being filtered, which is the filter's worst case.
"""
import argparse
import itertools
import json
import resource
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from osgeo import gdal

from inputs import generated, opened, pixels_of
from measure import detailed_chip, figure, milliseconds, table, write

KINDS = ["imagery-u16", "elevation-centimetres-f32", "classes-u8"]
SIDES = [64, 512, 2048]
CHIP_COUNTS = [1, 10, 100, 1000]
CHIP_SIDE = 32
SAMPLES_IN_A_CASE = 1 << 23
MOST_FILES = 200


def processor_seconds():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def timed(command):
    start = processor_seconds()
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    return processor_seconds() - start, json.loads(done.stderr.splitlines()[-1])


def compare(program, chips, rasters, runs):
    """The least processor time of each plan, and what `auto` chose."""
    best, stats = {}, {}
    for _, plan in itertools.product(range(runs), ("auto", "decode")):
        elapsed, stats[plan] = timed([program, "--config", "GDAL_NUM_THREADS", "1", "-count", "-q",
                                      "-stats", "-nomask", "-plan", plan, "-t", chips, rasters])
        best[plan] = min(elapsed, best.get(plan, elapsed))
    if stats["auto"]["hits"] != stats["decode"]["hits"]:
        raise RuntimeError("the plans found different hits")
    return best["auto"], best["decode"], stats["auto"]["plan"]


def cases(pixels, side, folder):
    """Writes the rasters, and then yields their number and that of the chips as those grow."""
    rng = np.random.default_rng(1)
    count = min(max(SAMPLES_IN_A_CASE // (side * side * len(pixels)), 1), MOST_FILES)
    corners = rng.integers(np.array(pixels.shape[1:]) - side + 1, size=(count, 2))
    crops = [pixels[:, y:y + side, x:x + side] for y, x in corners]
    for name in "rasters", "chips":
        (folder / name).mkdir()
    for number, crop in enumerate(crops):
        write(crop.copy(), f"{folder}/rasters/{number}.cht")
    for number in range(max(CHIP_COUNTS)):
        detailed_chip(crops[number % count], CHIP_SIDE, f"{folder}/chips/{number}.tif", rng)
        if number + 1 in CHIP_COUNTS:
            yield count, number + 1


def rows(program, rasters, runs):
    for name, dataset in rasters.items():
        pixels = pixels_of(dataset)
        for side in (side for side in SIDES if side <= min(pixels.shape[1:])):
            with tempfile.TemporaryDirectory() as folder:
                for files, chips in cases(pixels, side, Path(folder)):
                    auto, decode, plan = compare(program, f"{folder}/chips", f"{folder}/rasters",
                                                 runs)
                    yield [name, f"{files} of {side}", chips, plan, milliseconds(auto),
                           milliseconds(decode), figure(decode / auto)]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", help="the path of gdal_match")
    parser.add_argument("--data", type=Path, help="a folder of rasters, instead of generated ones")
    parser.add_argument("--runs", type=int, default=3, help="of which the fastest counts")
    options = parser.parse_args()
    gdal.UseExceptions()
    rasters = opened(options.data) if options.data else {
        name: dataset for name, dataset in generated(max(SIDES)).items() if name in KINDS}
    print(table(["Raster", "Files", "Chips", "Plan", "auto, ms", "decode, ms", "Times faster"],
                rows(options.program, rasters, options.runs)), end="")


if __name__ == "__main__":
    main()
