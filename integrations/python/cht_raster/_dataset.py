"""A raster that is open for reading and searching."""

from __future__ import annotations

import ctypes
import operator
import os
import warnings
from itertools import count, takewhile
from typing import Any, Callable, Mapping, Sequence

import numpy as np

from ._errors import ArgumentError, ReadWriteError, SearchWarning
from ._handle import Handle
from ._library import ALL_BANDS, Key, call, libcht, thread_count
from ._metadata import COLOUR_INTERPRETATIONS, AttributeTable, ControlPoint, Metadata, Transform
from ._pixels import Array, allocate, ma, type_name, widen, with_bands
from ._search import Hit, Search, Template
from ._sources import LocalPath, ReopenedPath, Source, source_of

# A larger read goes in strips, between which Ctrl-C is heard.
_STRIP_BYTES = 128 << 20
# Of the paths in one search. Some systems let a process have only 256 files open.
_MOST_OPEN_FILES = 128


def _shape(handle: Handle, layer: int) -> tuple[int, int]:
    return (libcht.cht_layer_height(handle.pointer, layer),
            libcht.cht_layer_width(handle.pointer, layer))


def _overview_layers(handle: Handle) -> list[int]:
    return list(takewhile(bool, (libcht.cht_overview(handle.pointer, i) for i in count())))


def _form(handle: Handle) -> tuple[int, str, list[tuple[int, tuple[int, int]]]]:
    """The number of bands, their type, and the image and its overviews with their shapes."""
    return (libcht.cht_band_count(handle.pointer),
            type_name(libcht.cht_pixel_type(handle.pointer)),
            [(layer, _shape(handle, layer)) for layer in [0, *_overview_layers(handle)]])


def _as_asked(planes: Array, indexes: Any) -> Array:
    """One number asks for an array without the axis of the bands."""
    is_one = indexes is not None and np.ndim(indexes) == 0
    return planes.reshape(planes.shape[1:]) if is_one else planes


class Dataset:
    """Made by open(). Threads may share one, and it survives fork() and pickling."""

    def __init__(self, source: Source, overview_level: int | None = None) -> None:
        handle = Handle(source)
        self._handle: Handle | None = handle
        self._form = _form(handle)
        self._overview_level = overview_level
        self.name = source.name
        self.count, self._type, self._levels = self._form
        if overview_level is not None and not 0 <= overview_level < len(self._levels) - 1:
            raise ArgumentError(f"{self.name} has no overview level {overview_level}: it has "
                                f"{len(self._levels) - 1}, counted from 0")
        self._level = 0 if overview_level is None else overview_level + 1
        self._layer, self.shape = self._levels[self._level]
        self.height, self.width = self.shape
        self._tile_size: int = libcht.cht_layer_tile_size(handle.pointer, self._layer)

    def __reduce__(self) -> tuple[Any, ...]:
        return Dataset, (self._open_handle().source, self._overview_level)

    def __repr__(self) -> str:
        return (f"<{'closed' if self.closed else 'open'} cht_raster.Dataset {self.name!r}: "
                f"{self.count} x {self.height} x {self.width} {self._type}>")

    def __enter__(self) -> Dataset:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Calls that other threads have begun still finish. A file object stays open."""
        self._handle = None

    @property
    def closed(self) -> bool:
        return self._handle is None

    def _open_handle(self) -> Handle:
        earlier = self._handle
        if earlier is None:
            raise ArgumentError(f"{self.name} is closed")
        handle = earlier.in_this_process()
        if handle is not earlier:
            if _form(handle) != self._form:
                raise ReadWriteError(f"{self.name} has been replaced since it was opened")
            self._handle = handle
        return handle

    def _band(self, index: int) -> int:
        if not 1 <= operator.index(index) <= self.count:
            raise IndexError(f"{self.name} has bands 1 to {self.count}, and no band {index}")
        return int(index) - 1

    def _metadata(self, index: int | None = None) -> Metadata:
        return Metadata(self._open_handle(), ALL_BANDS if index is None else self._band(index))

    def _of_each_band(self, get: Callable[[Metadata], Any]) -> tuple[Any, ...]:
        return tuple(get(self._metadata(index)) for index in self.indexes)

    @property
    def indexes(self) -> tuple[int, ...]:
        return tuple(range(1, self.count + 1))

    @property
    def dtypes(self) -> tuple[str, ...]:
        return (self._type,) * self.count

    @property
    def block_shapes(self) -> list[tuple[int, int]]:
        return [(self._tile_size, self._tile_size)] * self.count

    def overviews(self, bidx: int = 1) -> list[int]:
        """How many times smaller each is, the largest first."""
        self._band(bidx)
        return [round(self.width / width) for _, (_, width) in self._levels[self._level + 1:]]

    def _reduction(self) -> tuple[float, float]:
        height, width = self._levels[0][1]
        return width / self.width, height / self.height

    @property
    def transform(self) -> Transform:
        """The identity if the file has none."""
        found = self._metadata().transform()
        if found is None:
            return Transform(1.0, 0.0, 0.0, 0.0, 1.0, 0.0)
        a, b, c, d, e, f = found
        across, down = self._reduction()
        return Transform(a * across, b * down, c, d * across, e * down, f)

    def window_transform(self, window: Any) -> Transform:
        """That of what read() gives for this window."""
        rows, columns = self._ranges(window)
        transform = self.transform
        x, y = transform.apply(columns.start, rows.start)
        return transform._replace(c=x, f=y)

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """The least x and y of the corners, and then the greatest."""
        transform = self.transform
        xs, ys = zip(*(transform.apply(x, y) for x in (0, self.width) for y in (0, self.height)))
        return min(xs), min(ys), max(xs), max(ys)

    @property
    def crs_wkt(self) -> str | None:
        return self._metadata().wkt(Key.CRS)

    @property
    def gcps(self) -> tuple[list[ControlPoint], str | None]:
        """The ground control points, and their CRS as WKT."""
        across, down = self._reduction()
        points = [point._replace(row=point.row / down, col=point.col / across)
                  for point in self._metadata().control_points()]
        return points, self._metadata().wkt(Key.CONTROL_CRS)

    def _nodata_of(self, band: Metadata) -> Any:
        kinds: dict[str, Any] = {"int64": ctypes.c_int64, "uint64": ctypes.c_uint64}
        return band.number(Key.NODATA, kinds.get(self._type, ctypes.c_double))

    @property
    def nodata(self) -> float | None:
        """That of the first band: a float, or an int for 64-bit integers."""
        value: float | None = self._nodata_of(self._metadata(1))
        return value

    @property
    def nodatavals(self) -> tuple[float | None, ...]:
        return self._of_each_band(self._nodata_of)

    @property
    def descriptions(self) -> tuple[str | None, ...]:
        return self._of_each_band(lambda band: band.text(Key.DESCRIPTION))

    @property
    def units(self) -> tuple[str | None, ...]:
        return self._of_each_band(lambda band: band.text(Key.UNIT))

    @property
    def scales(self) -> tuple[float, ...]:
        return self._of_each_band(lambda band: band.number(Key.SCALE, ctypes.c_double, 1.0))

    @property
    def offsets(self) -> tuple[float, ...]:
        return self._of_each_band(lambda band: band.number(Key.OFFSET, ctypes.c_double, 0.0))

    @property
    def colorinterp(self) -> tuple[str | int, ...]:
        """Names such as "red" and "alpha", or GDAL's numbers for its spectral and radar bands."""
        names = dict(enumerate(COLOUR_INTERPRETATIONS))
        found = self._of_each_band(
            lambda band: band.number(Key.COLOUR_INTERPRETATION, ctypes.c_uint32, 0))
        return tuple(names.get(number, number) for number in found)

    def colormap(self, bidx: int) -> dict[int, tuple[int, ...]]:
        colours = self._metadata(bidx).colours()
        if colours is None:
            raise ArgumentError(f"band {bidx} of {self.name} has no colour table")
        return colours

    def categories(self, bidx: int) -> list[str]:
        """The names of the values 0, 1 and so on."""
        return self._metadata(bidx).texts(Key.CATEGORIES)

    def attribute_table(self, bidx: int) -> AttributeTable | None:
        return self._metadata(bidx).attributes()

    def tags(self, bidx: int = 0, ns: str | None = None) -> dict[str, str]:
        """Of a band, or of the dataset for 0. RPCs are the dataset's namespace "RPC"."""
        return self._metadata(bidx or None).tags(ns or "")

    def tag_namespaces(self, bidx: int = 0) -> list[str]:
        return [name for name in self._metadata(bidx or None).texts(Key.DOMAINS) if name]

    def _ranges(self, window: Any) -> tuple[range, range]:
        """As for slices, a negative edge counts from the end, and a window is cut to the raster."""
        if window is None:
            return range(self.height), range(self.width)
        if hasattr(window, "toranges"):  # rasterio's Window, whose edges never count from the end
            window = [[max(round(edge), 0) for edge in side] for side in window.toranges()]
        try:
            (top, bottom), (left, right) = window
            rows, columns = range(self.height)[top:bottom], range(self.width)[left:right]
        except (TypeError, ValueError):
            raise ArgumentError("a window is ((top, bottom), (left, right)) in whole pixels, "
                                f"not {window!r}") from None
        return rows, columns

    def _bands(self, indexes: int | Sequence[int] | None) -> list[int]:
        if indexes is None:
            return list(range(self.count))
        bands = [self._band(index) for index in np.ravel(indexes)]
        if not bands:
            raise ArgumentError("no band is asked for")
        return bands

    def _read_into(self, out: Array, function: str, bands: Sequence[int], rows: range,
                   columns: range, *more: int) -> None:
        """`out` has the bands, or just one plane for them all."""
        handle, side = self._open_handle(), self._tile_size
        listed = (ctypes.c_uint32 * len(bands))(*bands)

        def read_strip(pixels: Array, top: int) -> None:
            handle.run(lambda: call(function, handle.pointer, self._layer, listed, len(bands),
                                    columns.start, top, len(columns), pixels.shape[1],
                                    pixels.ctypes.data, *more))

        if out.nbytes <= _STRIP_BYTES:
            return read_strip(out, rows.start)
        step = max(_STRIP_BYTES * len(rows) // out.nbytes // side, 1) * side
        for top in range(rows.start // side * side, rows.stop, step):
            part = out[:, max(top - rows.start, 0):top + step - rows.start]
            strip = part if part.flags.c_contiguous else np.empty(part.shape, part.dtype)
            read_strip(strip, max(top, rows.start))
            if strip is not part:
                part[...] = strip

    def read(self, indexes: int | Sequence[int] | None = None, window: Any = None, *,
             masked: bool = False, num_threads: int | None = 1) -> Array:
        """Gives (bands, rows, columns), or (rows, columns) if `indexes` is one number.

        With `masked` it is a masked array, by read_masks().
        """
        bands, (rows, columns) = self._bands(indexes), self._ranges(window)
        stored = allocate(self._type, (len(bands), len(rows), len(columns)))
        self._read_into(stored, "cht_read_bands", bands, rows, columns, thread_count(num_threads))
        pixels = _as_asked(widen(self._type, stored), indexes)
        if masked:
            pixels = ma.array(pixels, mask=self.read_masks(indexes, window) == 0)
        return pixels

    def _read_valid(self, groups: Sequence[Sequence[int]], window: Any) -> Array:
        rows, columns = self._ranges(window)
        valid = np.empty((len(groups), len(rows), len(columns)), np.uint8)
        for i, bands in enumerate(groups):
            self._read_into(valid[i:i + 1], "cht_read_valid", bands, rows, columns)
        return valid

    def read_masks(self, indexes: int | Sequence[int] | None = None, window: Any = None) -> Array:
        """For each band, 0 where it is nodata or masked, or where alpha is 0, and otherwise 255."""
        valid = self._read_valid([[band] for band in self._bands(indexes)], window)
        return _as_asked(valid, indexes)

    def dataset_mask(self, window: Any = None) -> Array:
        """0 where no band but alpha is valid, and otherwise 255."""
        bands = [band for band, role in enumerate(self.colorinterp) if role != "alpha"]
        valid: Array = self._read_valid([bands or [0]], window)[0]
        return valid

    def find(self, templates: Any, *, window: Any = None, **options: Any) -> list[Hit]:
        """As cht_raster.find() in this raster, and only in the window if one is given."""
        if window is not None:
            rows, columns = self._ranges(window)
            if not rows or not columns:
                raise ArgumentError(f"the window {window!r} has no pixel of {self.name}")
            options["srcwin"] = columns.start, rows.start, len(columns), len(rows)
        return _find(templates, [self], **options)


def open(source: Any, *, overview_level: int | None = None,
         storage_options: Mapping[str, Any] | None = None) -> Dataset:
    """Opens a path, a URL of fsspec's, or a binary file object that can seek.

    `overview_level` opens an overview in place of the image, counted from 0 and from the largest.
    `storage_options` go to fsspec.
    """
    return Dataset(source_of(source, storage_options), overview_level)


def _as_colours(indices: Array, colours: Mapping[int, Sequence[int]]) -> Array:
    """An index that is past the table, or transparent, is masked."""
    table = np.array([*colours.values(), (0, 0, 0, 0)]).astype(np.uint8)
    rgba = np.moveaxis(table[np.minimum(ma.getdata(indices)[0].astype(int), len(colours))], 2, 0)
    is_invalid = ma.getmaskarray(indices) | (rgba[3] == 0)
    shown: Array = ma.array(rgba[:3], mask=is_invalid.repeat(3, axis=0))
    return shown


def _is_name(given: Any) -> bool:
    return isinstance(given, (str, os.PathLike))


def _template(given: Any, rasters: Sequence[Dataset], options: Mapping[str, Any]) -> Template:
    given = open(given) if _is_name(given) else given
    if not isinstance(given, Dataset):
        return Template(with_bands(given, "a template"))
    indexes = [i for i, role in zip(given.indexes, given.colorinterp) if role != "alpha"]
    pixels = given.read(indexes or None, masked=True)
    if not options.get("locate") and not options.get("shared"):
        return Template(pixels)
    colours = given._metadata(1).colours()
    if colours and len(pixels) == 1 and given.dtypes[0] in ("uint8", "uint16"):
        pixels = _as_colours(pixels, colours)
    if options.get("shared"):
        return Template(pixels)
    wkts = {each.crs_wkt for each in (given, *rasters)} - {None}
    is_placed = given._metadata().transform() is not None and len(wkts) <= 1
    return Template(pixels, given.transform.to_gdal() if is_placed else None)


def _templates(given: Any, rasters: Sequence[Dataset],
               options: Mapping[str, Any]) -> list[Template]:
    if given is None and options.get("shared"):
        return []
    is_many = isinstance(given, (list, tuple)) and all(
        _is_name(each) or len(getattr(each, "shape", ())) > 1 for each in given)
    if given is None or (is_many and not given):
        raise ArgumentError("there is no template to find")
    return [_template(each, rasters, options) for each in (given if is_many else [given])]


def _warn_of_unmasked_nodata(templates: Sequence[Array], raster: Dataset) -> None:
    nodata = raster.nodata
    for template in templates if nodata is not None else []:
        is_nodata = template != template if nodata != nodata else template == nodata
        if ma.filled(is_nodata, False).all(axis=0).any():
            return warnings.warn(
                f"{raster.name}: a template holds the raster's nodata value, which matches "
                "nothing; read it with masked=True, or give nomask=True", SearchWarning, 4)


def _find(templates: Any, rasters: Sequence[Dataset], *, indexes: Any = None,
          progress: Callable[[float], object] | None = None, num_threads: int | None = None,
          **options: Any) -> list[Hit]:
    for raster in rasters:
        if raster._layer:
            raise ArgumentError(f"{raster.name}: only the image can be searched, not an overview")
    listed = _templates(templates, rasters, options)
    handles = [raster._open_handle() for raster in rasters]
    hits = Search(handles, listed, {"b": indexes, **options}, progress).run(
        thread_count(num_threads))
    if rasters and not hits and not any(map(options.get, ["locate", "shared", "nomask"])):
        _warn_of_unmasked_nodata([each.pixels for each in listed], rasters[0])
    return hits


def _raster(given: Any, stays_open: bool) -> Dataset:
    if isinstance(given, Dataset):
        return given
    source = source_of(given, None)
    if isinstance(source, LocalPath) and not stays_open:
        source = ReopenedPath(source)
    return Dataset(source)


def find(templates: Any, rasters: Any, **options: Any) -> list[Hit]:
    """Finds a template, or a list of them, in a raster or a list of rasters.

    A template is an array, a Dataset or a name. Its pixels that are masked in every band match
    anything. With `shared=True`, `templates` may be None: the rasters then meet each other.

    A raster is a Dataset, or what open() takes. The options are those of gdal_match, as in
    `ncc=0.9, rotate=(-10, 10), orientations=True`, and:

    - `indexes`: the raster's bands to compare, in the order of the template's.
    - `progress`: is called with the share that is done, and cancels by returning False.
    - `num_threads`: all cores by default.
    """
    listed = rasters if isinstance(rasters, (list, tuple)) else [rasters]
    opened = [_raster(each, index < _MOST_OPEN_FILES) for index, each in enumerate(listed)]
    return _find(templates, opened, **options)
