"""The libraries that the plugin carries, and the names under which GDAL reads a .cht with them."""
import ctypes
import hashlib
import os
import platform
import re
import sys
from functools import lru_cache
from pathlib import Path

from osgeo import gdal
from qgis.core import QgsApplication

PREFIX = "/vsicht/"
# How QGIS appends an open option to a layer's source. Its own decodeUri() misreads a GeoPackage's.
OPEN_OPTION = re.compile(r"\|option:([^|]*)")
LONGEST_PATH = 1 << 17


def platform_name() -> str:
    system = {"win32": "windows", "darwin": "macos"}.get(sys.platform, sys.platform)
    machine = platform.machine().lower()
    return f"{system}-" + {"amd64": "x86_64", "arm64": "aarch64"}.get(machine, machine)


def carried(name: str, windows_suffix: str, other_suffix: str = "") -> Path:
    suffix = windows_suffix if sys.platform == "win32" else other_suffix
    return Path(__file__).parent / "libraries" / platform_name() / (name + suffix)


def lasting_copy(library: Path) -> Path:
    """Installing the plugin again overwrites its files, which a loaded library cannot survive."""
    content = library.read_bytes()
    copy = Path(QgsApplication.qgisSettingsDirPath(), "cht_search",
                hashlib.sha256(content).hexdigest()[:16] + library.suffix)
    draft = copy.with_suffix(f".{os.getpid()}")
    try:
        if not copy.exists():
            copy.parent.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(content)
            draft.replace(copy)
    except OSError:  # a profile that cannot be written is not installed into either
        return library
    return copy


@lru_cache(maxsize=None)
def gdal_library() -> str:
    """Installs /vsicht/, and gives the file of QGIS's GDAL. Raises OSError with the cause."""
    path = carried("gdal_vsicht", ".dll", ".so")
    if not path.exists():
        raise OSError(f"the plugin has no library for {platform_name()}")
    library = ctypes.CDLL(str(lasting_copy(path)))
    name = ctypes.create_string_buffer(LONGEST_PATH)
    if library.cht_vsi_register(None) != 0 or not library.cht_vsi_gdal_path(
            name, ctypes.c_size_t(LONGEST_PATH)):
        raise OSError("the plugin's library cannot use this GDAL")
    return os.fsdecode(name.value)


def problem() -> str:
    """Why the carried libraries cannot be used, or nothing."""
    try:
        gdal_library()
    except OSError as error:
        return str(error)
    return ""


def has_driver() -> bool:
    return gdal.GetDriverByName("CHT") is not None


def is_in_use() -> bool:
    return not problem() and not has_driver()


def is_cht(source: str) -> bool:
    return OPEN_OPTION.sub("", source).lower().endswith(".cht")


def plain(source: str) -> str:
    """The name as the driver, gdal_match and the user know it."""
    return re.sub(f"^({PREFIX})+", "", source) if is_cht(source) else source


def readable(source: str) -> str:
    """The name under which this QGIS opens it."""
    return PREFIX + plain(source) if is_cht(source) and is_in_use() else source
