"""-preview: what its panels show, and which files it writes."""
import os

import numpy as np
import pytest
from osgeo import gdal

from matching import hits, noise, part, refusal, run, save, save_scene

GAP = 8


def ground(height, width, bands=3, seed=1):
    rough = noise(height + 2, width + 2, bands, seed=seed)
    smooth = np.lib.stride_tricks.sliding_window_view(rough, (3, 3), axis=(1, 2)).mean(axis=(3, 4))
    return np.clip(2 * smooth - 128, 1, 254).astype(np.uint8)


def panels(folder="p"):
    name, = os.listdir(folder)
    sheet = gdal.Open(f"{folder}/{name}").ReadAsArray().astype(int)
    step = (sheet.shape[2] + GAP) // 3
    return [sheet[:, :, start:start + step - GAP] for start in (0, step, 2 * step)]


def preview(*words):
    assert len(hits("-preview", "p", *words)) == 1
    return panels()


def is_hatched(pixels):
    return set(np.unique(pixels)) == {176, 224}


def test_the_panels_are_the_template_the_ground_and_both():
    scene = ground(150, 540)
    under = part(scene, 20, 10, 512, 128)
    chip = under // 2 + 100
    picture, cut, board = preview("-best", 1, save("c.tif", chip), save_scene("s.cht", scene))
    assert (picture == chip).all() and (cut == under).all()
    y, x = np.indices((128, 512)) // 64
    assert (board == np.where((x + y) % 2, under, chip)).all()


@pytest.mark.parametrize("words", ["-best 1 -orientations", "-locate"])
def test_the_ground_is_turned_like_the_template(words):
    scene = ground(160, 200)
    chip = np.rot90(part(scene, 30, 20, 128, 96), axes=(1, 2))[:, ::-1].copy()
    picture, cut, _ = preview(*words.split(), save("c.tif", chip), save_scene("s.cht", scene))
    assert picture.shape == (3, 512, 384) and picture.std() > 20
    assert abs(picture - cut).max() <= 1


def test_a_large_template_is_averaged_and_its_window_kept():
    scene = ground(610, 1030, bands=1)
    picture, cut, _ = preview("-best", 1, "-template_srcwin", 3, 5, 1024, 600,
                              save("c.tif", scene), save_scene("s.cht", scene))
    means = part(scene, 3, 5, 1024, 600).reshape(300, 2, 512, 2).mean(axis=(1, 3))
    assert abs(picture - means).max() <= 0.5 and (picture == cut).all()


@pytest.mark.parametrize("dtype,gain", [(np.uint16, 40), (np.float32, 1e-4), (np.uint8, 0.02)])
def test_deep_and_dull_data_are_stretched(dtype, gain):
    scene = (ground(90, 90, bands=4) * float(gain)).astype(dtype)
    save("c.tif", part(scene, 9, 7, 64, 64))
    picture, cut, _ = preview("-best", 1, "c.tif", save_scene("s.cht", scene))
    assert (picture.min(), picture.max()) == (0, 255) and picture.std() > 30
    assert abs(picture - cut).max() <= 1


def test_nodata_is_hatched_and_left_out_of_the_stretch():
    scene = ground(90, 90, bands=1).astype(np.int16) + 3000
    chip = np.full((1, 64, 64), -9999, np.int16)
    chip[:, 16:, 16:] = part(scene, 0, 20, 48, 48)
    picture, cut, board = preview("-best", 1, save("c.tif", chip, nodata=-9999),
                                  save_scene("s.cht", scene))
    assert is_hatched(picture[:, :128]) and is_hatched(picture[:, :, :128])
    assert is_hatched(cut[:, :, :128]) and not is_hatched(cut[:, :128, 128:])
    assert (board[:, :128] == cut[:, :128]).all()
    assert picture[:, 128:, 128:].std() > 30


def test_a_palette_gives_its_colours():
    colours = np.array([(200, 0, 0), (0, 90, 0), (10, 20, 250)])
    scene = noise(40, 520) % 3
    save("s.tif", scene, palette=colours.tolist())
    save("c.tif", part(scene, 4, 4, 512, 32), palette=colours.tolist())
    for panel in preview("-best", 1, "c.tif", "s.tif"):
        assert (panel.transpose(1, 2, 0) == colours[scene[0, 4:36, 4:516]]).all()


@pytest.mark.parametrize("turns", range(4))
@pytest.mark.parametrize("words", ["-t tiles/a.tif tiles/b.tif", "tiles"])
def test_a_pair_is_shown_whole_with_its_common_part_outlined(turns, words):
    scene = ground(320, 512)
    save("tiles/a.tif", part(scene, 212, 0, 300, 256))
    save("tiles/b.tif", np.rot90(part(scene, 0, 64, 312, 256), turns, axes=(1, 2)))
    row, = hits("-shared", "-preview", "p", *words.split())
    first, second, board = panels()
    if row["template"] == "tiles/b.tif":
        first, second, board = (np.rot90(panel, -turns, axes=(1, 2))
                                for panel in (second, first, board))
    outline = np.zeros((320, 512), bool)
    outline[64:256, 212:312] = True
    outline[66:254, 214:310] = False
    scene[:, outline] = [[255], [0], [255]]
    assert (first[:, :256, 212:] == scene[:, :256, 212:]).all() and is_hatched(first[:, :, :212])
    assert (second[:, 64:, :312] == scene[:, 64:, :312]).all() and is_hatched(second[:, :64])
    assert (board[:, 64:256] == scene[:, 64:256]).all()


@pytest.mark.parametrize("words", ["-t tile.tif scene.tif", "-t scene.tif tile.tif"])
def test_of_a_scene_only_the_tiles_surroundings_are_shown(words):
    scene = ground(700, 700)
    save("scene.tif", scene)
    save("tile.tif", part(scene, 300, 0, 256, 256))
    _, _, board = preview("-shared", *words.split())
    assert board.shape == (3, round(512 * 512 / 656), 512)


@pytest.fixture
def small():
    scene = ground(40, 40)
    save_scene("s.cht", scene)
    return save("c.tif", part(scene, 5, 5, 16, 2))


def test_names_are_safe_and_follow_the_rows(small):
    names = ["a/c.tif", "b/c.tif", "a/x y:*\n.v2.tif", "a/x" + "é" * 120 + ".tif"]
    for name in names:
        save(name, gdal.Open(small).ReadAsArray())
    hits("-best", 1, "-preview", "p/q", *[word for name in names for word in ("-t", name)], "s.cht")
    assert sorted(os.listdir("p/q")) == [
        "000001_c_in_s.png", "000002_c_in_s.png", "000003_x_y___.v2_in_s.png",
        f"000004_x{'é' * 39}_in_s.png"]


def test_only_old_previews_are_replaced_and_only_if_asked(small):
    words = "-preview", "p", small, "s.cht"
    hits("-best", 1, *words)
    done = run("-best", 2, *words)
    assert done.returncode == 1 and "000001_c_in_s.png exists" in done.stderr
    assert len(done.stdout.splitlines()) == 3 and len(os.listdir("p")) == 2
    hits("-best", 2, "-overwrite", *words)
    os.remove("p/000001_c_in_s.png")
    os.link(small, "p/000001_c_in_s.png")
    done = run("-best", 1, "-overwrite", *words)
    assert done.returncode == 1 and "is an input" in done.stderr
    assert os.path.samefile(small, "p/000001_c_in_s.png")


def test_refusals(small):
    assert "-preview needs -locate" in refusal("-preview", "p", small, "s.cht")
    assert "not a directory" in refusal("-best", 1, "-preview", small, small, "s.cht")
    with pytest.raises(RuntimeError, match="only for gdal_match"):
        gdal.Open("s.cht").GetMetadata("MATCH:-best 1 -preview p c.tif")
    assert not os.path.exists("p")
