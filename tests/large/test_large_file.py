"""A real file whose last tiles lie past 4 GiB. Noise keeps it from shrinking."""

import csv
import os
import subprocess

import numpy as np
import pytest
from osgeo import gdal

STRIP = 512
SIDE = 92 * STRIP
FAR = SIDE - 530  # a chip here crosses the last two rows and columns of tiles


def strip(y):
    return np.random.default_rng(y).integers(0, 2**16, (STRIP, SIDE), "u2")


def assert_holds_the_noise(path):
    assert os.path.getsize(path) > 2**32 + 2 * STRIP * SIDE * 2
    dataset = gdal.Open(path)
    for y in range(0, SIDE, STRIP):
        assert np.array_equal(dataset.ReadAsArray(0, y, SIDE, STRIP), strip(y)), y
    assert dataset.GetMetadata("VERIFY") == {"STATUS": "OK", "DAMAGED_TILES": "0"}


def hits(plan, path):
    printed = subprocess.check_output(["gdal_match", "-q", "-plan", plan, "chip.tif", path],
                                      text=True)
    return [(int(hit["x"]), int(hit["y"])) for hit in csv.DictReader(printed.splitlines())]


@pytest.fixture
def created(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("GDAL_NUM_THREADS", "ALL_CPUS")
    gdal.UseExceptions()
    dataset = gdal.GetDriverByName("CHT").Create("created.cht", SIDE, SIDE, 1, gdal.GDT_UInt16)
    for y in range(0, SIDE, STRIP):
        dataset.WriteArray(strip(y), 0, y)
    dataset = None
    yield "created.cht"
    for path in tmp_path.iterdir():
        path.unlink()


def test_create_copy_search_and_update(created):
    assert_holds_the_noise(created)
    gdal.Translate("copied.cht", created)
    assert_holds_the_noise("copied.cht")

    gdal.Translate("chip.tif", created, srcWin=[FAR, FAR, 32, 32])
    assert hits("compressed", created) == hits("decode", "copied.cht") == [(FAR, FAR)]

    dataset = gdal.Open("copied.cht", gdal.GA_Update)
    dataset.WriteArray(gdal.Open("chip.tif").ReadAsArray(), 500, 7)
    dataset = None
    assert hits("compressed", "copied.cht") == [(500, 7), (FAR, FAR)]
