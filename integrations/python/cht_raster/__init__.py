"""Read, write and search CHT rasters, without GDAL.

Bands count from 1, arrays are (bands, rows, columns), and a window is
((top, bottom), (left, right)), as in rasterio.
"""

from ._dataset import Dataset, find, open
from ._errors import (ArgumentError, CancelledError, DamagedError, Error, ReadWriteError,
                      SearchWarning, UnsupportedError)
from ._gdal import register_with_gdal
from ._metadata import AttributeColumn, AttributeTable, ControlPoint, Transform
from ._search import Hit
from ._write import write

__all__ = [
    "ArgumentError", "AttributeColumn", "AttributeTable", "CancelledError", "ControlPoint",
    "DamagedError", "Dataset", "Error", "Hit", "ReadWriteError", "SearchWarning", "Transform",
    "UnsupportedError", "find", "open", "register_with_gdal", "write",
]
