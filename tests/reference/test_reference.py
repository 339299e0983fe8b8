"""The library and the reference decoder must agree. CHT_TEST_SEED gives other rasters."""

import os
import random
import re
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal

from . import arbitrary, forge, product
from .container import File
from .metadata import read_metadata
from .model import ESCAPE, RUN, RUN_TO_END, Model
from .streams import Misspelt
from .tile import decode_tile
from .transforms import SAMPLE_TYPES

SEED = int(os.environ.get("CHT_TEST_SEED", 1))
DOCS = Path(__file__).parents[2] / "docs" / "internals"

TOKENS = {"residual", "run", "run then one", "run to the end", "escape", "several codes"}
MODELS = {
    "BITS NONE", "BITS MED", "BITS LINEAR", "TABLE NONE", "TABLE MED", "TABLE LINEAR",
    "TABLE LABEL", "SCALED NONE", "SCALED MED", "SCALED LINEAR",
    "BITS word_size=2", "BITS word_size=4", "BITS word_size=8", "TABLE word_size=2",
    "SCALED word_size=4", "NONE references=0", "MED references=0",
    *(f"{name} references={count}" for name in ("LINEAR", "LABEL") for count in range(3)),
}
KEYED = {"TABLE KEYED", "swap", "blank row left out",
         *(f"KEYED references={count}" for count in range(3))}


def check(path, planes):
    """Gives the features that the file has."""
    file = File(Path(path).read_bytes())
    product.assert_same(product.decode_layers(file)["image"], planes)
    product.assert_same(product.read(path), planes)
    assert gdal.Open(str(path)).GetMetadataItem("STATUS", "VERIFY:FULL") == "OK"
    return file.met


def rasters(rng):
    """Yields planes of each kind that the writer tells apart, and the predictors to try."""
    def terrain(side=48):
        return rng.normal(size=(side, side + 3)).cumsum(0).cumsum(1)

    def classes(side, count):
        return (terrain(side) // 9 % count).astype(int)

    ground = terrain(70)
    yield np.array([ground * 30 + 9000], "u2"), "AUTO MED LINEAR NONE"
    yield np.array([terrain() * 4], "i2") * 37, "AUTO MED LINEAR NONE"
    yield np.array([terrain() * 1e5], "i4"), "AUTO"
    yield np.array([terrain() * 1e13], "i8"), "AUTO"
    yield rng.integers(0, 2**64, (1, 20, 20), "u8"), "AUTO"
    yield np.array([terrain()], "f8"), "AUTO"
    decimals = np.array([terrain().round(2)], "f4")
    decimals[0, 5, :5] = np.nan, np.inf, -np.inf, -0.0, -3.4e38
    yield decimals, "AUTO MED LINEAR NONE"
    yield np.array([rng.choice(rng.normal(size=9), 40)[classes(48, 40)]], "f4"), "AUTO MED NONE"
    yield np.array([np.sort(rng.normal(size=60))[(terrain() // 2 % 60).astype(int)]]), "LINEAR"
    first, second = rng.normal(size=(2, 48, 51)) * 200 + 5000
    yield np.array([first, second, (first + second) / 2], "u2"), "AUTO"
    yield np.array([first, first + rng.integers(0, 3, first.shape)], "u2"), "AUTO"
    yield np.array([classes(130, 7) * 11], "u1"), "AUTO LABEL"
    red, green = rng.integers(0, 4, (2, 32, 32)).repeat(2, 1).repeat(2, 2)
    yield np.array([red * 50, red * 3 % 4 * 70], "u1"), "LABEL"
    yield np.array([red * 50, green * 60, (red * 3 + green * 5) % 7 * 30, red * 9], "u1"), "LABEL"


def test_what_the_library_writes():
    met = set()
    for planes, predictors in rasters(np.random.default_rng(SEED)):
        for predictor in predictors.split():
            product.write("a.cht", planes, f"PREDICTOR={predictor}", "BLOCKSIZE=128")
            met |= check("a.cht", planes)
    assert (MODELS | TOKENS) - met == set()


def lettered(rng):
    """Gives a sheet that is blank at the bottom, and has a few glyphs of many shades above."""
    sheet, glyphs = np.zeros((1, 256, 256), "u1"), rng.integers(1, 200, (8, 7, 7))
    for y, x in np.ndindex(20, 32):
        sheet[0, 8 * y:8 * y + 7, 8 * x:8 * x + 7] = glyphs[rng.integers(8)]
    return sheet


def predictors_in(path):
    return {model[3] for model in File(Path(path).read_bytes()).codebook()}


def test_lettering_is_keyed_and_searched_compressed():
    planes = lettered(np.random.default_rng(SEED))
    product.write("a.cht", planes)
    assert check("a.cht", planes) >= {"swap", "blank row left out"}
    window = 21, 140, 30, 24
    assert product.query("a.cht", window, 0, "compressed") == product.brute_force(planes, window)
    product.write("b.cht", planes, "COMPATIBILITY=1.0")
    assert 5 in predictors_in("a.cht") and 5 not in predictors_in("b.cht")
    assert os.path.getsize("a.cht") < 0.5 * os.path.getsize("b.cht")


@pytest.mark.parametrize("release", ["1.0", "LATEST"])
def test_an_update_is_keyed_only_if_the_file_was(release):
    rng = np.random.default_rng(SEED)
    product.write("a.cht", lettered(rng), f"COMPATIBILITY={release}")
    planes, dataset = lettered(rng), gdal.Open("a.cht", gdal.GA_Update)
    dataset.GetRasterBand(1).WriteArray(planes[0])
    dataset = None
    assert ("swap" in check("a.cht", planes)) == (release == "LATEST")


def test_a_sparse_corner_of_a_scene_is_not_keyed():
    planes = np.random.default_rng(SEED).integers(0, 64, (1, 1024, 1024), "u1")
    planes[0, :512, :512] = 0
    planes[0, 500:512, 500:512] = 9
    product.write("a.cht", planes)
    assert 5 not in predictors_in("a.cht")


def test_a_narrow_edge_of_a_map_is_not_keyed():
    planes = (np.random.default_rng(SEED).random((1, 2048, 1152)) < 0.01).astype("u1")
    planes[0, :, 1020:] = 0
    planes[0, ::100, 1050] = 1
    product.write("a.cht", planes)
    assert 5 not in predictors_in("a.cht")


def test_a_stored_blank_row_is_noticed():
    model = forge.model([1, 2, 1, 5, 0], forge.fields(16, 0, 0, 0),
                        codes=[{RUN_TO_END: 1, ESCAPE: 1}])
    levels = [b""] * 6 + [forge.level(["0"], has_gaps=True)]
    with pytest.raises(Misspelt):
        decode_tile(levels, Model(model), 4, 1, [], set())
    file = forge.Forge()
    Path("a.cht").write_bytes(file.finish(file.layer([0, 4, 1, 1, 1, 16, 0], [(0, levels)]),
                                          file.codebook([model])))
    assert gdal.Open("a.cht").GetMetadataItem("STATUS", "VERIFY:FULL") == "DAMAGED"


def test_an_updated_file_with_overviews_and_a_mask():
    rng = np.random.default_rng(SEED)
    planes = np.full((3, 150, 150), 77, "u1")
    dataset = gdal.GetDriverByName("CHT").Create("a.cht", 150, 150, 3, options=["BLOCKSIZE=16"])
    for band in product.bands_of(dataset):
        band.SetNoDataValue(77)
    for _ in range(4):
        x, y = map(int, rng.integers(0, 130, 2))
        planes[:, y:y + 20, x:x + 20] = rng.integers(0, 200, (20, 20))
        dataset.WriteArray(planes[:, y:y + 20, x:x + 20], x, y)
        dataset = None
        met = check("a.cht", planes)
        dataset = gdal.Open("a.cht", gdal.GA_Update)
    assert "unwritten tile" in met
    dataset.CreateMaskBand(gdal.GMF_PER_DATASET)
    dataset.GetRasterBand(1).GetMaskBand().WriteArray((planes[0] != 77) * 255)
    dataset.BuildOverviews("AVERAGE", [4])
    dataset = None

    layers = product.decode_layers(File(Path("a.cht").read_bytes()))
    assert sorted(layers) == ["image", "image mask", "overview 38", "overview 38 mask"]
    product.assert_same_layers(product.read_layers(gdal.Open("a.cht")), layers)


def test_what_another_writer_may_write():
    rng, met = random.Random(SEED), set()
    for head in arbitrary.HEADS + 4 * arbitrary.KEYED_HEADS[:3] + arbitrary.KEYED_HEADS[3:]:
        width, height, tile_size = rng.choice([(21, 19, 16), (8, 66, 80), (34, 12, 48)])
        data, planes = arbitrary.image(rng, head, width, height, tile_size)
        path = Path("model-{}-{}-{}-{}-{}.cht".format(*head))
        path.write_bytes(data)
        print(path)
        planes = product.array_of(planes, SAMPLE_TYPES[head[0]])
        met |= check(path, planes)
        for plan in product.plans(planes):
            window = 0, 0, 8, 6
            assert product.query(path, window, 0, plan) == product.brute_force(planes, window)
    assert (MODELS | TOKENS | KEYED) - met == set()


def hex_after(page, words):
    """Gives the bytes that start the lines of the first example after these words."""
    example = (DOCS / page).read_text().split(words)[1].split("\n\n")[1]
    return bytes.fromhex(" ".join(re.findall(r"^ *((?:[0-9A-F]{2} +)+)", example.replace(
        "\n", " \n"), re.MULTILINE)))


def test_the_example_of_a_file():
    Path("a.cht").write_bytes(hex_after("format.md", "file is these 79 bytes"))
    check("a.cht", np.array([[[1000] * 16 + [7] * 16 + [5] * 8] * 10], "u2"))


def test_the_example_of_a_tile():
    model = hex_after("tile-coding.md", "two classes and one code")
    tile = bytes.fromhex(re.search("The tile is `(.*)`", (DOCS / "tile-coding.md").read_text())[1])
    samples = [[7, 7, 7, 7, 8], [7, 7, 7, 7, 7]]
    assert b"".join(forge.code_tile(Model(model), samples)) == tile
    Path("a.cht").write_bytes(forge.image(1, [samples], [model], 16))
    check("a.cht", np.array([samples], "u1"))


def test_the_example_of_metadata():
    image = File(hex_after("format.md", "file is these 79 bytes")).layers[0]
    assert read_metadata(hex_after("metadata.md", "and the unit `m`"), image) == [
        {"domain x": ["A=1"]}, {"nodata": 255, "unit": "m"}]


@pytest.mark.parametrize("symbols", [
    [0, 0, 0, 2], [RUN + 1, 0, 2], [RUN, 2, 2, 2], [RUN + 2, 1], [2, RUN + 2],
    [2, 2, 2, RUN_TO_END], [2, 2, 2, 32],
])
def test_another_spelling_is_noticed(symbols):
    model = forge.model([1, 2, 0, 0, 0], forge.fields(32, 0), 2, codes=[{0: 1, ESCAPE: 1}])
    row = forge.row_bits(Model(model), [(symbol, "0" * 6 * (symbol == 32)) for symbol in symbols])
    levels = [b""] * 6 + [forge.level([row])]
    with pytest.raises(Misspelt):
        decode_tile(levels, Model(model), 4, 1, [], set())

    file = forge.Forge()
    Path("a.cht").write_bytes(file.finish(file.layer([0, 4, 1, 1, 1, 16, 0], [(0, levels)]),
                                          file.codebook([model])))
    dataset = gdal.Open("a.cht")
    assert dataset.GetMetadataItem("STATUS", "VERIFY") == "OK"
    report = dataset.GetMetadata("VERIFY:FULL")
    assert report["STATUS"] == "DAMAGED"
    assert report["TILE_1"].startswith("window 0 0 4 1, tile (0, 0) of band 1: not coded as")


def test_verify_checks_the_levels_that_a_read_does_not(monkeypatch):
    """A read checks the last level's checksum alone, and a search an earlier one's."""
    model, samples = forge.model([1, 2, 0, 1, 0], forge.fields(8, 0)), [[3, 1, 4], [1, 5, 9]]
    level_5, true_crc = forge.code_tile(Model(model), samples)[5], forge.crc
    monkeypatch.setattr(forge, "crc", lambda data: true_crc(b"x" if data == level_5 else data))
    Path("a.cht").write_bytes(forge.image(1, [samples], [model], 16))
    dataset = gdal.Open("a.cht")
    assert dataset.ReadAsArray().tolist() == samples
    assert dataset.GetMetadataItem("TILE_1", "VERIFY").endswith("wrong checksum for a level")
