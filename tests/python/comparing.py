"""Holds the package's hits to the rows of gdal_match."""

import csv
import subprocess

import pytest


def assert_rows_of_gdal_match(hits, words, templates, rasters, rel=1e-9):
    rows = list(csv.DictReader(subprocess.check_output(
        ["gdal_match", "-q", *words, *rasters], text=True).splitlines()))
    assert len(hits) == len(rows)
    for hit, row in zip(hits, rows):
        assert row.pop("raster") == rasters[hit.raster]
        assert row.pop("template") == templates[hit.template]
        for name, text in row.items():
            ours = getattr(hit, name)
            if isinstance(ours, float):
                assert ours == pytest.approx(float(text), rel if "map" in name else 1e-5, 1e-9)
            else:
                assert ("" if ours is None else str(ours)) == text, name
