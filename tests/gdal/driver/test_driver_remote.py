"""Reading over HTTP: the requests beside a COG's, failing servers, and the caller's thread."""

import ctypes
import json
import os

import numpy as np
import pytest
from osgeo import _gdal, gdal

from rasters import (bands_of, cache_limit, copy, flip_bit, in_memory, messages, pixels, run_script,
                     same, terrain)

SIDE = 2048
SMALL = terrain(3, 1024, 1024)
WINDOW = 300, 200, 1200, 1300
RESAMPLINGS = ("NearestNeighbour", "Bilinear", "Cubic", "CubicSpline", "Lanczos", "Average", "Mode",
               "Gauss", "RMS")


@pytest.fixture(scope="module", autouse=True)
def served_scenes(server):
    rgb = np.tile(terrain(3, 512, 512), (4, 4))
    sources = {"plain": in_memory(rgb), "pyramid": in_memory(rgb),
               "masked": in_memory(rgb, valid=rgb[0] > 45),
               "nodata": in_memory(rgb[:1].astype("float32"), nodata=50),
               "bands": in_memory(np.tile(terrain(9, 256, 256), (8, 8)))}
    for name, source in sources.items():
        options = "BLOCKSIZE=256", f"OVERVIEWS={'AUTO' if name == 'pyramid' else 'NONE'}"
        copy(source, server.folder / f"{name}.cht", *options)
        copy(source, server.folder / f"{name}.tif", *options, "COMPRESS=DEFLATE", "LEVEL=1",
             "PREDICTOR=YES", "RESAMPLING=AVERAGE", driver="COG")
    copy(SMALL, server.folder / "scene.cht", "BLOCKSIZE=128")


def first(dataset):
    return dataset.GetRasterBand(1)


def zoom(size, resampling="NearestNeighbour", window=(0, 0, SIDE, SIDE)):
    algorithm = getattr(gdal, f"GRIORA_{resampling}")
    return lambda dataset: dataset.ReadRaster(*window, size, size, resample_alg=algorithm)


def advised_pieces(dataset):
    dataset.AdviseRead(*WINDOW)
    return [dataset.ReadRaster(x, y, 100, 100)
            for x in range(1400, 200, -300) for y in range(200, 1500, 300)]


READS = {
    "a pixel": ("plain", lambda dataset: dataset.ReadRaster(900, 900, 1, 1)),
    "a window": ("plain", lambda dataset: dataset.ReadRaster(*WINDOW)),
    "everything": ("plain", lambda dataset: dataset.ReadRaster()),
    "row by row": ("plain", lambda dataset: [dataset.ReadRaster(0, y, SIDE, 1)
                                             for y in range(SIDE)]),
    "band by band": ("bands", lambda dataset: [band.ReadRaster() for band in bands_of(dataset)]),
    "a window band by band": ("bands", lambda dataset: [band.ReadRaster(*WINDOW)
                                                        for band in bands_of(dataset)]),
    "a window and its mask": ("masked", lambda dataset: (
        dataset.ReadRaster(*WINDOW), first(dataset).GetMaskBand().ReadRaster(*WINDOW))),
    "a mask of nodata": ("nodata", lambda dataset: first(dataset).GetMaskBand().ReadRaster()),
    "a masked zoom": ("masked", zoom(500, "Average")),
    "four pixels of all": ("plain", zoom(2)),
    "a zoom in": ("plain", zoom(900, "Cubic", (256, 256, 512, 512))),
    "min and max": ("plain", lambda dataset: first(dataset).ComputeRasterMinMax(False)),
    "statistics": ("bands", lambda dataset: [band.ComputeStatistics(False)
                                             for band in bands_of(dataset)]),
    "masked statistics": ("masked", lambda dataset: first(dataset).ComputeStatistics(False)),
    "estimated statistics": ("plain", lambda dataset: first(dataset).ComputeStatistics(True)),
    "a histogram": ("plain", lambda dataset: first(dataset).GetHistogram(approx_ok=False)),
    "checksums": ("plain", lambda dataset: [band.Checksum() for band in bands_of(dataset)]),
    "advised pieces": ("plain", advised_pieces),
    **{f"a zoom of {name}, {resampling}": (name, zoom(700, resampling))
       for name in ("plain", "pyramid") for resampling in RESAMPLINGS},
    **{f"a zoomed window of {name}, {resampling}": (name, zoom(400, resampling, WINDOW))
       for name in ("plain", "pyramid") for resampling in ("NearestNeighbour", "Lanczos")},
}


def url(store, name):
    return store.url.replace("scene.cht", name)


@pytest.mark.parametrize("kind", READS)
def test_a_read_takes_at_most_three_requests_more_than_a_cog(store, monkeypatch, kind):
    """With pytest's -s, this prints the figures of docs/reference/driver.md."""
    monkeypatch.setenv("GDAL_PAM_ENABLED", "NO")
    name, read = READS[kind]
    theirs = gdal.Open(url(store, f"{name}.tif"))
    read(theirs)
    cog_count = len(store.requests())
    ours, local = gdal.Open(url(store, f"{name}.cht")), gdal.Open(str(store.folder / f"{name}.cht"))
    assert read(ours) == read(local)
    requests = store.requests()
    print(f"\n{kind}: CHT {len(requests)}, COG {cog_count}")
    assert len(requests) <= cog_count + 3
    size = os.path.getsize(store.folder / f"{name}.cht")
    assert sum(each["bytes"] for each in requests) < 1.1 * size


def test_a_zoom_downloads_only_its_overview(store):
    dataset = gdal.Open(url(store, "pyramid.cht"))
    # Python's own method takes no size for the buffer.
    assert ctypes.CDLL(_gdal.__file__).GDALDatasetAdviseRead(
        ctypes.c_void_p(int(dataset.this)), 0, 0, SIDE, SIDE, 512, 512, gdal.GDT_Byte, 3, None,
        None) == gdal.CE_None
    store.requests()
    for y in 1024, 0:
        dataset.ReadRaster(0, y, SIDE, 1024, 512, 256)
    request, = store.requests()
    assert request["bytes"] < os.path.getsize(store.folder / "pyramid.cht") / 15


def test_verifying_reads_the_file_anew_in_few_requests(store):
    dataset = gdal.Open(store.url)
    dataset.ReadRaster()
    store.requests()
    assert dataset.GetMetadata("VERIFY:FULL")["STATUS"] == "OK"
    assert 1 <= len(store.requests()) <= 8


def test_a_long_directory_takes_one_more_request(store):
    copy(SMALL, store.folder / "fine.cht", "BLOCKSIZE=32")
    assert same(pixels(url(store, "fine.cht")), SMALL) and len(store.requests()) == 5


def test_a_file_larger_than_the_cache_comes_in_few_requests_and_does_not_stay(store):
    scene = np.random.default_rng(0).integers(0, 256, (1, 8192, 8192), "uint8")
    copy(scene, store.folder / "large.cht", "PREDICTOR=NONE")
    with cache_limit(8 << 20):
        dataset = gdal.Open(url(store, "large.cht"))
        store.requests()
        assert same(pixels(dataset), scene)
        sizes = [each["bytes"] for each in store.requests()]
        assert len(sizes) <= 5 and max(sizes) <= 24 << 20 and sum(sizes) < 1.05 * scene.size
        dataset.ReadRaster(0, 0, 1, 1)
        assert len(store.requests()) == 1
    (store.folder / "large.cht").unlink()


FAILING_READS = {"block": lambda dataset: first(dataset).ReadBlock(0, 0),
                 "window": lambda dataset: dataset.ReadRaster(0, 0, 200, 600),
                 "all": lambda dataset: dataset.ReadRaster(),
                 "zoom": lambda dataset: dataset.ReadRaster(0, 0, 900, 900, 300, 300)}


@pytest.mark.parametrize("kind", FAILING_READS)
@pytest.mark.parametrize("switch,status", [("broken", 500), ("private", 403)])
def test_an_error_keeps_its_http_status(store, kind, switch, status):
    dataset = gdal.Open(store.url)
    (store.folder / switch).touch()
    with pytest.raises(RuntimeError, match=f"cannot read: .*{status}"):
        FAILING_READS[kind](dataset)
    assert str(status) in dataset.GetMetadata("VERIFY")["ERROR"]


@pytest.mark.parametrize("kind", FAILING_READS)
@pytest.mark.parametrize("refusals", [1, 3])
def test_retries_are_reported(store, monkeypatch, kind, refusals):
    monkeypatch.setenv("GDAL_HTTP_MAX_RETRY", "3")
    monkeypatch.setenv("GDAL_HTTP_RETRY_DELAY", "0.01")
    dataset, local = gdal.Open(store.url), gdal.Open(str(store.folder / "scene.cht"))
    (store.folder / "busy").write_text(str(refusals))
    with messages() as seen:
        assert FAILING_READS[kind](dataset) == FAILING_READS[kind](local)
    assert seen and all("503" in text and "Retrying" in text for text in seen)
    assert kind == "window" or len(seen) == refusals


@pytest.mark.parametrize("change", ["shorter", "longer", "same size"])
@pytest.mark.parametrize("caches", ["NO", "YES"])
def test_a_replaced_file_is_changed_and_not_damaged(store, monkeypatch, change, caches):
    monkeypatch.setenv("VSI_CACHE", caches)
    path, name = store.folder / "replaced.cht", url(store, "replaced.cht")
    old = np.random.default_rng(0).integers(0, 256, (1, 1024, 1024), "uint8")
    swapped = old.copy()
    swapped[0, 601, :2] = old[0, 601, 1::-1]
    new = {"shorter": old[:, :100], "longer": np.tile(old[:, ::-1], (2, 1)),
           "same size": swapped}[change]
    copy(old, path, "PREDICTOR=NONE")
    size = path.stat().st_size
    dataset, verified = gdal.Open(name), gdal.Open(name)
    copy(new, path, "PREDICTOR=NONE")
    assert (path.stat().st_size == size) == (change == "same size")
    with pytest.raises(RuntimeError, match="changed the file"):
        dataset.ReadRaster(0, 600, 10, 10)
    report = verified.GetMetadata("VERIFY")
    assert report["STATUS"] == "FAILED" and "changed the file" in report["ERROR"]
    assert same(pixels(name), new)


def test_a_damaged_remote_file_is_still_damaged(store):
    copy(SMALL, store.folder / "damaged.cht", "BLOCKSIZE=128")
    flip_bit(store.folder / "damaged.cht", 1000)
    dataset = gdal.Open(url(store, "damaged.cht"))
    with pytest.raises(RuntimeError, match="wrong checksum"):
        dataset.ReadRaster()
    assert same(dataset.ReadAsArray(128, 0, 800, 800), SMALL[:, :800, 128:928])


@pytest.mark.parametrize("wrapper", ["", "/vsisubfile/0,"])
def test_threads_keep_the_callers_http_settings(store, monkeypatch, wrapper):
    monkeypatch.setenv("GDAL_NUM_THREADS", "4")
    copy(SMALL[:, 500:540, 700:740], store.folder / "chip.tif", driver="GTiff")
    query = f"-t {url(store, 'chip.tif')} " * 9
    (store.folder / "private").touch()
    gdal.SetThreadLocalConfigOption("GDAL_HTTP_HEADERS", "Token: yes")
    try:
        for work, expected in [
                (lambda dataset: dataset.ReadRaster(), SMALL.tobytes()),
                (lambda dataset: copy(dataset).ReadRaster(), SMALL.tobytes()),
                (lambda dataset: dataset.GetMetadata("VERIFY:FULL")["STATUS"], "OK"),
                (lambda dataset: {hit["x"] for hit in json.loads(dataset.GetMetadataItem(
                    query + "-ncc 0.99", "MATCH"))["hits"]}, {700})]:
            gdal.VSICurlClearCache()
            assert work(gdal.Open(wrapper + store.url)) == expected
    finally:
        gdal.SetThreadLocalConfigOption("GDAL_HTTP_HEADERS", None)


def test_only_the_callers_thread_reads_a_python_file_object():
    pytest.importorskip("rasterio")
    copy(SMALL, "scene.cht", "BLOCKSIZE=128")
    copy(SMALL[:, 500:540, 700:740], "chip.tif", driver="GTiff")
    run_script("""
    import io, threading, rasterio, rasterio.shutil
    threads = set()
    class Watched(io.FileIO):
        def read(self, size=-1):
            threads.add(threading.get_ident())
            return super().read(size)
    with rasterio.Env(GDAL_NUM_THREADS=4), rasterio.open(Watched("scene.cht")) as source:
        assert same(source.read(), pixels())
        assert source.read(out_shape=(3, 300, 300)).any() and source.checksum(1) >= 0
        assert source.tags(ns="VERIFY:FULL")["STATUS"] == "OK"
        for options in "", "-ncc 0.99":
            assert source.tags(ns=f"MATCH:chip.tif {options}")["COUNT"] == "1"
        rasterio.shutil.copy(source, "out.cht", driver="CHT")
    assert same(pixels("out.cht"), pixels()) and threads == {threading.get_ident()}
    """)
