"""Joins the parts' results into what one run of gdal_match would have printed."""
import json
import re
import sys
from typing import Any

from .merge import Merger, split_record
from .outputs import Outputs
from .request import Request, RequestError
from .sharing import Sharing
from .worker import Part, Result

# The line with which -locate ends. Its second number is that of the pictures.
TOTALS = re.compile(r"Placed \d+ of \d+ pictures: ")
# gdal_match shows only the first few warnings that a raster can have no hits, and so does this.
NO_HITS = re.compile(r"(Warning 1: .*, so .* no hits)(; no more such warnings are shown)?")
MAX_WARNINGS = 10


def write(text: str) -> None:
    sys.stdout.buffer.write(text.encode(errors="surrogateescape"))
    sys.stdout.buffer.flush()


class Report:
    def __init__(self, request: Request, part_count: int, outputs: Outputs | None) -> None:
        self.failed = False
        self._request = request
        self._outputs = outputs
        self._merger = Merger(request) if request.needs_merging else None
        self._sharing = Sharing(request) if request.has("-shared") else None
        self._totals: list[str] = []
        self._limit = request.whole_number("-limit")
        self._part_count = part_count
        self._parts_done = 0
        self._hit_count = 0
        self._has_searched = False
        self._messages: set[str] = set()
        self._warning_count = 0
        self._stats: dict[str, Any] = {}

    @property
    def is_full(self) -> bool:
        return not self._sharing and self._limit is not None and self._hit_count >= self._limit

    @property
    def wants_hints(self) -> bool:
        return (self._has_searched and self._hit_count == 0 and not self._sharing
                and not self._request.has("-q") and not self._request.has("-locate"))

    def add(self, part: Part, result: Result) -> None:
        self.failed |= result.failed
        self._add_hits(result)
        self._add_messages(self._sharing.add(result) if self._sharing else result.messages)
        self._add_stats(part, result.stats)
        self._parts_done += 1
        self._show_progress()

    def end_hits(self) -> None:
        if not self._has_searched and not self.failed:
            raise RequestError("no template was found")
        if self._merger:
            rows = self._merger.rows()
            self._take(rows, len(rows))
        if self._outputs and not self._outputs.write():
            self.failed = True

    def finish(self) -> None:
        if self._request.has("-count") and self._has_searched:
            write(f"{self._hit_count}\n")
        if self._totals and not self._request.has("-q"):
            self._show_totals()
        if self._sharing and not self._request.has("-q"):
            sys.stderr.write(self._sharing.totals())
        if self._request.has("-stats"):
            print(json.dumps(self._stats | {"hits": self._hit_count}), file=sys.stderr)

    def _add_hits(self, result: Result) -> None:
        if result.header and not self._has_searched:
            self._write([result.header])
            self._has_searched = True
        if self._merger:
            self._merger.add(result.rows)
        else:
            self._take(result.rows, result.hit_count)

    def _take(self, rows: list[str], count: int) -> None:
        if self._limit is not None:
            count = min(count, self._limit - self._hit_count)
        self._write(rows[:count])
        self._hit_count += count

    def _write(self, rows: list[str]) -> None:
        if self._request.needs_records:
            pairs = list(map(split_record, rows))
            rows = [usual for usual, _ in pairs]
            if self._outputs:
                self._outputs.add([record for _, record in pairs])
        if not self._request.has("-count") and not self._request.has("-o"):
            write("".join(rows))

    def _show_totals(self) -> None:
        counts = [map(int, re.findall(r"\d+", line)) for line in self._totals]
        sums = [sum(column) for column in zip(*counts)]
        if sums[1] > 1:
            print(re.sub(r"\d+", "{}", self._totals[0]).format(*sums), file=sys.stderr)

    def _add_messages(self, messages: list[str]) -> None:
        """Not those of earlier parts, since every part says the same of a bad template."""
        for message in messages:
            if TOTALS.match(message):
                self._totals.append(message)
            elif message not in self._messages:
                self._show(message)
        self._messages.update(messages)

    def _show(self, message: str) -> None:
        if warning := NO_HITS.fullmatch(message):
            self._warning_count += 1
            if self._warning_count > MAX_WARNINGS:
                return
            is_last = self._warning_count == MAX_WARNINGS
            message = warning[1] + ("; no more such warnings are shown" if is_last else "")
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
            hits = "" if self._merger else f", hits: {self._hit_count}"
            print(f"{done * 100 // total:3}% searched ({done} of {total} parts){hits}",
                  file=sys.stderr, flush=True)
