"""URLs and file objects, from threads and from other processes."""

import io
import json
import multiprocessing
import os
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import fsspec
import numpy as np
import pytest

import cht_raster

BOX = (300, 332), (411, 443)
WINDOWS = [((y, y + 40), (2 * y, 2 * y + 50)) for y in range(0, 320, 20)]


@pytest.fixture(params=["path", "url", "bytes", "file", "fsspec"])
def source(request, scene_path):
    if request.param in ("url", "fsspec"):
        url = f"{request.getfixturevalue('server')}/{scene_path}"
        yield url if request.param == "url" else fsspec.open(url).open()
    else:
        with open(scene_path, "rb") as file:
            kinds = {"path": scene_path, "bytes": io.BytesIO(file.read()), "file": file}
            yield kinds[request.param]


def test_threads_share_a_dataset(source):
    whole, scene = cht_raster.open("scene.cht").read(), cht_raster.open(source)
    with ThreadPoolExecutor(4) as pool:
        chips = list(pool.map(lambda window: scene.read(window=window, num_threads=2), WINDOWS))
        hits = list(pool.map(scene.find, chips[:4]))
    for chip, (rows, columns) in zip(chips, WINDOWS):
        assert (chip == whole[:, slice(*rows), slice(*columns)]).all()
    assert [hit.window for hit, in hits] == WINDOWS[:4]


def keep(scene):
    global loaded
    loaded = scene


def load(window):
    chip = loaded.read(window=window, num_threads=2)
    return chip.sum(), loaded.find(chip)[0].window


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_data_loaders(source, method):
    if method == "spawn" and isinstance(source, io.BufferedReader):
        pytest.skip("an open file cannot be pickled")
    scene = cht_raster.open(source)
    expected = [(scene.read(window=window).sum(), window) for window in WINDOWS[:6]]
    with multiprocessing.get_context(method).Pool(2, keep, [scene]) as pool:
        assert pool.map_async(load, WINDOWS[:6]).get(120) == expected
    assert scene.read(window=WINDOWS[0]).sum() == expected[0][0]


class Hooked(io.BytesIO):
    hook = None

    def read(self, size):
        hook, self.hook = self.hook, None
        if hook:
            hook()
        return super().read(size)


def test_a_fork_while_another_thread_holds_the_files_locks(scene_path):
    file = Hooked(Path(scene_path).read_bytes())
    scene, inside, forked = cht_raster.open(file), threading.Event(), threading.Event()
    file.hook = lambda: (inside.set(), forked.wait())
    with ThreadPoolExecutor(1) as threads:
        reading = threads.submit(scene.read, window=BOX)
        inside.wait()
        try:
            with multiprocessing.get_context("fork").Pool(1, keep, [scene]) as pool:
                total, _ = pool.apply_async(load, [BOX]).get(120)
        finally:
            forked.set()
        scene.close()
        assert reading.result().sum() == total


def test_a_search_over_http_reads_a_part(server):
    steps = np.random.default_rng(7).integers(-20, 21, (2048, 2048))
    pixels = steps.cumsum(1).astype("int16")
    cht_raster.write("a.cht", pixels)
    (hit,) = cht_raster.find(pixels[900:1028, 700:828], f"{server}/a.cht")
    requests = [json.loads(line) for line in open("requests.log")]
    assert (hit.x, hit.y) == (700, 900) and len(requests) < 40
    assert sum(each["bytes"] for each in requests) < os.path.getsize("a.cht") / 2


def test_a_servers_refusals_come_through(scene_path, server):
    with pytest.raises(FileNotFoundError):
        cht_raster.open(f"{server}/absent.cht")
    Path("private").touch()
    with pytest.raises(Exception, match="403"):
        cht_raster.open(f"{server}/{scene_path}")
    scene = cht_raster.open(f"{server}/{scene_path}", storage_options={"headers": {"Token": "a"}})
    Path("broken").touch()
    with pytest.raises(Exception, match="500"):
        scene.read()
    Path("broken").unlink()
    assert (scene.read() == cht_raster.open(scene_path).read()).all()


def test_a_file_objects_exception_comes_through(scene_path):
    file = Hooked(Path(scene_path).read_bytes())
    scene = cht_raster.open(file)
    chip = scene.read(window=BOX)
    for action in lambda: scene.read(num_threads=2), lambda: scene.find(chip), scene.tags:
        file.hook = lambda: {}["lost"]
        with pytest.raises(KeyError, match="lost"):
            action()
        scene = cht_raster.open(file)
    file.truncate(1000)
    with pytest.raises(OSError, match="shrunk"):
        scene.read()


@pytest.fixture(autouse=True)
def ctrl_c_interrupts():
    """A shell's background job starts with the signal ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def press_ctrl_c():
    """Returns once the main thread has told the call on this thread to stop."""
    os.kill(os.getpid(), signal.SIGINT)
    while cht_raster._callbacks.current_guard().failure is None:
        os.sched_yield()


def test_ctrl_c_ends_a_search(scene_path):
    scene, seen = cht_raster.open(scene_path), []
    chip = scene.read(window=BOX)
    with pytest.raises(KeyboardInterrupt):
        scene.find(chip, ncc=0.9, progress=lambda done: (seen.append(done), press_ctrl_c()))
    assert len(seen) == 1 and len(scene.find(chip)) == 1


def test_ctrl_c_ends_a_read(scene_path):
    file = Hooked(Path(scene_path).read_bytes())
    scene = cht_raster.open(file)
    file.hook = press_ctrl_c
    with pytest.raises(KeyboardInterrupt):
        scene.read()
    assert (scene.read() == cht_raster.open(scene_path).read()).all()


def test_ctrl_c_during_a_write_keeps_the_earlier_file(scene_path):
    class Interrupted(np.ndarray):
        def __getitem__(self, key):
            press_ctrl_c()
            return np.asarray(self)[key]

    earlier = Path(scene_path).read_bytes()
    with pytest.raises(KeyboardInterrupt):
        cht_raster.write(scene_path, np.ones((1, 9, 9)).view(Interrupted))
    assert os.listdir() == [scene_path] and Path(scene_path).read_bytes() == earlier
