"""Lets a GDAL without the CHT driver read CHT files, under /vsicht/."""

from __future__ import annotations

import ctypes
import importlib
import sys

from ._errors import UnsupportedError
from ._library import Failure, library_path

_BINDINGS = ["rasterio", "osgeo.gdal"]


def _import_a_binding() -> None:
    for name in _BINDINGS:
        try:
            importlib.import_module(name)
            return
        except ImportError:
            continue


def register_with_gdal() -> None:
    """Lets each GDAL that this process has loaded open "/vsicht/scene.cht", as a read-only GeoTIFF.

    If neither rasterio nor osgeo.gdal has been imported, the first that is installed is. Call it
    again after importing another, and in each process that is spawned.
    """
    if not any(name in sys.modules for name in _BINDINGS):
        _import_a_binding()
    path = library_path()
    library = ctypes.CDLL(str(path.with_name(path.name.replace("libcht", "gdal_vsicht"))))
    failure = Failure()
    if library.cht_vsi_register(ctypes.byref(failure)):
        raise UnsupportedError(failure.message.decode(errors="replace"))
