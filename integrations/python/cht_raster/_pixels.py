"""Between libcht's pixel types and NumPy's."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ._errors import ArgumentError

if TYPE_CHECKING:
    Array = np.ndarray[Any, np.dtype[Any]]
else:
    Array = np.ndarray

# NumPy's functions for masked arrays have no annotations.
ma: Any = np.ma

# In the order of cht_type, from 1.
_NAMES = ("uint8", "int8", "uint16", "int16", "uint32", "int32", "uint64", "int64", "float16",
          "float32", "float64", "complex_int16", "complex_int32", "complex_float16", "complex64",
          "complex128")
# NumPy lacks these. Each is read as a complex type that holds all of its values.
_WIDENED = {"complex_int16": ("int16", "complex64"), "complex_int32": ("int32", "complex128"),
            "complex_float16": ("float16", "complex64")}


def type_name(number: int) -> str:
    return _NAMES[number - 1]


def array_type(name: str) -> np.dtype[Any]:
    return np.dtype(_WIDENED[name][1] if name in _WIDENED else name)


def type_number(dtype: Any) -> int:
    name = "uint8" if dtype == bool else np.dtype(dtype).name
    if name not in _NAMES:
        raise ArgumentError(f"CHT has no pixel type for {dtype}")
    return _NAMES.index(name) + 1


def stored_type(dtype: Any) -> np.dtype[Any]:
    """In the machine's byte order, with bytes for booleans."""
    return np.dtype(type_name(type_number(dtype)))


def allocate(name: str, shape: tuple[int, ...]) -> Array:
    """Room for pixels as libcht gives them."""
    return np.empty((*shape, 2), _WIDENED[name][0]) if name in _WIDENED else np.empty(shape, name)


def widen(name: str, stored: Array) -> Array:
    if name not in _WIDENED:
        return stored
    wide = array_type(name)
    return stored.astype(np.finfo(wide).dtype).view(wide).reshape(stored.shape[:-1])


def with_bands(given: Any, name: str) -> Array:
    array: Array = np.asanyarray(given)
    if array.ndim not in (2, 3):
        raise ArgumentError(f"{name} must be (rows, columns) or (bands, rows, columns), "
                            f"not of shape {array.shape}")
    return array[np.newaxis] if array.ndim == 2 else array
