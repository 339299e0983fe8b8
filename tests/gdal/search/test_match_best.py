"""-best and -scores, against a correlation that NumPy works out at every placement."""
import json
import os

import numpy as np
import pytest
from osgeo import gdal

from matching import GRID, corners, hits, noise, part, refusal, run, save, save_scene


def ground(height, width, bands=1, seed=1):
    rough = noise(height + 4, width + 4, bands, seed=seed)
    blocks = np.lib.stride_tricks.sliding_window_view(rough, (5, 5), axis=(1, 2))
    return blocks.mean(axis=(3, 4)).astype(np.uint8)


def correlation(scene, chip):
    windows = np.lib.stride_tricks.sliding_window_view(scene, chip.shape)[0].astype(float)
    windows -= windows.mean(axis=(3, 4), keepdims=True)
    chip = chip - chip.mean(axis=(1, 2), keepdims=True)
    with np.errstate(invalid="ignore"):
        return (windows * chip).sum(axis=(2, 3, 4)) / np.sqrt(
            (windows ** 2).sum(axis=(2, 3, 4)) * (chip ** 2).sum())


def best(scenes, chip, count, overlap=0.3):
    """The (raster, x, y) of the hits."""
    _, height, width = chip.shape
    everywhere = sorted((-score, name, y, x) for name, scene in scenes.items()
                        for (y, x), score in np.ndenumerate(correlation(scene, chip)))
    kept = []
    for _, name, y, x in everywhere:
        shared = max((max(width - abs(x - u), 0) * max(height - abs(y - v), 0)
                      for other, u, v in kept if other == name), default=0)
        if shared / (2 * width * height - shared) <= overlap:
            kept.append((name, x, y))
        if len(kept) == count:
            break
    return kept


def places(found):
    return [(hit["raster"], int(hit["x"]), int(hit["y"])) for hit in found]


@pytest.fixture
def scenes():
    scenes = {f"scenes/{name}": ground(70, 90, seed=seed)
              for seed, name in enumerate(["a.cht", "b.tif", "c.cht"])}
    for name, scene in scenes.items():
        save_scene(name, scene)
    return scenes


@pytest.fixture
def chips(scenes):
    chips = [part(scene, 30, 20, 12, 9) for scene in scenes.values()]
    for number, chip in enumerate(chips):
        save(f"chips/{number}.tif", chip)
    return chips


@pytest.mark.parametrize("overlap", [0, 0.3, 1])
@pytest.mark.parametrize("env", [{"GDAL_NUM_THREADS": "1", "CHT_SIMD": "portable"},
                                 {"GDAL_NUM_THREADS": "4"},
                                 {"CHT_TEMPLATE_MEMORY": "0.01"}], ids=str)
def test_each_template_gets_its_best_over_all_rasters(scenes, chips, overlap, env):
    found = hits("-best", 6, "-overlap", overlap, "-t", "chips", "scenes", env=env)
    assert places(found) == [hit for chip in chips for hit in best(scenes, chip, 6, overlap)]
    assert [hit["template"] for hit in found[::6]] == [f"chips/{n}.tif" for n in range(3)]


def test_a_threshold_a_limit_and_a_count(chips):
    words = "-best", 4, "-t", "chips", "scenes"
    found = hits(*words)
    assert hits("-limit", 5, *words) == found[:5]
    assert hits("-ncc", 0.99, *words) == found[::4]
    assert run("-count", *words).stdout == "12\n"
    assert run("-count", "-limit", 7, *words).stdout == "7\n"
    every = run("-count", "-best", 10 ** 15, "-overlap", 1, "chips/0.tif", "scenes")
    assert int(every.stdout) == 3 * 62 * 79


def test_equal_scores_rank_by_raster_and_place():
    scene = np.tile(ground(20, 20), (1, 2, 2))
    words = save("chip.tif", part(scene, 3, 4, 9, 9)), save("b.tif", scene), save("a.cht", scene)
    assert places(hits("-best", 5, *words)) == [
        ("b.tif", 3, 4), ("b.tif", 23, 4), ("b.tif", 3, 24), ("b.tif", 23, 24), ("a.cht", 3, 4)]


def test_a_mosaic_and_a_window(scenes, chips):
    scene = scenes["scenes/a.cht"]
    halves = [save_scene(f"{x}.cht", part(scene, x, 0, width, 70),
                         grid=(GRID[0] + 10 * x, *GRID[1:])) for x, width in [(0, 35), (35, 55)]]
    gdal.BuildVRT("all.vrt", halves).FlushCache()
    assert places(hits("-best", 9, "chips/0.tif", "all.vrt")) == best({"all.vrt": scene},
                                                                      chips[0], 9)
    inside = best({"": part(scene, 33, 10, 50, 50)}, chips[0], 5)
    assert corners(hits("-best", 5, "-srcwin", 33, 10, 50, 50, "chips/0.tif", "all.vrt")) == [
        (x + 33, y + 10) for _, x, y in inside]


def test_a_damaged_raster_hides_no_hit_of_the_others(scenes, chips):
    tall = np.concatenate([scenes["scenes/a.cht"]] * 30, axis=1)
    save_scene("cut.tif", tall)
    os.truncate("cut.tif", os.path.getsize("cut.tif") * 2 // 3)
    done = run("-best", 3, "chips/0.tif", "cut.tif", "scenes/b.tif")
    assert done.returncode == 1 and "cut.tif" in done.stderr
    assert done.stdout == run("-best", 3, "chips/0.tif", "scenes/b.tif").stdout


def test_turned_templates(scenes):
    chip = save("chip.tif", np.rot90(part(scenes["scenes/b.tif"], 30, 20, 32, 32), axes=(1, 2)))
    for words in ["-orientations"], ["-rotate", -180, 180]:
        assert places(hits("-best", 1, *words, chip, "scenes")) == [("scenes/b.tif", 30, 20)]


def test_footprints_georeferencing_and_queries(scenes, chips):
    hits("-q", "-best", 5, "-o", "hits.geojson", "chips/1.tif", "scenes")
    with open("hits.geojson") as file:
        features = [feature["properties"] for feature in json.load(file)["features"]]
    assert places(features) == best(scenes, chips[1], 5)
    hits("-best", 1, "-georef", "found", "chips/1.tif", "scenes")
    assert gdal.Open("found/1.tif").GetGeoTransform()[::3] == (GRID[0] + 300, GRID[3] - 200)
    name = "scenes/c.cht"
    answer = json.loads(gdal.Open(name).GetMetadataItem("-best 4 chips/1.tif", "MATCH"))
    assert places(answer["hits"]) == best({name: scenes[name]}, chips[1], 4)
    explained = run("-explain", "-best", 1, "-overlap", 1, "chips/1.tif", name)
    assert json.loads(explained.stdout)["can_split"] is False


@pytest.mark.parametrize("name,words", [("s.tif", []), ("s.cht", []), ("s.img", []),
                                        ("s.tif", ["-scores_of", "COG"]),
                                        ("s.dat", ["-scores_of", "ENVI"])])
def test_the_scores_in_any_format(name, words):
    scene = ground(60, 300, 2)
    scene[:, 30:50, 100:130] = 7
    chip = part(scene, 40, 10, 8, 11)
    save_scene("scene.cht", scene)
    assert corners(hits("-ncc", 0.999, "-scores", name, *words, "-srcwin", 5, 2, 290, 58,
                        save("chip.tif", chip), "scene.cht")) == [(40, 10)]
    scores = gdal.Open(name)
    assert scores.GetDriver().ShortName in (words[1:] or ["HFA", "CHT"]) + ["GTiff"]
    np.testing.assert_allclose(scores.ReadAsArray(), correlation(scene[:, 2:, 5:295], chip),
                               atol=1e-6)
    assert np.isnan(scores.GetRasterBand(1).GetNoDataValue())
    assert scores.GetGeoTransform() == (GRID[0] + 85, 10, 0, GRID[3] - 70, 0, -10)
    assert "32N" in scores.GetProjection()
    assert not [name for name in os.listdir() if name.startswith(".")]


def test_the_scores_of_a_raster_with_gcps(scenes, chips):
    gcps = [gdal.GCP(x, -y, 0, x, y) for x, y in [(0, 0), (90, 0), (0, 70)]]
    save("gcps.tif", scenes["scenes/a.cht"], gcps=gcps, crs="EPSG:32632")
    hits("-best", 1, "-scores", "s.tif", "chips/0.tif", "gcps.tif")
    scores = gdal.Open("s.tif")
    assert [(gcp.GCPPixel, gcp.GCPLine) for gcp in scores.GetGCPs()][0] == (-5.5, -4)


def test_the_scores_replace_only_what_they_may(chips):
    words = "-best", 1, "chips/0.tif"
    gdal.Translate("scene.dat", "scenes/b.tif", format="ENVI").FlushCache()
    os.symlink("scenes/b.tif", "link.tif")
    for name in "chips/0.tif", "link.tif":
        assert "is an input" in refusal("-overwrite", "-scores", name, *words, "scenes/b.tif")
    before = sorted(os.listdir())
    assert "would replace" in refusal("-overwrite", "-scores", "scene.bin", "-scores_of", "ENVI",
                                      *words, "scene.dat")
    assert sorted(os.listdir()) == before
    assert "-overwrite" in refusal("-scores", "chips/1.tif", *words, "scene.dat")
    assert "does not fit" in refusal("-overwrite", "-scores", "chips/1.tif", "-srcwin", 0, 0, 5, 5,
                                     *words, "scene.dat")
    assert gdal.Open("chips/1.tif").RasterXSize == 12
    hits("-overwrite", "-scores", "chips/1.tif", *words, "scene.dat")
    assert gdal.Open("chips/1.tif").RasterXSize == 79


@pytest.mark.parametrize("words,cause", [
    ("-best 0", "at least 1"),
    ("-best 1 -offset", "-best cannot be combined with -offset"),
    ("-scores s.tif", "needs -ncc or -best"),
    ("-best 1 -scores s.tif -orientations", "-orientations"),
    ("-best 1 -scores s.tif scenes/b.tif", "one template and one raster"),
    ("-best 1 -scores s.png", "cannot hold Float32"),
    ("-best 1 -scores s.vrt", "name one with -scores_of"),
    ("-best 1 -scores no/s.tif", "directory does not exist"),
    ("-best 1 -scores s.gpkg -o s.gpkg", "same file")])
def test_refusals(chips, words, cause):
    assert cause in refusal("chips/0.tif", "scenes/a.cht", *words.split())
