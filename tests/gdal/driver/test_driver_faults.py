"""Crashes, full disks, damage and second writers: errors are loud, and nothing is lost."""

import os
import re
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal

import crafted
from crafted import layer, varints
from rasters import (GDAL_VERSION, capped, copy, files, flip_bit, in_memory, messages, pixels, run,
                     run_script, same, terrain, update)

KILL = "import os; os.kill(os.getpid(), 9)"


@pytest.mark.parametrize("flushed", [False, True])
def test_a_killed_update_leaves_the_old_content_or_the_new(flushed):
    copy(terrain(3), "scene.cht", "BLOCKSIZE=32")
    before = os.path.getsize("scene.cht")
    run_script(f"""
        gdal.SetCacheMax(5000)
        dataset = update()
        dataset.WriteArray(terrain(3, seed=1))
        dataset.SetMetadataItem("AGE", "new")
        {"dataset.FlushCache()" if flushed else ""}
        dataset.WriteArray(terrain(3, seed=2))
        dataset.GetMetadata("VERIFY")  # sends the tiles that are held to the disk
        {KILL}
    """, status=-9)
    assert os.path.getsize("scene.cht") > 1.5 * before
    assert same(pixels(), terrain(3, seed=int(flushed)))
    assert gdal.Open("scene.cht").GetMetadataItem("AGE") == ("new" if flushed else None)
    assert update().GetMetadata("VERIFY")["STATUS"] == "OK"


@pytest.mark.parametrize("code", [
    "dataset = create('scene.cht', terrain()); dataset.WriteArray(terrain()); "
    f"dataset.BuildOverviews('NEAREST', [2]); {KILL}",
    "copy(terrain(), 'scene.cht', 'OVERVIEWS=AUTO', 'BLOCKSIZE=32', "
    f"callback=lambda done, *_: done < 0.95 or exec({KILL!r}))",
    "gdal.Warp('scene.cht', in_memory(terrain()), "
    f"callback=lambda done, *_: done < 0.5 or exec({KILL!r}))",
], ids=["Create", "CreateCopy", "gdalwarp"])
def test_an_unfinished_file_is_refused(code):
    run_script(f"  {code}", status=-9)
    assert files() == ["scene.cht"]
    with pytest.raises(RuntimeError, match="unfinished"):
        gdal.Open("scene.cht")


def test_a_copy_that_runs_out_of_room_fails_at_any_point():
    copy(terrain(), "scene.cht", "BLOCKSIZE=64")
    size = os.path.getsize("scene.cht")
    for room in *range(0, size, size // 10), size - 1:
        path = f"/vsimem/||maxlength={room}||full.cht"
        with pytest.raises(RuntimeError, match="cannot write"):
            copy(terrain(), path, "BLOCKSIZE=64")
        assert gdal.VSIStatL(path) is None


@pytest.mark.parametrize("tool", ["gdal_translate", "gdalwarp"])
def test_a_full_disk_fails_the_tool(tool):
    copy(terrain(), "source.tif", driver="GTiff")
    run(tool, "-q", "source.tif", "whole.cht")
    done = run(tool, "-q", "source.tif", "scene.cht", status=1,
               **capped(FSIZE=os.path.getsize("whole.cht") - 1))
    assert "File too large" in done.stderr
    with messages():
        assert gdal.Open("scene.cht") is None


def test_a_device_that_is_full_fails_the_copy():
    copy(terrain(1, 4, 4), "source.tif", driver="GTiff")
    done = run("sh", "-c", "gdal_translate -q -of CHT source.tif /vsistdout/ >/dev/full", status=1)
    assert "cannot" in done.stderr


def test_an_update_on_a_full_disk_keeps_the_old_content():
    copy(terrain(3))
    copy(terrain(3, seed=1), "other.tif", driver="GTiff")
    limit = capped(FSIZE=os.path.getsize("scene.cht") + 2000)
    for command in "gdalwarp other.tif scene.cht", "gdaladdo scene.cht 2":
        assert "File too large" in run("sh", "-c", f"! {command}", **limit).stderr
        assert same(pixels(), terrain(3))


@pytest.mark.skipif(GDAL_VERSION < (3, 8), reason="Close() reports from GDAL 3.8's bindings on")
def test_close_reports_a_failure():
    dataset = gdal.GetDriverByName("CHT").Create("/vsimem/||maxlength=900||full.cht", 200, 150)
    dataset.WriteArray(terrain())
    with messages():
        assert dataset.Close() == gdal.CE_Failure


def test_an_unreadable_source_leaves_no_copy():
    copy(terrain(), "source.cht", "BLOCKSIZE=64")
    flip_bit("source.cht", 5000)
    done = run("gdal_translate", "-q", "source.cht", "scene.cht", status=1)
    assert "source.cht" in done.stderr and "checksum" in done.stderr and files() == ["source.cht"]


def test_a_second_writer_is_refused_and_a_reader_is_not():
    copy(terrain())
    first = update()
    with pytest.raises(RuntimeError, match="another writer"):
        update()
    assert same(pixels(), terrain())
    first = None  # noqa: F841
    assert update()


def test_a_returned_copy_blocks_no_writer_and_overwrites_none():
    returned = copy(terrain())
    other = update()
    other.WriteArray(terrain(seed=1))
    other = None
    returned.WriteArray(terrain(seed=2))
    with messages() as seen:
        returned = None
    assert "another writer" in seen[0] and same(pixels(), terrain(seed=1))


def test_a_file_cut_at_any_length_is_refused():
    copy(terrain(1, 20, 20), "scene.cht", "BLOCKSIZE=16")
    for size in range(os.path.getsize("scene.cht") - 1, -1, -1):
        os.truncate("scene.cht", size)
        with pytest.raises(RuntimeError):
            gdal.Open("scene.cht")


@pytest.mark.parametrize("threads", [1, 2])
def test_a_damaged_tile_fails_its_reads_alone_and_is_named(threads):
    """Noise makes the eleven coded tiles equal in size, so the third is easy to find."""
    scene = np.random.default_rng(0).integers(256, size=(2, 128, 192), dtype="uint8")
    scene[0, :64, 64:128] = 5
    copy(scene, "scene.cht", "BLOCKSIZE=64", "PREDICTOR=NONE")
    assert gdal.Open("scene.cht").GetMetadata("VERIFY") == {"STATUS": "OK", "DAMAGED_TILES": "0"}
    flip_bit("scene.cht", os.path.getsize("scene.cht") * 5 // 22)
    report = run("gdalinfo", "-mdd", "VERIFY", "scene.cht").stdout
    assert "STATUS=DAMAGED\n" in report and "DAMAGED_TILES=1\n" in report
    assert "TILE_1=window 64 0 64 64, tile (1, 0) of band 2: damaged" in report

    dataset = gdal.OpenEx("scene.cht", open_options=[f"NUM_THREADS={threads}"])
    for window in (0, 0, 192, 128), (60, 0, 10, 10), (60, 0, 10, 10):
        with messages() as seen:
            assert dataset.ReadRaster(*window) is None
        assert "checksum" in seen[0]
    assert same(dataset.GetRasterBand(1).ReadAsArray(60, 0, 10, 10), scene[0, :10, 60:70])
    assert same(dataset.ReadAsArray(0, 64, 192, 64), scene[:, 64:])


def test_an_unknown_kind_of_check_is_an_error():
    dataset = copy(terrain())
    with messages() as seen:
        assert not dataset.GetMetadata("VERIFY:QUICK")
    assert "use VERIFY or VERIFY:FULL" in seen[0]


def test_every_flipped_bit_is_found():
    source = in_memory(terrain(1, 20, 18), nodata=3, valid=terrain(1, 20, 18)[0] > 52)
    copy(source, "whole.cht", "BLOCKSIZE=16", "OVERVIEWS=AUTO")
    whole, named = Path("whole.cht").read_bytes(), set()
    for offset in range(len(whole)):
        flipped = whole[:offset] + bytes([whole[offset] ^ 4]) + whole[offset + 1:]
        gdal.FileFromMemBuffer("/vsimem/flipped.cht", flipped)
        with messages():
            dataset = gdal.OpenEx("/vsimem/flipped.cht", allowed_drivers=["CHT"])
        report = dataset.GetMetadata("VERIFY") if dataset else {"STATUS": "DAMAGED"}
        assert report["STATUS"] == "DAMAGED", offset
        named.update(re.findall(r"\) of (.*?):", report.get("TILE_1", "")))
    assert named == {"band 1", "the 18 x 20 mask", "band 1 of the 9 x 10 overview",
                     "the 9 x 10 mask"}


def test_pixels_can_be_saved_from_under_damaged_metadata():
    copy(in_memory(terrain(), nodata=50))
    flip_bit("scene.cht", crafted.parse("scene.cht").metadata_block.offset + 3)
    with pytest.raises(RuntimeError, match="metadata is damaged.*IGNORE_DAMAGED_METADATA"):
        gdal.Open("scene.cht")
    run("gdal_translate", "-q", "-oo", "IGNORE_DAMAGED_METADATA=YES", "scene.cht", "saved.cht")
    assert same(pixels("saved.cht"), terrain())


def test_tiles_beyond_four_gibibytes():
    """A hole stands in for the garbage that earlier updates may leave."""
    dataset = copy(terrain(), "scene.cht", "BLOCKSIZE=64")
    dataset.SetMetadataItem("A", "1")
    dataset = None
    os.truncate("scene.cht", 5 << 30)
    dataset = update()
    dataset.WriteArray(terrain(seed=1))
    dataset.FlushCache()
    assert os.path.getsize("scene.cht") > 5 << 30 and same(pixels(), terrain(seed=1))
    dataset = None
    assert same(pixels(), terrain(seed=1))
    os.remove("scene.cht")


def test_a_failed_update_leaves_the_sidecar_as_it_was():
    copy(terrain(3))
    dataset = gdal.Open("scene.cht")
    dataset.SetMetadataItem("AGE", "old")
    dataset = None
    run_script("""
        with messages() as seen:
            dataset = update()
            dataset.SetMetadataItem("AGE", "new")
            dataset.WriteArray(terrain(3, seed=1))
            dataset = None
        assert "File too large" in seen[0]
    """, **capped(FSIZE=os.path.getsize("scene.cht") + 2000))
    assert gdal.Open("scene.cht").GetMetadata() == {"AGE": "old"}


def test_write_options_come_only_once():
    options = varints(2) + crafted.string(varints(4, 1))
    crafted.write("once.cht", layer() + options)
    crafted.write("twice.cht", layer() + 2 * options)
    assert update("once.cht")
    with pytest.raises(RuntimeError, match="root is damaged"):
        gdal.Open("twice.cht")
