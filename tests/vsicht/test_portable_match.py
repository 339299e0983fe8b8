"""The portable gdal_match, which CHT_MATCH names, on whichever GDAL is at hand."""
import csv
import json
import os
import subprocess
from pathlib import Path

import pytest
from osgeo import gdal, ogr

PROGRAM, CASES = (Path(os.environ[name]).resolve() for name in ("CHT_MATCH", "CHT_CASES"))
SAMPLES = Path(__file__).resolve().parents[2] / "sample_data"
GDAL = next(word for word in Path("/proc/self/maps").read_text().split() if "/libgdal.so" in word)
IS_TOO_OLD = int(gdal.VersionInfo()) < 3040000
needs_recent_gdal = pytest.mark.skipif(IS_TOO_OLD, reason="gdal_match needs GDAL 3.4")


def run(*words, library=GDAL):
    return subprocess.run([PROGRAM, *map(str, words)], capture_output=True, text=True,
                          env={**os.environ, "CHT_GDAL_LIBRARY": library})


def places(done):
    assert done.returncode == 0, done.stderr
    return [(int(hit["x"]), int(hit["y"])) for hit in csv.DictReader(done.stdout.splitlines())]


def test_it_says_what_gdal_it_needs():
    assert "no GDAL that can be loaded: /missing" in run("--help", library="/missing").stderr
    assert ("needs GDAL 3.4" in run("--help").stderr) == IS_TOO_OLD


@needs_recent_gdal
@pytest.mark.parametrize("name", [
    "scene", "seven-bands", "int64-nodata", "classes", "band-masks", "alpha", "with-sidecars",
    *(f"golden-type-{kind}" for kind in ("int8", "uint64", "float16", "cfloat16", "cint16"))])
def test_a_window_of_a_cht_is_found(name):
    path = CASES / f"{name}.cht"
    assert (2, 1) in places(run("-nomask", "-template_srcwin", 2, 1, 9, 8, path, path))


@needs_recent_gdal
def test_a_cht_is_searched_compressed():
    path = CASES / "scene.cht"
    done = run("-stats", "-plan", "compressed", "-nomask", "-template_srcwin", 500, 300, 40, 40,
               path, path)
    assert places(done) == [(500, 300)] and json.loads(done.stderr)["plan"] == "compressed"


@needs_recent_gdal
def test_other_formats_are_read_and_written(tmp_path):
    done = run("-locate", "-o", tmp_path / "hits.gpkg", "-georef", tmp_path, "-preview", tmp_path,
               SAMPLES / "chip_turned.png", SAMPLES / "scene.tif")
    assert (done.returncode, done.stderr) == (0, "")
    hits = ogr.Open(str(tmp_path / "hits.gpkg"))
    assert [(hit["x"], hit["y"]) for hit in hits.GetLayer()] == [(150, 340)]
    assert gdal.Open(str(tmp_path / "chip_turned.tif")).GetSpatialRef().GetName().endswith("32N")
