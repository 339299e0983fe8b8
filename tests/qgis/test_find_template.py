"""Find template, from the plugin's ZIP, in qgis_process and in QGIS's own window."""
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal, gdal_array, ogr

from running import SAMPLES, ZIP, in_window, run_algorithm

CHIP_BOX = (432360, 434280, 5151180, 5153100)  # of chip.tif: west, east, south, north


@pytest.fixture
def process(installed):
    return lambda **parameters: run_algorithm(
        "findtemplate", **{"INPUT": "scene.cht", "OUTPUT": "hits.gpkg", **parameters})


def hits(done):
    assert done.returncode == 0, done.stdout + done.stderr
    output = ogr.Open("hits.gpkg")
    return [hit.items() | {"box": hit.geometry().GetEnvelope()} for hit in output.GetLayer()]


def places(done):
    return [(hit["x"], hit["y"], hit["width"], hit["height"]) for hit in hits(done)]


def test_a_template_file_with_an_awkward_name(process):
    name = "it's a $(chip); é.tif"
    shutil.copy(SAMPLES / "chip.tif", name)
    hit, = hits(process(TEMPLATE=name))
    assert (hit["x"], hit["y"], hit["score"], hit["box"]) == (412, 230, 1, CHIP_BOX)
    output = ogr.Open("hits.gpkg")
    assert output.GetLayer().GetSpatialRef().GetAuthorityCode(None) == "32632"


def test_a_rectangle_in_another_crs(process):
    """The southern zone differs only by 10,000 km of false northing."""
    west, east, south, north = CHIP_BOX
    extent = f"{west + 9},{east + 9},{south + 1e7},{north + 1e7} [EPSG:32732]"
    assert places(process(EXTENT=extent)) == [(412, 230, 64, 64)]


def test_a_raster_without_georeferencing(process):
    hit, = hits(process(INPUT=SAMPLES / "chip.tif", EXTENT="10,30,-45,-5"))
    assert (hit["x"], hit["y"], hit["box"]) == (10, 5, (10, 30, -45, -5))


def test_a_raster_with_only_rpcs(process):
    """At the model's middle height, a pixel's centre is (10 + x / 1000, 50 - y / 1000) degrees."""
    def terms(*first):
        return " ".join(map(str, [*first, *[0] * (20 - len(first))]))

    chip = gdal.Translate("rpcs.cht", str(SAMPLES / "chip.tif"))
    chip.SetMetadata({
        "LINE_OFF": "0", "SAMP_OFF": "0", "LAT_OFF": "50", "LONG_OFF": "10", "HEIGHT_OFF": "900",
        "LINE_SCALE": "100", "SAMP_SCALE": "100", "LAT_SCALE": "0.1", "LONG_SCALE": "0.1",
        "HEIGHT_SCALE": "500", "SAMP_NUM_COEFF": terms(0, 1, 0, 0.1), "SAMP_DEN_COEFF": terms(1),
        "LINE_NUM_COEFF": terms(0, 0, -1), "LINE_DEN_COEFF": terms(1)}, "RPC")
    del chip
    box = 10.0095, 10.0295, 49.9555, 49.9955
    hit, = hits(process(INPUT="rpcs.cht", EXTENT=",".join(map(str, box))))
    assert (hit["x"], hit["y"]) == (10, 5) and hit["box"] == pytest.approx(box, abs=2e-5)


def test_a_tiny_tolerance_keeps_its_digits(process):
    pixels = np.random.default_rng(1).random((40, 40)) * 1e-5
    gdal_array.SaveArray(pixels, "small.tif")
    gdal_array.SaveArray(pixels[5:15, 7:17] + 1e-8, "chip.tif")
    done = process(INPUT="small.tif", TEMPLATE="chip.tif", KIND=2, TOLERANCE="0.00000002")
    assert places(done) == [(7, 5, 10, 10)]


def test_orientations(process):
    done = process(TEMPLATE=SAMPLES / "chip_turned.png", ORIENTATIONS="true")
    assert places(done) == [(150, 340, 64, 64)]


@pytest.mark.parametrize("kind,change", [
    (1, lambda chip: np.where(np.indices(chip.shape).sum(axis=0) == 9, 0, chip)),
    (2, lambda chip: chip ^ 1),
    (3, lambda chip: chip + 5),
    (4, lambda chip: 255 - chip),
    (6, lambda chip: chip // 2),
    (7, np.rot90),
    (8, np.rot90),
])
def test_each_kind_finds_its_kind_of_change(process, kind, change):
    green = gdal.Translate("green.cht", "scene.cht", bandList=[2], srcWin=[500, 100, 200, 200])
    chip = change(green.ReadAsArray(90, 70, 48, 48))
    del green
    gdal_array.SaveArray(np.ascontiguousarray(chip), "chip.tif")
    found = hits(process(INPUT="green.cht", TEMPLATE="chip.tif", KIND=kind, MIN_SCORE=0.9))
    best = max(found, key=lambda hit: hit["score"])
    assert (best["x"], best["y"]) == pytest.approx((90, 70), abs=2 if kind > 6 else 0)


def test_an_enlarged_copy(process):
    gdal.Translate("large.cht", "scene.cht", srcWin=[400, 200, 100, 100], width=200, height=200)
    done = process(INPUT="large.cht", TEMPLATE=SAMPLES / "chip.tif", KIND=5)
    assert (24, 60, 128, 128) in places(done)


def test_no_hit_gives_an_empty_layer(process):
    done = process(TEMPLATE=SAMPLES / "chip_lossy.jpg")
    assert hits(done) == [] and "looser" in done.stdout
    assert "chip_lossy.jpg is stored as JPEG" in done.stdout + done.stderr


def test_further_options(process):
    done = process(TEMPLATE=SAMPLES / "chip_lossy.jpg", EXTRA="-ncc 0.9")
    assert len(places(done)) == 1


def test_a_layer_with_open_options(process):
    """The rectangle and the hit are both in the overview's pixels."""
    gdal.Translate("levels.tif", "scene.cht").BuildOverviews("NEAREST", [2])
    done = process(INPUT="levels.tif|option:OVERVIEW_LEVEL=0",
                   EXTENT="{},{},{},{}".format(*CHIP_BOX))
    assert places(done) == [(206, 115, 32, 32)]


def test_the_metadata_admits_qgis_4():
    """Without a maximum, QGIS takes the last release of the minimum's major version."""
    metadata = zipfile.ZipFile(ZIP).read("cht_search/metadata.txt").decode().split()
    assert {"qgisMinimumVersion=3.22", "qgisMaximumVersion=4.99"} <= set(metadata)


@pytest.mark.parametrize("parameters,advice", [
    ({}, "either a template file or a rectangle"),
    ({"EXTENT": "0,1,0,1"}, "covers no pixel"),
    ({"TEMPLATE": "missing.tif"}, "missing.tif"),
])
def test_a_failure_says_what_to_do(process, parameters, advice):
    done = process(**parameters)
    assert done.returncode != 0 and advice in done.stdout + done.stderr


def test_the_menu_entry_leads_to_a_styled_layer():
    """With a driver, the plugin leaves the opening of files to QGIS."""
    assert in_window("search") == {"hits": [[610, 120]], "labelled": True, "outline": "#ff008c",
                                   "providers": []}


def test_a_long_search_shows_progress_and_can_be_cancelled(tmp_path, monkeypatch):
    """A search that never ends by itself proves that the window lives while one runs."""
    endless = tmp_path / "bin/gdal_match"
    endless.parent.mkdir()
    endless.write_text("#!/bin/sh\necho $$ >pid\nprintf 0...10...20..\nexec sleep 280\n")
    endless.chmod(0o755)
    monkeypatch.setenv("PATH", f"{endless.parent}:/usr/bin:/bin")
    assert in_window("cancel") == {"progress": 25, "layers": 1}
    assert not Path("/proc", Path("pid").read_text().strip()).exists()
