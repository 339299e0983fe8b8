"""A new user of QGIS, for each test."""
import os
import shutil
import zipfile
from pathlib import Path

import pytest
from osgeo import gdal

from running import BUILD, NO_NETWORK, ZIP

gdal.UseExceptions()


@pytest.fixture(autouse=True)
def profile(tmp_path, monkeypatch):
    """The user's settings, and a working folder with the scene as CHT."""
    monkeypatch.chdir(tmp_path)
    for name in "HOME", "XDG_RUNTIME_DIR", "QGIS_CUSTOM_CONFIG_PATH":
        monkeypatch.setenv(name, str(tmp_path))
    monkeypatch.setenv("PATH", f"{BUILD / 'bin'}:/usr/bin:/bin")
    monkeypatch.setenv("GDAL_PAM_ENABLED", "NO")  # or QGIS leaves statistics in sample_data
    folder = tmp_path / "profiles/default"
    (folder / "QGIS").mkdir(parents=True)
    (folder / "QGIS/QGIS3.ini").write_text(NO_NETWORK)
    shutil.copy(BUILD / "qgis-scene.cht", "scene.cht")
    return folder


@pytest.fixture
def installed(profile):
    """The plugin, for qgis_process."""
    zipfile.ZipFile(ZIP).extractall(profile / "python/plugins")
    (profile / "QGIS/QGIS3.ini").write_text(NO_NETWORK + "[PythonPlugins]\ncht_search=true\n")


@pytest.fixture
def bare(profile, monkeypatch):
    """No driver and no gdal_match, even if this machine has them installed."""
    monkeypatch.setenv("GDAL_DRIVER_PATH", "disable")
    monkeypatch.delenv("GDAL_PAM_ENABLED")
    Path("programs").mkdir()
    for program in Path("/usr/bin").iterdir():
        if program.name != "gdal_match":
            Path("programs", program.name).symlink_to(program)
    monkeypatch.setenv("PATH", os.path.abspath("programs"))
