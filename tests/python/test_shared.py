"""Under shared=True, the package finds the pairs that gdal_match -shared finds."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import cht_raster
from comparing import assert_rows_of_gdal_match

GRID = (30, 0, 500000, 0, -30, 4200000)


@pytest.fixture
def pixels(sample):
    return cht_raster.open(sample).read()


def save(name, pixels, **details):
    cht_raster.write(name, pixels, transform=GRID, **details)
    return name


@pytest.fixture
def tiles(pixels):
    """Oblong ones, in all orientations. Every third has noise."""
    rng, names = np.random.default_rng(1), []
    for i in range(12):
        y, x = rng.integers(200, 300, 2)
        tile = np.rot90(pixels[:, y:y + 80, x:x + 112][..., ::(-1) ** (i // 4)], i, (1, 2))
        noise = rng.integers(-1, 2, tile.shape) * (i % 3 == 0)
        names.append(save(f"{i:02}.cht", (tile + noise).clip(0, 255).astype("uint8")))
    return names


def assert_as_gdal_match(templates, rasters, words="", **options):
    hits = cht_raster.find(templates, rasters, shared=True, **options)
    named = [word for name in templates or [] for word in ("-t", name)]
    assert_rows_of_gdal_match(hits, ["-shared", *words.split(), *named], templates or rasters,
                              rasters)
    return hits


@pytest.mark.parametrize("is_one_set", [True, False])
@pytest.mark.parametrize("words, options", [
    ("", {"num_threads": 1}), ("", {"num_threads": 3}), ("-exact", {"exact": True}),
    ("-min_shared 48", {"min_shared": 48}), ("-limit 2", {"limit": 2}),
    ("-b 3 -b 2 -b 1", {"indexes": [3, 2, 1]})])
def test_one_set_and_two(tiles, is_one_set, words, options):
    sets = (None, tiles) if is_one_set else (tiles[:5], tiles[5:])
    hits = assert_as_gdal_match(*sets, words, **options)
    if not words:
        assert {hit.method for hit in hits} == {"exact", "features"}
    assert hits or "-b" in words


def test_windows_need_templates(tiles):
    assert assert_as_gdal_match(tiles[:5], tiles[5:], "-srcwin 9 7 60 60", srcwin=(9, 7, 60, 60))
    with pytest.warns(cht_raster.SearchWarning, match="05.cht: the window lies outside"):
        assert cht_raster.find(tiles[0], tiles[5], shared=True, srcwin=(999, 0, 9, 9)) == []
    with pytest.raises(cht_raster.ArgumentError, match="needs templates for -srcwin"):
        cht_raster.find(None, tiles, shared=True, srcwin=(0, 0, 9, 9))


@pytest.mark.parametrize("kind", ["nodata", "mask", "alpha"])
def test_invalid_pixels_on_either_side(pixels, kind):
    tile, valid = pixels[:, 220:300, 230:330].copy(), np.ones((80, 100), "uint8")
    tile[:, 20:30, 20:40] = valid[20:30, 20:40] = 0
    if kind == "alpha":
        save("a.cht", np.concatenate([tile, [valid * 255]]),
             colorinterp=["red", "green", "blue", "alpha"])
    else:
        save("a.cht", tile, **{kind: 0 if kind == "nodata" else valid})
    save("b.cht", pixels[:, 200:290, 200:300].astype("float32"))
    for sets in (None, ["a.cht", "b.cht"]), (["a.cht"], ["b.cht"]), (["b.cht"], ["a.cht"]):
        assert len(assert_as_gdal_match(*sets, "-exact", exact=True)) == 1
        assert assert_as_gdal_match(*sets, "-exact -nomask", exact=True, nomask=True) == []


def test_palettes_and_different_numbers_of_bands(pixels):
    for seed, left in (1, 200), (2, 230):
        indices = np.random.default_rng(seed).permutation(256).astype("uint8")
        save(f"{seed}.cht", indices[pixels[1, 200:290, left:left + 90]],
             colormap={index: [level] * 3 for level, index in enumerate(indices)})
    save("grey.cht", pixels[1, 210:300, 210:300])
    assert assert_as_gdal_match(None, ["1.cht", "2.cht", "grey.cht"])[0].method == "exact"
    assert len(assert_as_gdal_match(["2.cht", "grey.cht"], ["1.cht"])) == 2


def test_a_scene_that_is_read_in_parts():
    scene = np.random.default_rng(3).integers(0, 1 << 30, (1100, 1100), "uint32")
    save("scene.cht", scene, nodata=7)
    save("tile.cht", scene[1000:1064, 900:980].T, nodata=7)
    assert assert_as_gdal_match(["tile.cht"], ["scene.cht"], "-exact", exact=True)[0].y == 1000
    assert assert_as_gdal_match(["scene.cht"], ["tile.cht"], "-exact", exact=True)[0].y == -900


def test_the_matrix_takes_each_pixel_to_its_copy(tiles):
    for hit in cht_raster.find(None, tiles, shared=True, exact=True):
        raster, template = (cht_raster.open(tiles[i]).read(1) for i in (hit.raster, hit.template))
        rows, columns = np.indices(template.shape) + 0.5
        x, y, _ = np.floor(np.tensordot(hit.matrix, [columns, rows, rows * 0 + 1], 1)).astype(int)
        inside = (x >= 0) & (y >= 0) & (x < raster.shape[1]) & (y < raster.shape[0])
        assert inside.sum() == hit.shared
        assert (raster[y[inside], x[inside]] == template[inside]).all()


def test_flat_tiles_are_counted_in_a_warning(tiles):
    flat = np.ones((3, 40, 40), "uint8")
    with pytest.warns(cht_raster.SearchWarning, match="1 of 13 tiles too flat"):
        assert assert_as_gdal_match(None, [*tiles, save("flat.cht", flat)])
    with pytest.warns(cht_raster.SearchWarning, match="2 of 2 templates too flat"):
        assert cht_raster.find([flat, np.ma.masked_all((9, 9))], tiles, shared=True) == []


def test_an_empty_list_of_templates_is_not_one_set(tiles):
    for templates, options in ([], {"shared": True}), (None, {}):
        with pytest.raises(cht_raster.ArgumentError, match="no template"):
            cht_raster.find(templates, tiles, **options)
    assert cht_raster.find(None, [], shared=True) == []


def test_a_bad_file_is_named(tiles, scene_path):
    with pytest.raises(cht_raster.ArgumentError, match="^grey.cht: .*no band 2"):
        cht_raster.find(None, [*tiles, save("grey.cht", np.eye(9))], shared=True, indexes=2)
    content = bytearray(Path(scene_path).read_bytes())
    content[len(content) // 2] ^= 1
    Path(scene_path).write_bytes(content)
    with pytest.raises(cht_raster.DamagedError, match="^scene.cht: "):
        cht_raster.find(None, [*tiles, scene_path], shared=True)


def test_progress_rises_and_can_cancel(tiles):
    seen = []
    assert cht_raster.find(None, tiles, shared=True, progress=seen.append)
    assert seen == sorted(seen) and seen[-1] == 1
    with pytest.raises(cht_raster.CancelledError):
        cht_raster.find(None, tiles, shared=True, progress=lambda done: done < 0.5)


def test_more_files_than_a_process_may_open():
    strip = np.random.default_rng(2).integers(0, 256, (32, 300 * 16 + 16), "uint8")
    for i in range(300):
        save(f"{i}.cht", strip[:, 16 * i:16 * i + 32])
    subprocess.run([sys.executable, "-c", """if True:
        import resource, cht_raster
        resource.setrlimit(resource.RLIMIT_NOFILE, (256, 256))
        names = [f"{i}.cht" for i in range(300)]
        pairs = cht_raster.find(None, names, shared=True, exact=True, num_threads=3)
        assert [(hit.raster, hit.template) for hit in pairs] == [(i, i + 1) for i in range(299)]
        assert [hit.raster for hit in cht_raster.find(names[-1], names)] == [299]"""], check=True)


def test_a_file_that_is_replaced_between_two_reads(tiles):
    def replace(done):
        if os.path.exists(tiles[2]):
            os.replace(tiles[2], tiles[1])

    scenes = [cht_raster.open(tiles[0])] * 128
    with pytest.raises(cht_raster.ReadWriteError, match="01.cht has been replaced"):
        cht_raster.find(np.eye(3)[None].repeat(3, 0), [*scenes, tiles[1]], progress=replace)
