"""libcht's public headers, for ctypes, which releases the GIL during every call."""

from __future__ import annotations

import ctypes
import os
import platform
import sys
from ctypes import (CFUNCTYPE, POINTER, Structure, c_char, c_char_p, c_double, c_int, c_int16,
                    c_int32, c_int64, c_size_t, c_uint32, c_uint64, c_void_p)
from enum import IntEnum
from pathlib import Path
from typing import Any, Iterable

from ._errors import BY_STATUS, ArgumentError, Error

ALL_BANDS = 0xFFFFFFFF
OPEN_REMOTE = 1


class Key(IntEnum):
    DOMAINS = 1
    GEOTRANSFORM = 2
    CRS = 3
    CONTROL_POINTS = 4
    CONTROL_CRS = 5
    DESCRIPTION = 6
    NODATA = 7
    SCALE = 8
    OFFSET = 9
    UNIT = 10
    COLOUR_INTERPRETATION = 11
    CATEGORIES = 13
    COLOUR_TABLE = 14
    ATTRIBUTE_TABLE = 15


def _members(kind: Any, names: str) -> list[tuple[str, Any]]:
    return [(name, kind) for name in names.split()]


class Failure(Structure):
    _fields_ = [("status", c_int), ("message", c_char * 508)]


class Range(Structure):
    _fields_ = [("offset", c_uint64), ("size", c_size_t), ("bytes", c_void_p)]


class Crs(Structure):
    _fields_ = [("wkt", c_char_p), ("epoch", c_double), ("axis_count", c_uint32),
                ("axes", c_int32 * 8)]


class Point(Structure):
    _fields_ = _members(c_char_p, "id info") + _members(c_double, "pixel line x y z")


class Points(Structure):
    _fields_ = [("count", c_uint32), ("points", POINTER(Point))]


class ColourTable(Structure):
    _fields_ = [("model", c_uint32), ("count", c_uint32), ("components", POINTER(c_int16))]


class Column(Structure):
    _fields_ = [("name", c_char_p), ("type", c_uint32), ("usage", c_uint32), ("cells", c_void_p)]


class Table(Structure):
    _fields_ = [*_members(c_uint32, "is_athematic has_bins"),
                *_members(c_double, "first_bound bin_size"),
                *_members(c_uint32, "row_count column_count"), ("columns", POINTER(Column))]


class Finding(Structure):
    _fields_ = [*_members(c_uint32, "file_index template_index"), *_members(c_int64, "x y"),
                *_members(c_uint32, "width height"), *_members(c_double, "map_x map_y"),
                ("orientation", c_char_p), *_members(c_double, "scale angle"),
                ("mismatches", c_uint64), ("score", c_double), ("shared", c_uint64),
                ("method", c_char_p), ("transform", c_double * 9)]


_WINDOW = [c_uint32] * 4
ReadCallback = CFUNCTYPE(c_int, c_void_p, POINTER(Range), c_size_t, c_void_p)
PixelCallback = CFUNCTYPE(c_int, c_void_p, *[c_uint32] * 3, *_WINDOW, c_void_p, c_void_p)
WriteCallback = CFUNCTYPE(c_int, c_void_p, c_void_p, c_size_t, c_void_p)
FindingCallback = CFUNCTYPE(c_int, c_void_p, POINTER(Finding))
ProgressCallback = CFUNCTYPE(c_int, c_void_p, c_double)
WarningCallback = CFUNCTYPE(None, c_void_p, c_char_p)


class Listener(Structure):
    _fields_ = [("on_finding", FindingCallback), ("on_progress", ProgressCallback),
                ("on_warning", WarningCallback), ("context", c_void_p)]


_P, _N = c_void_p, c_uint32
# These return a status, and take a cht_error after the arguments that are listed.
_FALLIBLE: dict[str, list[Any]] = {
    "cht_open": [c_char_p, _P],
    "cht_open_callback": [ReadCallback, _P, c_uint64, _N, _P],
    "cht_read_bands": [_P, _N, _P, _N, *_WINDOW, _P, _N],
    "cht_read_valid": [_P, _N, _P, _N, *_WINDOW, _P],
    "cht_get": [_P, _N, c_int, _P],
    "cht_get_domain": [_P, _N, c_char_p, _P],
    "cht_draft_create": [_N, _N, _N, c_int, _P],
    "cht_draft_set_option": [_P, c_char_p, c_char_p],
    "cht_draft_set": [_P, _N, c_int, _P],
    "cht_draft_set_domain": [_P, _N, c_char_p, _P],
    "cht_draft_add_overview": [_P, _N, _N, _P],
    "cht_draft_add_mask": [_P, _N, _N, _P],
    "cht_write": [_P, c_char_p, PixelCallback, _P, _N],
    "cht_write_stream": [_P, WriteCallback, PixelCallback, _P, _N],
    "cht_finder_create": [_P, _P],
    "cht_finder_add": [_P, c_char_p, _N, _N, _N, c_int, _P, _P],
    "cht_finder_place": [_P, _N, _P],
    "cht_finder_run": [_P, _P, _N, _P, _N],
}
_GETTERS: dict[str, list[Any]] = {
    "cht_band_count": [_P], "cht_pixel_type": [_P], "cht_overview": [_P, _N],
    "cht_layer_width": [_P, _N], "cht_layer_height": [_P, _N], "cht_layer_tile_size": [_P, _N],
}
_RELEASERS = ["cht_close", "cht_draft_free", "cht_finder_free"]


def library_path() -> Path:
    """Each system's library has a name of its own, so that one folder can serve them all."""
    machine = platform.machine().lower()
    machine = {"amd64": "x86_64", "arm64": "aarch64"}.get(machine, machine)
    suffix = {"win32": "dll", "darwin": "dylib"}.get(sys.platform, "so")
    return Path(__file__).with_name(f"libcht-{machine}.{suffix}")


def _load() -> ctypes.CDLL:
    try:
        loaded = ctypes.CDLL(str(library_path()))
    except OSError as error:
        raise ImportError(f"cht_raster cannot load its library: {error}") from error
    for name, arguments in _FALLIBLE.items():
        getattr(loaded, name).argtypes = [*arguments, _P]
    for name, arguments in _GETTERS.items():
        getattr(loaded, name).argtypes = arguments
    for name in _RELEASERS:
        getattr(loaded, name).argtypes = [_P]
        getattr(loaded, name).restype = None
    return loaded


libcht = _load()


def call(name: str, *arguments: Any) -> None:
    """Raises a failure as an exception."""
    failure = Failure()
    status = getattr(libcht, name)(*arguments, ctypes.byref(failure))
    if status:
        raise BY_STATUS.get(status, Error)(failure.message.decode(errors="replace"))


def number(value: int, name: str) -> int:
    """For a uint32_t, which ctypes would wrap around in silence."""
    if not 0 <= value < ALL_BANDS:
        raise ArgumentError(f"{name} is out of range: {value}")
    return int(value)


def thread_count(wanted: int | None) -> int:
    """None stands for every core that this process may use."""
    if wanted is not None:
        return number(wanted, "num_threads")
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def encode(text: str) -> bytes:
    if "\0" in text:
        raise ArgumentError(f"a text cannot hold a null character: {text[:80]!r}")
    return text.encode(errors="surrogateescape")


def decode(text: bytes) -> str:
    """Bytes that are not UTF-8 come back from encode() as they were."""
    return text.decode(errors="surrogateescape")


def encode_list(texts: Iterable[str]) -> Any:
    encoded = [encode(text) for text in texts]
    return (c_char_p * (len(encoded) + 1))(*encoded)


def encode_path(path: str) -> bytes:
    if "\0" in path:
        raise ArgumentError(f"a path cannot hold a null character: {path!r}")
    return os.fsencode(path)
