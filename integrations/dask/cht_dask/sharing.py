"""The totals of -shared, which cannot be added up: a template may have pairs in several parts."""
import re

from .merge import split_record
from .request import Request
from .worker import Result

TOTALS = re.compile(r"\d+ (of \d+ .*), in \d+ pairs?; (\d+ too flat to tell\.)")


class Sharing:
    def __init__(self, request: Request) -> None:
        self._is_one_set = not request.has("-t")
        self._first: re.Match[str] | None = None  # only the first part reads every template
        self._sharing: set[str] = set()
        self._pair_count = 0

    def add(self, result: Result) -> list[str]:
        """Returns the part's messages, without its totals."""
        self._pair_count += len(result.rows)
        for row in result.rows:
            raster, template, _, _, number = split_record(row)[1].split()[:5]
            self._sharing.update([raster, template] if self._is_one_set else [number])
        self._first = self._first or next(filter(None, map(TOTALS.match, result.messages)), None)
        return [message for message in result.messages if not TOTALS.match(message)]

    def totals(self) -> str:
        if not self._first:
            return ""
        pairs = f"{self._pair_count} pair{'' if self._pair_count == 1 else 's'}"
        return f"{len(self._sharing)} {self._first[1]}, in {pairs}; {self._first[2]}\n"
