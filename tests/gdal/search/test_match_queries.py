"""The MATCH metadata queries."""
import json
import locale
import os
import shutil
import subprocess

import numpy as np
import pytest
from osgeo import gdal

from matching import HEADER, corners, noise, occurrences, part, save, save_scene


@pytest.fixture
def scene():
    pixels = noise(70, 90)
    pixels[:, 50:58, 5:17] = chip = part(pixels, 30, 20, 12, 8)
    save("chip.tif", chip)
    return gdal.Open(save_scene("scene.cht", pixels, grid=(0.5, 0.25, 0, 9, 0, -0.25)))


def ask(dataset, query):
    return json.loads(dataset.GetMetadataItem(query, "MATCH"))


def test_the_answer_has_the_columns_of_the_csv(scene):
    answer = ask(scene, "chip.tif")
    assert answer["hits"][0] == dict(zip(HEADER.split(","), [
        "scene.cht", "chip.tif", 30, 20, 12, 8, 8, 4, "r0", 1, 0, 0, 1, 96, None]))
    assert (len(answer["hits"]), answer["truncated"], answer["stats"]["hits"]) == (2, False, 2)
    assert ask(scene, "-srcwin 0 0 20 20 chip.tif")["hits"] == []


def test_the_list_form(scene):
    items = scene.GetMetadata("MATCH:chip.tif")
    assert list(items) == ["COUNT", "HIT_1", "HIT_2"] and items["COUNT"] == "2"
    assert json.loads(items["HIT_2"]) == ask(scene, "chip.tif")["hits"][1]
    assert scene.GetMetadata("MATCH:-count chip.tif") == {"COUNT": "2"}
    items = scene.GetMetadata("MATCH:-limit 1 -stats chip.tif")
    assert items["TRUNCATED"] == "YES" and json.loads(items["STATS"])["hits"] == 1


def test_limits(scene):
    assert [ask(scene, f"-limit {n} chip.tif")["truncated"] for n in (1, 2)] == [True, False]
    flat = gdal.Open(save("flat.cht", np.ones((1, 110, 100), np.uint8)))
    save("dot.tif", np.ones((1, 1, 1), np.uint8))
    answer = ask(flat, "dot.tif")
    assert (len(answer["hits"]), answer["truncated"]) == (10000, True)
    assert answer["hits"][0]["map_x"] is None
    counted = ask(flat, "-count dot.tif")
    assert (counted["hits"], counted["truncated"], counted["stats"]["hits"]) == ([], False, 11000)


@pytest.mark.parametrize("name,typed", [
    ("my chip.tif", '"my chip.tif"'), ("my chip.tif", "'my chip.tif'"), ("it's.tif", "it's.tif"),
    ('=a"\n\\.tif', '"=a\\"\n\\\\.tif"'), ("a\\b.tif", "a\\b.tif"), ("-é.tif", " -t\t-é.tif ")])
def test_names(scene, name, typed):
    os.rename("chip.tif", name)
    assert ask(scene, typed)["hits"][0]["template"] == name


@pytest.mark.parametrize("query,cause", [
    ("", "no template"), ("gone.tif", "gone.tif"), ('"chip.tif', "quote"),
    ("chip.tif scene.cht", "no raster"), ("-frob chip.tif", "-frob"), ("-b 2 chip.tif", "band 2"),
    ("-t chip.tif -t gone.tif", "gone.tif"), ("-o hits.gpkg chip.tif", "never writes"),
    ("-georef found chip.tif", "never writes"), ("--config A B chip.tif", "--config")])
def test_a_bad_query_is_null_and_an_error(scene, query, cause):
    gdal.DontUseExceptions()
    gdal.PushErrorHandler("CPLQuietErrorHandler")
    try:
        assert scene.GetMetadataItem(query, "MATCH") is None
        assert gdal.GetLastErrorType() == gdal.CE_Failure and cause in gdal.GetLastErrorMsg()
    finally:
        gdal.PopErrorHandler()
        gdal.UseExceptions()


def test_a_query_leaves_no_trace(scene):
    os.mkdir("chips")
    shutil.move("chip.tif", "chips")
    shutil.copy(__file__, "chips/notes")
    dataset = gdal.Open("scene.cht")
    assert corners(ask(dataset, "-t chips")["hits"]) == [(30, 20), (5, 50)]
    assert gdal.GetLastErrorType() == gdal.CE_None
    assert gdal.GetConfigOption("GDAL_DISABLE_READDIR_ON_OPEN") is None
    del dataset
    assert sorted(os.listdir() + os.listdir("chips")) == ["chip.tif", "chips", "notes", "scene.cht"]


def test_passes_and_threads():
    pixels = noise(200, 200, levels=2)
    valid = np.indices((200, 200))[1] < 150
    dataset = gdal.Open(save("scene.cht", pixels, mask=valid))
    chips = [part(pixels, n, n, 4, 3) for n in range(3)]
    words = " ".join(f"-t {save(f'{n}.tif', chip)}" for n, chip in enumerate(chips))
    options = {"GDAL_NUM_THREADS": "3", "CHT_TEMPLATE_MEMORY": "0.000001"}
    try:
        for key, value in options.items():
            gdal.SetConfigOption(key, value)
        found = corners(ask(dataset, words)["hits"])
    finally:
        for key in options:
            gdal.SetConfigOption(key, None)
    expected = [place for chip in chips for place in occurrences(pixels[:, :, :150], chip)]
    assert found == sorted(expected, key=lambda place: place[::-1])


def test_numbers_ignore_the_locale(scene, tmp_path, monkeypatch):
    (tmp_path / "source").write_text(
        'LC_NUMERIC\ndecimal_point ","\nthousands_sep "."\ngrouping 3\nEND LC_NUMERIC\n')
    (tmp_path / "charmap").write_text(
        "<code_set_name> ASCII\n<escape_char> /\nCHARMAP\n"
        + "".join(f"<U{code:04X}> /x{code:02x}\n" for code in range(128)) + "END CHARMAP\n")
    subprocess.run(["localedef", "-c", "-f", "./charmap", "-i", "./source", "./comma"],
                   capture_output=True)
    monkeypatch.setenv("LOCPATH", str(tmp_path))
    tiny = gdal.Open(save("tiny.cht", scene.ReadAsArray()[None], grid=(0, 5e-6, 0, 0.5, 0, 1)))
    before = locale.setlocale(locale.LC_NUMERIC)
    locale.setlocale(locale.LC_NUMERIC, "comma")
    try:
        assert locale.localeconv()["decimal_point"] == ","
        hit = ask(tiny, "-tolerance 0.5 -mismatches 1.5% chip.tif")["hits"][0]
    finally:
        locale.setlocale(locale.LC_NUMERIC, before)
    assert (hit["map_x"], hit["map_y"]) == (0.00015, 20.5)
