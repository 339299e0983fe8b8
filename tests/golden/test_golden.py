"""Every release must read, search and refuse the golden files as the first one did."""

import csv
import functools
import hashlib
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal

from reference import product
from reference.container import File
from reference.metadata import read_metadata
from reference.streams import Refused
from reference.test_reference import KEYED, MODELS, TOKENS

from . import gdal_metadata

HERE = Path(__file__).resolve().parent
VALID = sorted(HERE.glob("valid/*.cht"))
with open(HERE / "causes.tsv", newline="") as table:
    CAUSES = list(csv.DictReader(table, delimiter="\t"))

each_valid = pytest.mark.parametrize("path", VALID, ids=lambda path: path.stem)
each_refused = pytest.mark.parametrize("cause", CAUSES, ids=lambda cause: cause["file"])


def expected(path):
    return json.loads(path.with_suffix(".json").read_text())


def expected_layers(path):
    with np.load(path.with_suffix(".npz")) as layers:
        return dict(layers)


def assert_metadata(owners, path):
    wanted = expected(path)["metadata"]
    wanted += [{}] * (len(owners) - len(wanted))
    # As text, a NaN equals itself.
    assert json.dumps(owners, sort_keys=True) == json.dumps(wanted, sort_keys=True)


@functools.cache
def decode(path):
    file = File(path.read_bytes())
    return file, product.decode_layers(file), read_metadata(file.metadata(), file.layers[0])


def test_no_file_has_changed():
    sums = {name: digest for digest, name in
            map(str.split, (HERE / "SHA256SUMS").read_text().splitlines())}
    assert sums == {str(path.relative_to(HERE)): hashlib.sha256(path.read_bytes()).hexdigest()
                    for folder in ("valid", "refused") for path in (HERE / folder).iterdir()}
    assert {cause["file"] for cause in CAUSES} == {path.stem for path in HERE.glob("refused/*")}


def test_the_files_have_every_feature():
    files = [decode(path)[0] for path in VALID]
    features = MODELS | TOKENS | KEYED | {"trailer", "constant tile", "unwritten tile"}
    assert features - set().union(*(file.met for file in files)) == set()
    assert {file.layers[0].type for file in files} == set(range(1, 17))
    keys = {key for path in VALID for owner in expected(path)["metadata"] for key in owner}
    assert keys > set(gdal_metadata.SETTERS)


@each_valid
def test_the_reference_decoder_reads(path):
    _, layers, owners = decode(path)
    product.assert_same_layers(layers, expected_layers(path))
    for crs in filter(None, map(owners[0].get, ["crs", "points crs"])):
        crs["epsg"] = int(re.search(r'ID\["EPSG",(\d+)\]\]$', crs.pop("definition"))[1])
    assert_metadata(owners, path)


@each_valid
def test_gdal_reads_and_searches(path):
    dataset, layers = gdal.Open(str(path)), expected_layers(path)
    product.assert_same_layers(product.read_layers(dataset), layers)
    owners = gdal_metadata.get(dataset)
    if product.is_widened(layers["image"]):
        assert owners[1].pop("bits") == 16
    assert_metadata(owners, path)
    for number, search in enumerate(expected(path)["searches"]):
        for plan in product.plans(layers["image"]):
            try:
                hits = product.query(path, search["window"], search["mismatches"], plan)
            except RuntimeError as error:
                # Only the first template is sure to have enough detail.
                assert number > 0 and "-plan compressed cannot serve" in str(error)
            else:
                assert hits == search["hits"]


@each_valid
def test_a_full_check_passes(path):
    report = gdal.Open(str(path)).GetMetadata("VERIFY:FULL")
    assert report["DAMAGED_TILES"] == "0"
    assert report["STATUS"] == ("DAMAGED" if path.stem.endswith("damaged") else "OK")


@pytest.mark.parametrize("path", sorted([*HERE.glob("refused/row-*"), *HERE.glob("refused/level-*"),
                                         *HERE.glob("refused/reference-*")]),
                         ids=lambda path: path.stem)
def test_a_full_check_names_a_tile_that_does_not_decode(path):
    assert gdal.Open(str(path)).GetMetadataItem("DAMAGED_TILES", "VERIFY:FULL") == "1"


@pytest.mark.parametrize("tier", ["portable", "avx2"])
def test_other_simd_tiers(tier):
    """A process chooses its tier once."""
    subprocess.run([sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", __file__,
                    "-k", "test_gdal_reads_and_searches or test_gdal_refuses"],
                   env=os.environ | {"CHT_SIMD": tier}, check=True)


@pytest.mark.parametrize("plan", ["compressed", "decode"])
def test_gdal_match_finds(plan):
    """Files with the same first template share a run, to save time."""
    batches = {}
    for path in VALID:
        image, search = expected_layers(path)["image"], expected(path)["searches"][0]
        x, y, width, height = window = tuple(search["window"])
        if plan in product.plans(image):
            template = image.dtype, image[:, y:y + height, x:x + width].tobytes()
            batches.setdefault((window, template), {})[str(path)] = search["hits"]
    for (window, _), wanted in batches.items():
        output = subprocess.check_output(
            ["gdal_match", "-nomask", "-plan", plan, "-template_srcwin", *map(str, window),
             min(wanted), *wanted], text=True)
        found = {path: [] for path in wanted}
        for hit in csv.DictReader(output.splitlines()):
            found[hit["raster"]].append([int(hit["x"]), int(hit["y"])])
        assert found == wanted


@each_refused
def test_the_reference_decoder_refuses(cause):
    with pytest.raises(Refused, match=re.escape(cause["reference decoder"])):
        decode(HERE / "refused" / f"{cause['file']}.cht")


@each_refused
def test_gdal_refuses(cause):
    with pytest.raises(RuntimeError, match=re.escape(cause["library"])):
        dataset = gdal.Open(str(HERE / "refused" / f"{cause['file']}.cht"))
        product.read_layers(dataset)
        gdal_metadata.get(dataset)


@pytest.mark.parametrize("plan", ["auto", "decode"])
def test_gdal_match_refuses(plan):
    """An error names each file, whatever else the batch holds."""
    product.write("template.cht", np.array([[[1, 3, 1, 4]]], "u1"))
    # These faults lie in parts that a search of band 1 does not read.
    unread = "reference-unwritten", "reference-outside-group", "metadata-record-cut"
    paths = [path for path in HERE.glob("refused/*") if path.stem not in unread]
    result = subprocess.run(["gdal_match", "-b", "1", "-plan", plan, "template.cht", *paths],
                            capture_output=True, text=True)
    assert result.returncode == 1
    assert [path.stem for path in paths if str(path) not in result.stderr] == []
