"""xarray's engine "cht": lazy arrays, with coordinates and a CRS as rioxarray expects them."""

from __future__ import annotations

import os
from typing import Any, Mapping

import numpy as np
import xarray
from xarray.backends import BackendArray, BackendEntrypoint
from xarray.core import indexing

from . import _dataset
from ._errors import ArgumentError
from ._pixels import Array, array_type

_CHUNK_SIDE = 2048
_CHUNK_BANDS = 4  # those of one group are decoded together


class _Pixels(BackendArray):
    def __init__(self, raster: _dataset.Dataset) -> None:
        self._raster = raster
        self.shape = (raster.count, *raster.shape)
        self.dtype = array_type(raster.dtypes[0])

    def __getitem__(self, key: Any) -> Any:
        return indexing.explicit_indexing_adapter(key, self.shape, indexing.IndexingSupport.OUTER,
                                                  self._read)

    def _read(self, key: tuple[Any, ...]) -> Array:
        """Each part of the key is a number, a slice or a list, and picks along its own axis."""
        picks = [np.arange(size)[part] for size, part in zip(self.shape, key)]
        shape = [pick.size for pick in picks if pick.ndim]
        bands, rows, columns = (pick.reshape(-1) for pick in picks)
        if 0 in shape:
            return np.empty(shape, self.dtype)
        window = [(side.min(), side.max() + 1) for side in (rows, columns)]
        pixels = self._raster.read([band + 1 for band in bands], window)
        for axis, side in ((1, rows), (2, columns)):
            if np.any(np.diff(side) != 1):
                pixels = pixels.take(side - side.min(), axis)
        return pixels.reshape(shape)


def _spatial_ref(raster: _dataset.Dataset) -> dict[str, str]:
    wkt = raster.crs_wkt
    grid = {"GeoTransform": " ".join(map(repr, raster.transform.to_gdal()))}
    return {"crs_wkt": wkt, "spatial_ref": wkt, **grid} if wkt else grid


def _coordinates(raster: _dataset.Dataset) -> dict[str, Any]:
    """Those of the pixels' centres. A rotated grid has none along its axes."""
    found: dict[str, Any] = {"band": np.array(raster.indexes),
                             "spatial_ref": ((), 0, _spatial_ref(raster))}
    a, b, c, d, e, f = raster.transform
    if b == d == 0:
        found["x"] = c + a * (np.arange(raster.width) + 0.5)
        found["y"] = f + e * (np.arange(raster.height) + 0.5)
    return found


def _can_hold(dtype: np.dtype[Any], value: float) -> bool:
    if dtype.kind not in "iu":
        return True
    return bool(np.iinfo(dtype).min <= value <= np.iinfo(dtype).max and value == int(value))


def _attributes(raster: _dataset.Dataset, decodes: bool) -> dict[str, Any]:
    """One value where the bands agree. CF has no way to say otherwise, so lists get other names."""
    found: dict[str, Any] = dict(raster.tags())
    for name, plural, values, default in (
            ("_FillValue", "nodatavals", raster.nodatavals, None),
            ("scale_factor", "scales", raster.scales, 1),
            ("add_offset", "offsets", raster.offsets, 0),
            ("long_name", "long_name", raster.descriptions, None),
            ("units", "units", raster.units, None)):
        if name != plural:
            found.pop(name, None)  # A tag is text, and would be taken for the number.
        if len(set(map(repr, values))) == 1:
            found.update({} if values[0] == default else {name: values[0]})
        elif decodes and name != plural:
            raise ArgumentError(f"{raster.name}: mask_and_scale needs bands with equal {plural}")
        else:
            found[plural] = values
    dtype, fill = array_type(raster.dtypes[0]), found.pop("_FillValue", None)
    if fill is not None and _can_hold(dtype, fill):
        found["_FillValue"] = dtype.type(fill)
    return found


def _variable(raster: _dataset.Dataset, decodes: bool) -> xarray.Variable:
    tile = raster.block_shapes[0][0]
    side = max(_CHUNK_SIDE // tile, 1) * tile
    encoding = {"grid_mapping": "spatial_ref", "source": raster.name,
                "preferred_chunks": {"band": _CHUNK_BANDS, "y": side, "x": side}}
    return xarray.Variable(("band", "y", "x"), indexing.LazilyIndexedArray(_Pixels(raster)),
                           _attributes(raster, decodes), encoding)


class Backend(BackendEntrypoint):
    description = "Open CHT rasters (.cht) lazily"
    open_dataset_parameters = ("filename_or_obj", "drop_variables", "mask_and_scale",
                               "overview_level", "storage_options")

    def guess_can_open(self, filename_or_obj: Any) -> bool:
        if isinstance(filename_or_obj, (str, os.PathLike)):
            return os.fsdecode(filename_or_obj).partition("?")[0].lower().endswith(".cht")
        return False

    def open_dataset(self, filename_or_obj: Any, *, drop_variables: Any = None,
                     mask_and_scale: bool = False, overview_level: int | None = None,
                     storage_options: Mapping[str, Any] | None = None) -> xarray.Dataset:
        raster = _dataset.open(filename_or_obj, overview_level=overview_level,
                               storage_options=storage_options)
        dataset = xarray.Dataset({"band_data": _variable(raster, mask_and_scale)},
                                 _coordinates(raster))
        if mask_and_scale:
            dataset = xarray.decode_cf(dataset, decode_times=False, decode_timedelta=False,
                                       decode_coords=False)
        # It is not closed with the dataset, since xarray's arrays may be read after that.
        return dataset.drop_vars(drop_variables or [], errors="ignore")
