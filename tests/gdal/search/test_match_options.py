"""gdal_match's command line: what it accepts, what it refuses, and what it prints."""
import json
import os
import pty
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal, osr

import matching
from matching import (HEADER, find, find_with_stats, hits, noise, occurrences, part, refusal, run,
                      save, save_scene)

PLACES = [(20, 30), (100, 30), (60, 90)]


@pytest.fixture
def scene():
    pixels = noise(130, 150)
    for x, y in PLACES[1:]:
        pixels[:, y:y + 10, x:x + 12] = part(pixels, *PLACES[0], 12, 10)
    save_scene("scene.cht", pixels)
    save("chip.tif", part(pixels, *PLACES[0], 12, 10))
    return pixels


def test_prints_one_row_for_each_hit(scene):
    done = run("chip.tif", "scene.cht")
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.splitlines() == [
        HEADER,
        "scene.cht,chip.tif,20,30,12,10,400200,4999700,r0,1,0,0,1,120,",
        "scene.cht,chip.tif,100,30,12,10,401000,4999700,r0,1,0,0,1,120,",
        "scene.cht,chip.tif,60,90,12,10,400600,4999100,r0,1,0,0,1,120,"]


def test_uses_its_own_driver_beside_an_installed_plugin(scene):
    done = run("-plan", "compressed", "chip.tif", "scene.cht",
               env={"GDAL_DRIVER_PATH": str(matching.BUILD / "plugins")})
    assert matching.corners(matching.rows(done)) == PLACES


def test_no_hit_is_a_header_and_no_error(scene):
    done = run(save("other.tif", noise(9, 9, seed=2)), "scene.cht")
    assert (done.returncode, done.stdout) == (0, HEADER + "\n") and "ERROR" not in done.stderr


def test_limit_count_and_stats(scene):
    assert find("-limit", 2, "chip.tif", "scene.cht") == PLACES[:2]
    assert run("-count", "chip.tif", "scene.cht", "scene.cht").stdout == "6\n"
    assert run("-count", "-limit", 4, "chip.tif", "scene.cht", "scene.cht").stdout == "4\n"
    _, stats = find_with_stats("-plan", "decode", "chip.tif", "scene.cht")
    assert list(stats) == ["plan", "reason", "file_bytes", "bytes_read", "tiles", "tiles_decoded",
                           "hits"]
    assert (stats["plan"], stats["tiles"], stats["hits"]) == ("decode", 9, 3)
    assert stats["file_bytes"] == os.path.getsize("scene.cht")


@pytest.mark.parametrize("window,expected", [
    ("-srcwin 20 30 12 10", PLACES[:1]),
    ("-srcwin 21 30 129 100", PLACES[1:]),
    ("-srcwin 0 0 111 99", PLACES[:1]),
    ("-srcwin -50 -50 5000 90", PLACES[:2]),
    ("-srcwin 20.5 0 200 200", PLACES[1:]),
    ("-projwin 400600 4999100 400720 4999000", PLACES[2:]),
    ("-projwin 400610 4999100 401000 4998000", []),
])
def test_windows(scene, window, expected):
    found = find(*window.split(), "chip.tif", "scene.cht")
    assert found == expected


def test_a_window_in_another_crs(scene):
    to_degrees = osr.CoordinateTransformation(matching.crs_of("EPSG:32632"),
                                              matching.crs_of("EPSG:4326"))
    window = [*to_degrees.TransformPoint(400500, 4999200)[:2],
              *to_degrees.TransformPoint(400800, 4998900)[:2]]
    assert find("-projwin", *window, "-projwin_srs", "EPSG:4326", "chip.tif",
                "scene.cht") == PLACES[2:]


@pytest.mark.parametrize("crs,window,expected", [
    ("EPSG:32632", "-180 90 180 -90", PLACES),  # its outline lies to one side of the zone
    ("EPSG:32632", "-175 5 -165 -5", []),       # its outline goes all around the zone
    ("EPSG:32632", "95 5 100 -5", []),
    ("EPSG:32601", "179 50 184 40", PLACES),
    ("EPSG:32601", "-179 50 -176 40", PLACES),
])
def test_a_window_far_beyond_the_rasters_crs(scene, crs, window, expected):
    assert find("-projwin", *window.split(), "-projwin_srs", "EPSG:4326", "chip.tif",
                save_scene("zone.cht", scene, crs=crs)) == expected


def test_a_window_across_the_antimeridian(scene):
    save_scene("east.cht", scene, crs="EPSG:4326", grid=(179, 0.001, 0, 45, 0, -0.001))
    assert find("-projwin", 600000, 5100000, 900000, 4900000, "-projwin_srs", "EPSG:32660",
                "chip.tif", "east.cht") == PLACES


def test_a_window_of_the_template(scene):
    assert find("-template_srcwin", 100, 30, 12, 10, "scene.cht", "scene.cht") == PLACES


@pytest.mark.parametrize("words,warning", [
    ("scene.cht chip.tif", "scene.cht (150 x 130) is larger than the raster (12 x 10)"),
    ("-srcwin 0 0 11 50 chip.tif scene.cht", "larger than the window"),
    ("-srcwin 150 0 20 20 chip.tif scene.cht", "outside the raster"),
])
def test_warns_where_there_can_be_no_hit(scene, words, warning):
    done = run(*words.split())
    assert (done.returncode, done.stdout) == (0, HEADER + "\n")
    assert done.stderr.startswith("Warning") and warning in done.stderr


@pytest.mark.parametrize("words,cause", [
    ("-frob", "unknown option -frob"),
    ("-limit 0", "-limit needs"),
    ("-limit 99999999999999999999", "-limit needs"),
    ("-b 0", "-b needs"),
    ("-b 2", "no band 2"),
    ("-b 1 -b 1", "1 band to compare, but the raster has 2"),
    ("-mismatches -1", "-mismatches needs"),
    ("-mismatches 101%", "-mismatches needs"),
    ("-mismatches %", "-mismatches needs"),
    ("-tolerance 1,5", 'not "1,5"'),
    ("-tolerance nan", "-tolerance needs"),
    ("-scale 1 3/0", "-scale needs"),
    ("-scale 3 1", "-scale"),
    ("-scale_rule round", "-scale_rule needs -scale"),
    ("-rotate 0 10", "-rotate needs -ncc"),
    ("-plan fast", "auto, compressed or decode"),
    ("-srcwin 0 0 5 0", "-srcwin needs"),
    ("-srcwin 0 0 5 5 -projwin 0 1 1 0", "cannot be combined"),
    ("-projwin_srs EPSG:4326", "needs -projwin"),
    ("-projwin 0 1 1 0 -projwin_srs EPSG:0", "not a known CRS"),
    ("-template_srcwin 1 0 12 10", "outside its 12 x 10"),
    ("-ncc", "-ncc needs"),
])
def test_refusals_name_their_cause(scene, words, cause):
    """As a query, which has the same parser and starts no process."""
    with pytest.raises(RuntimeError, match=re.escape(cause)):
        gdal.Open("scene.cht").GetMetadataItem(f"chip.tif {words}", "MATCH")


def test_refusals_of_the_utility_alone(scene):
    assert "need -o" in refusal("-t_srs", "EPSG:4326", "chip.tif", "scene.cht")
    assert "-georef and -limit" in refusal("-georef", "out", "-limit", 1, "chip.tif", "scene.cht")
    assert "no template" in refusal()
    assert "no raster" in refusal("chip.tif")


def test_advice_suits_the_case(scene):
    done = run("-scale", 1.2, 1.8, "-scale_rule", "integer", "chip.tif", "scene.cht")
    assert done.returncode == 0 and "no whole factor" in done.stderr
    assert "gdal_translate -b" in refusal(save("two.tif", noise(9, 9, 2)), "scene.cht")
    for words in ["-ncc", 0.9], ["-tolerance", 1]:
        assert "whatever the format" in refusal("-plan", "compressed", *words, "chip.tif",
                                                "chip.tif")


def test_a_share_is_exact():
    """29% of 100 is 28.999999999999996 in floating point."""
    pixels = noise(20, 20)
    chip = part(pixels, 5, 5, 10, 10)
    chip.flat[:29] ^= 1
    names = save("chip.tif", chip), save("scene.cht", pixels)
    (hit,) = hits("-mismatches", "29%", *names)
    assert (hit["mismatches"], hit["score"]) == ("29", "0.71")
    assert find("-mismatches", "28.99%", *names) == []


@pytest.mark.parametrize("factor,width", [
    ("1.15", 23), ("23/20", 23), ("1.149999", 22), ("1.2000000000000000000000000", 24),
    ("1.3333333333333333", 26)])
def test_a_scale_is_exact(factor, width):
    """1.15 times 20 is 22.999999999999996 in floating point."""
    names = (save("chip.tif", np.full((1, 1, 20), 7, np.uint8)),
             save("scene.cht", np.full((1, 1, 40), 7, np.uint8)))
    found = hits("-scale", factor, factor, "-scale_rule", "truncate", *names)
    assert int(found[0]["width"]) == width


@pytest.mark.parametrize("grid", [
    (-0.5, 1 / 3600, 0, 0.004, 0, -1 / 3600), (1e15, 1e3, 0, -3e-7, 0, 1e-8),
    (612345.678, 0.1, 0.02, 9999999.999999999, 0.03, -0.1)])
def test_map_coordinates_keep_their_digits(grid):
    pixels = noise(40, 40, levels=2)
    found = hits(save("chip.tif", part(pixels, 0, 0, 2, 1)), save("scene.tif", pixels, grid=grid))
    assert matching.corners(found) == occurrences(pixels, part(pixels, 0, 0, 2, 1))
    for hit in found:
        expected = gdal.ApplyGeoTransform(grid, int(hit["x"]), int(hit["y"]))
        assert [float(hit["map_x"]), float(hit["map_y"])] == pytest.approx(
            expected, rel=1e-14, abs=1e-15)


def test_general_options(scene):
    Path("options").write_text("-limit 1 chip.tif")
    assert find("--optfile", "options", "--config", "GDAL_NUM_THREADS", 1,
                "scene.cht") == PLACES[:1]
    assert "CHT" in run("--formats").stdout
    assert run("--version").stdout.startswith("GDAL")


@pytest.mark.parametrize("form", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("line", ['-t "my é.tif"', " my é.tif ", "'my é.tif'", "@é.txt"])
def test_option_files_as_people_save_them(scene, form, line):
    Path("é.txt").write_text("my é.tif")
    os.rename("chip.tif", "my é.tif")
    Path("options").write_bytes(f"-limit\t1\r\n # -count\r{line}".encode(form))
    assert find("--optfile", "options", "scene.cht") == PLACES[:1]


def test_bad_general_options_are_named(scene):
    assert "--optfile gone: cannot open" in refusal("--optfile", "gone", "chip.tif", "scene.cht")
    Path("options").write_bytes("é.tif".encode("cp1252"))
    assert ".tif is not UTF-8" in refusal("--optfile", "options", "scene.cht")
    Path("options").write_text("--optfile options")
    assert "in a circle" in refusal("--optfile", "options")
    assert "--config" in refusal("chip.tif", "scene.cht", "--config")


def test_names_after_two_dashes_are_no_general_options(scene):
    os.rename("chip.tif", "--version")
    assert find("--", "--version", "scene.cht") == PLACES


def test_help_manual_and_completion_know_every_option():
    options = set(json.loads(run("--json-usage").stdout)) - {"--quiet"}
    done = run("--help")
    assert done.returncode == 0 and len(options) > 20
    folder = matching.ROOT / "gdal_plugin/utility"
    completed = subprocess.run(
        ["bash", "-c", 'source "$0"; COMP_WORDS=(x -); COMP_CWORD=1; _gdal_match "$1"; '
         'echo " ${COMPREPLY[*]}"', folder / "gdal_match.bash", matching.GDAL_MATCH],
        capture_output=True, text=True).stdout
    for text in (done.stdout, completed, (folder / "gdal_match.1").read_text().replace("\\", ""),
                 (matching.ROOT / "docs/reference/gdal_match.md").read_text()):
        assert options <= set(re.findall(r"[ `](-[a-z_]+)", text))


def test_a_failed_write_is_an_error(scene):
    for words in [], ["-count"], ["-list"]:
        with open("/dev/full", "w") as full:
            assert "cannot write" in refusal(*words, "chip.tif", "scene.cht", stdout=full)


def stderr_on_a_terminal(*words):
    ours, theirs = pty.openpty()
    assert run(*words, stderr=theirs).returncode == 0
    os.write(theirs, b".")
    text = b""
    while not text.endswith(b"."):
        text += os.read(ours, 4096)
    os.close(ours)
    os.close(theirs)
    return text[:-1].decode()


def test_a_terminal_gets_a_hint_when_an_exact_search_finds_nothing(scene):
    save("other.tif", noise(9, 9, seed=2))
    assert "-mismatches" in stderr_on_a_terminal("other.tif", "scene.cht")
    assert "-mismatches" not in stderr_on_a_terminal("-orientations", "other.tif", "scene.cht")
    assert "-mismatches" not in stderr_on_a_terminal("chip.tif", "scene.cht")


@pytest.mark.parametrize("words,kind,can_split,width,height", [
    ("", "exact", True, 12, 7),
    ("-orientations -mismatches 2", "mismatches", True, 12, 12),
    ("-overlap 0.5", "exact", False, 12, 7),
    ("-scale 1 5/2 -offset", "scale with offset", True, 31, 18),
    ("-ncc 0.9", "correlation", False, 12, 7),
    ("-ncc 0.9 -overlap 1", "correlation", True, 12, 7),
    ("-ncc 0.9 -overlap 1 -rotate 0 90", "similarity", False, 15, 15),
])
def test_explain_tells_how_a_search_may_be_split(words, kind, can_split, width, height):
    done = run("-explain", *words.split(), save("small.tif", noise(7, 12)), "never-opened.cht")
    assert json.loads(done.stdout) == {"kind": kind, "can_split": can_split,
                                       "max_width": width, "max_height": height}
