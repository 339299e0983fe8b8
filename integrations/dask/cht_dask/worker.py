"""What a worker runs. It is sent with the tasks, so it may import only the standard library."""
import csv
import io
import json
import os
import subprocess
import tempfile
from dataclasses import dataclass
from typing import IO, Any, Iterator


@dataclass
class Part:
    """One run of gdal_match: on whole rasters, or on a window of one."""
    rasters: list[str]
    window: tuple[int, int, int, int] | None = None
    end_row: int | None = None  # hits from this row on belong to the next window
    continues: bool = False     # the part before was of the same raster
    slice: tuple[int, int] | None = None  # which of how many, under -locate and -shared

    @property
    def has_neighbours(self) -> bool:
        return self.continues or self.end_row is not None

    def owns(self, row: int) -> bool:
        """A box may start above its window, with invalid pixels; the window before has that hit."""
        is_above = self.continues and self.window is not None and row < self.window[1]
        return not is_above and (self.end_row is None or row < self.end_row)


@dataclass
class Job:
    """What all parts share."""
    arguments: list[str]
    folder: str
    threads: str
    count_only: bool
    with_records: bool = False


@dataclass
class Result:
    header: str  # the first line printed; empty if nothing could be searched
    rows: list[str]
    hit_count: int
    messages: list[str]
    stats: dict[str, Any]
    failed: bool


def as_text(stream: IO[bytes]) -> IO[str]:
    """Keeps every byte, so that a name in any encoding comes out as it went in."""
    return io.TextIOWrapper(stream, encoding="utf-8", errors="surrogateescape", newline="\n")


def records(lines: IO[str]) -> Iterator[str]:
    """CSV records as they were written. A quoted name may span lines."""
    record = ""
    for line in lines:
        record += line
        if record.count('"') % 2 == 0:
            yield record
            record = ""


def read_hits(output: IO[str], job: Job, part: Part) -> tuple[str, list[str], int]:
    hits = records(output)
    header = next(hits, "")
    if job.count_only and not part.has_neighbours:
        return header, [], int(header or 0)
    if header and part.has_neighbours:
        y_column = header.split(",").index("y")
        hits = (hit for hit in hits if part.owns(int(next(csv.reader([hit]))[y_column])))
    if job.count_only:
        return header, [], sum(1 for _ in hits)
    rows = list(hits)
    return header, rows, len(rows)


def command_for(job: Job, part: Part) -> list[str]:
    command = ["gdal_match", "-q", "-stats", *job.arguments]
    if job.with_records:
        command.append("-records")
    if part.window:
        command += ["-srcwin", *map(str, part.window)]
    if part.slice:
        command += ["-slice", *map(str, part.slice)]
    if job.count_only and not part.has_neighbours:
        command.append("-count")
    return command + ["--", *part.rasters]


def working_folder(job: Job) -> str | None:
    return job.folder if os.path.isdir(job.folder) else None


def hints(job: Job, rasters: list[str]) -> str:
    """Why the search may have had no hit. A part cannot tell, since others may have had some."""
    done = subprocess.run(["gdal_match", "-hints", *job.arguments, "--", *rasters],
                          stdin=subprocess.DEVNULL, capture_output=True, cwd=working_folder(job),
                          check=False)
    return done.stderr.decode(errors="replace")


def search(job: Job, part: Part) -> Result:
    with tempfile.TemporaryFile() as log:
        with subprocess.Popen(command_for(job, part), stdin=subprocess.DEVNULL,
                              stdout=subprocess.PIPE, stderr=log,
                              cwd=working_folder(job),
                              env={"GDAL_NUM_THREADS": job.threads, **os.environ}) as process:
            assert process.stdout
            header, rows, hit_count = read_hits(as_text(process.stdout), job, part)
        if process.returncode < 0:
            raise ChildProcessError(f"gdal_match was ended by signal {-process.returncode}")
        log.seek(0)
        messages = log.read().decode(errors="replace").splitlines()
    stats = json.loads(messages.pop()) if messages and messages[-1].startswith("{") else {}
    return Result(header, rows, hit_count, messages, stats, process.returncode != 0)
