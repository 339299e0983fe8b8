"""Timing, the formats under test, and tables."""
import json
import os
import platform
import subprocess
import time
from pathlib import Path
from typing import NamedTuple, Sequence

import numpy as np
from osgeo import gdal, gdal_array

TILED = ["TILED=YES", "BLOCKXSIZE=512", "BLOCKYSIZE=512", "BIGTIFF=IF_SAFER"]
ROUNDS = 4
SLOW_SECONDS = 3


class Format(NamedTuple):
    name: str
    driver: str
    variants: list  # of creation options


class Stored(NamedTuple):
    path: str
    size: int
    write: float
    read: float
    options: Sequence[str] = ()


CHT = Format("CHT", "CHT", [[]])
JPEG2000 = Format("JPEG 2000", "JP2OpenJPEG", [["CODEC=J2K", "REVERSIBLE=YES", "QUALITY=100"]])


def geotiff(name, settings, interleaves=("PIXEL",)):
    return Format(name, "GTiff", [[*TILED, *setting.split(), f"INTERLEAVE={interleave}"]
                                  for setting in settings for interleave in interleaves])


ZSTD = geotiff("ZSTD", ["COMPRESS=ZSTD PREDICTOR=2"])


def cpu_info():
    return Path("/proc/cpuinfo").read_text() if Path("/proc/cpuinfo").exists() else ""


def simd_tier():
    """The name of the code that CHT runs here."""
    cpu = cpu_info()
    best = "AVX-512" if "avx512_vbmi2" in cpu else "AVX2" if "avx2" in cpu else "portable"
    if platform.machine() in ("aarch64", "arm64"):
        best = "NEON"
    return os.environ.get("CHT_SIMD") or best


def seconds(work, budget=1.0):
    """The best of up to five runs, or of as many as start within the budget."""
    times = []
    while len(times) < 5 and sum(times) < budget:
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def command(*words):
    """Runs a program. Returns its stdout, the seconds it took, and its peak memory in MiB."""
    start = time.perf_counter()
    printed = subprocess.check_output(["time", "-f", "%M", "-o", "peak", *map(str, words)],
                                      text=True)
    return printed, time.perf_counter() - start, int(Path("peak").read_text()) / 1024


def write(source, path, driver="CHT", options=()):
    dataset = gdal_array.OpenArray(source) if isinstance(source, np.ndarray) else source
    gdal.GetDriverByName(driver).CreateCopy(path, dataset, options=list(options))
    return path


def store(source, pixels, kind, budget):
    """Times the format's smallest variant. None if a peer cannot hold these pixels exactly."""
    def attempt(path, options):
        elapsed = seconds(lambda: write(source, path, kind.driver, options), budget)
        return os.path.getsize(path), elapsed, path, options

    back = np.ones_like(pixels)
    try:
        with quiet():
            size, writing, path, options = min(attempt(" ".join([kind.name, *options]), options)
                                               for options in kind.variants)
            reading = seconds(lambda: gdal.Open(path).ReadAsArray(buf_obj=back.squeeze()), budget)
        if not np.array_equal(back.view(np.uint8), pixels.view(np.uint8)):
            raise RuntimeError(f"{kind.name} changed the pixels")
    except RuntimeError:
        if kind.driver == "CHT":
            raise
        return None
    return Stored(path, size, writing, reading, options)


def store_in_turns(source, pixels, kinds, tier_times, budget):
    """Times the formats, and CHT's lower tiers, in several rounds, and keeps the best of each.

    A shared machine's speed drifts, and would favour whichever format had its quiet minute.
    """
    best = {kind.name: store(source, pixels, kind, budget) for kind in kinds}

    def keep(name, writing, reading):
        one = best.setdefault(name, best["CHT"]._replace(write=writing, read=reading))
        best[name] = one._replace(write=min(one.write, writing), read=min(one.read, reading))

    for _ in range(ROUNDS):
        for tier, times in tier_times(best["CHT"].path, budget).items():
            keep(tier, *times)
        for kind in (kind for kind in kinds if best[kind.name]):
            if best[kind.name].read < SLOW_SECONDS:
                again = store(source, pixels, kind._replace(variants=[best[kind.name].options]),
                              budget)
                keep(kind.name, again.write, again.read)
    return best


class quiet:
    def __enter__(self):
        gdal.PushErrorHandler("CPLQuietErrorHandler")

    def __exit__(self, *failure):
        gdal.PopErrorHandler()


def detailed_chip(pixels, side, path, rng):
    """Saves the most varied of a few random windows, and returns its x and y."""
    def window(place):
        return pixels[:, place[1]:place[1] + side, place[0]:place[0] + side]

    places = rng.integers(np.array(pixels.shape[:0:-1]) - side + 1, size=(20, 2)).tolist()
    place = max(places, key=lambda place: len(np.unique(window(place)[0])))
    write(window(place).copy(), path, "GTiff", ["PHOTOMETRIC=MINISBLACK"])
    return tuple(place)


def search(path, query, expected, budget=1.0):
    """Times opening the file and searching it. Returns the seconds and the statistics."""
    answers = []
    elapsed = seconds(lambda: answers.append(gdal.Open(path).GetMetadataItem(query, "MATCH")),
                      budget)
    answer = json.loads(answers[-1])
    if not (answer["truncated"] or set(expected) <= {(h["x"], h["y"]) for h in answer["hits"]}):
        raise RuntimeError(f"'{query}' missed a hit")
    return elapsed, answer["stats"]


def figure(value):
    """Three significant digits, with no exponent."""
    return f"{value:,.0f}" if value >= 99.95 else f"{value:#.3g}" if value >= 1 else f"{value:.2f}"


def milliseconds(elapsed):
    return figure(elapsed * 1000)


def table(header, rows):
    lines = [header, ["---", *["--:"] * (len(header) - 1)], *rows]
    return "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)
