"""Writing an array as a CHT file."""

from __future__ import annotations

import ctypes
import io
import os
from typing import Any, Mapping, Sequence

from ._callbacks import Guard
from ._draft import Draft, colour_interpretation, text
from ._errors import ArgumentError, ReadWriteError
from ._library import ALL_BANDS, Key, PixelCallback, WriteCallback, call, encode_path, thread_count
from ._pixels import with_bands
from ._sources import is_url


def _usual_colours(draft: Draft, has_colormap: bool) -> list[str | None]:
    """As in GDAL's driver, a fourth band is not taken for alpha."""
    is_colour = draft.dtype == "uint8" and draft.count in (3, 4)
    roles = ["palette"] if has_colormap else ["red", "green", "blue"] if is_colour else ["gray"]
    return [*roles, *[None] * (draft.count - len(roles))]


def _put(file: Any, address: int, size: int) -> None:
    rest = ctypes.string_at(address, size)
    while rest:
        written = file.write(rest)
        if written == 0 or (written is None and isinstance(file, io.RawIOBase)):
            raise ReadWriteError("the file object takes no more bytes")
        rest = rest[written:] if written else b""


def _store(draft: Draft, destination: Any, threads: int) -> None:
    guard = Guard()
    supply = PixelCallback(guard.wrap(draft.supply))
    if hasattr(destination, "write"):
        put = WriteCallback(guard.wrap(lambda address, size, _: _put(destination, address, size)))
        return guard.run(
            lambda: call("cht_write_stream", draft.pointer, put, supply, None, threads))
    path = os.fsdecode(destination)
    if is_url(path):
        raise ArgumentError(f"to write to {path}, pass the file object of fsspec.open(url, 'wb')")
    guard.run(lambda: call("cht_write", draft.pointer, encode_path(path), supply, None, threads))


def _place(draft: Draft, transform: Any, crs_wkt: Any, gcps: Any) -> None:
    if transform is not None:
        draft.set_transform(transform)
    if gcps:
        draft.set_control_points(gcps)
    if crs_wkt and (transform is not None or not gcps):
        draft.set_crs(Key.CRS, crs_wkt)
    if crs_wkt and gcps:
        draft.set_crs(Key.CONTROL_CRS, crs_wkt)


def write(destination: Any, array: Any, *, transform: Sequence[float] | None = None,
          crs_wkt: Any = None, gcps: Sequence[Any] | None = None, nodata: Any = None,
          mask: Any = None, overviews: Sequence[Any] = (), descriptions: Any = None,
          units: Any = None, scales: Any = None, offsets: Any = None, colorinterp: Any = None,
          colormap: Mapping[int, Sequence[int]] | None = None,
          tags: Mapping[str, Any] | None = None, band_tags: Any = None,
          num_threads: int | None = None, **creation_options: object) -> None:
    """Writes (bands, rows, columns) or (rows, columns) to a path or a binary file object.

    A path gets the file only once that is whole, so a failure leaves an earlier file as it was.
    What belongs to a band is given once for all, or once for each. `mask` is 0 where pixels are
    invalid. The masked pixels of a masked array become `nodata`, or without it a mask.
    The creation options are `blocksize`, `predictor` and `interband`.
    """
    draft = Draft(with_bands(array, "the array"))
    for name, value in creation_options.items():
        draft.set_option(name, value)
    _place(draft, transform, crs_wkt, gcps)
    draft.set_tags(ALL_BANDS, tags or {})
    draft.set_nodata(nodata)
    draft.set_each(Key.SCALE, scales, "scales", ctypes.c_double)
    draft.set_each(Key.OFFSET, offsets, "offsets", ctypes.c_double)
    roles = _usual_colours(draft, bool(colormap)) if colorinterp is None else colorinterp
    draft.set_each(Key.COLOUR_INTERPRETATION, roles, "colorinterp", colour_interpretation)
    draft.set_each(Key.DESCRIPTION, descriptions, "descriptions", text)
    draft.set_each(Key.UNIT, units, "units", text)
    if colormap:
        draft.set_colours(colormap)
    draft.set_band_tags(band_tags)
    draft.add_masks(0, None if mask is None else with_bands(mask, "the mask"))
    for overview in overviews:
        draft.add_masks(draft.add_overview(with_bands(overview, "an overview")), None)
    _store(draft, destination, thread_count(num_threads))
