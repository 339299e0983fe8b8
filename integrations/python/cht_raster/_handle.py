"""An open cht_file. It is closed with its last reference, so never under a call that uses it."""

from __future__ import annotations

import ctypes
import os
import weakref
from contextlib import contextmanager
from typing import Any, Callable, Iterator, TypeVar

from ._callbacks import Guard, current_guard
from ._errors import CANCELLED, Error, ReadWriteError
from ._library import OPEN_REMOTE, ReadCallback, call, encode_path, libcht
from ._sources import FileObject, LocalPath, RemoteFile, ReopenedPath, Source

_Result = TypeVar("_Result")


class _Reader:
    """The callback of a file that Python reads."""

    def __init__(self, source: ReopenedPath | FileObject | RemoteFile) -> None:
        self._source = source
        self.failure: BaseException | None = None  # the latest, on any thread

    def __call__(self, _context: object, ranges: Any, count: int, _error: object) -> int:
        guard = current_guard()
        try:
            if guard and guard.failure:
                return CANCELLED
            self._fill(ranges[:count])
            return 0
        except BaseException as failure:
            self.failure = failure
            return CANCELLED

    def _fill(self, ranges: list[Any]) -> None:
        parts = self._source.read([(each.offset, each.size) for each in ranges])
        if [len(part) for part in parts] != [each.size for each in ranges]:
            raise ReadWriteError(f"{self._source.name}: the file has shrunk since it was opened")
        for each, part in zip(ranges, parts):
            ctypes.memmove(each.bytes, bytes(part), each.size)


def _close(pointer: ctypes.c_void_p, users: list[None], _callback: object) -> None:
    # Only in a child of fork() can a call be under way: one that will never end.
    if not users:
        libcht.cht_close(pointer)


class Handle:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.pointer = ctypes.c_void_p()
        self._process = os.getpid()
        self._users: list[None] = []
        self._reader = None if isinstance(source, LocalPath) else _Reader(source)
        self._callback = self._reader and ReadCallback(self._reader)
        weakref.finalize(self, _close, self.pointer, self._users, self._callback).atexit = False
        self.run(self._open)

    def _open(self) -> None:
        source, result = self.source, ctypes.byref(self.pointer)
        if not isinstance(source, LocalPath):
            flags = OPEN_REMOTE if source.is_remote else 0
            return call("cht_open_callback", self._callback, None, source.size(), flags, result)
        try:
            call("cht_open", encode_path(source.path), result)
        except ReadWriteError:
            os.stat(source.path)  # raises FileNotFoundError and the like
            raise

    def in_this_process(self) -> Handle:
        """A child of fork() opens the file anew if some thread may have held its locks."""
        if self._process == os.getpid():
            return self
        if not isinstance(self.source, LocalPath):
            self.source.after_fork()
        if self._users:
            return Handle(self.source)
        self._process = os.getpid()
        return self

    @contextmanager
    def in_use(self) -> Iterator[None]:
        """Around a call of libcht. Raises what made the file's callback fail."""
        earlier = self._reader and self._reader.failure
        self._users.append(None)
        try:
            yield
        except Error:
            if self._reader and self._reader.failure and self._reader.failure is not earlier:
                raise self._reader.failure
            raise
        finally:
            self._users.pop()

    def run(self, work: Callable[[], _Result]) -> _Result:
        def use() -> _Result:
            with self.in_use():
                return work()

        try:
            return Guard().run(use) if self._reader else use()
        except Error as error:
            if self.source.name not in str(error):
                error.args = (f"{self.source.name}: {error}",)
            raise
