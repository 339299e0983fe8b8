"""A VRT of CHT files gives the hits that decoding the whole VRT gives."""
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal

from matching import (corners, find, find_with_stats, noise, occurrences, part, refusal, rows, run,
                      save)


def place(name, pixels, x, y, step=1, **details):
    return save(name, pixels, grid=(x, step, 0, -y, 0, -step), **details)


def quarters(pixels, **details):
    names = [place(f"parts/{x}-{y}.cht", part(pixels, x, y, 192, 192), x, y, **details)
             for y in (0, 192) for x in (0, 192)]
    gdal.BuildVRT("mosaic.vrt", names)
    return "mosaic.vrt"


@pytest.mark.parametrize("nodata", [None, 0])
def test_hits_inside_sources_and_across_seams(nodata):
    pixels = noise(384, 384, 2)
    chip = noise(16, 16, 2, seed=2)
    places = [(0, 0), (176, 20), (177, 40), (191, 60), (192, 80), (20, 176), (40, 177),
              (184, 184), (60, 191), (368, 368)]
    for x, y in places:
        pixels[:, y:y + 16, x:x + 16] = chip
    found, stats = find_with_stats(save("chip.tif", chip), quarters(pixels, nodata=nodata))
    assert found == places and stats["plan"] == "mixed" and "seams" in stats["reason"]
    assert find("-limit", 3, "chip.tif", "mosaic.vrt") == places[:3]
    assert run("-count", "chip.tif", "mosaic.vrt").stdout == f"{len(places)}\n"
    assert "seams" in refusal("-plan", "compressed", "chip.tif", "mosaic.vrt")
    assert find("-plan", "compressed", "-srcwin", 192, 192, 192, 192, "-b", 2,
                save("band.tif", chip[1:]), "mosaic.vrt") == places[-1:]


@pytest.mark.parametrize("harm", ["missing", "cut", "garbled"])
@pytest.mark.parametrize("words", [[], ["-ncc", 0.99]], ids=["exact", "correlation"])
def test_a_bad_source_is_reported_and_the_rest_is_searched(harm, words):
    pixels = noise(384, 384)
    chip = noise(16, 16, seed=2)
    spared = [(9, 9), (180, 40), (300, 100), (300, 176), (20, 180), (176, 300)]
    for x, y in *spared, (300, 300):
        pixels[:, y:y + 16, x:x + 16] = chip
    words = *words, save("chip.tif", chip), quarters(pixels)
    source = Path("parts/192-192.cht")
    data = source.read_bytes()
    source.unlink()
    if harm != "missing":
        source.write_bytes(data[:5000] + (b"" if harm == "cut" else bytes(25000) + data[30000:]))
    done = run(*words)
    assert done.returncode == 1 and source.name in done.stderr
    assert corners(rows(done)) == spared


@pytest.mark.parametrize("words", [
    ["-scale", 2, 2, "-scale_rule", "integer"], ["-b", 1, "-b", 1]], ids=["plain", "bands"])
def test_a_source_that_the_vrt_changes_is_decoded(words):
    pixels = noise(70, 70, 2, levels=100)
    change = ({"width": 140, "height": 140} if "-scale" in words
              else {"scaleParams": [[0, 100, 0, 200]], "bandList": [2]})
    gdal.Translate("changed.vrt", save("source.cht", pixels), **change)
    chip = part(pixels, 9, 8, 9, 9) if "-scale" in words else 2 * part(pixels[[1, 1]], 9, 8, 9, 9)
    found, stats = find_with_stats(*words, save("chip.tif", chip), "changed.vrt")
    assert found == ([(18, 16)] if "-scale" in words else [(9, 8)]) and stats["plan"] == "decode"


def test_a_cut_of_one_file_stays_compressed():
    pixels = noise(200, 200, 3)
    valid = np.ones((200, 200), bool)
    valid[155, 155] = False
    for x, y in (25, 45), (150, 150):
        pixels[:, y:y + 16, x:x + 16] = part(pixels, 70, 80, 16, 16)
    gdal.Translate("cut.vrt", save("source.cht", pixels, mask=valid), srcWin=[30, 40, 150, 150],
                   bandList=[3, 1])
    save("chip.tif", part(pixels[[2, 0]], 70, 80, 16, 16))
    assert find("-plan", "compressed", "chip.tif", "cut.vrt") == [(40, 40)]


@pytest.mark.parametrize("seed", range(6))
def test_gaps_overlaps_and_foreign_sources(seed):
    rng = np.random.default_rng(seed)
    names = []
    for n in range(7):
        blocks = noise(*rng.integers(8, 40, 2), levels=3, seed=10 * seed + n) - 1
        pixels = blocks.repeat(2, axis=1).repeat(2, axis=2)
        names.append(place(f"{n}.tif" if n == 3 else f"{n}.cht", pixels, *rng.integers(0, 90, 2),
                           step=2 if n == 1 else 1, nodata=0 if seed % 3 else None))
    gdal.BuildVRT("mosaic.vrt", names, resolution="highest", VRTNodata=7 if seed == 5 else None)
    chip = np.array([[[1, 2, 2], [1, 1, 2]]], np.uint8)
    save("chip.tif", chip)
    save("row.tif", np.array([[[2, 2, 2, 2, 1, 1, 1]]], np.uint8))
    whole = gdal.Open("mosaic.vrt").ReadAsArray()[None]
    assert find("-nomask", "row.tif", "mosaic.vrt") == occurrences(
        whole, gdal.Open("row.tif").ReadAsArray()[None])
    for words in ("-orientations -mismatches 1", "-mismatches 2 -overlap 0.1 -limit 200",
                  "-ncc 0.9", "-scale 1 3.5",
                  "-scale 1 3 -overlap 0.2 -orientations -srcwin 9 7 100 110"):
        words = *words.split(), "-t", "chip.tif", "-t", "row.tif", "mosaic.vrt"
        decoded, pieced = run("-plan", "decode", *words), run("-stats", *words)
        assert pieced.stdout == decoded.stdout and decoded.stdout.count("\n") > 10
        assert '"file_bytes": 0' not in pieced.stderr or seed == 5


def test_a_link_to_a_vrt_shows_the_sources_beside_the_vrt():
    pixels = noise(70, 70)
    gdal.BuildVRT("new/mosaic.vrt", [place("new/tile.cht", pixels, 5, 5)])
    place("tile.cht", np.roll(pixels, 20, axis=2), 5, 5)
    Path("new/link.vrt").symlink_to("mosaic.vrt")
    Path("latest.vrt").symlink_to("new/link.vrt")
    save("chip.tif", part(pixels, 9, 8, 16, 16))
    for plan in "decode", "compressed":
        assert find("-plan", plan, "chip.tif", "latest.vrt") == [(9, 8)]


@pytest.mark.parametrize("hiding", ["nodata", "mask", "a missing source"])
def test_a_mosaic_of_many_sources(hiding):
    """Enough of them to be read through excerpts, in no order and with some overlaps."""
    rng = np.random.default_rng(1)
    names = []
    for n in rng.permutation(150).tolist():
        pixels = noise(*rng.integers(14, 19, 2), levels=2, seed=n)
        valid = rng.random(pixels.shape[1:]) > 0.02
        details = {"mask": valid} if hiding == "mask" else {"nodata": 0}
        names.append(place(f"all/parts/{n}.cht", pixels * valid, n % 5 * 16, n // 5 * 16,
                           **details))
    gdal.BuildVRT("all/mosaic.vrt", names)
    vrt = Path("all/mosaic.vrt")
    vrt.write_text(vrt.read_text().replace("<UseMaskBand>true</UseMaskBand>", ""))
    words = "-mismatches", 1, save("chip.tif", noise(3, 3, levels=2)), "all/mosaic.vrt"
    expected = find("-plan", "decode", *words)
    assert len(expected) > 300
    if hiding == "a missing source":
        Path("all/parts/149.cht").unlink()
        done = run(*words)
        assert done.returncode == 1 and "149.cht" in done.stderr and "<" not in done.stderr
        assert {(x, y) for x, y in expected if x < 60 or y < 460} <= set(corners(rows(done)))
        assert set(corners(rows(done))) <= set(expected)
    else:
        found, stats = find_with_stats(*words)
        assert found == expected and stats["file_bytes"] > 0
