"""What gdal_match says when it has no hit, and that the advice then finds the template."""
import json
import struct
import zlib
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal

from matching import find, noise, part, run, save

PLACE = [(30, 20)]


def hints(*words):
    done = run("-count", *words)
    assert (done.returncode, done.stdout) == (0, "0\n"), done.stderr
    return done.stderr


def ground(bands=1, dtype=np.uint8):
    """Smooth enough to survive JPEG."""
    coarse = noise(18, 23, bands).astype(float)
    return np.kron(coarse, np.ones((4, 4))).astype(dtype) + noise(72, 92, bands, 5, dtype=dtype)


def chip(pixels):
    return part(pixels, 30, 20, 24, 16)


@pytest.mark.parametrize("dtype", [np.uint8, np.int16, np.float32])
def test_without_a_cause_there_is_only_a_suggestion(dtype):
    pixels = ground(dtype=dtype)
    pixels[:, :9, :9] = 0
    words = save("chip.tif", chip(pixels)[:, ::-1].astype("f8")), save("a.cht", pixels, nodata=0)
    text = hints(*words)
    assert text.startswith("No hit. Try -locate") and text.count("\n") == 1
    assert hints("-q", *words) == "" == run("-orientations", *words).stderr


def test_a_batch_names_a_cause_once_and_the_statistics_stay_last():
    for number in range(20):
        save(f"chips/{number}.tif", chip(ground(dtype=np.float32)) / 255)
        save(f"scenes/{number}.cht", ground())
    *lines, stats = hints("-stats", "chips", "scenes").splitlines()
    assert len(lines) == 2 and "chips/0.tif is Float32" in lines[0] and "first few" in lines[1]
    assert json.loads(stats)["hits"] == 0
    assert run("-hints", "chips", "scenes").stderr.splitlines() == lines


@pytest.mark.parametrize("dtype,change,said", [
    ("u1", lambda values: values.astype("u2") * 257, "UInt16"),
    ("u2", lambda values: (values // 2).astype("u1"), "is Byte"),
    ("f4", lambda values: values / 255, "a sample of it"),
    ("f4", lambda values: values + 1000, "a sample of it"),
    ("f4", lambda values: values.astype("f8") + 1e-9, "Float64")])
def test_other_values(dtype, change, said):
    pixels = ground(dtype=dtype)
    words = save("chip.tif", change(chip(pixels))), save("scene.cht", pixels)
    assert said in hints(*words) and PLACE[0] in find("-ncc", 0.9, *words)


def test_a_lossy_template_or_raster():
    save("scene.cht", ground())
    gdal.Translate("chip.jpg", save("chip.tif", chip(ground())))
    gdal.Translate("lossy.tif", "scene.cht", creationOptions=["COMPRESS=JPEG"])
    assert "chip.jpg is stored as JPEG" in hints("chip.jpg", "scene.cht")
    assert "lossy.tif is stored as JPEG" in hints("chip.tif", "lossy.tif")


def test_an_exif_orientation():
    gdal.Translate("chip.jpg", save("chip.tif", np.rot90(chip(ground()), axes=(1, 2))))
    exif = b"Exif\0\0MM\0*" + struct.pack(">IHHHIHHI", 8, 1, 274, 3, 1, 6, 0, 0)
    plain = Path("chip.jpg").read_bytes()
    Path("chip.jpg").write_bytes(
        plain[:2] + b"\xff\xe1" + struct.pack(">H", len(exif) + 2) + exif + plain[2:])
    words = "-ncc", 0.9, "chip.jpg", save("scene.cht", ground())
    text = hints(*words)
    assert "EXIF orientation 6" in text and "lossy" not in text
    assert find("-orientations", *words) == PLACE


@pytest.mark.parametrize("name", ["a.png", "a.webp", "a.tif"])
def test_an_exif_orientation_that_gdal_does_not_report(name):
    gdal.Translate(name, save("chip.tif", np.rot90(chip(ground(3)), axes=(1, 2))))
    assert "EXIF" not in hints(name, save("scene.cht", ground(3)))
    data = Path(name).read_bytes()
    entry = struct.pack("<HHII", 274, 3, 1, 8)
    exif = b"II*\0" + struct.pack("<IH", 8, 1) + entry + bytes(4)
    chunk = b"eXIf" + exif
    Path(name).write_bytes({
        "a.png": data[:33] + struct.pack(">I", len(exif)) + chunk
        + struct.pack(">I", zlib.crc32(chunk)) + data[33:],
        "a.webp": data + b"EXIF" + struct.pack("<I", len(exif)) + exif,
        # In place of the planar configuration, which has its default value.
        "a.tif": data.replace(struct.pack("<HHII", 284, 3, 1, 1), entry)}[name])
    assert "EXIF orientation 8" in hints(name, "scene.cht")


def test_alpha_against_infrared():
    opaque = chip(ground(4))
    opaque[3] = 255
    words = save("chip.png", opaque), save("scene.cht", ground(4))
    assert "Use -b 1 -b 2 -b 3." in hints(*words)
    assert find(*"-b 1 -b 2 -b 3".split(), *words) == PLACE


@pytest.mark.parametrize("options", [[], ["-ncc", 0.99], ["-tolerance", 1]])
@pytest.mark.parametrize("nodata", [np.nan, -9999])
@pytest.mark.parametrize("hole", [np.s_[25, 40], np.s_[:, :40], np.s_[::3, ::2]])
def test_nodata_under_the_best_placement(options, nodata, hole):
    pixels = ground(dtype=np.float32)
    save("chip.tif", chip(pixels))
    covered = np.zeros(pixels.shape, bool)
    covered[0][hole] = True
    pixels[covered], count = nodata, chip(covered).sum()
    text = hints(*options, "chip.tif", save("scene.cht", pixels, nodata=nodata))
    assert "at x 30, y 20" in text and f"-mismatches {count}," in text
    assert find("-mismatches", count, "chip.tif", "scene.cht") == PLACE


def test_nodata_that_was_not_examined_is_called_so():
    save("scene.cht", np.zeros((1, 2100, 2100), np.uint8), nodata=0, options=["BLOCKSIZE=512"])
    assert "was not checked" in hints(save("chip.tif", chip(ground())), "scene.cht")


@pytest.mark.parametrize("value,tag", [(0, 0), (np.nan, np.nan), (-9999, -9999), (-9999, None)])
def test_a_chip_that_lost_its_nodata_tag(value, tag):
    pixels = ground(dtype=np.float32)
    holed = pixels.copy()
    holed[0, 25, 40:43] = value
    save("scene.cht", pixels if tag is None else holed, nodata=tag)
    text = hints(save("chip.tif", chip(holed)), "scene.cht")
    assert "has 3 pixels" in text and f"-a_nodata {value}," in text
    assert find(save("chip.tif", chip(holed), nodata=value), "scene.cht") == PLACE


def test_further_pages():
    save("pages.tif", noise(72, 92))
    save("pages.tif", ground(), options=["APPEND_SUBDATASET=YES"])
    assert "GTIFF_DIR:2:pages.tif" in hints(save("chip.tif", chip(ground())), "pages.tif")


def test_a_pipe_is_not_read_again():
    data = Path(save("chip.png", noise(9, 9))).read_bytes()
    done = run("/vsistdin/", save("scene.cht", ground()), input=data)
    assert done.returncode == 0 and done.stderr.startswith("No hit. Try")
