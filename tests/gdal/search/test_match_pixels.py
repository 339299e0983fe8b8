"""Which pixels are compared, and how: bands, validity and colours."""
import numpy as np
import pytest
from osgeo import gdal

from matching import GRID, find, find_with_stats, hits, noise, occurrences, part, refusal, save

BOTH = [(5, 6), (60, 58)]
RGB = ["Red", "Green", "Blue"]
COLOURS = [(10 + 20 * n, 250 - 9 * n, 3 * n * n % 256) for n in range(12)]
both_formats = pytest.mark.parametrize("name", ["scene.cht", "scene.tif"])


def twice(bands=1, **details):
    """A scene whose chip lies at the two places of BOTH."""
    pixels = noise(90, 100, bands, **details)
    pixels[:, 58:70, 60:72] = chip = part(pixels, 5, 6, 12, 12)
    return pixels, chip


def coloured(indices, palette=COLOURS):
    return np.array(palette, np.uint8)[indices[0], :3].transpose(2, 0, 1)


@both_formats
def test_bands_in_the_templates_order(name):
    pixels, chip = twice(3)
    assert find("-b", 3, "-b", 1, save("chip.tif", chip[[2, 0]]), save(name, pixels)) == BOTH
    assert find("-b", 1, "-b", 3, "chip.tif", name) == []


@both_formats
@pytest.mark.parametrize("dtype,nodata", [
    (np.uint8, 255), (np.int16, -9999), (np.float32, np.nan), (np.float32, -3.4e38),
    (np.float64, 0), (np.complex64, 0)])
def test_nodata_on_either_side(name, dtype, nodata):
    pixels, chip = twice(dtype=dtype)
    pixels[0, 60, 63] = nodata
    save(name, pixels, nodata=nodata)
    with_hole = part(pixels, 60, 58, 12, 12)
    assert find(save("holed.tif", with_hole, nodata=nodata), name) == BOTH
    assert find("-nomask", "holed.tif", name) == [(60, 58)]
    assert find(save("valid.tif", with_hole), name) == []


@both_formats
def test_nodata_must_be_in_all_compared_bands(name):
    pixels, chip = twice(2)
    pixels[0, 60, 63] = 0
    save(name, pixels, nodata=0)
    assert find(save("chip.tif", part(pixels, 60, 58, 12, 12), nodata=0), name) == [(60, 58)]
    assert find("-b", 1, save("one.tif", part(pixels[:1], 60, 58, 12, 12)), name) == []


@both_formats
@pytest.mark.parametrize("kind", ["mask", "alpha", "mask and nodata"])
@pytest.mark.parametrize("threads", [1, 4])
def test_hidden_raster_pixels_do_not_match(name, kind, threads):
    pixels, chip = twice(3)
    valid = np.ones(pixels.shape[1:], bool)
    valid[65, 65] = False
    tiles = ["TILED=YES", "BLOCKXSIZE=16", "BLOCKYSIZE=16"] if name.endswith("tif") else []
    if kind == "alpha":
        save(name, np.concatenate([pixels, valid[None].astype(np.uint8)]), roles=[*RGB, "Alpha"],
             options=tiles)
    else:
        save(name, pixels, mask=valid, nodata=0 if "nodata" in kind else None, options=tiles)
    env = {"GDAL_NUM_THREADS": str(threads)}
    assert find(save("chip.tif", chip), name, env=env) == [(5, 6)]
    assert find("-nomask", "chip.tif", name, env=env) == BOTH


def test_transparent_template_pixels_match_anything():
    pixels, chip = twice(3)
    alpha = np.tri(12, dtype=np.uint8)[None] * 200
    save("chip.png", np.concatenate([chip * (alpha > 0), alpha]))
    assert find("chip.png", save("scene.cht", pixels)) == BOTH
    assert find("-nomask", "chip.png", "scene.cht") == []
    assert "no valid pixel" in refusal(save("clear.png", np.concatenate([chip, 0 * alpha])),
                                       "scene.cht")


def test_a_fourth_band_that_was_labelled_alpha_is_compared():
    pixels, chip = twice(4)
    pixels[3, 60, 63] ^= 1
    save("chip.tif", chip, roles=[*RGB, "Alpha"])
    assert find("chip.tif", save("scene.cht", pixels)) == [(5, 6)]


def test_bands_of_different_types():
    pixels, chip = twice(2, dtype=np.float32)
    pixels[1] += 0.5
    chip[1] += 0.5
    gdal.BuildVRT("stack.vrt", [save("a.tif", pixels[:1].astype(np.uint8), grid=GRID),
                                save("b.tif", pixels[1:], grid=GRID)], separate=True)
    assert find(save("chip.tif", chip), "stack.vrt") == BOTH


@pytest.mark.parametrize("form", ["grey BMP", "shuffled palette", "RGB"])
def test_grey_templates_as_editors_save_them(form):
    pixels, chip = twice()
    if form == "grey BMP":
        name = save("chip.bmp", chip)
    elif form == "RGB":
        name = save("chip.png", np.repeat(chip, 3, axis=0))
    else:
        name = save("chip.png", 255 - chip, palette=[(255 - n,) * 3 for n in range(256)])
    assert find(name, save("scene.cht", pixels)) == BOTH


def test_classes_with_colours_against_classes_without():
    pixels, chip = twice(levels=11)
    assert find(save("chip.png", chip, palette=COLOURS), save("a.cht", pixels)) == BOTH
    assert find(save("chip.tif", chip), save("b.cht", pixels, palette=COLOURS)) == BOTH


def test_a_one_bit_tiff_holds_zeros_and_ones():
    pixels, chip = (array - 1 for array in twice(levels=2))
    assert find(save("chip.tif", chip, options=["NBITS=1"]), save("scene.cht", pixels)) == BOTH


@pytest.mark.parametrize("form", ["RGB", "other palette"])
def test_colours_stay_compressed_in_a_paletted_raster(form):
    pixels, chip = twice(levels=11)
    name = (save("chip.png", coloured(chip)) if form == "RGB"
            else save("chip.png", 11 - chip, palette=COLOURS[::-1]))
    save("map.cht", pixels, palette=COLOURS)
    assert find("-plan", "compressed", name, "map.cht") == BOTH


def test_a_paletted_template_in_an_rgb_raster():
    pixels, chip = twice(levels=11)
    assert find(save("chip.gif", chip, palette=COLOURS), save("map.cht", coloured(pixels))) == BOTH


def test_a_colour_that_the_raster_lacks_is_a_mismatch():
    pixels, chip = (array - 1 for array in twice(levels=11))
    picture = coloured(chip)
    picture[:, chip[0] == 0] = 1
    names = save("chip.png", picture), save("map.cht", pixels, palette=COLOURS)
    assert find(*names) == []
    lacking = str((chip == 0).sum())
    assert [hit["mismatches"] for hit in hits("-mismatches", lacking, *names)] == [lacking] * 2


def test_indices_that_share_a_colour():
    palette = [*COLOURS, COLOURS[4]]
    pixels, chip = twice(levels=11)
    copy = pixels[:, 58:70, 60:72]
    copy[copy == 4] = 12
    save("map.cht", pixels, palette=palette)
    found, stats = find_with_stats(save("rgb.png", coloured(chip)), "map.cht")
    assert found == BOTH and "several entries" in stats["reason"]
    assert "several entries" in refusal("-plan", "compressed", "rgb.png", "map.cht")
    assert find(save("own.tif", chip, palette=palette), "map.cht") == [(5, 6)]
    found = hits("-t", "rgb.png", "-t", "own.tif", "map.cht")
    assert [(hit["x"], hit["template"]) for hit in found] == [
        ("5", "rgb.png"), ("5", "own.tif"), ("60", "rgb.png")]


def test_the_nodata_index_shares_no_colour():
    pixels, chip = twice(levels=11)
    save("map.cht", pixels, palette=[COLOURS[4], *COLOURS[1:]], nodata=0)
    assert find("-plan", "compressed", save("rgb.png", coloured(chip)), "map.cht") == BOTH


def test_transparent_palette_entries():
    pixels, chip = twice(levels=11)
    valid = np.tri(12, dtype=bool)
    palette = [(0, 0, 0, 0), *COLOURS[1:], (9, 9, 9, 0)]
    save("chip.png", np.where(valid, chip, np.arange(12) % 2 * 12).astype(np.uint8),
         palette=palette)
    assert find("chip.png", save("map.cht", pixels, palette=COLOURS)) == occurrences(
        pixels, chip, valid)
    assert find("-nomask", "chip.png", "map.cht") == []


@pytest.mark.parametrize("words", ["-tolerance 2", "-offset", "-ncc 0.999"])
def test_levels_are_compared_in_rgb(words):
    pixels, chip = twice(levels=11)
    valid = np.ones(pixels.shape[1:], bool)
    valid[65, 65] = False
    save("chip.png", coloured(chip) + 2)
    assert find(*words.split(), "chip.png", save("a.cht", pixels, palette=COLOURS)) == BOTH
    assert find(*words.split(), "chip.png", save("b.cht", pixels, palette=COLOURS, mask=valid)) == [
        (5, 6)]


def test_relabelling_ignores_colours():
    pixels, chip = twice(levels=11)
    save("map.cht", pixels, palette=COLOURS)
    other = [(n, 0, 7) for n in range(12)]
    for name in save("a.png", 12 - chip, palette=other), save("b.png", coloured(chip, other)):
        assert find("-relabel", name, "map.cht") == BOTH


def test_each_raster_of_a_batch_has_its_own_palette():
    pixels, chip = twice(levels=11)
    for turn in range(12):
        save(f"maps/{turn:02}.cht", (pixels + turn) % 12, palette=COLOURS[-turn:] + COLOURS[:-turn])
    assert find(save("chip.png", coloured(chip)), "maps") == BOTH * 12


@pytest.mark.parametrize("raster,plan", [("scene.cht", "compressed"), ("scene.cht", "decode"),
                                         ("mosaic.vrt", "auto")])
def test_edits_find_a_chip_with_slipped_rows(raster, plan):
    pixels = noise(200, 256)
    chip = part(pixels, 108, 50, 20, 40)
    chip[:, 3, 4:] = pixels[:, 53, 113:129]   # drops a pixel, and so ends past the mosaic's seam
    chip[:, 30, 9:] = pixels[:, 80, 116:127]  # doubles one
    save("scene.cht", pixels, grid=GRID)
    halves = [gdal.Translate(f"{x}.cht", "scene.cht", srcWin=[x, 0, 128, 200]).GetDescription()
              for x in (0, 128)]
    gdal.BuildVRT("mosaic.vrt", halves)
    words = "-plan", plan, save("chip.tif", chip), raster
    (hit,) = hits("-edits", 2, *words)
    assert [hit[name] for name in ("x", "y", "width", "mismatches")] == ["108", "50", "20", "2"]
    assert find("-edits", 1, *words) == find("-mismatches", 2, *words) == []
    assert "-edits cannot be combined with -offset" in refusal("-edits", 1, "-offset", *words)
