"""Another system reads, writes and searches as this one does, in each SIMD tier."""

import csv
import functools
import json
import zlib
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal

from reference.container import File
from systems import NATIVE, ROOT

GOLDEN = ROOT / "tests/golden"
VALID = sorted(GOLDEN.glob("valid/*.cht"))
THREADS = 3
UINT8, UINT16, FLOAT32, FIRST_COMPLEX_TYPE = 1, 3, 10, 12


@pytest.fixture(params=["windows-portable", "windows-avx2", "windows-avx512",
                        "aarch64-portable", "aarch64-neon"])
def run(request):
    system, tier = request.param.split("-")
    flag = {"avx2": "avx2", "avx512": "avx512_vbmi2"}.get(tier)
    if flag and flag not in Path("/proc/cpuinfo").read_text().split():
        pytest.skip(f"this processor has no {tier}")
    return functools.partial(request.getfixturevalue(system).run, tier=tier)


def interleaved(planes, type_):
    """A complex band is two planes in a golden file."""
    parts = 2 if type_ >= FIRST_COMPLEX_TYPE else 1
    return planes.reshape(-1, parts, *planes.shape[1:]).transpose(0, 2, 3, 1)


def pixels(name, planes, type_=UINT8):
    """The words that give them to a command."""
    bands = interleaved(planes, type_)
    Path(f"{name}.raw").write_bytes(bands.tobytes())
    return [f"{name}.raw", bands.shape[2], bands.shape[1], len(bands), type_]


@functools.cache
def golden(path):
    with np.load(path.with_suffix(".npz")) as layers:
        return dict(layers), File(path.read_bytes()).layers[0].type


@functools.cache
def sample(name):
    return np.array(gdal.Open(str(ROOT / "sample_data" / name)).ReadAsArray(), ndmin=3)


def succeeded(answers):
    assert [answer.message for answer in answers if answer.status] == []
    return [answer.rows for answer in answers]


def test_it_reads_every_golden_file(run):
    for path, rows in zip(VALID, succeeded(run([["read", THREADS, path] for path in VALID]))):
        layers, type_ = golden(path)
        assert {name: int(crc) for name, crc in rows} == {
            name: zlib.crc32(interleaved(planes, UINT8 if "mask" in name else type_).tobytes())
            for name, planes in layers.items()}, path.name


def test_it_refuses_every_refused_file_in_the_same_words(run):
    with open(GOLDEN / "causes.tsv", newline="") as table:
        commands = [["read", THREADS, GOLDEN / "refused" / f"{cause['file']}.cht"]
                    for cause in csv.DictReader(table, delimiter="\t")]
    answers = run(commands)
    assert all(answer.status for answer in answers)
    assert [answer[1:] for answer in answers] == [answer[1:] for answer in NATIVE.run(commands)]


def test_it_finds_the_hits_of_every_golden_file(run):
    commands, wanted = [], []
    for path in VALID:
        layers, type_ = golden(path)
        searches = json.loads(path.with_suffix(".json").read_text())["searches"]
        for number, search in enumerate(searches):
            x, y, width, height = search["window"]
            image = layers["image"]
            template = pixels(f"{path.stem}-{number}", image[:, y:y + height, x:x + width], type_)
            # Only the first template is sure to have enough detail for a compressed search.
            for plan in "auto" if number else "compressed", "decode":
                commands.append(["find", THREADS, path, *template, "-nomask", "-plan", plan,
                                 "-mismatches", search["mismatches"]])
                wanted.append(search["hits"])
    for command, rows, hits in zip(commands, succeeded(run(commands)), wanted):
        assert [[int(row[0]), int(row[1])] for row in rows] == hits, command


def test_it_writes_the_same_bytes(run):
    scene, drawn = sample("scene.tif"), sample("map.tif")
    heights = scene[:1].astype("u2") * 9 + scene[1:2]
    cases = {path.stem: pixels(path.stem, golden(path)[0]["image"], golden(path)[1])
             for path in VALID}
    cases |= {"scene": pixels("scene", scene), "map": pixels("map", drawn),
              "heights": pixels("heights", heights, UINT16),
              "tenths": pixels("tenths", (heights / 10).astype("f4"), FLOAT32),
              "roots": pixels("roots", np.sqrt(heights, dtype="f4"), FLOAT32)}
    for predictor in "NONE", "MED", "LINEAR", "LABEL":
        cases[predictor] = [*cases["map"], "PREDICTOR", predictor, "BLOCKSIZE", 128]
    succeeded(NATIVE.run([["write", 1, f"{name}.native", *words] for name, words in cases.items()]))
    succeeded(run([["write", THREADS, f"{name}.cht", *words] for name, words in cases.items()]))
    assert [name for name in cases
            if Path(f"{name}.cht").read_bytes() != Path(f"{name}.native").read_bytes()] == []
    assert np.array_equal(gdal.Open("scene.cht").ReadAsArray(), scene)


def test_every_kind_of_search_finds_its_place(run):
    scene = sample("scene.tif")
    succeeded(NATIVE.run([["write", 1, "scene.cht", *pixels("scene", scene), "BLOCKSIZE", 128]]))
    chip, lossy, turned = map(sample, ["chip.tif", "chip_lossy.jpg", "chip_turned.png"])
    marked = chip.copy()
    marked[:, 9, 9:12] ^= 0x55
    cases = [(chip, "-plan compressed", 412, 230),
             (marked, "-mismatches 3", 412, 230),
             (marked, "-edits 3", 412, 230),
             (chip ^ 1, "-tolerance 1", 412, 230),
             (chip - chip.min(), "-offset", 412, 230),
             (~chip[:1], "-b 1 -relabel", 412, 230),
             (chip, "-scale 1 2", 412, 230),
             (turned, "-orientations", 150, 340),
             (lossy, "-ncc 0.9", 610, 120),
             (lossy, "-best 1", 610, 120),
             (turned, "-ncc 0.95 -rotate -100 100 -srcwin 100 300 200 160", 150, 340),
             (lossy, "-locate", 610, 120),
             (lossy, "-shared", 610, 120)]
    commands = [["find", THREADS, "scene.cht", *pixels(number, template), *words.split()]
                for number, (template, words, _, _) in enumerate(cases)]
    for (_, words, x, y), rows, native in zip(cases, succeeded(run(commands)),
                                              succeeded(NATIVE.run(commands))):
        assert [str(x), str(y)] in [row[:2] for row in rows], words
        assert [row[:4] for row in rows] == [row[:4] for row in native], words
        # Each C library rounds its sines and logarithms in its own way.
        np.testing.assert_allclose(np.array([row[4:] for row in rows], float),
                                   np.array([row[4:] for row in native], float), atol=1e-4)
