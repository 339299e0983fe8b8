"""All that knows Dask."""
import logging
from collections import deque
from contextlib import ExitStack, contextmanager
from itertools import islice
from typing import Any, Iterator

import cloudpickle
from distributed import Client, KilledWorker, Scheduler, SpecCluster, Worker

from . import worker
from .request import RequestError
from .worker import Job, Part, Result, search

# A part is run again when its gdal_match is killed. Dask itself does so when a worker is lost.
RETRIES = 2
# Parts that finish early wait in the workers' memory, so only so many are started ahead.
PARTS_AHEAD_PER_THREAD = 8


def local_cluster() -> Any:
    """One worker's threads suffice, since the work is done in other processes."""
    # Dask's status pages listen on every interface unless given an address, even when turned off.
    private = {"host": "127.0.0.1", "port": 0, "protocol": "tcp", "dashboard": False,
               "dashboard_address": "127.0.0.1:0"}
    return SpecCluster(scheduler={"cls": Scheduler, "options": private},
                       workers={"local": {"cls": Worker, "options": private}},
                       silence_logs=logging.ERROR)


@contextmanager
def connect(scheduler: str | None) -> Iterator[Any]:
    cloudpickle.register_pickle_by_value(worker)
    with ExitStack() as stack:
        yield stack.enter_context(Client(scheduler or stack.enter_context(local_cluster())))


def thread_count(client: Any, quiet: bool) -> int:
    if not client.nthreads() and not quiet:
        logging.warning("Waiting for a worker to join the cluster.")
    client.wait_for_workers(1)
    return max(1, int(sum(client.nthreads().values())))


def results(client: Any, job: Job, parts: list[Part], threads: int) -> Iterator[Result]:
    """In the order of the parts, each once, however often it had to be run."""
    def task(index: int) -> Any:
        part = parts[index]
        # A closure, or Dask would look into the arguments for tasks and keys of its own.
        return client.submit(lambda: search(job, part), pure=False, retries=RETRIES,
                             priority=-index)

    waiting = map(task, range(len(parts)))
    running = deque(islice(waiting, threads * PARTS_AHEAD_PER_THREAD))
    for part in parts:
        try:
            yield running.popleft().result()
        except (KilledWorker, OSError) as error:
            raise RequestError(f"no worker could search {part.rasters[0]} and what follows, so the "
                               f"hits are incomplete: {error}") from error
        running.extend(islice(waiting, 1))


def hints(client: Any, job: Job, rasters: list[str]) -> str:
    """From a worker, which may have credentials that this process lacks."""
    return str(client.submit(lambda: worker.hints(job, rasters), pure=False,
                             retries=RETRIES).result())
