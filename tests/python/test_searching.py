"""The package finds what gdal_match finds."""

from fractions import Fraction

import numpy as np
import pytest

import cht_raster
from comparing import assert_rows_of_gdal_match

GRID = (30, 0, 500000, 0, -30, 4200000)
BOX = (40, 56), (70, 90)


def ground(bands=1, seed=4):
    steps = np.random.default_rng(seed).integers(-2, 3, (bands, 120, 150))
    return (steps.cumsum(1).cumsum(2) % 200 + 20).astype("uint8")


def cut(pixels):
    return pixels[:, slice(*BOX[0]), slice(*BOX[1])].copy()


def assert_as_gdal_match(chips, words, rasters=("a.cht",), rel=1e-9, **options):
    names = [f"{i}.cht" for i in range(len(chips))]
    for name, chip in zip(names, chips):
        cht_raster.write(name, chip, colorinterp="undefined")
    hits = cht_raster.find(chips, rasters, **options)
    named = [word for name in names for word in ("-t", name)]
    assert_rows_of_gdal_match(hits, [*words.split(), *named], names, rasters, rel)
    return hits


@pytest.mark.parametrize("words, options, change", [
    ("", {}, lambda chip: chip.astype("float32")),
    ("-orientations", {"orientations": True}, lambda chip: chip.transpose(0, 2, 1)),
    ("-mismatches 20%", {"mismatches": "20%"}, lambda chip: chip + np.eye(16, 20, dtype="u1")),
    ("-edits 16", {"edits": 16}, lambda chip: np.delete(chip, 5, 2)),
    ("-tolerance 1.5", {"tolerance": 1.5}, lambda chip: chip + 1),
    ("-offset -plan decode", {"offset": True, "plan": "decode", "ncc": None},
     lambda chip: chip + 9),
    ("-relabel", {"relabel": True}, lambda chip: 255 - chip),
    ("-scale 1 3/2", {"scale": (1, Fraction(3, 2))}, lambda chip: chip),
    ("-ncc 0.5 -limit 4", {"ncc": 0.5, "limit": 4}, lambda chip: chip // 2),
    ("-ncc 0.9 -rotate 80 100", {"ncc": 0.9, "rotate": (80, 100)},
     lambda chip: np.rot90(chip, -1, (1, 2))),
    ("-best 3", {"best": 3}, lambda chip: chip // 2),
    ("-srcwin 70 40 20 16", {"srcwin": (70, 40, 20, 16)}, lambda chip: chip),
    ("-projwin 501000 4199000 503000 4198000", {"projwin": (501e3, 4199e3, 503e3, 4198e3)},
     lambda chip: chip)], ids=lambda value: value if isinstance(value, str) else "")
def test_every_kind(words, options, change):
    cht_raster.write("a.cht", ground(), transform=GRID, blocksize=64)
    cht_raster.write("b.cht", ground(seed=5), transform=GRID)
    chips = [change(cut(ground(seed=5))), change(cut(ground()))]
    assert assert_as_gdal_match(chips, words, ("a.cht", "b.cht"), **options)


HOLE = np.ones((120, 150), bool)
HOLE[45, 75] = False


@pytest.mark.parametrize("arguments, invalid_count", [
    ({"nodata": 7}, 1), ({"nodata": [7, None]}, 0), ({"mask": HOLE}, 1),
    ({"mask": [HOLE, ~HOLE]}, 0), ({"mask": [HOLE, HOLE | True], "nodata": [None, 7]}, 1),
    ({"tags": {"NODATA_VALUES": "7 7"}}, 1)], ids=lambda value: str(value)[:12])
def test_invalid_pixels(arguments, invalid_count):
    pixels = ground(2)
    pixels[:, 45, 75] = 7
    cht_raster.write("a.cht", pixels, **arguments)
    (hit,) = assert_as_gdal_match([cut(pixels)], "-mismatches 1", mismatches=1)
    assert hit.mismatches == invalid_count and hit.map_x is None
    assert len(assert_as_gdal_match([cut(pixels)], "-nomask", nomask=True)) == 1


def test_alpha_and_chosen_bands():
    pixels = np.concatenate([ground(3), [HOLE * np.uint8(255)]])
    cht_raster.write("a.cht", pixels, colorinterp=["red", "green", "blue", "alpha"])
    assert assert_as_gdal_match([cut(pixels)[:3]], "-mismatches 1", mismatches=1)[0].mismatches == 1
    assert assert_as_gdal_match([cut(pixels)[[2, 0]]], "-mismatches 1 -b 3 -b 1", mismatches=1,
                                indexes=[3, 1])
    scene = cht_raster.open("a.cht")
    assert [hit.window for hit in scene.find(scene.read(window=BOX, masked=True))] == [BOX]
    assert [(hit.x, hit.y) for hit in scene.find(scene)] == [(0, 0)]


def test_a_padded_tile_starts_outside():
    cht_raster.write("a.cht", ground(), transform=GRID)
    tile = np.ma.masked_equal(np.pad(ground()[:, :10, :12], ((0, 0), (6, 0), (4, 0))), 0)
    (hit,) = assert_as_gdal_match([tile], "")
    assert (hit.x, hit.y, hit.shared, hit.window) == (-4, -6, 120, ((0, 10), (0, 12)))


def test_the_matrix_takes_each_pixel_to_its_copy():
    pixels = ground()
    cht_raster.write("a.cht", pixels)
    for chip in [np.rot90(each, turns) for each in (cut(pixels)[0], cut(pixels)[0].T)
                 for turns in range(4)]:
        (hit,) = cht_raster.find(chip, "a.cht", orientations=True)
        rows, columns = np.indices(chip.shape) + 0.5
        x, y, w = np.tensordot(hit.matrix, [columns, rows, rows * 0 + 1], 1)
        assert (pixels[0, (y / w).astype(int), (x / w).astype(int)] == chip).all()


@pytest.mark.parametrize("count", [2, 3, 5, 6, 12])
def test_coordinates_from_control_points(count):
    places = np.random.default_rng(count).uniform(0, 120, (count, 2))
    cht_raster.write("a.cht", ground(), gcps=[
        cht_raster.ControlPoint(y, x, 5e5 + 30 * x + x * y / 9, 4e6 - 30 * y + x * x / 7)
        for x, y in places])
    assert assert_as_gdal_match([cut(ground())], "")[0].map_x


def test_coordinates_from_rpcs():
    small = np.random.default_rng(6).uniform(-0.02, 0.02, (4, 20))
    small[[0, 1, 2, 3], [1, 0, 2, 0]] = 1, 1, -1, 1
    rpcs = {f"{name}_COEFF": " ".join(map(str, row))
            for name, row in zip(["SAMP_NUM", "SAMP_DEN", "LINE_NUM", "LINE_DEN"], small)}
    for name, offset, scale in [("SAMP", 100, 75), ("LINE", "+060 pixels", 60), ("LONG", 10, 0.01),
                                ("LAT", 50, 0.01), ("HEIGHT", 300, 100)]:
        rpcs.update({f"{name}_OFF": offset, f"{name}_SCALE": scale})
    cht_raster.write("a.cht", ground(), tags={"RPC": rpcs})
    # GDAL stops within 0.01 of a pixel.
    assert assert_as_gdal_match([cut(ground())], "", rel=2e-7)[0].map_x


def test_warnings_say_why_there_is_no_hit():
    pixels = ground()
    cht_raster.write("a.cht", pixels, nodata=pixels[0, 45, 75])
    scene = cht_raster.open("a.cht")
    for words, search in [("masked=True", lambda: scene.find(cut(pixels))),
                          ("larger than the window", lambda: scene.find(pixels * 0, window=BOX)),
                          ("outside", lambda: scene.find(pixels * 0, srcwin=(999, 0, 5, 5)))]:
        with pytest.warns(cht_raster.SearchWarning, match=f"a.cht: .*{words}") as caught:
            assert search() == []
        assert caught[0].filename == __file__


@pytest.mark.parametrize("words, options", [
    ("unknown option -nearly", {"nearly": True}), ("-ncc needs", {"ncc": True}),
    ('-rotate needs two angles in degrees, not "1 a"', {"ncc": 0.5, "rotate": (1, "a")}),
    ("cannot be combined", {"ncc": 0.5, "mismatches": 2}), ("a.cht: .*no band 2", {"indexes": 2}),
    ("-b names 2", {"indexes": [1, 1]}), ("needs a geotransform", {"projwin": (0, 0, 1, 1)}),
    ("a value too many", {"offset": 1}), ("cannot have", {"ncc": (0.5, "-offset")}),
    ("2 bands to compare", {"templates": ground(2)}),
    ("no valid pixel", {"templates": np.ma.masked_all((4, 4))})])
def test_refusals(words, options):
    cht_raster.write("a.cht", ground())
    with pytest.raises(ValueError, match=words):
        cht_raster.find(**{"templates": cut(ground()), "rasters": "a.cht", **options})


def test_a_failure_names_its_file_among_many():
    cht_raster.write("a.cht", ground())
    cht_raster.write("b.cht", ground(2))
    with pytest.raises(cht_raster.ArgumentError, match="^b.cht: the template has 1 band"):
        cht_raster.find(cut(ground()), ["a.cht", "b.cht"])


def test_progress_rises_and_can_cancel(scene_path):
    scene, seen = cht_raster.open(scene_path), []
    chip = scene.read(window=BOX)
    assert cht_raster.find(chip, [scene, scene], ncc=0.99, progress=seen.append)
    assert seen == sorted(seen) and seen[-1] == 1 and 0.5 in seen
    with pytest.raises(cht_raster.CancelledError):
        scene.find(chip, progress=lambda done: False)
    with pytest.raises(ZeroDivisionError):
        scene.find(chip, progress=lambda done: 1 // 0)


def test_locate(scene_path):
    pixels = cht_raster.open(scene_path).read()
    turned = np.rot90(pixels[:, 200:500:2, 300:600:2], 1, (1, 2))
    chips = [turned, pixels[:, 100:164, 50:114], turned[:1]]
    hits = assert_as_gdal_match(chips, "-locate", (scene_path,), locate=True)
    assert [(hit.template, hit.method) for hit in hits][0] == (1, "exact") and len(hits) == 3
    x, y, w = np.dot(hits[1].matrix, (0, 0, 1))
    assert (x / w, y / w) == pytest.approx((599.5, 199.5), abs=0.5)
    with pytest.warns(cht_raster.SearchWarning, match="the template is not placed: it was not"):
        assert cht_raster.find(ground(), scene_path, locate=True) == []


def test_locate_tells_the_same_ground_from_two_places(scene_path):
    pixels = cht_raster.open(scene_path).read(window=((0, 300), (0, 300)))
    for name, east in ("a.cht", 0), ("b.cht", 0), ("c.cht", 1e5):
        cht_raster.write(name, pixels, transform=(30, 0, east, 0, -30, 0))
    chip = pixels[:, 100:200, 100:200]
    assert len(cht_raster.find(chip, ["a.cht", "b.cht"], locate=True)) == 1
    with pytest.warns(cht_raster.SearchWarning, match=r"two places.*\(150, 150\) of c.cht"):
        assert cht_raster.find(chip, ["a.cht", "c.cht"], locate=True) == []
    cht_raster.write("chip.cht", chip, transform=(30, 0, 1e5 + 3100, 0, -30, -2950))
    (hit,) = cht_raster.find(cht_raster.open("chip.cht"), ["a.cht", "c.cht"], locate=True)
    assert (hit.raster, hit.x, hit.y) == (1, 100, 100)


def test_locate_compares_the_colours_of_a_palette(scene_path):
    grey = cht_raster.open(scene_path).read(2, ((0, 300), (0, 300)))
    for seed, name, pixels in (1, "a.cht", grey), (2, "chip.cht", grey[100:200, 50:200]):
        indices = np.random.default_rng(seed).permutation(256).astype("uint8")
        cht_raster.write(name, indices[pixels],
                         colormap={index: [level] * 3 for level, index in enumerate(indices)})
    (hit,) = cht_raster.find(cht_raster.open("chip.cht"), "a.cht", locate=True)
    assert hit.window == ((100, 200), (50, 200))
