"""Packs cht_raster and a libcht as a wheel, with nothing but Python's own library.

Usage: build_wheel.py PACKAGE FOLDER PLATFORM [LICENCE]...

PACKAGE is the package's folder, with its library. A PLATFORM of "manylinux" stands for the tag that
the library's symbols allow. This is also the build backend that pip calls in a checkout.
"""

from __future__ import annotations

import base64
import hashlib
import re
import subprocess
import sys
import sysconfig
import tempfile
import zipfile
from pathlib import Path
from typing import Sequence

ROOT = Path(__file__).resolve().parents[2]

METADATA = """\
Metadata-Version: 2.1
Name: cht-raster
Version: {version}
Summary: Read, write and search CHT rasters, without GDAL
License: MIT
Requires-Python: >=3.9
Requires-Dist: numpy
Provides-Extra: remote
Requires-Dist: fsspec[http]; extra == "remote"
Provides-Extra: xarray
Requires-Dist: xarray; extra == "xarray"
Description-Content-Type: text/markdown

"""
WHEEL = "Wheel-Version: 1.0\nGenerator: cht\nRoot-Is-Purelib: false\nTag: {tag}\n"
ENTRY_POINTS = "[xarray.backends]\ncht = cht_raster.xarray_backend:Backend\n"


def manylinux_platform(package: Path) -> str:
    libraries = list(package.glob("*.so"))
    newest = max(int(minor) for library in libraries
                 for minor in re.findall(rb"GLIBC_2\.(\d+)", library.read_bytes()))
    return f"manylinux_2_{max(newest, 17)}_{libraries[0].stem.partition('-')[2]}"


def record_line(name: str, content: bytes) -> str:
    digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode()
    return f"{name},sha256={digest},{len(content)}\n"


def pack(package: Path, folder: Path, platform: str, licences: Sequence[Path] = ()) -> Path:
    version = re.findall(r'CHT_VERSION "(.*)"', (ROOT / "driver/cht.h").read_text())[0]
    tag, info = f"py3-none-{platform}", f"cht_raster-{version}.dist-info"
    files = {f"cht_raster/{path.name}": path.read_bytes()
             for path in sorted(package.iterdir()) if path.is_file()}
    for path in ROOT / "LICENSE", *licences:
        files[f"{info}/{path.name}"] = path.read_bytes()
    files[f"{info}/METADATA"] = (METADATA.format(version=version).encode()
                                 + (ROOT / "docs/guide/python.md").read_bytes())
    files[f"{info}/WHEEL"] = WHEEL.format(tag=tag).encode()
    files[f"{info}/entry_points.txt"] = ENTRY_POINTS.encode()
    record = "".join(record_line(*each) for each in files.items()) + f"{info}/RECORD,,\n"
    wheel = folder / f"cht_raster-{version}-{tag}.whl"
    with zipfile.ZipFile(wheel, "w") as archive:
        for name, content in {**files, f"{info}/RECORD": record.encode()}.items():
            entry = zipfile.ZipInfo(name)  # with a fixed date, so that a build can be repeated
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return wheel


def build_wheel(wheel_directory: str, config_settings: object = None,
                metadata_directory: str | None = None) -> str:
    """For this machine alone: the library uses the system's libdeflate."""
    with tempfile.TemporaryDirectory() as build:
        if subprocess.call(["make", "-C", ROOT, f"BUILD={build}", "python-package"]):
            raise SystemExit("cht-raster needs a C compiler, make, and the headers of libdeflate."
                             "\nOn Debian: apt install gcc libc6-dev make libdeflate-dev")
        platform = re.sub(r"[-.]", "_", sysconfig.get_platform())
        return pack(Path(build, "python/cht_raster"), Path(wheel_directory), platform).name


class UnsupportedOperation(Exception):
    """By this name a build frontend knows to make the wheel straight from the checkout."""


def build_sdist(sdist_directory: str, config_settings: object = None) -> str:
    raise UnsupportedOperation("the source of cht-raster is its git repository")


def main(package: str, folder: str, platform: str, *licences: str) -> None:
    if platform == "manylinux":
        platform = manylinux_platform(Path(package))
    print(pack(Path(package), Path(folder), platform, [Path(name) for name in licences]))


if __name__ == "__main__":
    main(*sys.argv[1:])
