"""Running a cht_finder."""

from __future__ import annotations

import ctypes
import math
import numbers
import re
import warnings
from contextlib import ExitStack
from typing import Any, Callable, Iterator, Mapping, NamedTuple, Sequence

import numpy as np

from ._callbacks import Guard
from ._errors import ArgumentError, CancelledError, Error, SearchWarning
from ._handle import Handle
from ._library import (Finding, FindingCallback, Listener, ProgressCallback, WarningCallback, call,
                       decode, encode, encode_list, libcht, number)
from ._pixels import Array, ma, stored_type, type_number


class Hit(NamedTuple):
    """The columns of gdal_match. `raster` and `template` are places in their lists, from 0."""

    raster: int
    template: int
    x: int
    y: int
    width: int
    height: int
    map_x: float | None
    map_y: float | None
    orientation: str
    scale: float
    angle: float
    mismatches: int
    score: float
    shared: int
    method: str
    matrix: tuple[tuple[float, ...], ...]
    """Three rows, which take (x, y, 1) in the template to (x w, y w, w) in the raster."""

    @property
    def window(self) -> tuple[tuple[int, int], tuple[int, int]]:
        """For Dataset.read(): the part of the box that lies in the raster."""
        return (max(self.y, 0), self.y + self.height), (max(self.x, 0), self.x + self.width)


class Template(NamedTuple):
    pixels: Array
    geotransform: Sequence[float] | None = None  # about where it lies, for -locate


def _hit(found: Finding) -> Hit:
    place = (None, None) if math.isnan(found.map_x) else (found.map_x, found.map_y)
    matrix = tuple(tuple(found.transform[start:start + 3]) for start in (0, 3, 6))
    return Hit(found.file_index, found.template_index, found.x, found.y, found.width, found.height,
               place[0], place[1], decode(found.orientation), found.scale, found.angle,
               found.mismatches, found.score, found.shared, decode(found.method), matrix)


def _word(name: str, value: object) -> str:
    if isinstance(value, str) and re.match("-[A-Za-z]", value):
        raise ArgumentError(f"-{name} cannot have the value {value!r}")
    if isinstance(value, numbers.Real) and not isinstance(value, numbers.Rational):
        return np.format_float_positional(float(value), trim="-")
    return str(value)


def _words(options: Mapping[str, Any]) -> Iterator[str]:
    """libcht parses them, so every option that it has is one here."""
    for name, value in options.items():
        if value is None or value is False or value is np.False_:
            continue
        is_flag = value is True or value is np.True_
        values = [] if is_flag else list(np.array(value, object, ndmin=1))
        for group in [[band] for band in values] if name == "b" else [values]:
            yield from (f"-{name}", *(_word(name, each) for each in group))


class Search:
    """One run. Everything of libcht's is made and freed on the thread that does the work."""

    def __init__(self, handles: Sequence[Handle], templates: Sequence[Template],
                 options: Mapping[str, Any], progress: Callable[[float], object] | None) -> None:
        self._handles = handles
        self._templates = templates
        self._words = encode_list(_words(options))
        self._progress = progress
        self._guard = Guard()
        self._hits: list[Hit] = []
        self._warnings: list[str] = []

    def run(self, thread_count: int) -> list[Hit]:
        self._guard.run(lambda: self._run(thread_count))
        for message in self._warnings:
            warnings.warn(message, SearchWarning, stacklevel=4)
        return self._hits

    def _run(self, thread_count: int) -> None:
        with ExitStack() as stack:
            finder = ctypes.c_void_p()
            call("cht_finder_create", self._words, ctypes.byref(finder))
            stack.callback(libcht.cht_finder_free, finder)
            for index, template in enumerate(self._templates):
                self._add(finder, index, template.pixels)
                if template.geotransform:
                    call("cht_finder_place", finder, index,
                         (ctypes.c_double * 6)(*template.geotransform))
            for handle in self._handles:
                stack.enter_context(handle.in_use())
            files = (ctypes.c_void_p * len(self._handles))(*(h.pointer for h in self._handles))
            try:
                call("cht_finder_run", finder, files, len(files), ctypes.byref(self._listener()),
                     thread_count)
            except Error as error:
                error.args = (self._with_file_name(str(error)),)
                raise

    def _add(self, finder: ctypes.c_void_p, index: int, template: Array) -> None:
        pixels = np.ascontiguousarray(ma.getdata(template), stored_type(template.dtype))
        if pixels.size == 0:
            raise ArgumentError(f"template {index} has no pixels")
        valid = np.ascontiguousarray(~ma.getmaskarray(template).all(axis=0))
        count, height, width = (number(size, "a template's size") for size in pixels.shape)
        name = "the template" if len(self._templates) == 1 else f"template {index}"
        call("cht_finder_add", finder, encode(name), width, height, count,
             type_number(pixels.dtype), pixels.ctypes.data, valid.ctypes.data)

    def _listener(self) -> Listener:
        wrap = self._guard.wrap
        return Listener(
            FindingCallback(wrap(lambda found: self._hits.append(_hit(found[0])))),
            ProgressCallback(wrap(self._report_progress)),
            WarningCallback(wrap(
                lambda message: self._warnings.append(self._with_file_name(decode(message))))))

    def _report_progress(self, done: float) -> None:
        if self._progress and self._progress(done) is False:
            raise CancelledError("the search was cancelled")

    def _with_file_name(self, message: str) -> str:
        """Among several files, libcht calls each "file N"."""
        names = {f"file {i}": handle.source.name for i, handle in enumerate(self._handles)}
        if len(names) == 1:
            return f"{names['file 0']}: {message}"
        return re.sub(r"\bfile \d+", lambda found: names.get(found[0], found[0]), message)
