"""/vsicht/ in a GDAL that has no CHT driver. CHT_VSICHT names the library, and CHT_CASES the files
from cases.py."""
import concurrent.futures
import ctypes
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from osgeo import gdal, osr

TESTS = Path(__file__).resolve().parents[1]
sys.path.append(str(TESTS / "gdal"))

from rasters import GDAL_VERSION, messages  # noqa: E402
from summary import summary  # noqa: E402

LIBRARY, CASES = (Path(os.environ[name]).resolve() for name in ("CHT_VSICHT", "CHT_CASES"))
SCENE = f"/vsicht/{CASES}/scene.cht"


@pytest.fixture(autouse=True)
def registered(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    gdal.UseExceptions()
    assert gdal.GetDriverByName("CHT") is None
    assert ctypes.CDLL(str(LIBRARY)).cht_vsi_register(None) == 0


def expected(name):
    return json.loads((CASES / f"{name}.json").read_text())


def differences(path, name):
    ours, theirs = summary(path), expected(name)
    for key in "crs", "points crs":
        if ours[key] and theirs[key] and osr.SpatialReference(ours[key]["wkt"]).IsSame(
                osr.SpatialReference(theirs[key]["wkt"])):
            ours[key]["wkt"] = theirs[key]["wkt"]
    key = "colours of band 1"
    # An older one reads only the tag, which is padded and has no alpha.
    if GDAL_VERSION < (3, 6) and theirs[key]:
        ours[key], theirs[key] = ([colour[:3] for colour in table[:len(theirs[key])]]
                                  for table in (ours[key], theirs[key]))
    return {key: (ours.get(key), theirs.get(key)) for key in {*ours, *theirs}
            if ours.get(key) != theirs.get(key)}


@pytest.mark.parametrize("name", sorted(path.stem for path in CASES.glob("*.json")))
def test_it_shows_what_the_driver_shows(name):
    path = f"/vsicht/{CASES}/{name}.cht"
    if GDAL_VERSION < (3, 5) and expected(name)["pixels of band 1"][0][2].endswith("Int64"):
        with messages() as seen:
            assert gdal.Open(path) is None and "need GDAL 3.5" in seen[0]
    else:
        assert differences(path, name) == {}


@pytest.mark.parametrize("option,value", [("GDAL_DISABLE_READDIR_ON_OPEN", "EMPTY_DIR"),
                                          ("GDAL_PAM_ENABLED", "NO")])
def test_without_sidecars_nothing_is_lost_in_silence(option, value):
    script = ("from test_vsicht import *\n"
              "ctypes.CDLL(str(LIBRARY)).cht_vsi_register(None)\n"
              "for name in 'scene', 'seven-bands', 'alpha':\n"
              "    with messages() as seen:\n"
              "        lost = differences(f'/vsicht/{CASES}/{name}.cht', name)\n"
              "        assert (lost, seen) == ({}, []), (lost, seen)\n"
              "for name in 'classes', 'band-masks', 'described':\n"
              "    with messages() as seen:\n"
              "        assert gdal.Open(f'/vsicht/{CASES}/{name}.cht') and 'skips' in seen[0]\n")
    subprocess.run([sys.executable, "-c", script], check=True, cwd=TESTS / "vsicht",
                   env={**os.environ, option: value})


def test_an_old_gdal_warns_that_colours_lose_their_alpha():
    with messages() as seen:
        assert gdal.Open(f"/vsicht/{CASES}/classes.cht")
    assert ["colour table" in text for text in seen] == [True] * (GDAL_VERSION < (3, 6))


def test_a_damaged_tile_is_an_error_and_the_others_are_read():
    content = bytearray((CASES / "scene.cht").read_bytes())
    content[200] ^= 4
    Path("damaged.cht").write_bytes(content)
    raster, window = gdal.Open("/vsicht/damaged.cht"), (512, 512, 100, 100)
    assert raster.ReadRaster(*window) == gdal.Open(SCENE).ReadRaster(*window)
    for _ in range(2):
        with messages() as seen:
            assert raster.ReadRaster() is None
        assert "tile (0, 0)" in seen[0] and "checksum" in seen[0]


@pytest.mark.parametrize("path", sorted(TESTS.glob("golden/refused/*.cht")), ids=lambda p: p.stem)
def test_a_refused_file_is_an_error_that_names_it(path):
    with messages() as seen:
        raster = gdal.Open(f"/vsicht/{path}")
        assert raster is None or raster.ReadRaster() is None
    assert seen[0].startswith(f"{path}: ")


def test_the_prefix_may_repeat():
    assert differences(f"/vsicht/{SCENE}", "scene") == {}


def test_a_missing_file():
    with pytest.raises(RuntimeError, match="No such file"):
        gdal.Open("/vsicht/missing.cht")
    assert gdal.VSIStatL("/vsicht/missing.cht") is None


def test_nothing_is_written():
    shutil.copy(CASES / "scene.cht", "é.cht")
    with messages():
        assert gdal.Open("/vsicht/é.cht", gdal.GA_Update) is None
        assert gdal.Translate("/vsicht/é.cht", SCENE, format="GTiff") is None
        assert gdal.Open("/vsicht/é.cht").ReadRaster() == gdal.Open(SCENE).ReadRaster()
        assert "STATISTICS_MEAN" in gdal.Info("/vsicht/é.cht", stats=True)
    assert os.listdir() == ["é.cht"]
    assert Path("é.cht").read_bytes() == (CASES / "scene.cht").read_bytes()


def test_its_bytes_are_a_tiff_however_they_are_read():
    file = gdal.VSIFOpenL(SCENE, "rb")
    content = b"".join(iter(lambda: bytes(gdal.VSIFReadL(1, 4099, file) or b""), b""))
    assert gdal.VSIFEofL(file) and len(content) == gdal.VSIStatL(SCENE).size
    gdal.VSIFCloseL(file)
    Path("copy.tif").write_bytes(content)
    assert differences("copy.tif", "scene") == {}


def test_many_threads():
    def read(index):
        return gdal.OpenEx(SCENE).ReadRaster(index, index, 600, 500)

    with concurrent.futures.ThreadPoolExecutor(8) as pool:
        assert list(pool.map(read, range(32))) == list(map(read, range(32)))


def test_a_remote_file_is_read_by_ranges():
    with subprocess.Popen([sys.executable, TESTS / "gdal/range_server.py", CASES, "log"],
                          stdin=subprocess.PIPE, stdout=subprocess.PIPE) as server:
        folder = f"/vsicht//vsicurl/http://127.0.0.1:{int(server.stdout.readline())}"
        raster = gdal.Open(f"{folder}/scene.cht")
        assert raster.ReadRaster(400, 300, 9, 9) == gdal.Open(SCENE).ReadRaster(400, 300, 9, 9)
        sent = sum(json.loads(line)["bytes"] for line in Path("log").read_text().splitlines())
        assert sent < (CASES / "scene.cht").stat().st_size / 4
        for name in "scene", "classes", "band-masks", "with-sidecars":
            assert differences(f"{folder}/{name}.cht", name) == {}


def test_a_second_copy_of_the_library_leaves_open_files_alone():
    raster = gdal.Open(SCENE)
    assert ctypes.CDLL(shutil.copy(LIBRARY, "./copy.so")).cht_vsi_register(None) == 0
    assert raster.ReadRaster() == gdal.Open(SCENE).ReadRaster()


def test_gdal_loads_it_as_a_plugin():
    shutil.copy(LIBRARY, "gdal_vsicht.so")
    info = subprocess.run(["gdalinfo", "--config", "GDAL_DRIVER_PATH", ".", SCENE], check=True,
                          capture_output=True, text=True)
    assert "Size is 900, 700" in info.stdout and info.stderr == ""


def test_a_gdal_under_another_name_beside_this_one():
    """As in rasterio's wheel, which has a renamed copy whose symbols are not global."""
    maps = Path("/proc/self/maps").read_text().split()
    shutil.copy(next(word for word in maps if "/libgdal.so" in word), "libprivate-1234.so")
    script = f"""if True:
        import ctypes, os
        from osgeo import gdal
        private = ctypes.CDLL("./libprivate-1234.so", os.RTLD_LOCAL)
        private.GDALAllRegister()
        assert ctypes.CDLL("{LIBRARY}").cht_vsi_register(None) == 0
        private.GDALOpen.restype = ctypes.c_void_p
        raster = ctypes.c_void_p(private.GDALOpen(b"{SCENE}", 0))
        assert private.GDALGetRasterXSize(raster) == gdal.Open("{SCENE}").RasterXSize == 900
        os._exit(0)"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_it_links_no_gdal_and_says_when_there_is_none():
    script = f"""if True:
        import ctypes
        error = ctypes.create_string_buffer(512)
        assert ctypes.CDLL("{LIBRARY}").cht_vsi_register(error) != 0
        assert b"no GDAL" in error.raw"""
    subprocess.run([sys.executable, "-c", script], check=True)
