"""Cuts a search into parts whose hits together are gdal_match's."""
import json
import math
import os
import subprocess
from functools import cache
from itertools import groupby
from typing import Iterator

from .request import Request, RequestError
from .worker import Part

DEFAULT_WINDOW_PIXELS = 250_000_000
# Enough files in a part to hide the start of a process and the reading of the templates.
MAX_FILES_PER_PART = 256
PARTS_PER_THREAD = 4
# With more rasters than this, whole files keep a cluster busy, and opening each here would not pay.
MAX_RASTERS_TO_MEASURE = 1000
# gdal_match's own limit. A larger raster stays whole, so that it is refused at once.
MAX_SEARCHED_PIXELS = 2 ** 44

Window = tuple[int, int, int, int]


def list_rasters(arguments: list[str], operands: list[str]) -> tuple[list[str], bool]:
    """What folders and @lists stand for, by gdal_match's own rules, and whether that is all of it.

    gdal_match checks the options too, and says what it left out.
    """
    done = subprocess.run(["gdal_match", "-list", *arguments, "--", *operands],
                          stdout=subprocess.PIPE, check=False)
    if done.returncode != 0 and not done.stdout:
        raise RequestError("gdal_match refused the search")
    return list(json.loads(os.fsdecode(done.stdout))), done.returncode == 0


def raster_size(request: Request, name: str) -> tuple[int, int] | None:
    """None if it does not open here. A worker will then say why."""
    from osgeo import gdal
    gdal.UseExceptions()
    for key, value in request.every("--config"):
        gdal.SetConfigOption(key, value)
    gdal.PushErrorHandler("CPLQuietErrorHandler")
    try:
        dataset = gdal.OpenEx(name, gdal.OF_RASTER,
                              open_options=[option for option, in request.every("-oo")])
        return dataset.RasterXSize, dataset.RasterYSize
    except (RuntimeError, TypeError, AttributeError):
        return None
    finally:
        gdal.PopErrorHandler()


def window_margin(request: Request, name: str) -> int | None:
    """The rows that a hit can depend on; None if windows would not give the hits of the whole."""
    if request.has("-projwin") or not all(map(str.isdecimal, request.values("-srcwin"))):
        return None
    if request.has("-georef") and request.has("-ncc"):
        return None  # it would warn of hits against a window's edge
    done = subprocess.run(["gdal_match", "-explain", *request.search_arguments(), "--", name],
                          capture_output=True, check=False)
    if done.returncode != 0:
        return None  # a worker will say why
    search = json.loads(done.stdout)
    return int(search["max_height"]) if search["can_split"] else None


def searched_area(request: Request, name: str) -> Window | None:
    size = raster_size(request, name)
    if size is None:
        return None
    x, y, width, height = map(int, request.values("-srcwin")) if request.has("-srcwin") else (
        0, 0, *size)
    return x, y, min(width, size[0] - x), min(height, size[1] - y)


def cut(name: str, area: Window, rows: int, footprint: int) -> Iterator[Part]:
    """Windows as wide as the area, so that hits stay in order. Each has room for a footprint."""
    x, first, width, height = area
    top, bottom = first, first + height
    while top + rows + footprint <= bottom:
        yield Part([name], (x, top, width, rows + footprint - 1), top + rows, top > first)
        top += rows
    yield Part([name], (x, top, width, bottom - top), None, top > first)


def slices(request: Request, count: int) -> list[Part]:
    """gdal_match cuts these itself. The rasters go as typed, to fit a command line."""
    return [Part(request.rasters, continues=index > 0, slice=(index + 1, count))
            for index in range(count)]


def plan(request: Request, rasters: list[str], thread_count: int,
         worker_count: int) -> list[Part]:
    if request.has("-locate"):
        return slices(request, request.whole_number("--locate-parts") or 1)
    if request.has("-shared"):
        return slices(request, request.whole_number("--shared-parts") or worker_count)
    window_pixels = request.whole_number("--window-pixels") or DEFAULT_WINDOW_PIXELS
    may_cut = len(rasters) <= MAX_RASTERS_TO_MEASURE
    footprint = cache(lambda: window_margin(request, rasters[0]))

    def windows(name: str) -> list[Part]:
        area = searched_area(request, name) if may_cut else None
        if (area is None or min(area[2:]) <= 0
                or not window_pixels < area[2] * area[3] <= MAX_SEARCHED_PIXELS):
            return []
        tallest = footprint()
        if not tallest:
            return []
        # No shorter than a footprint, or most rows would be searched many times.
        return list(cut(name, area, max(window_pixels // area[2], tallest), tallest))

    batch = min(MAX_FILES_PER_PART, math.ceil(len(rasters) / (thread_count * PARTS_PER_THREAD)))
    parts: list[Part] = []
    for is_cut, group in groupby(zip(rasters, map(windows, rasters)), lambda pair: bool(pair[1])):
        if is_cut:
            parts += [part for _, pieces in group for part in pieces]
        else:
            names = [name for name, _ in group]
            parts += [Part(names[start:start + batch]) for start in range(0, len(names), batch)]
    return parts
