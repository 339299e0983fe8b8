"""Many templates and many rasters: directories, lists, passes and bad files."""
import json
import os
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal

from matching import hits, noise, occurrences, part, refusal, rows, run, save, save_scene

SMALL_PASSES = ["--config", "CHT_TEMPLATE_MEMORY", "0.000001"]


def listed(found):
    return [(hit["raster"], int(hit["y"]), int(hit["x"]), hit["template"]) for hit in found]


@pytest.fixture
def pair():
    pixels = noise(40, 40)
    save("chip.tif", part(pixels, 3, 4, 8, 8))
    return pixels


def test_a_directory_is_sorted_and_its_other_files_are_passed_over(pair):
    names = ["all/B.cht", "all/a.10.tif", "all/a.2.tif", "all/c.png"]
    for name in reversed(names):
        save_scene(name, pair)
    gdal.Translate("all/d.bin", names[0], format="ENVI")
    gdal.Open("all/a.2.tif").BuildOverviews("NEAREST", [2])
    os.mkfifo("all/pipe")
    os.mkfifo("all/pipe.tif")
    save("all/deeper/e.tif", pair)
    for name, text in {"notes": "hello", "hits.csv": "1,1,1\n2,1,1\n1,2,1\n2,2,1\n",
                       "._B.cht": "x", "Thumbs.db": "x"}.items():
        Path("all", name).write_text(text)
    assert run("-q", "-o", "all/old.gpkg", "chip.tif", names[0]).returncode == 0
    names.append("all/d.bin")
    done = run("chip.tif", "all/")
    assert (done.returncode, done.stderr) == (0, "")
    assert listed(rows(done)) == [(name, 4, 3, "chip.tif") for name in names]
    assert {hit["map_x"] for hit in rows(done)} == {"400030"}
    assert json.loads(run("-list", "chip.tif", "all").stdout) == names


@pytest.mark.parametrize("template", ["chips", "chips/chip.tif"])
def test_a_templates_sidecars_are_read(pair, template):
    valid = np.tri(8, dtype=bool)
    chip = part(pair, 3, 4, 8, 8) * valid
    with_mask = gdal.Open(save("chips/chip.tif", chip))
    with_mask.CreateMaskBand(gdal.GMF_PER_DATASET)
    with_mask.GetRasterBand(1).GetMaskBand().WriteArray(valid * 255)
    del with_mask
    save("scene.cht", pair)
    assert len(hits(template, "scene.cht")) == 1
    os.remove("chips/chip.tif.msk")
    assert len(hits(template, "scene.cht")) == 0
    Path("chips/chip.tif.aux.xml").write_text(
        '<PAMDataset><PAMRasterBand band="1"><NoDataValue>0</NoDataValue></PAMRasterBand>'
        '</PAMDataset>')
    assert len(hits(template, "scene.cht")) == 1


def test_a_directory_that_is_a_raster(pair):
    gdal.Translate("scene.zarr", save("scene.tif", pair), format="Zarr")
    assert listed(hits("chip.tif", "scene.zarr")) == [("scene.zarr", 4, 3, "chip.tif")]


def test_a_directory_without_rasters_is_an_error(pair):
    os.mkdir("none")
    assert "no raster was found in none" in refusal("chip.tif", "none")
    assert "no template was found in none" in refusal("none", "chip.tif")


@pytest.mark.parametrize("threads", ["1", "3"])
def test_bad_files_are_reported_and_the_rest_is_searched(pair, threads):
    for name in "a.cht", "b.cht", "d.tif", "f.cht":
        save(f"all/{name}", pair)
    data = bytearray(Path("all/b.cht").read_bytes())
    data[len(data) // 2] ^= 1
    Path("all/b.cht").write_bytes(data)
    Path("all/c.cht").touch()
    os.truncate("all/d.tif", 600)
    save("all/e.cht", noise(20, 20, 2))
    done = run("-plan", "decode", "-t", "chip.tif", "-t", "gone.tif", "all", "lost.cht",
               env={"GDAL_NUM_THREADS": threads})
    assert done.returncode == 1
    assert [hit["raster"] for hit in rows(done)] == ["all/a.cht", "all/f.cht"]
    errors = [line.split(": ")[1] for line in done.stderr.splitlines() if line.startswith("ERROR")]
    assert errors == ["gone.tif", "all/b.cht", "all/c.cht", "all/d.tif", "all/e.cht", "lost.cht"]


def test_a_workers_read_error_reaches_the_user(pair):
    save("big.tif", noise(1100, 1100), options=["TILED=YES", "COMPRESS=DEFLATE"])
    os.truncate("big.tif", os.path.getsize("big.tif") * 2 // 3)
    message = refusal("chip.tif", "big.tif", env={"GDAL_NUM_THREADS": "4"})
    assert "big.tif" in message and "read" in message.lower()


def test_a_template_that_does_not_suit_spares_the_others(pair):
    save("two.tif", noise(5, 5, 2))
    for passes in [], SMALL_PASSES:
        done = run(*passes, "-t", "two.tif", "-t", "chip.tif", save("scene.cht", pair))
        assert done.returncode == 1 and "two.tif has 2 bands" in done.stderr
        assert listed(rows(done)) == [("scene.cht", 4, 3, "chip.tif")]


@pytest.mark.parametrize("form,line_end", [
    ("utf-8", "\r"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-16-le", "\n"),
    ("utf-16-be", "\n"), ("utf-32", "\n")])
def test_lists_as_people_save_them(form, line_end):
    lines = ['a é.cht', '', '  "b,\U0001f5fa.cht"\t', "# not this", "'c d.cht' ", '"e""f.cht"', ' ']
    Path("list.txt").write_bytes(line_end.join(lines).encode(form))
    assert json.loads(run("-list", "chip.tif", "@list.txt").stdout) == [
        "a é.cht", "b,\U0001f5fa.cht", "c d.cht", 'e"f.cht']


def test_lists_on_both_sides_and_from_a_pipe(pair):
    Path("chips.txt").write_text("chip.tif\n")
    save("all/a.cht", pair)
    found = hits("@chips.txt", "@/dev/stdin", input=b"all\nall/a.cht")
    assert listed(found) == [("all/a.cht", 4, 3, "chip.tif")] * 2


def test_a_list_in_a_legacy_code_page(pair):
    Path("list.txt").write_bytes("é€.cht\r\n".encode("cp1252"))
    assert "names it as UTF-8" in refusal("chip.tif", "@list.txt")
    save("é€.cht", pair)
    assert listed(hits("chip.tif", "@list.txt")) == [("é€.cht", 4, 3, "chip.tif")]


def test_bad_lists(pair):
    Path("blank.txt").write_text("\n \n")
    Path("empty.txt").touch()
    assert "names no file" in refusal("chip.tif", "@blank.txt")
    assert "names no file" in refusal("chip.tif", "@empty.txt")
    assert "put @ before" in refusal("chip.tif", "blank.txt")
    assert "gone.txt: cannot open" in refusal("chip.tif", "@gone.txt")
    assert "not a text file" in refusal("chip.tif", "@" + save("scene.tif", pair))


@pytest.mark.parametrize("name,cell", [
    ("=1+1.tif", "./=1+1.tif"), ("+a.tif", "./+a.tif"), ("-a.tif", "./-a.tif"),
    ("@a.tif", "./@a.tif"), ('a,"b"\r\n;=c.tif', 'a,"b"\r\n;=c.tif'), ("é 地.tif", "é 地.tif"),
    (os.fsdecode(b"a\xe9\xed\xa0\x80.tif"), r"a\xe9\xed\xa0\x80.tif")])
def test_names_stay_text(pair, name, cell):
    os.rename("chip.tif", name)
    (hit,) = hits("--", name, name)
    assert (hit["raster"], hit["template"], hit["score"]) == (cell, cell, "1")


@pytest.fixture
def crowd():
    """Rasters with no, few and thousands of hits, and what a search of them all must print."""
    chips = {f"chips/{n}.tif": noise(1 + n % 2, 2 + n % 3, levels=2, seed=n) for n in range(5)}
    expected = []
    for name, chip in chips.items():
        save(name, chip)
    for n in range(80):
        name = f"all/{n:02}.cht"
        side = 330 if n == 70 else 90 if n % 30 == 5 else 6
        pixels = noise(side, side, levels=2 if n % 4 else 200, seed=n)
        save_scene(name, pixels, grid=(1000 * n, 1, 0, 0, 0, -1))
        expected += sorted((name, y, x, template) for template, chip in chips.items()
                           for x, y in occurrences(pixels, chip))
    return expected


@pytest.mark.parametrize("threads", ["1", "2"])
@pytest.mark.parametrize("passes", [[], SMALL_PASSES], ids=["one pass", "five passes"])
def test_order_and_limit_hold_over_threads_and_passes(crowd, threads, passes):
    words = *passes, "--config", "GDAL_NUM_THREADS", threads, "-t", "chips", "all"
    found = hits(*words)
    assert listed(found) == crowd
    assert int(found[-1]["map_x"]) == 79000 + int(found[-1]["x"])
    for limit in 3, 3000:
        assert listed(hits("-limit", limit, *words)) == crowd[:limit]
    assert run("-count", *words).stdout == f"{len(crowd)}\n"


def test_hits_that_cannot_be_spooled_are_an_error():
    flat = np.ones((1, 300, 300), np.uint8)
    words = "-t", save("a.tif", flat[:, :1, :1]), "-t", "a.tif", save("flat.cht", flat)
    assert "CPL_TMPDIR" in refusal(*SMALL_PASSES, *words, env={"CPL_TMPDIR": "missing"})
    done = run(*SMALL_PASSES, *words, env={"CPL_TMPDIR": "."})
    assert done.stdout.splitlines()[1:] == [
        f"flat.cht,a.tif,{x},{y},1,1,,,r0,1,0,0,1,1,"
        for y in range(300) for x in range(300) for _ in range(2)]
    assert sorted(os.listdir()) == ["a.tif", "flat.cht"]
