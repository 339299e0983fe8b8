"""More templates than fit in memory: an exact search keeps excerpts, and still makes one pass."""
import json
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal

from matching import GDAL_MATCH, corners, noise, occurrences, part, rows, run, save, save_scene

LITTLE_MEMORY = ["--config", "CHT_TEMPLATE_MEMORY", "1"]
RGB = ("Red", "Green", "Blue")
COUNT = 260


def cut_chips(pixels, turn=False, extension="tif", **details):
    """Chips of many sizes, of which the first two lie in the corners."""
    rng = np.random.default_rng(5)
    chips = []
    for number in range(COUNT):
        width, height = rng.integers(16, 70, 2)
        room = np.array([pixels.shape[2] - width, pixels.shape[1] - height])
        x, y = room * number if number < 2 else rng.integers(room + 1)
        chip = part(pixels, x, y, width, height)
        if turn:
            chip = np.rot90(chip[:, :, ::-1] if number % 8 >= 4 else chip, number, (1, 2))
        save(f"chips/{number:03}.{extension}", chip, **details)
        chips.append(chip)
    return chips


def search(*words):
    """The hits, which must be those that whole templates have, and the statistics."""
    whole = run("--config", "CHT_TEMPLATE_MEMORY", "1000", "-stats", "-t", "chips", *words)
    done = run(*LITTLE_MEMORY, "-stats", "-t", "chips", *words)
    assert (whole.returncode, done.returncode) == (0, 0), done.stderr
    assert done.stdout == whole.stdout
    stats, whole_stats = (json.loads(one.stderr.splitlines()[-1]) for one in (done, whole))
    assert "one pass" in stats["reason"] and "one pass" not in whole_stats["reason"]
    return rows(done), stats


def templates_of(found):
    return {hit["template"] for hit in found}


@pytest.mark.parametrize("dtype", ["uint8", "int16", "float32", "float64", "complex64"])
@pytest.mark.parametrize("turn", [False, True])
def test_every_chip_is_placed_in_one_pass(dtype, turn):
    pixels = noise(290, 330, 1 + turn, dtype=dtype)
    cut_chips(pixels, turn)
    found, stats = search(*["-orientations"] * turn, save_scene("scene.cht", pixels))
    assert len(found) == len(templates_of(found)) == COUNT
    assert stats["tiles"] == 30


def test_repeats_near_misses_and_symmetry():
    pixels = noise(200, 300, 2)
    pixels[:, 100:, 150:] = np.tile(pixels[:, :4, :3], (1, 25, 50))
    quarter = pixels[:, :20, :20]
    half = np.concatenate([quarter, quarter[:, :, ::-1]], axis=2)
    pixels[:, 30:70, 40:80] = np.concatenate([half, half[:, ::-1]], axis=1)
    cut_chips(pixels)
    periodic, flawed = part(pixels, 160, 110, 30, 30), part(pixels, 5, 90, 60, 60)
    flawed[1, 31, 7] ^= 1
    special = {"periodic": periodic, "flawed": flawed, "mirrored": part(pixels, 40, 30, 40, 40)}
    for name, chip in special.items():
        save(f"chips/{name}.tif", chip)
    found, _ = search(save_scene("scene.cht", pixels))
    for name, chip in special.items():
        own = [hit for hit in found if hit["template"] == f"chips/{name}.tif"]
        assert corners(own) == occurrences(pixels, chip)
    found, _ = search("-orientations", "scene.cht")
    assert [hit["orientation"] for hit in found if "mirrored" in hit["template"]] == ["r0"]


def test_flat_masked_and_tiny_chips_share_the_pass():
    pixels = noise(200, 300)
    pixels[:, :21, :21] = 7
    cut_chips(pixels)
    save("chips/100-flat.tif", part(pixels, 0, 0, 20, 20))
    save("chips/100-tiny.tif", part(pixels, 50, 60, 3, 3))
    padded = np.pad(part(pixels, 270, 170, 30, 30), ((0, 0), (0, 9), (0, 9)))
    save("chips/100-padded.tif", padded, nodata=0)
    found, stats = search(save_scene("scene.cht", pixels))
    assert len(templates_of(found)) == COUNT + 3 and stats["tiles"] == 20


def test_other_types_formats_windows_and_nodata():
    pixels = noise(200, 300, levels=300, dtype=np.uint16)
    chips = cut_chips(pixels)
    chips[3] %= 256
    save("chips/003.tif", chips[3])
    bytes_only = pixels.astype(np.uint8)
    valid = np.ones(pixels.shape[1:], bool)
    valid[100, ::50] = False
    rasters = [save("floats.tif", pixels.astype(np.float32)), save("bytes.cht", bytes_only),
               save("masked.cht", pixels, mask=valid)]
    found, _ = search(*rasters)
    assert templates_of(hit for hit in found if hit["raster"] == "bytes.cht") == {"chips/003.tif"}
    assert 0 < sum(hit["raster"] == "masked.cht" for hit in found) < COUNT - 1
    assert 0 < len(search("-srcwin", 30, 20, 200, 150, "floats.tif")[0]) < COUNT - 1
    gdal.Translate("left.cht", "floats.tif", format="CHT", srcWin=[0, 0, 140, 200])
    gdal.Translate("right.cht", "floats.tif", format="CHT", srcWin=[140, 0, 160, 200])
    for name, left in ("left.cht", 0), ("right.cht", 140):
        gdal.Open(name, gdal.GA_Update).SetGeoTransform((left, 1, 0, 0, 0, -1))
    gdal.BuildVRT("both.vrt", ["left.cht", "right.cht"])
    assert len(search("both.vrt")[0]) == COUNT - 1


@pytest.mark.parametrize("paletted_chips", [False, True])
def test_colours_are_fitted_to_palettes(paletted_chips):
    indices = noise(200, 300, levels=9)
    indices[0, ::23, ::29] = 11
    palette = np.array([(20 * n, 255 - n, n, 255) for n in [*range(11), 1]], np.uint8)
    colours = palette[indices[0], :3].transpose(2, 0, 1)
    if paletted_chips:
        cut_chips(11 - indices, extension="png", palette=palette[::-1].tolist())
    else:
        cut_chips(colours, extension="png", roles=RGB)
    found, _ = search(save("colours.cht", colours, roles=RGB),
                      save("map.cht", indices, palette=palette.tolist()))
    assert len(found) == 2 * COUNT


def test_a_grey_picture_in_rgb_must_be_grey_all_over():
    pixels = noise(200, 300)
    chips = cut_chips(np.repeat(pixels, 3, axis=0), extension="png", roles=RGB)
    assert len(search(save("grey.cht", pixels))[0]) == COUNT
    chips[200][1, 1, 1] ^= 1
    save("chips/200.png", chips[200], roles=RGB)
    done = run(*LITTLE_MEMORY, "-t", "chips", "grey.cht")
    assert len(rows(done)) == COUNT - 1 and "200.png has 3 bands" in done.stderr


@pytest.mark.parametrize("fate", ["changed during the search", "could not be read again"])
def test_a_chip_that_changes_is_reported(fate):
    pixels = noise(200, 300)
    chips = cut_chips(pixels)
    save("scene.cht", pixels)
    command = [GDAL_MATCH, *LITTLE_MEMORY, "-t", "chips", "-t", "/vsistdin/", "scene.cht"]
    with subprocess.Popen(command,
                          stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE,
                          env={**os.environ, "GDAL_NUM_THREADS": "1"}) as process:
        # The last template is larger than a pipe holds, so it is being read once this is taken.
        last = Path(save("last.png", noise(700, 700, seed=2))).read_bytes()
        process.stdin.write(last[:-100])
        process.stdin.flush()
        if "changed" in fate:
            save("chips/100.tif", chips[100] ^ 1)
        else:
            os.remove("chips/100.tif")
        message = process.communicate(last[-100:], timeout=300)[1].decode()
    assert process.returncode == 1 and fate in message and "100.tif" in message
