"""Points GDAL at the build under test, and gives every test a folder of its own."""

import os
import sys
from pathlib import Path

import pytest

BUILD = Path(os.environ.get("CHT_BUILD") or Path(__file__).parents[2] / "build").resolve()

# GDAL loads its plugins as it is imported. Programs that the tests start inherit these too.
os.environ["GDAL_DRIVER_PATH"] = str(BUILD / "plugins")
os.environ["PATH"] = f"{BUILD / 'bin'}{os.pathsep}{os.environ['PATH']}"
os.environ["OPENBLAS_NUM_THREADS"] = "1"
os.environ["no_proxy"] = "127.0.0.1"
# For the package tests/reference.
sys.path.append(str(Path(__file__).resolve().parents[1]))

from osgeo import gdal  # noqa: E402

gdal.UseExceptions()


def pytest_sessionstart():
    if gdal.GetDriverByName("CHT") is None:
        pytest.exit(f"GDAL cannot load the driver from {BUILD / 'plugins'}: run make", 1)


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
