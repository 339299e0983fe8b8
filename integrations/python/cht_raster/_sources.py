"""Where a file's bytes come from. Each kind can be made again in another process."""

from __future__ import annotations

import io
import os
import pickle
import re
import stat
import sys
import threading
from typing import Any, BinaryIO, Mapping, Sequence, Tuple, Union

from ._errors import ArgumentError, ReadWriteError

Span = Tuple[int, int]  # an offset and a size


class LocalPath:
    """libcht reads it by itself."""

    def __init__(self, path: str) -> None:
        self.name = path
        self.path = os.path.join(os.getcwd(), path) if not os.path.isabs(path) else path


class ReopenedPath:
    """Is open only during a read, so a search can have more files than a process may open."""

    is_remote = False

    def __init__(self, local: LocalPath) -> None:
        self.name = local.name
        self._path = local.path
        self._status = os.stat(local.path)
        if not stat.S_ISREG(self._status.st_mode):
            raise ReadWriteError(f"{self.name}: not a regular file")

    def after_fork(self) -> None:
        pass

    def size(self) -> int:
        return self._status.st_size

    def read(self, spans: Sequence[Span]) -> list[bytes]:
        with open(self._path, "rb", buffering=0) as file:
            if not os.path.samestat(os.fstat(file.fileno()), self._status):
                raise ReadWriteError(f"{self.name} has been replaced since it was opened")
            return FileObject(file).read(spans)


class FileObject:
    is_remote = False

    def __init__(self, file: BinaryIO) -> None:
        if not (hasattr(file, "read") and hasattr(file, "seek")) or isinstance(file, io.TextIOBase):
            raise TypeError("a raster is a path, a URL or a binary file that can seek, not "
                            + type(file).__name__)
        self.name = str(getattr(file, "name", "a file object"))
        self._file = file
        self._lock = threading.Lock()
        # Forked processes share the position in a real file, so none may rely on it.
        self._has_descriptor = (hasattr(os, "pread")
                                and isinstance(getattr(file, "raw", file), io.FileIO))

    def __reduce__(self) -> tuple[Any, ...]:
        return FileObject, (self._file,)

    def after_fork(self) -> None:
        self._lock = threading.Lock()

    def size(self) -> int:
        with self._lock:
            self._file.seek(0, os.SEEK_END)
            return self._file.tell()

    def read(self, spans: Sequence[Span]) -> list[bytes]:
        return [self._read_span(*span) for span in spans]

    def _read_span(self, offset: int, size: int) -> bytes:
        found = b""
        while len(found) < size:
            part = self._read_some(offset + len(found), size - len(found))
            if not part:
                break
            found += part
        return found

    def _read_some(self, offset: int, size: int) -> bytes:
        if self._has_descriptor:
            return os.pread(self._file.fileno(), size, offset)
        with self._lock:
            self._file.seek(offset)
            return self._file.read(size)


class RemoteFile:
    """Of a file system of fsspec's, which fetches several ranges at once where it can."""

    is_remote = True

    def __init__(self, system: Any, path: str, name: str) -> None:
        self.name = name
        self._system = system
        self._path = path

    def after_fork(self) -> None:
        _forget_dead_event_loop()
        self._system = pickle.loads(pickle.dumps(self._system))

    def size(self) -> int:
        size = self._system.size(self._path)
        if size is None:
            raise ReadWriteError(f"{self.name}: the server does not give the file's size")
        return int(size)

    def read(self, spans: Sequence[Span]) -> list[bytes]:
        parts = self._system.cat_ranges([self._path] * len(spans), [start for start, _ in spans],
                                        [start + size for start, size in spans])
        for part, (_, size) in zip(parts, spans):
            if isinstance(part, BaseException):
                raise part
            if len(part) > size:
                raise ReadWriteError(f"{self.name}: the server does not answer range requests")
        return list(parts)


Source = Union[LocalPath, ReopenedPath, FileObject, RemoteFile]


def _forget_dead_event_loop() -> None:
    """Older versions of fsspec would wait for ever on a thread that fork() left behind."""
    module: Any = sys.modules.get("fsspec.asyn")
    if module and module.iothread[0] is not None and not module.iothread[0].is_alive():
        module.iothread[0] = module.loop[0] = None


def is_url(name: str) -> bool:
    return re.match(r"[A-Za-z][\w+.-]+(://|::)", name) is not None


def _remote(url: str, storage_options: Mapping[str, Any]) -> RemoteFile:
    try:
        import fsspec.core
    except ImportError as error:
        raise ImportError(f"{url}: reading a URL needs the package fsspec") from error
    _forget_dead_event_loop()
    system, path = fsspec.core.url_to_fs(url, **storage_options)
    return RemoteFile(system, path, url)


def source_of(given: Any, storage_options: Mapping[str, Any] | None) -> Source:
    name = os.fsdecode(given) if isinstance(given, (str, bytes, os.PathLike)) else None
    if name is not None and is_url(name):
        return _remote(name, storage_options or {})
    if storage_options:
        raise ArgumentError("storage_options are only for a URL")
    if name is not None:
        return LocalPath(name)
    # Its cache would read far more than is wanted, one range at a time.
    if isinstance(given, getattr(sys.modules.get("fsspec.spec"), "AbstractBufferedFile", ())):
        return RemoteFile(given.fs, given.path, given.path)
    return FileObject(given)
