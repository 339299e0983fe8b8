"""Calls during which libcht calls Python back.

An exception cannot pass through C, and ctypes would print it and go on. So it is kept, libcht is
told to stop, and it is raised once the call has returned. But Ctrl-C can strike before a callback's
first line, where nothing catches it. Python raises it only in the main thread, so that thread hands
such a call to another, and waits.
"""

from __future__ import annotations

import threading
from typing import Any, Callable, TypeVar

from ._errors import CANCELLED, Error

_Result = TypeVar("_Result")

# A call that is stuck in the network for longer is left to end by itself.
_SECONDS_TO_STOP = 5

_current = threading.local()


class Guard:
    """The state of one call."""

    def __init__(self) -> None:
        self.failure: BaseException | None = None

    def wrap(self, callback: Callable[..., object]) -> Callable[..., int]:
        """The callback, without its context, and with a status in place of its exceptions."""
        def guarded(_context: object, *arguments: Any) -> int:
            try:
                if self.failure is None:
                    callback(*arguments)
            except BaseException as failure:
                self.failure = self.failure or failure
            return 0 if self.failure is None else CANCELLED
        return guarded

    def run(self, work: Callable[[], _Result]) -> _Result:
        """`work` must hold all that libcht uses, since it may outlive an interrupted caller."""
        if threading.current_thread() is not threading.main_thread():
            return self._run_here(work)
        results: list[_Result] = []
        finished = threading.Event()

        def run_aside() -> None:
            try:
                results.append(self._run_here(work))
            except BaseException as failure:
                self.failure = failure
            finished.set()

        try:
            threading.Thread(target=run_aside, name="cht_raster", daemon=True).start()
            while not finished.wait(0.1):  # Windows does not interrupt a wait without end.
                pass
        except BaseException as interruption:
            self.failure = interruption
            finished.wait(_SECONDS_TO_STOP)
            raise
        if self.failure is not None:
            raise self.failure
        return results[0]

    def _run_here(self, work: Callable[[], _Result]) -> _Result:
        outer, _current.guard = current_guard(), self
        try:
            result = work()
        except Error:
            if self.failure is None:
                raise
        finally:
            _current.guard = outer
        if self.failure is not None:
            raise self.failure
        return result


def current_guard() -> Guard | None:
    """That of the call which this thread is making. libcht's own threads have none."""
    return getattr(_current, "guard", None)
