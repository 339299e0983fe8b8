"""register_with_gdal(), in processes without the driver. tests/vsicht has what then arrives."""

import os
import subprocess
import sys

import pytest

START = "import cht_raster\npixels = cht_raster.open('scene.cht').read()\n"


def run(script):
    return subprocess.run([sys.executable, "-c", START + script], capture_output=True, text=True,
                          env={**os.environ, "GDAL_DRIVER_PATH": "disable"})


@pytest.mark.parametrize("script", [
    "cht_raster.register_with_gdal()\nimport rasterio\n"
    "assert (rasterio.open('/vsicht/scene.cht').read() == pixels).all()\n"
    "assert rasterio.open('/vsicht/scene.cht').crs.to_epsg() == 32632",
    "from osgeo import gdal\ncht_raster.register_with_gdal()\ncht_raster.register_with_gdal()\n"
    "assert gdal.Open('/vsicht/scene.cht').ReadRaster() == pixels.tobytes()",
], ids=["rasterio", "osgeo"])
def test_a_binding_reads_it(scene_path, script):
    done = run(script)
    assert (done.returncode, done.stderr) == (0, "")


def test_without_any_gdal_it_says_so(scene_path):
    done = run("import sys\nsys.path.clear()\ncht_raster.register_with_gdal()")
    assert "UnsupportedError: this process has loaded no GDAL" in done.stderr
