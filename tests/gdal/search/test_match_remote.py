"""Searching a file on a server of the test's own, on the loopback address."""
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from matching import find_with_stats, noise, save


@pytest.fixture
def address(monkeypatch):
    monkeypatch.setenv("GDAL_DISABLE_READDIR_ON_OPEN", "EMPTY_DIR")
    command = [sys.executable, Path(__file__).parents[1] / "range_server.py", ".", "log"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as server:
        yield f"/vsicurl/http://127.0.0.1:{int(server.stdout.readline())}"


@pytest.mark.parametrize("window,tiles", [([], 40), (["-srcwin", 300, 0, 4300, 300], 34)])
def test_a_decoding_search_fetches_neighbouring_tiles_together(address, window, tiles):
    """Eight of these tiles make one request."""
    pixels, chip = noise(300, 5000, dtype=np.float64), noise(9, 9, seed=2, dtype=np.float64)
    places = [(300, 0), (2044, 100), (2300, 252), (4591, 291)]
    for x, y in places:
        pixels[:, y:y + 9, x:x + 9] = chip
    save("scene.cht", pixels, options=["BLOCKSIZE=256"])
    found, stats = find_with_stats("-plan", "decode", *window, save("chip.tif", chip),
                                   f"{address}/scene.cht")
    assert found == places and stats["tiles"] == stats["tiles_decoded"] == tiles
    requests = [json.loads(line) for line in Path("log").read_text().splitlines()]
    assert len(requests) <= 12
