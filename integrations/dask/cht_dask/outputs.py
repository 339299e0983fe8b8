"""-o, -georef and -preview: gdal_match writes them on this machine, from the workers' records."""
import subprocess
import tempfile
from typing import IO

from .request import Request, RequestError


class Outputs:
    def __init__(self, request: Request) -> None:
        self._command = ["gdal_match", "-q", "-replay", *request.output_arguments(),
                         *request.search_arguments("-count", "-stats"), "--", *request.rasters]
        self._records: IO[str] = tempfile.TemporaryFile("w+")
        # Without records it only checks, so that a mistake in the command costs no search.
        if not self.write():
            raise RequestError("gdal_match refused the search")

    def add(self, records: list[str]) -> None:
        self._records.writelines(records)

    def write(self) -> bool:
        self._records.seek(0)
        return subprocess.run(self._command, stdin=self._records, check=False).returncode == 0
