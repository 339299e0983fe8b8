"""The requests and bytes that a search costs over HTTP, counted by a server on loopback."""
import os
import re
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import numpy as np

from measure import ZSTD, command, detailed_chip, figure, table, write

# Assumed for the cost on paper: docs/guide/archives.md states them.
SCENES = 1_000_000
DOLLARS_PER_REQUEST = 0.40 / 1e6
DOLLARS_PER_GB_OUT = 0.09
DOLLARS_PER_CORE_HOUR = 0.04
BYTES_PER_SECOND = 100e6
ROUND_TRIP_SECONDS = 0.03
REQUESTS_AT_ONCE = 16


class RangeHandler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_GET(self):
        content = self.server.files.get(self.path[1:], b"")
        span = re.fullmatch(r"bytes=(\d+)-(\d+)", self.headers.get("Range", ""))
        body = content[int(span[1]):int(span[2]) + 1] if span else content
        self.server.sent.append(len(body) if self.command == "GET" else 0)
        self.send_response(404 if not content else 206 if span else 200)
        if span:
            self.send_header("Content-Range",
                             f"bytes {span[1]}-{int(span[1]) + len(body) - 1}/{len(content)}")
        self.send_header("Content-Length", len(body))
        self.end_headers()
        if self.command == "GET":
            self.wfile.write(body)

    do_HEAD = do_GET

    def log_message(self, *message):
        pass


@contextmanager
def serving(*paths):
    with ThreadingHTTPServer(("127.0.0.1", 0), RangeHandler, bind_and_activate=False) as server:
        server.request_queue_size = 512
        server.server_bind()
        server.server_activate()
        server.files = {path: memoryview(Path(path).read_bytes()) for path in paths}
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


def cost_row(name, sent):
    requests, size = len(sent), sum(sent)
    waiting = size / BYTES_PER_SECOND + requests * ROUND_TRIP_SECONDS / REQUESTS_AT_ONCE
    hours = SCENES * waiting / 3600
    dollars = [hours * DOLLARS_PER_CORE_HOUR, SCENES * requests * DOLLARS_PER_REQUEST,
               SCENES * size / 1e9 * DOLLARS_PER_GB_OUT]
    return [name, f"{requests:,}", figure(size / 1e6), f"{hours:,.0f}",
            *(f"${amount:,.0f}" for amount in dollars)]


def run(inputs):
    os.environ["no_proxy"] = "127.0.0.1"
    pixels = inputs.grey.square(inputs.side)
    write(pixels, "scene.cht")
    write(pixels, "large-tiles.cht", options=["BLOCKSIZE=1024"])
    write(pixels, "scene.tif", "GTiff", ZSTD.variants[0])
    searches = [(f"CHT, {side}x{side}", side, [], "scene.cht") for side in (8, 32, 128)] + [
        ("CHT with `BLOCKSIZE=1024`, 32x32", 32, [], "large-tiles.cht"),
        ("CHT, 32x32 `-ncc`", 32, ["-ncc", "0.95"], "scene.cht"),
        ("ZSTD GeoTIFF, 32x32", 32, [], "scene.tif")]
    rows = []
    with serving("scene.cht", "large-tiles.cht", "scene.tif") as server:
        for name, side, options, path in searches:
            x, y = detailed_chip(pixels, side, "chip.tif", np.random.default_rng(1))
            server.sent = []
            hits, _, _ = command(
                "gdal_match", "-q", "--config", "GDAL_DISABLE_READDIR_ON_OPEN", "EMPTY_DIR",
                *options, "chip.tif", f"/vsicurl/http://127.0.0.1:{server.server_port}/{path}")
            if f",{x},{y},{side},{side}," not in hits:
                raise RuntimeError(f"{name} missed the chip")
            rows.append(cost_row(name, server.sent))
    yield "remote.md", (
        f"One UInt16 scene of {inputs.side}x{inputs.side} pixels, tiled from {inputs.grey.name}, "
        f"{os.path.getsize('scene.cht') / 1e6:.0f} MB as CHT:\n\n" + table(
            ["Search", "Requests a scene", "MB a scene", "A million: core hours",
             "their price", "requests", "transfer, if out of region"], rows))
