"""Invalid pixels: past the raster's edge, near a nodata value, and half transparent."""
import numpy as np
import pytest
from osgeo import gdal

from matching import GRID, find, hits, noise, part, run, save, save_scene

RGBA = ["Red", "Green", "Blue", "Alpha"]


def smooth(height, width, seed=1):
    rough = noise(height + 4, width + 4, seed=seed, dtype=np.float32)
    return np.lib.stride_tricks.sliding_window_view(rough, (1, 5, 5)).mean(axis=(3, 4, 5))


def padded(x, y, side=32):
    gdal.Translate("chip.tif", "scene.cht", srcWin=[x, y, side, side])
    return "chip.tif"


@pytest.mark.parametrize("x,y", [(-9, -5), (40, -20), (135, 50), (140, 110), (-3, 101)])
@pytest.mark.parametrize("words", [
    "-plan compressed", "-plan decode", "-mismatches 2", "-tolerance 1", "-offset", "-relabel",
    "-orientations", "-scale 1 1.01 -scale_rule round", "-ncc 0.99",
    "-ncc 0.95 -rotate -20 20"])
def test_a_tile_that_was_padded_past_the_edge_is_found(x, y, words):
    save_scene("scene.cht", (smooth(120, 150) * 100).astype(np.int16), nodata=-1)
    (hit,) = hits(*words.split(), padded(x, y), "scene.cht")
    assert [int(hit[name]) for name in ("x", "y", "width", "height")] == [x, y, 32, 32]
    assert float(hit["map_x"]) == GRID[0] + 10 * x


def test_only_invalid_pixels_may_lie_outside_a_window():
    save_scene("scene.cht", noise(120, 150), nodata=0)
    words = "-mismatches", 40, padded(-4, 30), "scene.cht"
    assert find("-srcwin", 0, 30, 28, 32, *words) == [(-4, 30)]
    assert find("-srcwin", 1, 30, 28, 32, *words) == find("-edits", 1, *words[2:]) == []


def test_a_mosaic_reports_each_padded_tile_once_and_in_order():
    save_scene("scene.cht", noise(100, 200), nodata=0)
    halves = [gdal.Translate(f"{x}.cht", "scene.cht", srcWin=[x, 0, 100, 100]).GetDescription()
              for x in (0, 100)]
    gdal.BuildVRT("mosaic.vrt", halves)
    places = [(-8, -8), (90, -4), (110, -4), (-8, 40), (180, 80)]
    for x, y in places:
        gdal.Translate(f"chip{x}_{y}.tif", "scene.cht", srcWin=[x, y, 32, 32])
    templates = [word for x, y in places[::-1] for word in ("-t", f"chip{x}_{y}.tif")]
    assert find(*templates, "mosaic.vrt") == find(*templates, "scene.cht") == places


@pytest.mark.parametrize("words,hole,left", [("", -9999, 25), ("", 0, 30), ("-rotate -5 5", 0, 30)])
def test_georef_doubts_a_hit_beside_placements_without_a_score(words, hole, left):
    y, x = np.indices((100, 100))
    ground = (np.sin(x / 9) + np.cos(y / 7) + x * y / 900)[None].astype(np.float32)
    save("chip.tif", part(ground, 30, 40, 24, 24) + noise(24, 24, dtype=np.float32) / 9000)
    words = *words.split(), "-ncc", 0.98, "-overwrite", "-georef", "out", "chip.tif"
    assert run(*words, "-srcwin", 25, 35, 35, 35, save_scene("whole.cht", ground)).stderr == ""
    ground[0, 50, 53] = hole or ground[0, 50, 53]
    done = run(*words, "-srcwin", left, 35, 35, 35, save_scene("cut.cht", ground, nodata=-9999))
    assert done.returncode == 0 and "chip.tif may be misplaced" in done.stderr


def near(value, dtype):
    centre = np.array(value).astype(dtype)
    if centre.dtype.kind != "f":
        return [0, 1, 2, 3]
    steps = np.array([-2**40, -2**32, -2**28, -2**22, -9, -5, -4, -3, -1, 0, 1, 3, 4, 5, 9, 2**28])
    steps = steps[np.abs(steps) < 2 ** (8 * centre.itemsize - 9)]
    bits = centre.view(f"i{centre.itemsize}") + steps.astype(f"i{centre.itemsize}")
    return [value for value in bits.view(dtype) if np.isfinite(value)] + [centre / 1e9]


@pytest.mark.parametrize("dtype,nodata", [("f4", -9999), ("f4", -3.402823e38), ("f4", 0.1),
                                          ("f8", -9999), ("f8", 1e300), ("u1", 1.5), ("i2", 2)])
@pytest.mark.parametrize("name", ["scene.cht", "scene.tif", "mosaic.vrt"])
def test_nodata_is_what_the_mask_band_says(dtype, nodata, name):
    values = np.array(near(nodata, dtype), dtype)
    pixels = np.full((1, len(values), 2), 77, dtype)
    pixels[0, :, 1] = values
    for scene in "scene.cht", "scene.tif":
        save_scene(scene, pixels, nodata=nodata)
    gdal.BuildVRT("mosaic.vrt", ["scene.cht"])
    raster = gdal.Open(name)
    is_data = raster.GetRasterBand(1).GetMaskBand().ReadAsArray()[:, 1] > 0
    assert is_data.any()

    templates = [word for y in range(len(values))
                 for word in ("-t", save(f"row{y}.tif", pixels[:, y:y + 1]))]
    assert find(*templates, name) == [(0, y) for y in np.flatnonzero(is_data)]
    holed = save("holed.tif", pixels, nodata=nodata)
    (hit,) = hits("-mismatches", "100%", holed, save("plain.tif", np.full_like(pixels, 77)))
    template = gdal.Open(holed)
    valid_count = (template.GetRasterBand(1).GetMaskBand().ReadAsArray()[:, 1] > 0).sum()
    assert int(hit["mismatches"]) == valid_count


@pytest.mark.parametrize("factor,scales", [(10, "0.1 0.1"), (10, "0.05 0.2"), (3, "0.3 0.4")])
@pytest.mark.parametrize("shift", [0, 1])
def test_a_finer_template_is_averaged_down(factor, scales, shift):
    coarse = smooth(60, 80).repeat(factor, axis=1).repeat(factor, axis=2)
    ground = coarse + noise(60 * factor, 80 * factor, dtype=np.float32) / 2
    scene = ground.reshape(1, 60, factor, 80, factor).mean(axis=(2, 4))
    chip = part(ground, 24 * factor + shift, 12 * factor, 32 * factor, 32 * factor)
    words = "-ncc", 0.99, "-scale", *scales.split(), save("chip.tif", chip)
    (hit,) = hits(*words, save("scene.cht", scene))
    assert abs(int(hit["x"]) - 24) <= shift and int(hit["y"]) == 12
    assert float(hit["scale"]) == pytest.approx(1 / factor, rel=0.02)


def icon(alpha_of_edge=90, alpha_of_core=255):
    pixels = noise(12, 12, bands=4, seed=5)
    pixels[3], pixels[3, 1:-1, 1:-1], pixels[3, 2:-2, 2:-2] = 0, alpha_of_edge, alpha_of_core
    return pixels


def drawn(picture):
    sheet = noise(60, 70, bands=3)
    share = picture[3] / 255
    sheet[:, 20:32, 30:42] = np.rint(share * picture[:3] + (1 - share) * sheet[:, 20:32, 30:42])
    return sheet


def test_soft_edges_are_ignored_on_a_raster_without_alpha():
    save("icon.png", icon(), roles=RGBA)
    assert find("icon.png", save("flat.cht", drawn(icon()))) == [(30, 20)]
    opaque = np.concatenate([drawn(icon()), np.full((1, 60, 70), 255, np.uint8)])
    assert find("icon.png", save("alpha.cht", opaque, roles=RGBA)) == []


def test_soft_edges_of_a_paletted_icon_are_ignored_too():
    indices = noise(12, 12, levels=9)
    palette = [(20 * n, 200 - n, 7 * n, 255 if n < 7 else 100) for n in range(10)]
    colours = np.array(palette, np.uint8)[indices[0]].transpose(2, 0, 1)
    save("icon.png", indices, palette=palette)
    assert find("icon.png", save("flat.cht", drawn(colours))) == [(30, 20)]


def test_a_template_without_an_opaque_pixel_keeps_them_all():
    save("faint.png", icon(90, 200), roles=RGBA)
    assert find("faint.png", save("copy.cht", drawn(icon(255, 255)))) == [(30, 20)]
    assert find("faint.png", save("blend.cht", drawn(icon(90, 255)))) == []


def test_infrared_that_is_labelled_alpha_is_compared_or_doubted():
    scene = noise(60, 70, bands=4)
    scene[3, 25, 33:36] = 255
    words = save("chip.tif", part(scene, 30, 20, 12, 12), roles=RGBA), save("scene.cht", scene)
    assert find(*words) == [(30, 20)]
    assert "-nomask" in run("-b", 1, "-b", 2, "-b", 3, *words).stderr
