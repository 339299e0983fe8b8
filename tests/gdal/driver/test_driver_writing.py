"""Create and update, by the API and by the tools that people use."""

import json
import os
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal

from rasters import (GRID, bands_of, cache_limit, copy, create, crs, files, in_memory, pixels,
                     reopened, run, run_script, same, terrain, update)


def placed(array, path, **keywords):
    source = in_memory(array, **keywords)
    source.SetSpatialRef(crs("EPSG:32632"))
    roles = [gdal.GCI_GrayIndex] if len(array) == 1 else range(gdal.GCI_RedBand, gdal.GCI_AlphaBand)
    for band, role in zip(bands_of(source), roles):
        band.SetColorInterpretation(role)
    copy(source, path, driver="GTiff" if path.endswith(".tif") else "CHT")


def assert_alike(ours, theirs):
    ours, theirs = gdal.Open(ours), gdal.Open(theirs)
    assert ours.GetDriver().ShortName == "CHT" and len(ours.GetFileList()) == 1
    assert same(pixels(ours), pixels(theirs))
    assert ours.GetGeoTransform() == theirs.GetGeoTransform()
    assert ours.GetSpatialRef().IsSame(theirs.GetSpatialRef())
    for one, other in zip(bands_of(ours), bands_of(theirs)):
        assert one.GetMaskBand().ReadRaster() == other.GetMaskBand().ReadRaster()
        assert one.GetColorInterpretation() == other.GetColorInterpretation()


@pytest.mark.parametrize("cache", [3_000, 10_000_000])
def test_windows_come_in_any_order_and_more_than_once(cache):
    rng, fresh = np.random.default_rng(cache), terrain(5, dtype="uint16")
    expected = np.zeros_like(fresh)
    with cache_limit(cache):
        dataset = create("scene.cht", fresh, "BLOCKSIZE=32")
        for step in range(150):
            band, y, x, side = rng.integers([5, 140, 190, 70]).tolist()
            window = np.s_[band, y:y + side + 1, x:x + side + 1]
            expected[window] = fresh[window] + step
            dataset.GetRasterBand(band + 1).WriteArray(expected[window], x, y)
            if step % 20 == 0:
                assert same(pixels(dataset), expected)
            if step % 35 == 0:
                dataset = None
                dataset = update()
        dataset = None
    assert same(pixels(), expected)


@pytest.mark.parametrize("cache", [1 << 20, 1 << 28])
def test_band_by_band_ends_as_small_as_a_copy(cache):
    scene = terrain(4, 1024, 2048)
    copy(scene, "copy.cht")
    with cache_limit(cache):
        dataset = create("scene.cht", scene)
        for band, values in zip(bands_of(dataset), scene):
            band.WriteArray(values)
        dataset = band = None
    assert same(pixels(), scene)
    assert os.path.getsize("scene.cht") < 1.05 * os.path.getsize("copy.cht")


def test_a_dataset_write_needs_no_band_list():
    dataset = create("scene.cht", terrain(3))
    dataset.WriteRaster(0, 0, 200, 150, terrain(3).tobytes())
    dataset = None
    assert same(pixels(), terrain(3))


def test_writers_on_several_threads_evict_each_other():
    def write(seed):
        scene = terrain(3, 200, 200, seed=seed)
        dataset = create(f"{seed}.cht", scene, "BLOCKSIZE=32")
        for y in range(0, 200, 10):
            dataset.WriteArray(scene[:, y:y + 10], 0, y)
        dataset = None
        return same(pixels(f"{seed}.cht"), scene)
    with cache_limit(30_000), ThreadPoolExecutor(4) as pool:
        assert all(pool.map(write, range(8)))


@pytest.mark.parametrize("top", [32, 0])
def test_a_block_that_another_thread_is_evicting_is_not_lost(top, monkeypatch):
    """GDAL's own switch for such tests holds that thread up before it writes the block."""
    monkeypatch.setenv("GDAL_DEBUG_BLOCK_CACHE", "YES")
    run_script(f"""
        import threading, time
        def evict():
            gdal.SetThreadLocalConfigOption("GDAL_RB_INTERNALIZE_SLEEP_AFTER_DETACH_BEFORE_WRITE",
                                            "0.3")
            other.ReadAsArray(0, 0, 1, 1)
        gdal.GetCacheMax()  # reads the switch
        gdal.SetCacheMax(6000)
        scene = terrain(1, 64, 64)
        copy(scene, "other.cht", "BLOCKSIZE=64")
        other, dataset = gdal.Open("other.cht"), create("scene.cht", scene, "BLOCKSIZE=64")
        dataset.WriteArray(scene[:, :32])
        thread = threading.Thread(target=evict)
        thread.start()
        time.sleep(0.1)
        dataset.WriteArray(scene[:, {top}:], 0, {top})
        dataset = None
        thread.join()
    """)
    assert same(pixels(), terrain(1, 64, 64))


@pytest.mark.parametrize("dtype,nodata,options", [
    ("int16", -9999, []), ("float32", np.nan, []), ("uint64", 2 ** 64 - 2, []),
    ("complex64", 5, []), ("uint8", -11, ["PIXELTYPE=SIGNEDBYTE"])])
def test_tiles_never_written_are_nodata_for_good(dtype, nodata, options):
    dataset = create("scene.cht", terrain(2, dtype=dtype), "BLOCKSIZE=64", *options)
    dataset.GetRasterBand(2).SetNoDataValue(nodata)
    dataset.GetRasterBand(2).WriteArray(np.ones((1, 1)), 70, 70)
    dataset = None
    expected = np.zeros((2, 150, 200), "int8" if options else dtype)
    expected[1], expected[1, 70, 70] = nodata, 1
    assert pixels().tobytes() == expected.tobytes()
    run("gdal_edit.py", "-a_nodata", 3, "scene.cht")
    assert pixels().tobytes() == expected.tobytes()


def test_a_flush_commits_and_an_eviction_does_not():
    copy(terrain(), "scene.cht", "BLOCKSIZE=16")
    dataset = update()
    with cache_limit(1_000):
        dataset.GetRasterBand(1).WriteArray(terrain(seed=1)[0])
    assert same(pixels(), terrain())
    dataset.FlushCache()
    assert same(pixels(), terrain(seed=1))


def test_the_copy_that_is_returned_can_be_changed():
    dataset = copy(terrain())
    dataset.GetRasterBand(1).Fill(9)
    dataset.SetMetadataItem("A", "1")
    dataset.BuildOverviews("NEAREST", [2])
    dataset = None
    assert files() == ["scene.cht"] and (pixels() == 9).all()
    assert gdal.Open("scene.cht").GetMetadata() == {"A": "1"}


def test_a_file_can_be_replaced_while_it_is_open():
    old = reopened(terrain())
    copy(terrain(seed=1))
    assert same(pixels(old), terrain()) and same(pixels(), terrain(seed=1))


def test_a_read_only_file_refuses_pixels():
    dataset = reopened(terrain())
    with pytest.raises(RuntimeError, match="read"):
        dataset.GetRasterBand(1).WriteArray(terrain(seed=1)[0])


def test_pending_writes_are_searched():
    scene = terrain(3)
    copy(scene[:, 60:76, 90:106], "chip.tif", driver="GTiff")
    dataset = create("scene.cht", scene, "BLOCKSIZE=64")
    dataset.WriteArray(scene)
    hit, = json.loads(dataset.GetMetadataItem("chip.tif", "MATCH"))["hits"]
    assert (hit["x"], hit["y"]) == (90, 60)
    assert dataset.GetMetadata("MATCH:chip.tif")["COUNT"] == "1"


@pytest.mark.parametrize("command", [
    "gdalwarp -q --config GDAL_CACHEMAX 1 -wm 1 -t_srs EPSG:4326 -et 0 -dstalpha in.{0} out.{0}",
    "gdalwarp -q -multi -wo NUM_THREADS=2 -t_srs EPSG:3857 -et 0 -dstnodata 7 in.{0} out.{0}",
    "gdal_calc.py --quiet -A in.{0} --A_band 2 --calc A/3.0 --type Float32 --outfile out.{0}",
    "gdal_merge.py -q -o out.{0} -n 50 -init 9 in.{0} shifted.tif",
    "gdal_rasterize -q -burn 5 -a_nodata -1 -ot Int16 -tr 10 10 field.geojson out.{0}",
    "gdaldem hillshade -q in.{0} out.{0}",
    "gdal_translate -q -srcwin 5 7 90 80 -b 3 -a_nodata 60 -ot Float32 in.{0} out.{0}",
], ids=lambda command: command.split()[0])
def test_tools_write_what_they_write_to_geotiff(command):
    write_field()
    shifted = in_memory(terrain(3, seed=1))
    shifted.SetGeoTransform((GRID[0] + 1500, *GRID[1:]))
    copy(shifted, "shifted.tif", driver="GTiff")
    for extension in "cht", "tif":
        placed(terrain(3), f"in.{extension}")
        assert run(*command.format(extension).split()).stderr == ""
    assert_alike("out.cht", "out.tif")


def write_field():
    x, y = GRID[0] + 200, GRID[3] - 300
    Path("field.geojson").write_text(json.dumps({
        "type": "Polygon", "crs": {"type": "name", "properties": {"name": "EPSG:32632"}},
        "coordinates": [[[x, y], [x + 900, y - 100], [x + 300, y - 800], [x, y]]]}))


@pytest.mark.parametrize("command", [
    "gdal_rasterize -q -b 2 -burn 255 field.geojson scene.{0}",
    "gdalwarp -q -srcnodata 50 other.tif scene.{0}",
    "gdal_edit.py -a_srs EPSG:2263 -a_ullr 1 9 5 2 -a_nodata 50 -mo A=1 -scale 2 scene.{0}",
    "nearblack -q -near 45 -setmask scene.{0}",
], ids=lambda command: command.split()[0])
def test_tools_update_as_they_update_geotiff(command):
    write_field()
    placed(terrain(3, seed=1), "other.tif")
    for extension in "cht", "tif":
        placed(terrain(3), f"scene.{extension}")
        run(*command.format(extension).split())
    assert_alike("scene.cht", "scene.tif")


def test_gdal_edit_removes_things():
    placed(terrain(), "scene.cht", nodata=3)
    run("gdal_edit.py", "-stats", "-mo", "A=1", "scene.cht")
    run("gdal_edit.py", "-unsetgt", "-unsetnodata", "-unsetmd", "-unsetstats", "-a_srs", "",
        "scene.cht")
    dataset = gdal.Open("scene.cht")
    assert dataset.GetGeoTransform(can_return_null=True) is None and not dataset.GetSpatialRef()
    assert dataset.GetRasterBand(1).GetNoDataValue() is None
    assert dataset.GetMetadata() == dataset.GetRasterBand(1).GetMetadata() == {}


def test_gdalwarp_keeps_an_extreme_nodata_value():
    scene = np.float32([[[3.402823466e38, 1, 2, 3]] * 4])
    placed(scene, "in.tif", nodata=3.402823466e38)
    gdal.Warp("scene.cht", "in.tif")
    dataset = gdal.Open("scene.cht")
    assert np.float32(dataset.GetRasterBand(1).GetNoDataValue()) == scene[0, 0, 0]
    assert same(pixels(), scene)


def test_rasterio_writes_and_updates():
    run_script("""
        import rasterio
        from rasterio.windows import Window
        scene = terrain(3, dtype="int16")
        with rasterio.open("scene.cht", "w", width=200, height=150, count=3, dtype="int16",
                           crs="EPSG:32632", transform=rasterio.Affine.from_gdal(*GRID), nodata=-1,
                           blocksize=64) as out:
            out.write(scene)
            out.write_mask(scene[0] > 50)
            out.update_tags(2, sensor="made up")
        with rasterio.open("scene.cht", "r+") as out:
            out.write(np.full((5, 5), 7, "int16"), 1, window=Window(60, 60, 5, 5))
            out.build_overviews([2, 4])
            out.descriptions = ("a", "b", "c")
        with rasterio.open("scene.cht") as seen:
            assert seen.driver == "CHT" and seen.crs.to_epsg() == 32632 and seen.nodata == -1
            assert seen.tags(2) == {"sensor": "made up"} and seen.descriptions == ("a", "b", "c")
            assert seen.overviews(3) == [2, 4]
            assert ((seen.read_masks(1) > 0) == (scene[0] > 50)).all()
            scene[0, 60:65, 60:65] = 7
            assert same(seen.read(), scene)
            with rasterio.open("again.cht", "w", **seen.profile) as out:
                out.write(scene)
        assert same(pixels("again.cht"), scene)
    """)
    assert files() == ["again.cht", "scene.cht"]


@pytest.mark.parametrize("write", [copy, lambda scene, path: create(path, scene).WriteArray(scene)])
def test_an_empty_file_is_filled_in_place(write):
    with tempfile.NamedTemporaryFile(dir=".") as made:
        write(terrain(2), made.name)
        Path("scene.cht").write_bytes(made.read())
        assert os.stat(made.name).st_mode & 0o777 == 0o600
    assert same(pixels(), terrain(2))


def test_rasterio_writes_to_memory():
    run_script("""
        import rasterio
        with rasterio.MemoryFile() as memory:
            with memory.open(driver="CHT", width=200, height=150, count=1, dtype="uint8") as out:
                out.write(terrain())
            Path("scene.cht").write_bytes(memory.read())
    """)
    assert same(pixels(), terrain())
