"""Joins the parts' results into what one run of gdal_match would have printed."""
import json
import sys
from typing import Any

from .request import Request
from .worker import Part, Result


def write(text: str) -> None:
    sys.stdout.buffer.write(text.encode(errors="surrogateescape"))
    sys.stdout.buffer.flush()


class Report:
    def __init__(self, request: Request, part_count: int) -> None:
        self.failed = False
        self._request = request
        self._limit = request.whole_number("-limit")
        self._part_count = part_count
        self._parts_done = 0
        self._hit_count = 0
        self._has_searched = False
        self._messages: set[str] = set()
        self._stats: dict[str, Any] = {}

    @property
    def is_full(self) -> bool:
        return self._limit is not None and self._hit_count >= self._limit

    @property
    def wants_hints(self) -> bool:
        return self._has_searched and self._hit_count == 0 and not self._request.has("-q")

    def add(self, part: Part, result: Result) -> None:
        self.failed |= result.failed
        self._add_hits(result)
        self._add_messages(result.messages)
        self._add_stats(part, result.stats)
        self._parts_done += 1
        self._show_progress()

    def finish(self) -> None:
        if self._request.has("-count") and self._has_searched:
            write(f"{self._hit_count}\n")
        if self._request.has("-stats"):
            print(json.dumps(self._stats | {"hits": self._hit_count}), file=sys.stderr)

    def _add_hits(self, result: Result) -> None:
        if result.header and not self._has_searched:
            write("" if self._request.has("-count") else result.header)
            self._has_searched = True
        count = result.hit_count
        if self._limit is not None:
            count = min(count, self._limit - self._hit_count)
        write("".join(result.rows[:count]))
        self._hit_count += count

    def _add_messages(self, messages: list[str]) -> None:
        """Once each, since every part says the same of a bad template."""
        for message in messages:
            if message not in self._messages:
                self._messages.add(message)
                print(message, file=sys.stderr)

    def _add_stats(self, part: Part, stats: dict[str, Any]) -> None:
        if self._stats.get("plan") == "compressed" and stats.get("plan") in ("decode", "mixed"):
            self._stats["reason"] = stats["reason"]  # why it decoded is what a user can act on
        for key, value in stats.items():
            if key not in self._stats:
                self._stats[key] = value
            elif key == "plan" and value != self._stats[key]:
                self._stats[key] = "mixed"
            elif isinstance(value, int) and not (key == "file_bytes" and part.continues):
                self._stats[key] += value

    def _show_progress(self) -> None:
        """A whole line at every twentieth, which suits a terminal and a job's log alike."""
        done, total = self._parts_done, self._part_count
        if not self._request.has("-q") and done * 20 // total > (done - 1) * 20 // total:
            print(f"{done * 100 // total:3}% searched ({done} of {total} parts), "
                  f"hits: {self._hit_count}", file=sys.stderr, flush=True)
