"""What GDAL's own test harness asks of every driver, and the options."""

import os
from xml.etree import ElementTree

import numpy as np
import pytest
from osgeo import gdal

import crafted
from rasters import (GDAL_VERSION, GRID, bands_of, copy, crs, files, in_memory, messages, pixels,
                     reopened, run, same, terrain)

DRIVER = gdal.GetDriverByName("CHT")
TYPES = DRIVER.GetMetadataItem("DMD_CREATIONDATATYPES").split()


def test_the_driver_describes_itself():
    items = DRIVER.GetMetadata()
    capabilities = {name: value for name, value in items.items() if name.startswith("DCAP_")}
    assert set(capabilities.values()) == {"YES"}
    assert {"DCAP_RASTER", "DCAP_CREATE", "DCAP_CREATECOPY", "DCAP_VIRTUALIO"} <= set(capabilities)
    assert (items["DMD_LONGNAME"], items["DMD_EXTENSIONS"]) == ("Checkpointed Huffman Tiles", "cht")
    assert TYPES and set(TYPES) == {gdal.GetDataTypeName(n) for n in range(1, gdal.GDT_TypeCount)}


@pytest.mark.parametrize("root", ["CreationOptionList", "OpenOptionList"])
def test_option_lists_are_well_formed(root):
    options = ElementTree.fromstring(DRIVER.GetMetadataItem(f"DMD_{root.upper()}"))
    assert options.tag == root and len(options) > 1
    for option in options:
        assert option.get("type") in {"int", "boolean", "string", "string-select"}
        assert set(option.keys()) <= {"name", "type", "description", "default", "min", "max",
                                      "alt_config_option"}
        assert {child.tag for child in option} <= {"Value"}


@pytest.mark.parametrize("count", [1, 3, 5])
@pytest.mark.parametrize("name", TYPES)
def test_every_type_keeps_every_bit(name, count):
    kind = gdal.GetDataTypeByName(name)
    source = gdal.GetDriverByName("MEM").Create("", 37, 21, count, kind)
    noise = np.random.default_rng(kind).bytes(len(source.ReadRaster()))
    source.WriteRaster(0, 0, 37, 21, noise)
    copy(source, "copied.cht", "BLOCKSIZE=16")
    created = DRIVER.Create("created.cht", 37, 21, count, kind, ["BLOCKSIZE=16"])
    created.WriteRaster(0, 0, 37, 21, noise)
    assert created.ReadRaster() == noise
    created = None
    for path in "copied.cht", "created.cht":
        dataset = gdal.Open(path)
        assert dataset.GetRasterBand(count).DataType == kind and dataset.ReadRaster() == noise
        assert dataset.ReadRaster(5, 6, 20, 3) == source.ReadRaster(5, 6, 20, 3)


@pytest.mark.parametrize("path", ["any.tst", "/vsimem/any.tst", "année 2024.cht"])
def test_a_copy_is_right_before_and_after_closing(path):
    source = in_memory(terrain())
    source.SetSpatialRef(crs("EPSG:2263"))
    for step in lambda: copy(source, path), lambda: gdal.Open(path):
        dataset = step()
        assert dataset.GetDriver().ShortName == "CHT" and dataset.GetFileList() == [path]
        assert dataset.GetGeoTransform() == GRID
        assert dataset.GetSpatialRef().IsSame(source.GetSpatialRef())
        ours, theirs = dataset.GetRasterBand(1), source.GetRasterBand(1)
        assert ours.Checksum() == theirs.Checksum()
        assert ours.ComputeRasterMinMax() == theirs.ComputeRasterMinMax()
        dataset.FlushCache()
        dataset = None
    DRIVER.Delete(path)
    assert gdal.VSIStatL(path) is None


def test_no_other_driver_claims_a_file_and_ours_claims_no_other():
    copy(terrain())
    others = [gdal.GetDriver(n).ShortName for n in range(gdal.GetDriverCount())]
    others.remove("CHT")
    with messages():
        assert gdal.OpenEx("scene.cht", allowed_drivers=others) is None
    copy(terrain(), "other.cht", driver="GTiff")
    assert gdal.Open("other.cht").GetDriver().ShortName == "GTiff"


def test_no_descriptor_or_thread_outlives_a_dataset():
    def work():
        copy(terrain(), "scene.cht", "OVERVIEWS=AUTO", "BLOCKSIZE=32", "NUM_THREADS=3")
        gdal.OpenEx("scene.cht", open_options=["NUM_THREADS=3"]).ReadRaster()
        gdal.Open("scene.cht", gdal.GA_Update).WriteArray(terrain(seed=1))
        return len(os.listdir("/proc/self/fd")), len(os.listdir("/proc/self/task"))
    assert work() == work()


def test_no_bands_are_refused():
    with pytest.raises(RuntimeError, match="1 to 65535 bands"):
        DRIVER.Create("none.cht", 100, 100, 0)
    with pytest.raises(RuntimeError, match="1 to 65535 bands"):
        copy(gdal.GetDriverByName("MEM").Create("", 10, 10, 0))
    assert files() == []


def test_a_missing_folder_is_named():
    with pytest.raises(RuntimeError, match="missing/scene.cht.*No such file"):
        copy(terrain(), "missing/scene.cht")


@pytest.mark.parametrize("options", [[], ["OVERVIEWS=AUTO", "BLOCKSIZE=16"]])
@pytest.mark.parametrize("stop", [0, 0.3, 0.5, 0.9])
def test_a_cancelled_copy_leaves_nothing(stop, options):
    with messages() as seen:
        assert copy(terrain(1, 40, 40), "scene.cht", *options,
                    callback=lambda done, *_: done < stop) is None
    assert seen and files() == []


def test_the_file_is_whole_when_progress_ends():
    steps = []

    def note(done, *_):
        steps.append((done, os.path.getsize("scene.cht")))
        return True
    copy(terrain(2), "scene.cht", "OVERVIEWS=AUTO", "BLOCKSIZE=32", callback=note)
    assert steps == sorted(steps) and len(steps) > 3
    assert [size for done, size in steps if done == 1] == [os.path.getsize("scene.cht")]


@pytest.mark.parametrize("option", [
    "BLOCKSIZE=0", "BLOCKSIZE=100", "BLOCKSIZE=4111", "BLOCKSIZE=-16", "BLOCKSIZE=64px",
    "BLOCKSIZE=4294967808", "PREDICTOR=4", "INTERBAND=MAYBE", "COMPATIBILITY=0.9",
    "ALPHA=YEP", "NUM_THREADS=lots",
    "OVERVIEWS=YES", "OVERVIEW_RESAMPLING=BEST", "COPY_SRC_OVERVIEWS=2", "PIXELTYPE=FLOAT",
    "NBITS=0", "NBITS=", "COPY_SRC_MDD=SOME", "APPEND_SUBDATASET=YES"])
def test_a_bad_option_is_named(option):
    with messages() as seen:
        assert copy(terrain(), "scene.cht", option) is None
        assert DRIVER.Create("scene.cht", 9, 9, options=[option]) is None
    assert f"{option} is not valid" in seen[-1] and files() == []


def test_a_bad_open_option_is_named():
    copy(terrain())
    with messages() as seen:
        assert gdal.OpenEx("scene.cht", open_options=["NUM_THREADS=-1"]) is None
    assert "NUM_THREADS=-1" in seen[-1]


def test_appending_does_not_replace_the_file():
    copy(terrain())
    with messages():
        assert copy(terrain(seed=1), "scene.cht", "APPEND_SUBDATASET=YES") is None
    assert same(pixels(), terrain())


def test_coding_options_take_effect():
    scene, sizes = terrain(3), {}
    for option in ("PREDICTOR=AUTO", "PREDICTOR=none", "PREDICTOR=MED", "PREDICTOR=LINEAR",
                   "PREDICTOR=LABEL", "INTERBAND=NO"):
        assert same(pixels(reopened(scene, option)), scene)
        sizes[option] = os.path.getsize("scene.cht")
    assert sizes["PREDICTOR=AUTO"] < sizes["INTERBAND=NO"] < sizes["PREDICTOR=none"]
    dataset = reopened(scene, "BLOCKSIZE=48")
    assert dataset.GetRasterBand(2).GetBlockSize() == [48, 48]


def test_bytes_do_not_depend_on_threads_or_destination():
    copy(terrain(3), "source.tif", driver="GTiff")
    command = "gdal_translate -q -of CHT -co BLOCKSIZE=32 -co OVERVIEWS=AUTO source.tif".split()
    run(*command, "one.cht")
    run(*command, "-co", "NUM_THREADS=3", "three.cht")
    piped = run(*command, "/vsistdout/", text=False)
    assert open("one.cht", "rb").read() == open("three.cht", "rb").read() == piped.stdout
    assert piped.stderr == b"" and files() == ["one.cht", "source.tif", "three.cht"]


def mixed(*bands):
    source = gdal.GetDriverByName("MEM").Create("", 2, 1, 0)
    for kind, values in bands:
        source.AddBand(kind)
        bands_of(source)[-1].WriteArray(np.array([values]))
    return source


def test_bands_of_different_types_keep_their_values_and_masks():
    source = mixed((gdal.GDT_Byte, [0, 255]), (gdal.GDT_Int32, [-2 ** 31, 2 ** 31 - 1]),
                   (gdal.GDT_Float32, [0.5, -9999.9]))
    source.GetRasterBand(3).SetNoDataValue(-9999.9)
    with messages() as seen:
        dataset = reopened(source)
    assert "stored as Float64" in seen[0]
    for ours, theirs in zip(bands_of(dataset), bands_of(source)):
        assert (ours.ReadAsArray() == theirs.ReadAsArray()).all()
        assert ours.GetMaskBand().ReadRaster() == theirs.GetMaskBand().ReadRaster()


def test_bands_that_no_type_holds_are_refused():
    with pytest.raises(RuntimeError, match="values of band 1"):
        copy(mixed((gdal.GDT_Int64, [2 ** 62 + 1, 0]), (gdal.GDT_Float32, [0.5, 0])))


def test_signed_bytes_are_one_type_under_every_gdal():
    copy(np.array([[[200, 5]]], "uint8"), "scene.cht", "PIXELTYPE=SIGNEDBYTE")
    crafted.write("crafted.cht", crafted.layer(2, 1, kind=crafted.INT8, fills=[200]))
    for path in "scene.cht", "crafted.cht":
        dataset = gdal.Open(path)
        band = dataset.GetRasterBand(1)
        assert band.ReadRaster()[0] == 200 and band.ComputeRasterMinMax()[0] == -56
        if GDAL_VERSION < (3, 7):
            assert band.GetMetadata("IMAGE_STRUCTURE") == {"PIXELTYPE": "SIGNEDBYTE"}
        else:
            assert band.DataType == gdal.GDT_Int8


@pytest.mark.parametrize("kind", [crafted.FLOAT16, crafted.CFLOAT16])
def test_half_floats_are_read_under_every_gdal(kind):
    halves = np.array([1.5, -0.0, 6e-8, np.inf, 65504, np.nan], "float16")
    parts = 2 if kind == crafted.CFLOAT16 else 1
    crafted.write("half.cht", crafted.layer(40, 3, 6 // parts, kind,
                                            fills=halves.view("uint16").tolist()))
    dataset = gdal.Open("half.cht")
    wide = gdal.GDT_CFloat32 if parts == 2 else gdal.GDT_Float32
    for width in 40, 3:
        seen = np.frombuffer(dataset.ReadRaster(0, 0, width, 3, buf_type=wide), "float32")
        seen = seen.reshape(6 // parts, -1, parts)
        np.testing.assert_array_equal(seen, np.broadcast_to(halves.reshape(-1, 1, parts),
                                                            seen.shape))
    if GDAL_VERSION < (3, 11):
        with pytest.raises(RuntimeError, match="GDAL 3.11"):
            gdal.Open("half.cht", gdal.GA_Update)


def test_nbits_is_recorded_and_clips_nothing():
    dataset = reopened(terrain(dtype="uint16") * 200, "NBITS=12")
    assert same(pixels(dataset), terrain(dtype="uint16") * 200)
    run("gdal_translate", "-q", "scene.cht", "again.cht")
    again = gdal.Open("again.cht")
    assert again.GetRasterBand(1).GetMetadataItem("NBITS", "IMAGE_STRUCTURE") == "12"


def test_rename_and_delete_take_the_sidecars_along():
    dataset = reopened(terrain())
    dataset.GetRasterBand(1).ComputeStatistics(False)
    dataset.BuildOverviews("NEAREST", [2])
    dataset = None
    DRIVER.Rename("new.cht", "scene.cht")
    assert files() == ["new.cht", "new.cht.aux.xml", "new.cht.ovr"]
    os.truncate("new.cht", 100)
    DRIVER.Delete("new.cht")
    assert files() == []
