"""A server on the loopback address, for each module that asks for one."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
from osgeo import gdal


class Store:
    def __init__(self, folder, port):
        self.folder, self.address = folder, f"127.0.0.1:{port}"
        self.url = f"/vsicurl/http://{self.address}/scene.cht"

    def requests(self):
        """Those since the last call."""
        log = self.folder / "log"
        seen = [json.loads(line) for line in log.read_text().splitlines()]
        log.write_text("")
        return seen


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("store")
    command = [sys.executable, Path(__file__).parents[1] / "range_server.py", folder,
               folder / "log"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        yield Store(folder, int(process.stdout.readline()))


@pytest.fixture
def store(server, monkeypatch):
    # With an endpoint and keys given, GDAL asks no other host for either.
    for name, value in {"GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR", "AWS_HTTPS": "NO",
                        "AWS_S3_ENDPOINT": server.address, "AWS_VIRTUAL_HOSTING": "FALSE",
                        "AWS_ACCESS_KEY_ID": "test", "AWS_SECRET_ACCESS_KEY": "test"}.items():
        monkeypatch.setenv(name, value)
    gdal.VSICurlClearCache()
    (server.folder / "log").write_text("")
    yield server
    for switch in "slow", "broken", "busy", "private":
        (server.folder / switch).unlink(missing_ok=True)
