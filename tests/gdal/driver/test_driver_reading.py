"""Every way of reading gives the same pixels, and none decodes a tile more often than it must."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from osgeo import gdal

from rasters import bands_of, cache_limit, copy, in_memory, reopened, run_script, same, terrain


def decoded(dataset):
    return int(dataset.GetMetadataItem("DECODED_TILES", "_DEBUG_"))


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("cache", [20_000, 10_000_000])
def test_any_request_reads_as_from_memory(cache, threads):
    source = in_memory(terrain(6, dtype="int16") * 7 - 300)
    copy(source, "scene.cht", "BLOCKSIZE=16")
    dataset = gdal.OpenEx("scene.cht", open_options=[f"NUM_THREADS={threads}"])
    rng = np.random.default_rng(cache + threads)
    with cache_limit(cache):
        for _ in range(120):
            x, y = rng.integers(100, size=2).tolist()
            width, height = int(rng.integers(1, 201 - x)), int(rng.integers(1, 151 - y))
            bands = (rng.integers(6, size=rng.integers(1, 8)) + 1).tolist()
            kind = int(rng.choice([gdal.GDT_Int16] * 2 + [gdal.GDT_Byte, gdal.GDT_Float64]))
            size = gdal.GetDataTypeSize(kind) // 8
            spacing = [{}, {"buf_pixel_space": size * len(bands), "buf_band_space": size,
                            "buf_line_space": size * len(bands) * width}][rng.integers(2)]
            ours, theirs = (each.ReadRaster(x, y, width, height, buf_type=kind, band_list=bands,
                                            **spacing) for each in (dataset, source))
            assert ours == theirs
            ours, theirs = (each.GetRasterBand(bands[0]).ReadRaster(x, y, width, height,
                                                                    buf_type=kind)
                            for each in (dataset, source))
            assert ours == theirs


@pytest.mark.parametrize("view", [np.s_[:, 5:155, 3:203], np.s_[:, 154:4:-1, 3:203],
                                  np.s_[::-1, 5:155, 202:2:-1], np.s_[:, 5:155, 0:400:2]])
def test_only_the_given_part_of_a_buffer_is_written(view):
    seen, expected = np.full((2, 2, 160, 400), 255, "uint8")
    reopened(terrain(2), "BLOCKSIZE=64").ReadAsArray(buf_obj=seen[view])
    expected[view] = terrain(2)
    assert same(seen, expected)


@pytest.mark.parametrize("method", [gdal.GRIORA_NearestNeighbour, gdal.GRIORA_Cubic])
def test_resampled_reads_are_as_from_a_geotiff(method):
    datasets = reopened(terrain(3), "BLOCKSIZE=32"), copy(terrain(3), "peer.tif", driver="GTiff")
    for request in (0, 0, 200, 150, 77, 51), (3, 4, 20, 30, 60, 90), (0.6, 0.7, 190, 140, 190, 140):
        ours, theirs = (each.GetRasterBand(2).ReadRaster(*request, resample_alg=method)
                        for each in datasets)
        assert ours == theirs


def test_an_edge_block_is_padded_with_zeros():
    dataset = reopened(terrain(2), "BLOCKSIZE=128")
    block = np.frombuffer(dataset.GetRasterBand(2).ReadBlock(1, 1), "uint8").reshape(128, 128)
    assert same(block, np.pad(terrain(2)[1, 128:, 128:], ((0, 106), (0, 56))))


def test_a_large_read_reports_progress_and_can_be_cancelled():
    dataset, steps = reopened(np.zeros((1, 3000, 3000), "uint8")), []
    dataset.ReadRaster(callback=lambda done, *_: steps.append(done) or True)
    assert len(steps) > 2 and steps == sorted(steps) and steps[-1] == 1
    with pytest.raises(RuntimeError, match="terminated"):
        dataset.ReadRaster(callback=lambda *_: False)


def test_a_whole_read_bypasses_the_cache_and_decodes_once():
    dataset = reopened(terrain(4, 128, 128), "BLOCKSIZE=32")
    before = gdal.GetCacheUsed()
    dataset.ReadRaster()
    assert decoded(dataset) == 4 * 16 and gdal.GetCacheUsed() == before


def test_reading_band_by_band_and_line_by_line_decodes_once():
    dataset = reopened(terrain(4, 128, 128), "BLOCKSIZE=32")
    for band in bands_of(dataset)[::-1]:
        for y in range(128):
            band.ReadRaster(0, y, 128, 1)
    assert decoded(dataset) == 4 * 16


@pytest.mark.parametrize("driver,options", [
    ("CHT", []), ("GTiff", ["TILED=YES", "BLOCKXSIZE=512", "BLOCKYSIZE=512", "COMPRESS=PACKBITS"])])
def test_a_copy_under_a_tiny_cache_decodes_once(driver, options):
    dataset = reopened(np.tile(terrain(4, 512, 512), (1, 2, 4)))
    with cache_limit(1 << 20):
        copy(dataset, "copy", *options, driver=driver)
    assert decoded(dataset) == 4 * 8


def test_a_copy_does_not_fill_the_cache_with_its_source():
    created = gdal.GetDriverByName("GTiff").Create("large.tif", 8192, 12288, options=["TILED=YES"])
    created = None  # noqa: F841
    before, used = gdal.GetCacheUsed(), []
    with cache_limit(1 << 30):
        copy(gdal.Open("large.tif"), callback=lambda *_: used.append(gdal.GetCacheUsed()) or True)
    assert max(used) - before < 8192 * 12288 / 3


def test_handles_on_several_threads_share_a_file():
    scene = terrain(3, 300, 300)
    copy(scene, "scene.cht", "BLOCKSIZE=32")

    def read(start):
        dataset = gdal.Open("scene.cht")
        return all(same(dataset.ReadAsArray(0, y, 300, 20), scene[:, y:y + 20])
                   for y in range(start, 280, 16))
    with cache_limit(50_000), ThreadPoolExecutor(4) as pool:
        assert all(pool.map(read, range(8)))


def test_the_crs_is_built_only_when_asked_for():
    copy(terrain())
    gdal.Translate("placed.cht", "scene.cht", outputSRS="EPSG:32632", noData=3)
    run_script("""
        import os
        dataset = gdal.Open("placed.cht")
        band = dataset.GetRasterBand(1)
        assert dataset.GetGeoTransform() == GRID and band.GetMaskFlags() == gdal.GMF_NODATA
        def uses_proj():
            return any("proj.db" in os.path.realpath(f"/proc/self/fd/{number}")
                       for number in os.listdir("/proc/self/fd"))
        assert not uses_proj()
        assert dataset.GetSpatialRef().GetAuthorityCode(None) == "32632" and uses_proj()
    """)
