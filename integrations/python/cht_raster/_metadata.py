"""Metadata as Python's values."""

from __future__ import annotations

import ctypes
from ctypes import POINTER, c_char_p, c_double, c_int32, c_void_p
from itertools import count, takewhile
from typing import Any, Mapping, NamedTuple

from ._handle import Handle
from ._library import ColourTable, Column, Crs, Key, Points, Table, call, decode, encode

COLOUR_INTERPRETATIONS = ("undefined", "gray", "palette", "red", "green", "blue", "alpha", "hue",
                          "saturation", "lightness", "cyan", "magenta", "yellow", "black", "Y",
                          "Cb", "Cr")


class Transform(NamedTuple):
    """x = a * column + b * row + c, and y = d * column + e * row + f."""

    a: float
    b: float
    c: float
    d: float
    e: float
    f: float

    def to_gdal(self) -> tuple[float, ...]:
        return self.c, self.a, self.b, self.f, self.d, self.e

    def apply(self, column: float, row: float) -> tuple[float, float]:
        return self.c + self.a * column + self.b * row, self.f + self.d * column + self.e * row


class ControlPoint(NamedTuple):
    row: float
    col: float
    x: float
    y: float
    z: float = 0.0
    id: str = ""
    info: str = ""


class AttributeColumn(NamedTuple):
    name: str
    type: int  # a GDALRATFieldType
    usage: int  # a GDALRATFieldUsage
    cells: list[Any]


class AttributeTable(NamedTuple):
    columns: list[AttributeColumn]
    is_athematic: bool
    bins: tuple[float, float] | None  # the first bound, and the size of each


def _is_document(namespace: str) -> bool:
    return namespace.lower().startswith(("xml:", "json:"))


def entries_of(tags: Mapping[str, object], namespace: str) -> list[str]:
    if _is_document(namespace):
        return [str(document) for document in tags.values()]
    return [f"{name}={value}" for name, value in tags.items()]


def _list_at(address: int | None) -> list[str]:
    if not address:
        return []
    texts = ctypes.cast(address, POINTER(c_char_p))
    return [decode(texts[i]) for i in takewhile(lambda i: texts[i] is not None, count())]


def _column(column: Column, row_count: int) -> AttributeColumn:
    kind: Any = {0: c_int32, 1: c_double}.get(column.type, c_char_p)
    cells = list((kind * row_count).from_address(column.cells))
    return AttributeColumn(decode(column.name), column.type, column.usage,
                           [decode(cell) for cell in cells] if kind is c_char_p else cells)


class Metadata:
    """Of one band, counted from 0, or of ALL_BANDS. Values are copied while the file is held."""

    def __init__(self, handle: Handle, band: int) -> None:
        self._handle = handle
        self._band = band

    def _ask(self, function: str, argument: object) -> int | None:
        value = c_void_p()
        self._handle.run(lambda: call(function, self._handle.pointer, self._band, argument,
                                      ctypes.byref(value)))
        return value.value

    def _get(self, key: Key, kind: Any) -> Any:
        address = self._ask("cht_get", key)
        return kind.from_address(address) if address else None

    def number(self, key: Key, kind: Any, default: Any = None) -> Any:
        found = self._get(key, kind)
        return default if found is None else found.value

    def text(self, key: Key) -> str | None:
        address = self._ask("cht_get", key)
        return decode(ctypes.string_at(address)) if address else None

    def texts(self, key: Key) -> list[str]:
        return _list_at(self._ask("cht_get", key))

    def tags(self, namespace: str) -> dict[str, str]:
        entries = _list_at(self._ask("cht_get_domain", encode(namespace)))
        if entries and _is_document(namespace):
            return {namespace: entries[0]}
        return {name: value for name, _, value in (entry.partition("=") for entry in entries)}

    def transform(self) -> Transform | None:
        found = self._get(Key.GEOTRANSFORM, c_double * 6)
        return None if found is None else Transform(*(found[i] for i in (1, 2, 0, 4, 5, 3)))

    def wkt(self, key: Key) -> str | None:
        crs = self._get(key, Crs)
        return None if crs is None else decode(crs.wkt)

    def control_points(self) -> list[ControlPoint]:
        found = self._get(Key.CONTROL_POINTS, Points)
        return [ControlPoint(each.line, each.pixel, each.x, each.y, each.z, decode(each.id),
                             decode(each.info))
                for each in (found.points[:found.count] if found else [])]

    def colours(self) -> dict[int, tuple[int, ...]] | None:
        table = self._get(Key.COLOUR_TABLE, ColourTable)
        if table is None:
            return None
        return {i: tuple(table.components[4 * i:4 * i + 4]) for i in range(table.count)}

    def attributes(self) -> AttributeTable | None:
        table = self._get(Key.ATTRIBUTE_TABLE, Table)
        if table is None:
            return None
        columns = [_column(each, table.row_count) for each in table.columns[:table.column_count]]
        bins = (table.first_bound, table.bin_size) if table.has_bins else None
        return AttributeTable(columns, bool(table.is_athematic), bins)
