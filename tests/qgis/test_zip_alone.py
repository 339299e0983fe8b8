"""The plugin in a QGIS that has no CHT driver and no gdal_match."""
import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal, ogr

from running import SAMPLES, ZIP, in_window, run_algorithm

pytestmark = pytest.mark.usefixtures("bare")
# The scene's pixels at each picture's corners, row by row.
PICTURES = {"turned": [(560, 60), (740, 160), (460, 240), (640, 340)],
            "tilted": [(100, 120), (330, 90), (70, 330), (360, 370)]}
SIDE = 240


def take_picture(name):
    """A JPEG of the scene in perspective, without coordinates."""
    corners = [(0, 0), (SIDE, 0), (0, SIDE), (SIDE, SIDE)]
    rows = [row for (x, y), (u, v) in zip(corners, PICTURES[name])
            for row in ([x, y, 1, 0, 0, 0, -u * x, -u * y], [0, 0, 0, x, y, 1, -v * x, -v * y])]
    matrix = np.append(np.linalg.solve(rows, np.ravel(PICTURES[name])), 1).reshape(3, 3)
    y, x = np.indices((SIDE, SIDE)) + 0.5
    u, v, w = np.tensordot(matrix, [x, y, np.ones_like(x)], 1)
    scene = gdal.Open(str(SAMPLES / "scene.tif")).ReadAsArray()
    picture = gdal.GetDriverByName("MEM").Create("", SIDE, SIDE, 3)
    picture.WriteRaster(0, 0, SIDE, SIDE, scene[:3, (v / w).astype(int), (u / w).astype(int)]
                        .tobytes())
    gdal.Translate(f"{name}.jpg", picture, creationOptions=["QUALITY=90"])


def drawn(name):
    return gdal.Open(f"{name}.png").ReadAsArray()[:3].astype(int)


def test_a_day_with_the_window():
    Path("first").mkdir()
    Path("scene.cht").rename("first/scène 1.cht")
    for name in PICTURES:
        take_picture(name)
    seen = in_window("from_the_zip_alone")
    source = "/vsicht/" + os.path.abspath("moved/scène 1.cht")
    assert seen == {"source": source, "browser": [source], "crs": "EPSG:32632",
                    "hits": [[412, 230]], "prefixed": True, "messages": [], "unloaded": True}
    assert "<datasource>./scène 1.cht<" in Path("moved/project.qgs").read_text()
    assert sorted(os.listdir("moved"))[-1] == "scène 1.cht"

    scene = drawn("dropped")
    assert scene.std() > 10 and abs(drawn("reopened") - scene).mean() < 1
    for name in PICTURES:
        picture = drawn(name)
        is_covered = (picture != picture[:, :1, :1]).any(axis=0)
        assert is_covered.mean() > 0.03 and (picture == 0).all(axis=0).mean() < 0.001
        assert np.corrcoef(picture[1][is_covered], scene[1][is_covered])[0, 1] > 0.85


def test_a_cht_is_still_searched_compressed(installed):
    shutil.copy(SAMPLES / "chip.tif", ".")
    done = run_algorithm("findtemplate", INPUT="scene.cht", TEMPLATE="chip.tif", OUTPUT="hits.gpkg",
                         EXTRA="-stats")
    assert done.returncode == 0, done.stdout + done.stderr
    output = ogr.Open("hits.gpkg")
    hit, = output.GetLayer()
    assert (hit["x"], hit["y"]) == (412, 230) and hit["raster"].endswith("scene.cht")
    said = done.stdout + done.stderr
    stats, _ = json.JSONDecoder().raw_decode(said[said.index("{"):])
    assert stats["plan"] == "compressed"


def test_a_tilted_picture_gets_control_points(installed):
    take_picture("tilted")
    done = run_algorithm("georeferencepicture", PICTURE="tilted.jpg", INPUT="scene.cht",
                         OUTPUT="new/placed.tif")
    assert done.returncode == 0 and "METHOD:\tfeatures" in done.stdout, done.stdout + done.stderr
    placed = gdal.Open("new/placed.tif")
    to_pixels = gdal.InvGeoTransform(gdal.Open(str(SAMPLES / "scene.tif")).GetGeoTransform())
    corners = [gdal.ApplyGeoTransform(to_pixels, point.GCPX, point.GCPY)
               for point in placed.GetGCPs() if {point.GCPPixel, point.GCPLine} <= {0, SIDE}]
    assert abs(np.subtract(corners, PICTURES["tilted"])).max() < 1
    assert placed.GetGCPSpatialRef().GetAuthorityCode(None) == "32632"
    assert placed.ReadRaster(band_list=[1, 2, 3]) == gdal.Open("tilted.jpg").ReadRaster()


@pytest.mark.parametrize("output,cause", [("placed.tif", "other.tif"), ("other.tif", "an input")])
def test_a_picture_that_cannot_be_placed_changes_nothing(installed, output, cause):
    other = gdal.GetDriverByName("GTiff").Create("other.tif", 99, 99)
    other.WriteRaster(0, 0, 99, 99, np.random.default_rng(1).bytes(99 * 99))
    del other
    before = Path("other.tif").read_bytes()
    done = run_algorithm("georeferencepicture", PICTURE="other.tif", INPUT="scene.cht",
                         OUTPUT=output)
    assert done.returncode != 0 and cause in done.stderr
    assert not Path("placed.tif").exists() and Path("other.tif").read_bytes() == before


def test_tiles_that_share_pixels(installed):
    for name, left in ("train/b.tif", 100), ("test/c.png", 440):
        Path(name).parent.mkdir(exist_ok=True)
        gdal.Translate(name, str(SAMPLES / "scene.tif"), srcWin=[left, 200, 96, 96])
    shutil.copy("scene.cht", "train/a.cht")
    done = run_algorithm("findsharedpixels", INPUT="train", TEMPLATES="test", EXACT="true",
                         OUTPUT="pairs.gpkg")
    assert done.returncode == 0, done.stdout + done.stderr
    output = ogr.Open("pairs.gpkg")
    pair, = output.GetLayer()
    assert (Path(pair["raster"]).name, pair["x"], pair["y"]) == ("a.cht", 440, 200)
    assert pair.geometry().GetEnvelope() == (433200, 436080, 5151120, 5154000)
    assert output.GetLayer().GetSpatialRef().GetAuthorityCode(None) == "32632"


@pytest.mark.parametrize("kind,nodata", [("UInt16", "65535.0"), ("Float32", "nan")])
def test_a_turned_picture_of_another_type_gets_a_nodata_value(kind, nodata):
    script = ("from osgeo import gdal; from cht_search.placed_picture import deliver;"
              f"made = gdal.GetDriverByName('GTiff').Create('in.tif', 9, 9, 1, gdal.GDT_{kind});"
              "made.SetGeoTransform((0, 1, 1, 0, 1, -1)); del made; deliver('in.tif', 'out.tif')")
    subprocess.run([sys.executable, "-B", "-c", script], check=True,
                   env={**os.environ, "PYTHONPATH": str(ZIP)})
    placed = gdal.Open("out.tif")
    assert str(placed.GetRasterBand(1).GetNoDataValue()) == nodata


def test_on_another_platform_the_window_says_what_is_missing():
    with zipfile.ZipFile(ZIP) as whole, zipfile.ZipFile("foreign.zip", "w") as foreign:
        for name in whole.namelist():
            if "/libraries/" not in name:
                foreign.writestr(name, whole.read(name))
    seen = in_window("missing", os.path.abspath("foreign.zip"))
    assert "no library for linux" in seen["banner"] and "GDAL_DRIVER_PATH" in seen["banner"]
    assert "sudo make install" in seen["refusal"]
