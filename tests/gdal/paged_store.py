"""A bucket on the loopback address that holds the working folder, and lists it in short pages."""
import http.server
import threading
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

PAGE_SIZE = 2


def page(query):
    """As S3 would give it, or as Azure would."""
    prefix, marker = (query.get(key, [""])[0] for key in ("prefix", "marker"))
    files = [file for file in sorted(Path(prefix).glob("*"), key=str) if str(file) > marker]
    root, entry = "ListBucketResult", "<Contents><Key>{}</Key><Size>{}</Size></Contents>"
    if "restype" in query:
        root = "EnumerationResults"
        entry = ("<Blob><Name>{}</Name><Properties><Content-Length>{}</Content-Length>"
                 "</Properties></Blob>")
    text = "".join(entry.format(file, file.stat().st_size) for file in files[:PAGE_SIZE])
    if "restype" in query:
        text = f"<Blobs>{text}</Blobs>"
    if files[PAGE_SIZE:]:
        text += f"<IsTruncated>true</IsTruncated><NextMarker>{files[PAGE_SIZE - 1]}</NextMarker>"
    return f"<{root}><Prefix>{prefix}</Prefix>{text}</{root}>".encode()


class Handler(http.server.BaseHTTPRequestHandler):
    def content(self):
        """The status, the body and any further headers."""
        address, span = urlsplit(self.path), self.headers.get("Range", "")
        if self.server.fails(self.path, span):
            return (*self.server.failure, {})
        if address.query:
            return 200, page(parse_qs(address.query)), {}
        file = Path(address.path.removeprefix("/bucket/"))
        if not file.is_file():
            return 404, b"", {}
        data = file.read_bytes()
        if not span:
            return 200, data, {}
        start, end = map(int, span.removeprefix("bytes=").split("-"))
        end = min(end, len(data) - 1)
        return 206, data[start:end + 1], {"Content-Range": f"bytes {start}-{end}/{len(data)}"}

    def do_GET(self):
        status, body, headers = self.content()
        self.send_response(status)
        for header in {"Content-Length": str(len(body)), **headers}.items():
            self.send_header(*header)
        self.end_headers()
        if self.command != "HEAD":
            self.wfile.write(body)

    do_HEAD = do_GET

    def log_message(self, *_):
        pass


@contextmanager
def paged_store():
    """`settings` point GDAL at it. A request gets `failure` if `fails(path, range)`."""
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.fails, server.failure = lambda path, span: False, (503, b"")
        server.settings = {
            "AWS_S3_ENDPOINT": f"127.0.0.1:{server.server_port}", "AWS_NO_SIGN_REQUEST": "YES",
            "AWS_VIRTUAL_HOSTING": "NO", "AWS_HTTPS": "NO", "CPL_AWS_AUTODETECT_EC2": "NO",
            "AZURE_STORAGE_CONNECTION_STRING": "AccountName=a;AccountKey=YQ==;"
            f"DefaultEndpointsProtocol=http;BlobEndpoint=http://127.0.0.1:{server.server_port}"}
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
