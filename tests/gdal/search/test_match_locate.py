"""-locate: one confirmed place for each picture, or a warning."""
import json
import os
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal, ogr

from matching import (GRID, corners, crs_of, hits, noise, part, refusal, rows, run, save,
                      save_scene)


def landscape(seed, side=512):
    """Three bands with detail at every scale, from 1 to 255."""
    rng = np.random.default_rng(seed)
    frequency = np.hypot(np.fft.fftfreq(side)[:, None], np.fft.rfftfreq(side)) + 1 / side
    fields = np.fft.irfft2(np.fft.rfft2(rng.normal(size=(4, side, side))) / frequency ** 1.4)
    fields = (fields[:3] / 3 + fields[3]) / fields[3].std()
    return np.clip(128 + 40 * (fields - fields.mean()), 1, 255).astype(np.uint8)


GROUND = landscape(1)


def pose(x, y, side, degrees=0, scale=1, mirrored=False, tilt=0):
    """The matrix that puts the centre of a square picture at (x, y)."""
    cos, sin = scale * np.cos(np.radians(degrees)), scale * np.sin(np.radians(degrees))
    return (np.array([[cos, sin, x], [-sin, cos, y], [0, 0, 1]])
            @ np.array([[-1 if mirrored else 1, 0, 0], [0, 1, 0], [0, tilt / side, 1]])
            @ np.array([[1, 0, -side / 2], [0, 1, -side / 2], [0, 0, 1]]))


def moved(matrix, x, y):
    across, down, weight = np.tensordot(matrix, [x, y, np.ones_like(x)], 1)
    return across / weight, down / weight


def view(matrix, side):
    """Each pixel is the mean of some bilinear samples."""
    fine = int(np.ceil(np.hypot(*matrix[0, :2]) - 0.5)) or 1
    y, x = (np.mgrid[:side * fine, :side * fine] + 0.5) / fine
    x, y = (np.clip(value - 0.5, 0, GROUND.shape[1] - 1.001) for value in moved(matrix, x, y))
    column, row = x.astype(int), y.astype(int)
    samples = sum(GROUND[:, row + down, column + right] * (1 - abs(x - column - right))
                  * (1 - abs(y - row - down)) for down in (0, 1) for right in (0, 1))
    return np.rint(samples.reshape(-1, side, fine, side, fine).mean(axis=(2, 4))).astype(np.uint8)


def as_jpeg(name, pixels):
    Path(name).parent.mkdir(exist_ok=True)
    gdal.Translate(name, save("lossless.tif", pixels))
    return name


def other_tones(pixels):
    """Folded, so that edges stay but half of them turn from light to dark."""
    grey = pixels.mean(axis=0, keepdims=True)
    return np.abs((grey - np.median(grey)) % 64 - 32).astype(np.float32)


def worst_error(path, matrix, options=()):
    """Of where gdalwarp puts the corners and the centre, in the scene's pixels."""
    picture, scene = gdal.Open(path), gdal.Open("scene.cht")
    x, y = np.array([[0, 1, 0, 1, 0.5], [0, 0, 1, 1, 0.5]]) * picture.RasterXSize
    found = gdal.Transformer(picture, scene, list(options)).TransformPoints(0, list(zip(x, y)))[0]
    return np.hypot(*(np.array(found).T[:2] - moved(matrix, x, y))).max()


def place(picture, *words):
    (hit,) = hits("-locate", "-georef", "found", *words, picture, "scene.cht")
    return hit


@pytest.fixture(autouse=True)
def scene():
    save_scene("scene.cht", GROUND)


def test_an_exact_crop_stays_compressed():
    large = noise(1024, 2048)
    save_scene("large.cht", large, options=["BLOCKSIZE=256"])
    save("crop.png", np.rot90(part(large, 700, 900, 64, 48), -1, (1, 2)))
    done = run("-locate", "-stats", "crop.png", "large.cht")
    (hit,) = rows(done)
    assert [hit[key] for key in ("x", "y", "orientation", "score", "shared", "method")] == [
        "700", "900", "r90", "1", "3072", "exact"]
    assert json.loads(done.stderr)["plan"] == "compressed"


@pytest.mark.parametrize("side,shape", [
    (64, {}), (160, {"degrees": 37, "scale": 1.3}), (160, {"degrees": -120, "mirrored": True}),
    (480, {"scale": 1 / 8}), (100, {"scale": 4}), (200, {"degrees": 80, "tilt": 0.08})], ids=str)
def test_the_scenes_own_imagery(side, shape):
    matrix = pose(260.3, 250.6, side, **shape)
    hit = place(as_jpeg("p.jpg", np.uint8(255 * (view(matrix, side) / 255) ** 0.6)))
    assert hit["method"] == "features" and hit["orientation"][0] == "rf"["mirrored" in shape]
    assert worst_error("found/p.tif", matrix) < 0.3 * max(shape.get("scale", 1), 1)
    assert bool(gdal.Open("found/p.tif").GetGCPs()) == ("tilt" in shape)


def test_a_strong_tilt_asks_for_a_spline():
    matrix = pose(256, 256, 240, tilt=0.5)
    done = run("-locate", "-georef", "found", save("p.png", view(matrix, 240)), "scene.cht")
    assert "gdalwarp -tps" in done.stderr
    assert worst_error("found/p.tif", matrix, ["METHOD=GCP_TPS"]) < 0.5


def test_covered_over_nodata_and_past_the_edge():
    striped = GROUND[:, :, :400] * (np.arange(512) % 31 > 2)[:, None].astype(np.uint8)
    save_scene("scene.cht", striped, nodata=0)
    picture = part(GROUND, 270, 100, 200, 200)
    picture[:, 20:70, 10:110] = 255
    hit = place(as_jpeg("p.jpg", picture))
    assert corners([hit]) == [(270, 100)] and int(hit["shared"]) == 130 * 200


@pytest.mark.parametrize("shape,hints", [
    ({}, []), ({"degrees": 90, "mirrored": True}, ["-orientations"]),
    ({"degrees": 20, "scale": 1.2}, ["-rotate", 0, 40, "-scale", 0.9, 1.3])], ids=str)
def test_another_sensor(shape, hints):
    matrix = pose(300, 200, 160, **shape)
    assert place(save("p.tif", other_tones(view(matrix, 160))), *hints)["method"] == "structure"
    assert worst_error("found/p.tif", matrix) < 1


def test_hints_rule_places_out():
    as_jpeg("p.jpg", view(pose(256, 256, 128, degrees=50), 128))
    assert len(hits("-locate", "-rotate", 40, 60, "p.jpg", "scene.cht")) == 1
    for hint in ["-rotate", -5, 5], ["-scale", 2, 2], ["-srcwin", 0, 0, 150, 512]:
        assert hits("-locate", *hint, "p.jpg", "scene.cht") == []


def test_rough_coordinates_cost_only_their_neighbourhood():
    ground = np.tile(GROUND, (1, 3, 3))
    save_scene("scene.cht", ground, options=["BLOCKSIZE=128"])
    save_scene("off.tif", part(ground, 900, 700, 128, 128),
               grid=(GRID[0] + 9150, 10, 0, GRID[3] - 6880, 0, -10))
    gdal.Warp("p.tif", "off.tif", dstSRS="EPSG:4326", resampleAlg="cubic", dstNodata=0)
    done = run("-locate", "-stats", "p.tif", "scene.cht")
    stats, ((x, y),) = json.loads(done.stderr), corners(rows(done))
    assert abs(x - 900) <= 3 and abs(y - 700) <= 3 and stats["tiles_decoded"] < stats["tiles"] / 4


def test_wrong_coordinates_are_not_believed():
    save_scene("p.tif", part(GROUND, 400, 400, 96, 96) // 2)
    assert corners([place("p.tif")]) == [(400, 400)]
    assert gdal.Open("found/p.tif").GetGeoTransform() == pytest.approx(
        (GRID[0] + 4000, 10, 0, GRID[3] - 4000, 0, -10), abs=0.5)


def test_absent_pictures_get_a_warning_each_and_totals():
    other = landscape(4)
    for number in range(12):
        as_jpeg(f"absent/{number}.jpg", part(other, 30 * number, 25 * number, 48 + 8 * number, 96))
    done = run("-locate", "-georef", "found", "-t", "absent", "scene.cht")
    assert (done.returncode, rows(done), os.path.exists("found")) == (0, [], False)
    assert done.stderr.count("it was not found") == 12 and " 12 " in done.stderr.splitlines()[-1]


def test_large_absent_pictures_get_no_place():
    """They are correlated at a lower resolution than they are aligned at."""
    for number in range(16):
        as_jpeg(f"absent/{number}.jpg", np.maximum(landscape(10 + number, 256), 150))
    assert hits("-locate", "-t", "absent", "scene.cht") == []


@pytest.mark.parametrize("write", [save, as_jpeg])
def test_two_places_are_no_answer(write):
    twice = GROUND.copy()
    twice[:, 300:428, 350:478] = twice[:, 50:178, 40:168]
    name = write("p.png" if write is save else "p.jpg", part(twice, 40, 50, 128, 128))
    done = run("-locate", name, save_scene("twice.cht", twice))
    assert (done.returncode, rows(done)) == (0, [])
    assert "two places" in done.stderr and "(104, 114)" in done.stderr


def test_three_places_are_no_answer_either():
    thrice = GROUND.copy()
    thrice[:, 300:396, 350:446] = thrice[:, 40:136, 300:396] = thrice[:, 50:146, 40:136]
    save("p.tif", other_tones(part(thrice, 40, 50, 96, 96)))
    assert "two places" in run("-locate", "p.tif", save_scene("thrice.cht", thrice)).stderr


def test_two_strips_side_by_side_are_two_places():
    twice = GROUND.copy()
    twice[:, 58:76] = twice[:, 40:58]
    save("p.tif", part(twice, 0, 40, 512, 18) // 2)
    assert hits("-locate", "p.tif", save_scene("twice.cht", twice)) == []


def test_a_raster_that_breaks_off_hides_no_place():
    tall = np.tile(GROUND[:1] // 2, (1, 5, 1))
    tall[:, 512:] = noise(2048, 512)
    save_scene("good.tif", tall[:, :512])
    Path("cut.tif").write_bytes(Path(save_scene("whole.tif", tall)).read_bytes()[:-9000])
    as_jpeg("p.jpg", view(pose(200, 200, 128, degrees=30), 128)[:1])
    for threads in "1", "4":
        done = run("-locate", "p.jpg", "cut.tif", "good.tif", env={"GDAL_NUM_THREADS": threads})
        assert (done.returncode, [hit["raster"] for hit in rows(done)]) == (1, ["good.tif"])
    alone = run("-locate", "p.jpg", "cut.tif")
    assert alone.returncode == 1 and "cut.tif" in alone.stderr and "not found" not in alone.stderr


def test_small_differences_between_large_values_are_not_flat():
    large = GROUND[:1] / 10 + 1e9
    save_scene("scene.cht", large)
    assert corners([place(save("p.tif", part(large, 9, 8, 40, 40)))]) == [(9, 8)]


@pytest.mark.parametrize("east,count", [(1000, 1), (90000, 0)])
def test_the_same_ground_in_two_rasters_is_one_place(east, count):
    save_scene("east.tif", GROUND[:, :, 100:], grid=(GRID[0] + east, *GRID[1:]))
    as_jpeg("p.jpg", part(GROUND, 200, 200, 128, 128))
    assert len(hits("-locate", "p.jpg", "scene.cht", "east.tif")) == count


def test_bad_files_are_named_and_the_rest_go_on():
    as_jpeg("pictures/good.jpg", part(GROUND, 10, 20, 96, 96))
    save("pictures/flat.png", np.full((1, 64, 64), 7, np.uint8))
    save("pictures/tiny.png", part(GROUND, 0, 0, 8, 40))
    save("pictures/edge.tif", np.pad(GROUND[:, :2, :2], ((0, 0), (0, 30), (0, 30))), nodata=0)
    Path("pictures/cut.png").write_bytes(Path(save("whole.png", GROUND)).read_bytes()[:9000])
    Path("cut.tif").write_bytes(Path(save("whole.tif", landscape(5))).read_bytes()[:90000])
    done = run("-locate", "-t", "pictures", "cut.tif", "scene.cht")
    assert (done.returncode, corners(rows(done))) == (1, [(10, 20)])
    for words in ("flat.png: the picture is flat", "tiny.png: 8 x 40", "edge.tif: too few",
                  "cut.png", "cut.tif"):
        assert words in done.stderr


@pytest.mark.parametrize("hole", [np.nan, np.inf, -3.4e38])
def test_odd_floats_do_not_hide_a_picture(hole):
    heights = GROUND[:1].astype(np.float32) * 1e-3 + 50
    heights[:, 0:40, 0:60] = heights[:, 240, 250] = hole
    save_scene("scene.cht", heights)
    assert corners([place(as_jpeg("p.jpg", part(GROUND[:1], 200, 200, 128, 128)))]) == [(200, 200)]


def test_a_palette_is_applied():
    order = np.random.default_rng(1).permutation(256).astype(np.uint8)
    greys = [(level,) * 3 for level in np.argsort(order).tolist()]
    save_scene("scene.cht", order[GROUND[:1]], palette=greys)
    assert corners([place(as_jpeg("p.jpg", part(GROUND, 33, 44, 96, 96)))]) == [(33, 44)]


def test_many_pictures():
    places = [(5 * number, 400 - 5 * number) for number in range(80)]
    for number, (x, y) in enumerate(places):
        as_jpeg(f"chips/{number:02}.jpg", part(GROUND, x, y, 64, 64))
    as_jpeg("chips/zoomed.jpg", view(pose(100, 480, 128, scale=0.5), 128))
    found = hits("-locate", "-t", "chips", "scene.cht")
    assert corners(found) == [*places[::-1], (68, 448)]


def test_many_exact_crops_are_placed_beside_a_lossy_copy_of_the_scene():
    places = {save(f"many/{i}.png", part(GROUND, 6 * i, 5 * i, 64, 64)): 6 * i for i in range(70)}
    copy = as_jpeg("copy.jpg", GROUND)
    found = hits("-locate", "-t", "many", copy, "scene.cht")
    assert {hit["template"]: int(hit["x"]) for hit in found} == places
    assert {(hit["raster"], hit["method"]) for hit in found} == {("scene.cht", "exact")}
    assert rows(run("-locate", "-t", "many", save("twin.tif", GROUND), "scene.cht")) == []


def test_the_answer_is_the_same_on_any_machine():
    as_jpeg("pictures/turned.jpg", view(pose(200, 300, 160, degrees=11, scale=0.8), 160))
    save("pictures/tones.tif", other_tones(part(GROUND, 300, 100, 128, 128)))
    answers = {run("-locate", "-t", "pictures", "scene.cht",
                   env={"GDAL_NUM_THREADS": threads, "CHT_SIMD": tier}).stdout
               for threads, tier in (("1", ""), ("5", ""), ("2", "avx2"), ("1", "portable"))}
    assert len(answers) == 1 and answers.pop().count("\n") == 3


def test_the_footprint_keeps_the_fractions():
    matrix = pose(200.25, 300.5, 160, degrees=30)
    run("-locate", "-o", "hit.gpkg", save("p.png", view(matrix, 160)), "scene.cht")
    layers = ogr.Open("hit.gpkg")
    hit = layers.GetLayer().GetNextFeature()
    assert layers.GetLayer().GetSpatialRef().IsSame(crs_of("EPSG:32632"))
    assert hit.geometry().Centroid().GetPoint_2D() == pytest.approx(
        (GRID[0] + 2002.5, GRID[3] - 3005), abs=1)
    assert hit.geometry().Area() == pytest.approx(1600 ** 2, rel=0.005)


def test_a_query_locates():
    as_jpeg("p.jpg", part(GROUND, 77, 88, 96, 96))
    answer = json.loads(gdal.Open("scene.cht").GetMetadataItem("-locate p.jpg", "MATCH"))
    assert corners(answer["hits"]) == [(77, 88)]


@pytest.mark.parametrize("words", ["-ncc 0.9", "-best 1", "-mismatches 1", "-plan decode"])
def test_it_takes_no_other_rule(words):
    assert "-locate" in refusal("-locate", *words.split(), "scene.cht", "scene.cht")


@pytest.mark.parametrize("picture", [(16, 17), (16, 1500), (3000, 17), (600, 600)])
def test_odd_shapes_find_nothing_and_break_nothing(picture):
    rasters = [save_scene(f"{width}.cht", noise(height, width, seed=2), nodata=nodata)
               for width, height, nodata in ((1, 1, 0), (3, 700, 5), (700, 9, None), (40, 40, 9))]
    rasters.append(save_scene("empty.cht", np.zeros((1, 90, 90), np.uint8), nodata=0))
    save_scene("p.tif", noise(*picture), nodata=7)
    assert hits("-locate", "p.tif", *rasters) == []
    assert hits("-locate", "-rotate", 0, 1, "-scale", "1/64", "1/60", "p.tif", *rasters) == []
    assert hits("-locate", "-scale", 63, 64, "p.tif", *rasters) == []


@pytest.mark.parametrize("size", [0, 1e-300, 1e-3, 1e7, 1e300, np.nan])
def test_absurd_coordinates_are_passed_over(size):
    grid = GRID[0], size, 0, GRID[3], 0, -size
    save_scene("p.tif", part(GROUND, 40, 30, 96, 96) // 2, grid=grid)
    assert corners([place("p.tif")]) == [(40, 30)]
