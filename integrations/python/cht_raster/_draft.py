"""A cht_draft, and the arrays that fill its layers."""

from __future__ import annotations

import ctypes
import math
import re
import weakref
from ctypes import byref, c_double, c_int16, c_uint32
from typing import Any, Callable, Mapping, Sequence

import numpy as np

from ._errors import ArgumentError
from ._library import (ALL_BANDS, ColourTable, Crs, Key, Point, Points, call, encode, encode_list,
                       libcht, number)
from ._metadata import COLOUR_INTERPRETATIONS, entries_of
from ._pixels import Array, ma, stored_type, type_number

_RGB_MODEL = 1


class Draft:
    def __init__(self, image: Array) -> None:
        self.dtype = stored_type(image.dtype)
        self.count, height, width = (number(size, "the array's size") for size in image.shape)
        self.pointer = ctypes.c_void_p()
        call("cht_draft_create", width, height, self.count, type_number(self.dtype),
             byref(self.pointer))
        weakref.finalize(self, libcht.cht_draft_free, self.pointer).atexit = False
        self._nodata: Sequence[Any] = [None] * self.count
        self._layers = [image]
        self._masks: set[int] = set()

    def set_option(self, name: str, value: object) -> None:
        call("cht_draft_set_option", self.pointer, encode(name), encode(str(value)))

    def _set(self, band: int, key: Key, value: Any) -> None:
        call("cht_draft_set", self.pointer, band, key, byref(value))

    def _for_each_band(self, values: Any, name: str) -> Sequence[Any]:
        if values is None or isinstance(values, (str, Mapping)) or np.ndim(values) == 0:
            return [values] * self.count
        if len(values) != self.count:
            raise ArgumentError(f"{name} has {len(values)} values for {self.count} bands")
        return list(values)

    def set_each(self, key: Key, values: Any, name: str, convert: Callable[[Any], Any]) -> None:
        """`values` is one for all bands, or has one for each. None sets nothing."""
        for band, value in enumerate(self._for_each_band(values, name)):
            if value is not None:
                self._set(band, key, convert(value))

    def set_transform(self, transform: Sequence[float]) -> None:
        numbers = tuple(transform)
        if len(numbers) != 6 and numbers[6:] != (0, 0, 1):
            raise ArgumentError(f"a transform is (a, b, c, d, e, f), not {transform!r}")
        a, b, c, d, e, f = numbers[:6]
        self._set(ALL_BANDS, Key.GEOTRANSFORM, (c_double * 6)(c, a, b, f, d, e))

    def set_crs(self, key: Key, crs: Any) -> None:
        wkt = crs.to_wkt() if hasattr(crs, "to_wkt") else crs
        if not isinstance(wkt, str) or not re.fullmatch(r"\s*\w+\s*[\[(].*[\])]\s*", wkt, re.S):
            raise ArgumentError(f"crs_wkt must be WKT, as pyproj.CRS(...).to_wkt() gives: {wkt!r}")
        self._set(ALL_BANDS, key, Crs(encode(wkt.strip())))

    def set_control_points(self, given: Sequence[Any]) -> None:
        points = [Point(encode(str(each.id or "")), encode(each.info or ""), each.col, each.row,
                        each.x, each.y, each.z or 0) for each in given]
        self._set(ALL_BANDS, Key.CONTROL_POINTS,
                  Points(len(points), (Point * len(points))(*points)))

    def _nodata_value(self, value: Any) -> Any:
        if self.dtype.kind in "iu":
            limits = np.iinfo(self.dtype)
            fits = math.isfinite(value) and value == int(value) and (
                limits.min <= int(value) <= limits.max)
        else:
            fits = not math.isfinite(value) or abs(value) <= float(np.finfo(self.dtype).max)
        if not fits:
            raise ArgumentError(f"{value!r} cannot be the nodata value of {self.dtype}")
        is_long = self.dtype.kind in "iu" and self.dtype.itemsize == 8
        return ctypes.c_uint64(int(value)) if is_long else c_double(value)

    def set_nodata(self, nodata: Any) -> None:
        self.set_each(Key.NODATA, nodata, "nodata", self._nodata_value)
        self._nodata = self._for_each_band(nodata, "nodata")

    def set_colours(self, colours: Mapping[int, Sequence[int]]) -> None:
        if not all(0 <= index < 65536 and len(colour) in (3, 4) and 0 <= min(colour)
                   and max(colour) <= 255 for index, colour in colours.items()):
            raise ArgumentError("a colormap takes values below 65536 to RGB or RGBA from 0 to 255")
        count = max(colours, default=-1) + 1
        parts = [part for i in range(count) for part in (*colours.get(i, (0, 0, 0)), 255)[:4]]
        table = ColourTable(_RGB_MODEL, count, (c_int16 * len(parts))(*parts))
        self._set(0, Key.COLOUR_TABLE, table)

    def set_tags(self, band: int, tags: Mapping[str, Any]) -> None:
        """A value that is a mapping is a namespace."""
        spaces = {name: each for name, each in tags.items() if isinstance(each, Mapping)}
        plain = {name: each for name, each in tags.items() if name not in spaces}
        spaces[""] = {**spaces.get("", {}), **plain}
        for name, items in spaces.items():
            call("cht_draft_set_domain", self.pointer, band, encode(name),
                 encode_list(entries_of(items, name)))

    def set_band_tags(self, tags: Any) -> None:
        for band, each in enumerate(self._for_each_band(tags, "band_tags")):
            self.set_tags(band, each or {})

    def add_overview(self, overview: Array) -> int:
        if len(overview) != self.count or stored_type(overview.dtype) != self.dtype:
            raise ArgumentError("an overview must have the bands and the type of the image")
        height, width = (number(size, "an overview's size") for size in overview.shape[1:])
        call("cht_draft_add_overview", self.pointer, width, height, byref(c_uint32()))
        self._layers.append(overview)
        return len(self._layers) - 1

    def add_masks(self, layer: int, valid: Array | None) -> None:
        """`valid` is one plane, or has one for each band. A masked array's own mask joins it."""
        pixels = self._layers[layer]
        if valid is not None and valid.shape not in (pixels.shape, (1, *pixels.shape[1:])):
            raise ArgumentError(f"a mask of shape {valid.shape} does not suit {pixels.shape}")
        if ma.is_masked(pixels) and None in self._nodata:
            unmasked = ~ma.getmaskarray(pixels)
            valid = unmasked if valid is None else unmasked & (valid != 0)
        if valid is None:
            return
        is_shared = all(np.array_equal(plane, valid[0]) for plane in valid[1:])
        for band in [0] if is_shared else range(self.count):
            call("cht_draft_add_mask", self.pointer, layer, ALL_BANDS if is_shared else band,
                 byref(c_uint32()))
            self._masks.add(len(self._layers))
            self._layers.append(valid[band:band + 1])

    def supply(self, layer: int, first: int, count: int, x: int, y: int, width: int, height: int,
               address: int, _error: object) -> None:
        """The cht_pixel_callback."""
        part = self._layers[layer][first:first + count, y:y + height, x:x + width]
        dtype = np.dtype(np.uint8) if layer in self._masks else self.dtype
        room: Any = (ctypes.c_char * (part.size * dtype.itemsize)).from_address(address)
        out = np.frombuffer(room, dtype).reshape(part.shape)
        if layer in self._masks:
            out[...] = np.where(part, np.uint8(255), np.uint8(0))
            return
        out[...] = ma.getdata(part)
        for i, nodata in enumerate(self._nodata[first:first + count]):
            if nodata is not None and ma.is_masked(part):
                out[i][ma.getmaskarray(part[i])] = nodata


def colour_interpretation(role: Any) -> c_uint32:
    if not isinstance(role, str):
        return c_uint32(number(role, "colorinterp"))
    if role not in COLOUR_INTERPRETATIONS:
        raise ArgumentError(f"colorinterp is one of {COLOUR_INTERPRETATIONS}, not {role!r}")
    return c_uint32(COLOUR_INTERPRETATIONS.index(role))


def text(value: object) -> Any:
    return ctypes.create_string_buffer(encode(str(value)))
