"""Past a limit, gdal_match refuses without first spending memory or time."""
import os
from pathlib import Path

import pytest

from matching import noise, part, refusal, run, save
from rasters import capped

# Half of the largest template, and far more processor time than a refusal takes.
CAPPED = {"env": {"GDAL_NUM_THREADS": "1"}, **capped(DATA=512 << 20, CPU=5)}


def claim(width, height, kind="Byte", bands=1):
    Path("claim.vrt").write_text(
        f'<VRTDataset rasterXSize="{width}" rasterYSize="{height}">'
        + f'<VRTRasterBand dataType="{kind}"/>' * bands + "</VRTDataset>")
    return "claim.vrt"


@pytest.fixture(autouse=True)
def scene():
    pixels = noise(70, 90)
    save("scene.cht", pixels)
    save("chip.tif", part(pixels, 30, 20, 12, 8))


@pytest.mark.parametrize("size,cause", [
    ((2**31 - 1, 2**31 - 1), "limit of 2^24 pixels a side"),
    ((60, 2**24 + 1), "limit of 2^24 pixels a side"),
    ((2**15, 2**15 + 1), "limit of 2^30 pixels"),
    ((2**14, 2**14 + 1, "Float64"), "limit of 2 GiB"),
    ((2000, 2000, "Byte", 600), "limit of 2 GiB"),
    ((2**15, 2**15), "out of memory"),
])
def test_a_tiny_file_that_claims_a_huge_template(size, cause):
    assert cause in refusal(claim(*size), "scene.cht", **CAPPED)


@pytest.mark.parametrize("words", ["", "-mismatches 3", "-ncc 0.9", "-ncc 0.9 -rotate 0 90"])
def test_a_tiny_file_that_claims_a_huge_raster(words):
    save("chip.tif", noise(32, 32))
    huge = claim(2 * 10**9, 2 * 10**9)
    assert "limit of 2^44" in refusal(*words.split(), "chip.tif", huge, **CAPPED)
    assert run("-count", "-srcwin", 9, 9, 99, 99, "chip.tif", huge, **CAPPED).stdout == "0\n"


@pytest.mark.parametrize("words", ["-orientations", "-scale 1 64"])
def test_a_template_larger_than_the_raster_is_not_compiled(words):
    done = run("-count", *words.split(), claim(10000, 10000), "scene.cht", **CAPPED)
    assert (done.returncode, done.stdout) == (0, "0\n") and "larger than the raster" in done.stderr


@pytest.mark.parametrize("words,cause", [
    ("-scale 1 1000000", "from 1 to 64"), ("-ncc 0.9 -scale 1/65 1", "from 1/64"),
    ("-ncc 0.9 -scale 1/64 64", "at least 16 pixels"), ("-ncc 0.9 -rotate 0 1e300", "-360 to 360")])
def test_vast_ranges(words, cause):
    assert cause in refusal(*words.split(), "chip.tif", "scene.cht", **CAPPED)


def test_the_widest_range_is_searched():
    assert run("-count", "-scale", 1, 64, "chip.tif", "scene.cht", **CAPPED).stdout == "1\n"


@pytest.mark.parametrize("words", ["@huge.txt", "--optfile huge.txt scene.cht"])
def test_a_huge_text_file(words):
    Path("huge.txt").touch()
    os.truncate("huge.txt", 2**30 + 1)
    assert "huge.txt: is over the limit of 1 GiB" in refusal("chip.tif", *words.split(), **CAPPED)
