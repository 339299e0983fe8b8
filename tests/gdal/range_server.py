"""An object store on the loopback address: ranged reads, and uploads in one piece.

It runs in a process of its own, since GDAL's bindings may hold Python's lock while they wait.
Usage: range_server.py FOLDER LOG. It prints its port, and stops when its input closes.
"""

import http.server
import json
import sys
import threading
import time
from pathlib import Path


class Handler(http.server.BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def file(self):
        return self.server.folder / Path(self.path.split("?")[0]).name

    def answer(self, status, body=b"", size=None, **headers):
        with self.server.lock, open(self.server.log, "a") as log:
            print(json.dumps({"method": self.command, "path": self.path, "bytes": len(body),
                              "at_once": self.server.at_once}), file=log)
        self.send_response(status)
        for name, value in {"Content_Length": size or len(body), **headers}.items():
            self.send_header(name.replace("_", "-"), str(value))
        self.end_headers()
        self.wfile.write(body)

    def is_busy(self):
        """The file `busy` holds the number of requests that are still to be turned away."""
        busy = self.server.folder / "busy"
        with self.server.lock:
            left = int(busy.read_text()) if busy.exists() else 0
            if left:
                busy.write_text(str(left - 1))
        return left > 0

    def do_HEAD(self):
        if not self.file().is_file():
            return self.answer(404)
        self.answer(200, size=self.file().stat().st_size, Accept_Ranges="bytes")

    def do_GET(self):
        if not self.file().is_file() or "Range" not in self.headers:
            return self.answer(404)
        if (self.server.folder / "broken").exists():
            return self.answer(500)
        if (self.server.folder / "private").exists() and "Token" not in self.headers:
            return self.answer(403)
        if self.is_busy():
            return self.answer(503)
        first, last = map(int, self.headers["Range"].removeprefix("bytes=").split("-"))
        with open(self.file(), "rb") as file:
            file.seek(first)
            part = file.read(last + 1 - first)
        if not part:
            return self.answer(416)
        with self.server.lock:
            self.server.at_once += 1
        time.sleep(0.02 if (self.server.folder / "slow").exists() else 0)
        self.answer(206, part, Content_Range=f"bytes {first}-{first + len(part) - 1}"
                                             f"/{self.file().stat().st_size}")
        with self.server.lock:
            self.server.at_once -= 1

    def do_PUT(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        if (self.server.folder / "broken").exists():
            return self.answer(403)
        self.file().write_bytes(body)
        self.answer(200, ETag='"1"')

    def do_DELETE(self):
        self.file().unlink(missing_ok=True)
        self.answer(204)

    def log_message(self, *_):
        pass


class Server(http.server.ThreadingHTTPServer):
    request_queue_size = 128
    lock = threading.Lock()
    at_once = 0


if __name__ == "__main__":
    server = Server(("127.0.0.1", 0), Handler)
    server.folder, server.log = map(Path, sys.argv[1:])
    print(server.server_port, flush=True)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    sys.stdin.read()
