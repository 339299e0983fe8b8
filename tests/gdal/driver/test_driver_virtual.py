"""Archives, streams, and a server on the loopback address."""

import json
import os

import pytest
from osgeo import gdal

from rasters import copy, files, in_memory, pixels, run, same, terrain

SCENE = terrain(1, 2048, 2048, "uint16")


@pytest.fixture(scope="module", autouse=True)
def served_scene(server):
    copy(in_memory(SCENE, nodata=0), server.folder / "scene.cht", "BLOCKSIZE=128")


@pytest.mark.parametrize("path", ["/vsizip/out.zip/scene.cht", "/vsigzip/scene.cht.gz"])
def test_a_copy_goes_into_an_archive(path):
    source = in_memory(terrain(3), valid=terrain()[0] > 50)
    assert same(pixels(copy(source, path, "OVERVIEWS=AUTO", "BLOCKSIZE=64")), terrain(3))
    dataset = gdal.OpenEx(path, open_options=["NUM_THREADS=3"])
    assert same(pixels(dataset), terrain(3)) and not any("cht_" in name for name in files())
    assert dataset.GetRasterBand(1).GetMaskBand().GetOverviewCount() == 2


def test_a_copy_goes_through_a_pipe():
    copy(terrain(), "source.tif", driver="GTiff")
    done = run("sh", "-c", "gdal_translate -q -of CHT source.tif /vsistdout/ | cat >scene.cht")
    assert done.stderr == "" and same(pixels(), terrain())


def test_create_refuses_a_stream():
    with pytest.raises(RuntimeError, match="cannot create"):
        gdal.GetDriverByName("CHT").Create("/vsizip/out.zip/scene.cht", 4, 4)


def test_an_open_and_a_pixel_take_four_requests(store):
    assert run("gdallocationinfo", "-valonly", store.url, 900, 1500).stdout.split() == [
        str(SCENE[0, 1500, 900])]
    assert len(store.requests()) <= 4


def test_neighbouring_tiles_are_fetched_together(store):
    dataset = gdal.Open(store.url)
    store.requests()
    assert same(dataset.ReadAsArray(100, 300, 1500, 9), SCENE[0, 300:309, 100:1600])
    assert len(store.requests()) == 1
    assert same(pixels(dataset), SCENE)
    assert len(store.requests()) <= 2
    assert dataset.GetMetadata("VERIFY")["STATUS"] == "OK"


def test_a_search_downloads_little_and_in_parallel(store):
    copy(SCENE[:, 1100:1170, 700:770], "chip.tif", driver="GTiff")
    (store.folder / "slow").touch()
    dataset = gdal.Open(store.url)
    hit, = json.loads(dataset.GetMetadataItem("chip.tif", "MATCH"))["hits"]
    requests = store.requests()
    assert (hit["x"], hit["y"]) == (700, 1100)
    downloaded = sum(each["bytes"] for each in requests)
    assert downloaded < 0.15 * os.path.getsize(store.folder / "scene.cht")
    assert max(each["at_once"] for each in requests) > 3


@pytest.mark.parametrize("threads", [1, 3])
def test_a_failing_server_is_an_error_and_not_damage(store, threads):
    dataset = gdal.OpenEx(store.url, open_options=[f"NUM_THREADS={threads}"])
    (store.folder / "broken").touch()
    with pytest.raises(RuntimeError, match="cannot read"):
        dataset.ReadRaster()
    assert dataset.GetMetadata("VERIFY")["STATUS"] == "FAILED"
    (store.folder / "broken").unlink()
    assert same(pixels(dataset), SCENE)


def test_a_remote_sidecar_is_found(store, monkeypatch):
    monkeypatch.setenv("GDAL_DISABLE_READDIR_ON_OPEN", "YES")
    copy(terrain(), store.folder / "small.cht")
    run("gdalinfo", "-stats", store.folder / "small.cht")
    dataset = gdal.Open(store.url.replace("scene", "small"))
    assert dataset.GetRasterBand(1).GetMaximum() == terrain().max()


def test_a_copy_is_uploaded_to_an_object_store(store):
    copy(terrain(3), "/vsis3/bucket/upload.cht", "OVERVIEWS=AUTO", "BLOCKSIZE=64")
    assert [each["method"] for each in store.requests()].count("PUT") == 1
    assert same(pixels(store.folder / "upload.cht"), terrain(3))
    assert same(pixels("/vsis3/bucket/upload.cht"), terrain(3))


@pytest.mark.parametrize("name", ["/vsis3/bucket/kept.cht", "/vsigzip//vsis3/bucket/kept.cht"])
def test_a_copy_that_is_cancelled_or_fails_leaves_the_old_object(store, name):
    copy(terrain(), store.folder / "kept.cht")
    (store.folder / "kept.cht.aux.xml").write_text("<PAMDataset/>")
    copy(terrain(seed=1), "source.tif", driver="GTiff")
    os.truncate("source.tif", 20_000)
    with pytest.raises(RuntimeError):
        copy(terrain(seed=1), name, callback=lambda done, *_: done < 0.5)
    run("gdal_translate", "-of", "CHT", "source.tif", name, status=1)
    assert {each["method"] for each in store.requests()} <= {"GET", "HEAD"}
    assert same(pixels(store.folder / "kept.cht"), terrain()) and files() == ["source.tif"]


def test_an_object_is_replaced_and_deleted_with_its_sidecars(store, monkeypatch):
    monkeypatch.setenv("CPL_TMPDIR", "missing")
    copy(terrain(), store.folder / "old.cht")
    (store.folder / "old.cht.aux.xml").write_text("<PAMDataset/>")
    assert same(pixels(copy(terrain(seed=1), "/vsis3/bucket/old.cht")), terrain(seed=1))
    assert [path.name for path in store.folder.glob("old.*")] == ["old.cht"]
    gdal.GetDriverByName("CHT").Delete("/vsis3/bucket/old.cht")
    assert not (store.folder / "old.cht").exists()


def test_create_uploads_where_gdal_is_told_to_use_a_temporary_file(store, monkeypatch):
    monkeypatch.setenv("CPL_VSIL_USE_TEMP_FILE_FOR_RANDOM_WRITE", "YES")
    copy(terrain(), "source.tif", driver="GTiff")
    run("gdalwarp", "source.tif", "/vsis3/bucket/warped.cht")
    assert same(pixels(store.folder / "warped.cht"), terrain()) and files() == ["source.tif"]


def test_a_refused_upload_is_an_error(store):
    (store.folder / "broken").touch()
    with pytest.raises(RuntimeError, match="cannot finish writing"):
        copy(terrain(), "/vsis3/bucket/refused.cht")
