"""Imports the package and the plugin under test, and gives every test a folder of its own."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("CHT_BUILD") or ROOT / "build").resolve()

os.environ.update(GDAL_DRIVER_PATH=str(BUILD / "plugins"), PYTHONPATH=str(BUILD / "python"),
                  PATH=f"{BUILD / 'bin'}{os.pathsep}{os.environ['PATH']}",
                  OPENBLAS_NUM_THREADS="1", no_proxy="127.0.0.1")
sys.path.insert(0, str(BUILD / "python"))


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def sample(tmp_path_factory):
    path = tmp_path_factory.mktemp("sample") / "scene.cht"
    subprocess.run(["gdal_translate", "-q", ROOT / "sample_data/scene.tif", path], check=True)
    return path


@pytest.fixture
def scene_path(sample):
    Path("scene.cht").write_bytes(sample.read_bytes())
    return "scene.cht"


@pytest.fixture
def server(tmp_path):
    """The URL of the test's folder. Requests are logged in requests.log."""
    with subprocess.Popen([sys.executable, ROOT / "tests/gdal/range_server.py", tmp_path,
                           tmp_path / "requests.log"], stdin=subprocess.PIPE,
                          stdout=subprocess.PIPE, text=True) as process:
        yield f"http://127.0.0.1:{process.stdout.readline().strip()}"
