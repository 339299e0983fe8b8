"""Write, read, search and correlation on a scene of a Sentinel-2 band's size."""
import os
import sys

import numpy as np

import jpeg_xl
from inputs import CELL
from measure import (CHT, JPEG2000, ROUNDS, ZSTD, command, detailed_chip, figure, geotiff,
                     milliseconds, search, seconds, simd_tier, store_in_turns, table, write)
from tiers import lower_tiers, tier_times

FORMATS = [CHT, ZSTD, geotiff("ZSTD level 1", ["COMPRESS=ZSTD PREDICTOR=2 ZSTD_LEVEL=1"]),
           geotiff("DEFLATE", ["COMPRESS=DEFLATE PREDICTOR=2"]), geotiff("LERC", ["COMPRESS=LERC"]),
           geotiff("Uncompressed", [""]), JPEG2000]
SEARCHES = [(8, ""), (16, ""), (32, ""), (64, ""), (256, ""), (32, "-orientations"),
            (32, "-offset"), (32, "-mismatches 10"), (32, "-scale 1 3"), (32, "-plan decode"),
            (32, "-tolerance 2")]
# Prints the best place, the seconds from opening the file to knowing it, and the version.
OPENCV = """
import sys, time, cv2, numpy
from osgeo import gdal
cv2.setNumThreads(1)
start = time.perf_counter()
chip, scene = (gdal.Open(path).ReadAsArray().astype(numpy.float32) for path in sys.argv[1:])
x, y = cv2.minMaxLoc(cv2.matchTemplate(scene, chip, cv2.TM_CCOEFF_NORMED))[3]
print(x, y, time.perf_counter() - start, cv2.__version__)
"""


def format_table(mosaic, pixels):
    stored = store_in_turns(pixels, pixels, FORMATS, tier_times, 0.7)
    tiers = {tier: stored.pop(tier) for tier in lower_tiers()}
    # Its default effort would take many minutes.
    stored[f"{jpeg_xl.NAME}, effort 3"] = jpeg_xl.store(pixels, 3, 2)
    bands, side, _ = pixels.shape
    caption = (f"{side}x{side} pixels, {'RGB' if bands == 3 else 'one band'}, "
               f"{pixels.itemsize * 8} bits, tiled from {mosaic.name}:\n\n")
    rows = [[name, figure(one.size / 1e6), milliseconds(one.write), milliseconds(one.read)]
            for name, one in stored.items() if one]
    rows[1:1] = [[f"CHT, `CHT_SIMD={tier}`", "", milliseconds(one.write), milliseconds(one.read)]
                 for tier, one in tiers.items()]
    return stored, tiers, caption + table(["Format", "MB", "Write, ms", "Read, ms"], rows)


def searches(pixels, path, chip_count):
    rng = np.random.default_rng(1)
    queries = {}
    for number, (side, options) in enumerate(SEARCHES):
        place = detailed_chip(pixels, side, f"chip{number}.tif", rng)
        name = f"{side}x{side}" + (f" `{options}`" if options else "")
        queries[name] = f"{options} chip{number}.tif", [place]
    os.mkdir("chips")
    places = [detailed_chip(pixels, 32, f"chips/{number}.tif", rng) for number in range(chip_count)]
    queries[f"{chip_count:,} chips of 32x32"] = "-t chips", places
    rounds = [{name: search(path, *query) for name, query in queries.items()}
              for _ in range(ROUNDS)]
    return {name: min((found[name] for found in rounds), key=lambda one: one[0])
            for name in queries}


def search_table(found, reading):
    return table(["Template", "ms", "Times faster than reading ZSTD", "Plan", "File read"],
                 [[name, milliseconds(elapsed), figure(reading / elapsed), stats["plan"],
                   f"{stats['bytes_read'] / stats['file_bytes']:.1%}"]
                  for name, (elapsed, stats) in found.items()])


def correlate(pixels, stored, side):
    """The seconds and MiB of gdal_match, then those of OpenCV and its version."""
    x, y = detailed_chip(pixels, side, "chip.tif", np.random.default_rng(2))
    hits, *ours = command("gdal_match", "-q", "-ncc", 0.95, "chip.tif", stored["CHT"].path)
    if f",{x},{y},{side},{side}," not in hits:
        raise RuntimeError("correlation missed the chip")
    printed, _, peak = command(sys.executable, "-c", OPENCV, "chip.tif", stored["ZSTD"].path)
    *_, elapsed, version = printed.split()
    return *ours, float(elapsed), peak, version


def smooth_ground():
    """A large chip of a gradient with specks on it, where most placements pass the threshold."""
    import cv2
    cv2.setNumThreads(1)
    sheet = np.zeros((600, 1200, 3), np.uint8)
    sheet += np.linspace(10, 240, len(sheet)).astype(np.uint8)[:, None, None]
    for x, y in np.random.default_rng(3).integers((1170, 595), size=(200, 2)):
        sheet[y:y + 5, x:x + 30] = 220, 60, 40
    chip = sheet[120:480, 500:780].copy()
    write(chip.transpose(2, 0, 1).copy(), "chip.tif", "GTiff")
    write(sheet.transpose(2, 0, 1).copy(), "smooth.cht")
    ours = search("smooth.cht", "-ncc 0.8 chip.tif", [(500, 120)])[0]
    peer = seconds(lambda: cv2.matchTemplate(sheet, chip, cv2.TM_CCOEFF_NORMED))
    return (f"\nOn a smooth RGB picture of 1200x600 pixels, where most placements of a 280x360 "
            f"chip pass `-ncc 0.8`, a query takes {milliseconds(ours)} ms, and OpenCV "
            f"{milliseconds(peer)} ms with the pixels in memory.\n")


def headline_table(pixels, stored, finding, correlating):
    """ZSTD's default level is slow for what it saves, so the write is set against level 1 too."""
    ours, zstd, level_1 = stored["CHT"], stored["ZSTD"], stored["ZSTD level 1"]
    contests = [("Find an exact 32x32 chip", finding, "only reading ZSTD GeoTIFF", zstd.read),
                ("Read", ours.read, "ZSTD GeoTIFF", zstd.read),
                ("Write", ours.write, "ZSTD GeoTIFF, level 1", level_1.write),
                ("Write", ours.write, "ZSTD GeoTIFF, default level", zstd.write),
                ("Find a similar 32x32 chip (`-ncc`)", correlating[0], "OpenCV", correlating[2])]
    return table([f"{pixels.size / 1e6:.0f} Mpixel UInt16, one thread, {simd_tier()}", "CHT",
                  "Against", "Times faster"],
                 [[work, f"{milliseconds(elapsed)} ms", f"{peer}: {milliseconds(peers)} ms",
                   figure(peers / elapsed)] for work, elapsed, peer, peers in contests])


def headline_caveats(stored, tiers):
    names = {"avx2": "AVX2", "portable": "the portable code"}
    others = " and ".join(f"{milliseconds(one.read)} ms with {names[tier]}"
                          for tier, one in tiers.items())
    size = {name: f"{figure(one.size / 1e6)} MB" for name, one in stored.items() if one}
    return (f"\nThe file takes {size['CHT']} as CHT, {size['ZSTD level 1']} at ZSTD's level 1 and "
            f"{size['ZSTD']} at its default level. CHT's speed depends on the processor: these are "
            f"{simd_tier()} figures{others and ', and the same read takes ' + others}.\n")


def run(inputs):
    pixels = inputs.grey.square(inputs.side)
    stored, tiers, text = format_table(inputs.grey, pixels)
    yield "scene.md", text
    ours, zstd = stored["CHT"], stored["ZSTD"]

    found = searches(pixels, ours.path, 20 if inputs.small else 1000)
    yield "search.md", search_table(found, zstd.read)

    runs = {side: tuple(map(min, zip(*(correlate(pixels, stored, side) for _ in range(2)))))
            for side in (32, 128)}
    yield "correlation.md", table(
        ["Template", "gdal_match, s", "MiB", f"OpenCV {runs[32][4]}, s", "MiB"],
        [[f"{side}x{side}", *map(figure, run[:4])] for side, run in runs.items()]) + smooth_ground()

    yield "headline-speed.md", (headline_table(pixels, stored, found["32x32"][0], runs[32])
                                + headline_caveats(stored, tiers))

    pixels = inputs.colour.square(CELL if inputs.small else CELL * 10)
    yield "scene-rgb.md", format_table(inputs.colour, pixels)[-1]
