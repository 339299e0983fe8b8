"""NumPy arrays, subdatasets, open options, and inputs that are partly out of reach."""
import json
import os
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal

from matching import GRID, find, noise, part, refusal, run, save, save_scene
from paged_store import paged_store

PLACE = [(30, 20)]


def chip_of(bands=1, width=12, height=8, **kind):
    pixels = noise(70, 90, bands, **kind)
    save_scene("scene.cht", pixels)
    return part(pixels, 30, 20, width, height)


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("axes", [(0, 1, 2), (1, 2, 0)])
@pytest.mark.parametrize("shape", [(1, 12, 8), (3, 12, 8), (4, 9, 9), (20, 6, 7), (20, 3, 3)])
def test_an_array_in_any_layout(shape, axes, order):
    np.save("chip.npy", np.array(chip_of(*shape).transpose(axes), order=order))
    assert find("chip.npy", "scene.cht") == PLACE


@pytest.mark.parametrize("code", "? i1 >u2 <i2 >i4 u4 i8 >u8 <f2 >f2 >f4 f8".split())
def test_an_array_of_any_type(code):
    pixels = noise(70, 90, levels=2) - 1
    save("scene.cht", pixels)
    np.save("chip.npy", part(pixels, 30, 20, 12, 8)[0].astype(code))
    assert find("chip.npy", "scene.cht") == PLACE


def test_a_complex_array():
    np.save("chip.npy", chip_of(dtype=np.complex64).astype(">c8"))
    assert find("chip.npy", "scene.cht") == PLACE


def test_arrays_serve_wherever_a_template_does():
    chip = chip_of(3)
    os.mkdir("chips")
    np.save("chips/a.npy", chip[None])
    Path("list.txt").write_text("chips/a.npy")
    assert find("-georef", "found", "chips", "scene.cht") == find("@list.txt", "scene.cht") == PLACE
    found = gdal.Open("found/a.tif")
    assert (found.ReadAsArray() == chip).all() and found.GetGeoTransform()[0] == GRID[0] + 300
    scene = gdal.Open("scene.cht")
    assert json.loads(scene.GetMetadataItem("chips/a.npy", "MATCH"))["hits"][0]["x"] == 30
    os.link("scene.cht", "chips/scene.cht")
    assert find("chips/a.npy", "chips") == PLACE


def test_an_array_with_alpha():
    chip = np.concatenate([chip_of(3), np.full((1, 8, 12), 255, np.uint8)])
    chip[:, 2, 2] = 0
    np.save("chip.npy", chip.transpose(1, 2, 0))
    assert find("chip.npy", "scene.cht") == PLACE


@pytest.mark.parametrize("array,cause", [
    (np.array([[{}, 1]], object), "pickled"), (np.zeros(5), "fewer than 2 axes"),
    (np.zeros((2, 3, 4, 4)), "more than 3 axes"), (np.zeros((0, 4)), "empty"),
    (np.array([["a"]]), "data type"), (np.zeros((2, 2), "u1,f4"), "data type")])
def test_an_array_that_is_no_picture(array, cause):
    chip_of()
    os.mkdir("chips")
    np.save("chips/a.npy", array)
    assert cause in refusal("chips", "scene.cht")


def test_a_damaged_array():
    np.save("chip.npy", chip_of())
    whole = Path("chip.npy").read_bytes()
    for data in whole[:3], whole[:9], whole[:40], whole[:-1], whole.replace(b"(1,", b"(-1"):
        Path("chip.npy").write_bytes(data)
        assert "damaged" in refusal("chip.npy", "scene.cht")
    Path("chip.npy").write_bytes(whole.replace(b"12), }" + b" " * 20, b"9" * 22 + b"), }"))
    assert "limit of 2 GiB" in refusal("chip.npy", "scene.cht")


def test_an_archive_of_arrays():
    np.savez("chips.npz", chip_of())
    name = "/vsizip/{chips.npz}/arr_0.npy"
    assert name in refusal("chips.npz", "scene.cht") and find(name, "scene.cht") == PLACE


@pytest.mark.parametrize("words", ["chip.tif files/a.nc", "files/a.nc scene.cht", "chip.tif files"])
def test_subdatasets_are_named(words):
    save("chip.tif", chip_of(3)[:1])
    os.mkdir("files")
    gdal.Translate("files/a.nc", "scene.cht")
    message = refusal(*words.split())
    assert all(f'NETCDF:"files/a.nc":Band{band}' in message for band in (1, 2, 3))


def test_a_directory_of_subdatasets():
    save("chip.tif", chip_of(2)[:1])
    root = gdal.GetDriverByName("Zarr").CreateMultiDimensional("a.zarr").GetRootGroup()
    axes = [root.CreateDimension(name, None, None, 9) for name in "yx"]
    for name in "ab":
        root.CreateMDArray(name, axes, gdal.ExtendedDataType.Create(gdal.GDT_Byte))
    root = axes = None
    assert 'ZARR:"a.zarr":/b' in refusal("chip.tif", "a.zarr")


@pytest.mark.parametrize("name", ["scene.cht", "mosaic.vrt"])
def test_open_options(name):
    chip_of()
    gdal.Open("scene.cht", gdal.GA_Update).BuildOverviews("NEAREST", [2])
    gdal.BuildVRT("mosaic.vrt", ["scene.cht"]).BuildOverviews("NEAREST", [2])
    words = "-template_oo", "OVERVIEW_LEVEL=0", "-template_srcwin", 5, 6, 9, 9, name, name
    assert find("-oo", "OVERVIEW_LEVEL=0", *words) == [(5, 6)] and find(*words) == []


@pytest.fixture
def store():
    save("chip.tif", chip_of())
    os.mkdir("files")
    for name in "a.cht", "b.cht", "c.cht", "d.data", "e.cht":
        os.link("scene.cht", f"files/{name}")
    with paged_store() as server:
        server.count = lambda name: run("-count", "chip.tif", name, env=server.settings)
        yield server


@pytest.mark.parametrize("folder,failure", [
    ("/vsis3/bucket/files", (503, b"")), ("/vsiaz/bucket/files/", (503, b"")),
    ("/vsis3/bucket/files", (403, b"<Error><Code>Expired</Code></Error>")),
    ("/vsis3/bucket/files", (200, b"<ListBucketResult><Cont"))])
def test_a_listing_that_breaks_off(store, failure, folder):
    done = store.count(folder)
    assert (done.returncode, done.stdout, done.stderr) == (0, "5\n", "")
    store.fails, store.failure = lambda path, _: "marker" in path, failure
    done = store.count(folder)
    assert (done.returncode, done.stdout) == (1, "2\n") and "broke off" in done.stderr


def test_a_remote_member_out_of_reach(store):
    store.fails = lambda path, _: path.endswith("/d.data")
    done = store.count("/vsis3/bucket/files")
    assert (done.returncode, done.stdout) == (1, "4\n") and "d.data" in done.stderr


def test_a_local_member_out_of_reach(store):
    os.symlink("unmounted/f.img", "files/f.img")
    os.mkdir("files/folder")
    Path("files/empty").touch()
    done = store.count("files")
    assert (done.returncode, done.stdout) == (1, "5\n")
    assert done.stderr.count("ERROR") == 1 and "f.img: cannot open it" in done.stderr


def test_a_remote_list_that_breaks_off(store):
    Path("list.txt").write_text("scene.cht\n" + "\n" * 50000 + "scene.cht\n")
    assert store.count("@/vsis3/bucket/list.txt").stdout == "2\n"
    store.fails = lambda _, span: span[6:8] not in ("", "0-")
    done = store.count("@/vsis3/bucket/list.txt")
    assert done.returncode == 1 and "cannot be read past" in done.stderr
