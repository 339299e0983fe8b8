"""The gdal_match_dask command."""
import os
import shutil
import signal
import sys
from concurrent.futures import CancelledError

from .outputs import Outputs
from .plan import MAX_FILES_PER_PART, list_rasters, plan
from .report import Report
from .request import USAGE, Request, RequestError, parse
from .worker import Job


def find_gdal_match() -> None:
    """Puts the one that was installed with this command on the PATH, for local workers too."""
    beside = os.path.dirname(os.path.realpath(sys.argv[0]))
    os.environ["PATH"] = os.pathsep.join([beside, *os.get_exec_path()])
    if not shutil.which("gdal_match"):
        raise RequestError("gdal_match is not on the PATH")


def search(request: Request) -> bool:
    from . import cluster  # Dask takes a second to load, and may be missing
    rasters, is_whole = list_rasters(request.search_arguments(), request.rasters)
    if not rasters:
        raise RequestError("there is no raster to search")
    outputs = Outputs(request) if request.output_arguments() else None
    with cluster.connect(next(iter(request.values("--scheduler")), None)) as client:
        threads = cluster.thread_count(client, request.has("-q"))
        parts = plan(request, rasters, threads, max(1, len(client.nthreads())))
        # The totals of -shared count the pairs past a limit too.
        without = ["-count", "-stats"] + ["-limit"] * request.has("-shared")
        job = Job(request.search_arguments(*without), os.getcwd(),
                  "1" if len(parts) >= threads else "ALL_CPUS",
                  request.has("-count") and not request.needs_records, request.needs_records)
        report = Report(request, len(parts), outputs)
        for part, result in zip(parts, cluster.results(client, job, parts, threads)):
            report.add(part, result)
            if report.is_full:
                break
        report.end_hits()
        if report.wants_hints:
            sys.stderr.write(cluster.hints(client, job, rasters[:MAX_FILES_PER_PART]))
    report.finish()
    return is_whole and not report.failed


def main() -> None:
    try:
        find_gdal_match()
        request = parse(sys.argv[1:])
        if request.has("--help"):
            print(USAGE, end="")
        elif not search(request):
            sys.exit(1)
    except ModuleNotFoundError as error:
        sys.exit(f"ERROR: {error}. Install Dask distributed and GDAL's Python bindings "
                 "(on Debian, python3-distributed and python3-gdal).")
    except BrokenPipeError:
        os._exit(128 + signal.SIGPIPE)  # an orderly exit would write to the pipe again
    except KeyboardInterrupt:
        sys.exit(128 + signal.SIGINT)
    except CancelledError:
        sys.exit("ERROR: the scheduler was lost, so the hits are incomplete")
    except (RequestError, OSError, ValueError) as error:
        sys.exit(f"ERROR: {error}")
