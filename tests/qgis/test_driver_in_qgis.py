"""The driver in QGIS's own window, where a CHT file must behave as its GeoTIFF does."""
import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest
from osgeo import gdal

from running import HERE, NO_NETWORK, SAMPLES

NAMES = ["scene", "map", "heights"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """After one session with each raster in both formats. It leaves a picture, window.png."""
    folder = tmp_path_factory.mktemp("driver")
    (folder / "profiles/default/QGIS").mkdir(parents=True)
    (folder / "profiles/default/QGIS/QGIS3.ini").write_text(NO_NETWORK)
    for name in "scene.tif", "map.tif":
        shutil.copyfile(SAMPLES / name, folder / name)
    gdal.Translate(str(folder / "heights.tif"), str(SAMPLES / "scene.tif"),
                   options="-b 2 -ot Float32 -a_nodata 90 -colorinterp gray -srcwin 0 0 500 400")
    for name in NAMES:
        gdal.Translate(str(folder / f"{name}.cht"), str(folder / f"{name}.tif"))
    settings = dict.fromkeys(["HOME", "XDG_RUNTIME_DIR", "QGIS_CUSTOM_CONFIG_PATH"], str(folder))
    settings["CHT_RASTERS"] = " ".join(f"{name}.cht {name}.tif" for name in NAMES)
    subprocess.run(["qgis", "--nologo", "--noversioncheck", "--code", HERE / "driver_in_window.py"],
                   env=os.environ | settings | {"PATH": "/usr/bin:/bin"}, cwd=folder, timeout=300)
    return folder


@pytest.fixture
def seen(folder, monkeypatch):
    monkeypatch.chdir(folder)
    seen = json.loads(Path("seen.json").read_text())
    assert "error" not in seen, seen["error"]
    return seen


def pixels(path):
    return gdal.Open(path).ReadAsArray()


def test_the_dialogs_offer_the_format(seen):
    assert "Checkpointed Huffman Tiles (*.cht" in seen["open filter"]
    assert "cht" in seen["save formats"]


@pytest.mark.parametrize("name", NAMES)
def test_it_is_opened_drawn_and_identified(seen, name):
    assert seen[f"{name}.cht"] == seen[f"{name}.tif"] and seen[f"{name}.cht"]["values"]
    ours, theirs = pixels(f"{name}.cht.png").astype(int), pixels(f"{name}.tif.png")
    # QGIS estimates its stretch from a sample of blocks, and their shapes differ.
    assert theirs[:3].std() > 10 and abs(ours - theirs).mean() < 5


@pytest.mark.parametrize("name", NAMES)
def test_pyramids_are_built(seen, name):
    assert set(seen[f"{name}.cht"]["pyramids"]) == {True}
    assert Path(f"{name}.cht.ovr").exists() == (name != "map")


@pytest.mark.parametrize("name", NAMES)
def test_save_as_writes_it(seen, name):
    assert seen[f"{name}.cht"]["saved"] == [0, 0]
    raw, drawn, source = (gdal.Open(f"{kind}{name}.cht") for kind in ("raw-", "drawn-", ""))
    assert raw.GetDriver().ShortName == "CHT" and raw.ReadRaster() == source.ReadRaster()
    assert raw.GetSpatialRef().IsSame(source.GetSpatialRef())
    assert raw.GetGeoTransform() == source.GetGeoTransform()
    peer = gdal.Open(f"drawn-{name}.tif")
    assert abs(drawn.ReadAsArray().astype(int) - peer.ReadAsArray()).mean() < 5
    assert drawn.GetRasterBand(3).GetColorInterpretation() == gdal.GCI_BlueBand
    assert drawn.GetRasterBand(4).GetColorInterpretation() == gdal.GCI_AlphaBand
