"""The exceptions for libcht's statuses."""

from __future__ import annotations


class Error(Exception):
    """Any failure that libcht reports, but for a lack of memory, which is a MemoryError."""


class ReadWriteError(Error, OSError):
    """The bytes of a file could not be read or written."""


class DamagedError(Error, OSError):
    """Not a CHT file, or a truncated or corrupt one."""


class UnsupportedError(Error, ValueError):
    """Past a limit, from a later version, or a search that cannot be done."""


class ArgumentError(Error, ValueError):
    """An argument or an option is wrong."""


class CancelledError(Error):
    """The progress callback ended the search."""


class SearchWarning(UserWarning):
    """Says why a template has no hit."""


CANCELLED = 6
BY_STATUS: dict[int, type[Exception]] = {
    1: MemoryError, 2: ReadWriteError, 3: DamagedError, 4: UnsupportedError, 5: ArgumentError,
    CANCELLED: CancelledError}
