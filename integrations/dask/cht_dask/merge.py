"""Puts hits in gdal_match's order where that is not the order of the parts."""
from itertools import groupby, islice
from typing import NamedTuple

from .request import Request


class Rank(NamedTuple):
    """The first numbers of a record. A raster's index counts only within its part."""
    raster: float
    template: float
    score: float
    x: float
    y: float


def split_record(row: str) -> tuple[str, str]:
    """A row of gdal_match -records as the usual row and its record, both with a line end."""
    usual, _, record = row.rpartition(",")
    return usual + "\n", record


def rank_of(row: str) -> Rank:
    return Rank(*map(float, split_record(row)[1].split()[3:8]))


class Merger:
    """Holds the hits of -best or -locate until all parts are in."""

    def __init__(self, request: Request) -> None:
        self._best = request.whole_number("-best")
        self._hits: list[tuple[Rank, str]] = []

    def add(self, rows: list[str]) -> None:
        self._hits += [(rank_of(row), row) for row in rows]
        if self._best:
            # Equal scores stay in the order of the parts, which is that of the rasters.
            self._hits.sort(key=lambda hit: (hit[0].template, -hit[0].score))
            self._hits = [hit for _, hits in groupby(self._hits, lambda hit: hit[0].template)
                          for hit in islice(hits, min(self._best, len(self._hits)))]

    def rows(self) -> list[str]:
        if not self._best:
            self._hits.sort(key=lambda hit: (hit[0].raster, hit[0].y, hit[0].x, hit[0].template))
        return [row for _, row in self._hits]
