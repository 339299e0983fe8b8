"""gdal_match_dask against gdal_match, on a real scheduler and two workers on loopback."""
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from osgeo import gdal, gdal_array

sys.path.append(str(Path(__file__).resolve().parents[1] / "gdal"))
from paged_store import paged_store  # noqa: E402

gdal.UseExceptions()
ROOT = Path(__file__).resolve().parents[2]
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
AWKWARD_NAME = 'odd/=a,"b"\nc é.cht'


def save(pixels, path, driver="CHT"):
    source = gdal_array.OpenArray(pixels)
    source.SetGeoTransform([0, 1, 0, 300, 0, -1])
    gdal.GetDriverByName(driver).CreateCopy(str(path), source)


def enlarged(pixels, factor):
    return np.kron(pixels, np.ones((factor, factor), pixels.dtype))


@pytest.fixture(scope="module", autouse=True)
def archive(tmp_path_factory):
    """Small files, and a tall one with a hit on every row, so that some cross any window's edge."""
    folder = tmp_path_factory.mktemp("archive")
    rng = np.random.default_rng(1)
    chip = rng.integers(0, 250, (6, 9), np.uint8)
    for name in "files", "odd", "chips":
        (folder / name).mkdir()
    save(chip, folder / "chip.tif", "GTiff")
    save(chip, folder / "chips/a.tif", "GTiff")
    save(enlarged(chip, 2), folder / "chips/b.tif", "GTiff")
    save(np.full((3, 3), 255, np.uint8), folder / "flat.tif", "GTiff")
    for number in range(24):
        pixels = rng.integers(0, 250, (64, 64), np.uint8)
        for copy in range(number % 3):
            pixels[number + 10 * copy:, number:][:6, :9] = chip
        save(pixels, folder / f"files/{number}.cht")
    (folder / "files/notes.txt").write_text("not a raster")

    tall = rng.integers(0, 250, (300, 1000), np.uint8)
    for y in range(300):
        copy = [chip, np.rot90(chip), enlarged(chip, 2), enlarged(chip, 3)][y // 75]
        for place, shown in (y % 30 * 30, copy), (910 + y % 6 * 10, chip):
            if y + len(shown) <= 300:
                tall[y:, place:][:len(shown), :shown.shape[1]] = shown
    tall[:, 990:996] = 255
    save(tall, folder / "tall.cht")
    shutil.copy(folder / "tall.cht", folder / AWKWARD_NAME)
    (folder / "broken.cht").write_bytes((folder / "tall.cht").read_bytes()[:5000])
    (folder / "list.txt").write_text('files/5.cht\r\n\r\n "tall.cht" \r\nfiles/1.cht', "utf-16")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        yield folder


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@contextmanager
def cluster(folder, worker_paths):
    """Workers start elsewhere, and know nothing of the front end's code."""
    processes = []

    def start(program, arguments, path=os.environ["PATH"]):
        processes.append(subprocess.Popen(
            [sys.executable, "-m", f"distributed.cli.dask_{program}", *LOOPBACK, *arguments],
            cwd=folder, env=os.environ | {"PATH": path}, start_new_session=True))

    try:
        contact = folder / "scheduler.json"
        start("scheduler", ["--port", "0", "--scheduler-file", contact])
        wait_for(lambda: contact.exists() and contact.read_text().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        for path in worker_paths:
            start("worker", [address, "--nthreads", "1", "--no-nanny", "--local-directory", folder],
                  path)
        from distributed import Client
        with Client(address) as client:
            client.wait_for_workers(len(worker_paths), timeout=120)
        yield SimpleNamespace(option=["--scheduler", address], workers=processes[1:])
    finally:
        for process in processes:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()


@pytest.fixture(scope="module")
def scheduler(tmp_path_factory):
    with cluster(tmp_path_factory.mktemp("cluster"), [os.environ["PATH"]] * 2) as running:
        yield running.option


def run(*command):
    return subprocess.run(command, capture_output=True, timeout=300)


def compare(own_options, arguments, status=0):
    """Returns the front end's stderr."""
    expected = run("gdal_match", "-q", *arguments.split())
    actual = run("gdal_match_dask", *own_options, *arguments.split())
    assert expected.returncode == actual.returncode == status, actual.stderr
    assert actual.stdout == expected.stdout
    assert expected.stdout.count(b"\n") > 1 or int(expected.stdout) > 0
    return actual.stderr.decode()


def part_count(progress):
    return int(re.search(r"of (\d+) parts", progress)[1])


def test_hints_come_once_and_only_without_any_hit(scheduler):
    save(np.full((4, 4), 0.5, np.float32), "floats.tif", "GTiff")
    lines = run("gdal_match_dask", *scheduler, "-stats", "floats.tif", "files").stderr.splitlines()
    assert sum(b"floats.tif is Float32" in line for line in lines) == 1
    assert json.loads(lines[-1])["hits"] == 0
    assert run("gdal_match_dask", *scheduler, "-q", "floats.tif", "files").stderr == b""
    assert "No hit" not in compare(scheduler, "chip.tif files")


def test_a_huge_raster_is_not_cut_into_windows(scheduler):
    Path("huge.vrt").write_text('<VRTDataset rasterXSize="2000000000" rasterYSize="2000000000">'
                                '<VRTRasterBand dataType="Byte"/></VRTDataset>')
    done = run("gdal_match_dask", *scheduler, "chip.tif", "huge.vrt")
    assert done.returncode == 1 and b"limit of 2^44" in done.stderr


def test_a_listing_that_breaks_off(scheduler):
    with paged_store() as store:
        store.fails = lambda path, _: "marker" in path
        options = [word for pair in store.settings.items() for word in ("--config", *pair)]
        done = run("gdal_match_dask", *scheduler, *options, "-count", "chip.tif",
                   "/vsis3/bucket/files/")
    assert (done.returncode, done.stdout) == (1, b"1\n") and b"broke off" in done.stderr


def test_local_cluster_is_the_default():
    assert "100% searched" in compare([], "chip.tif files")


@pytest.mark.parametrize("arguments", [
    "chip.tif tall.cht",
    "chip.tif odd",
    "chip.tif @list.txt files",
    "flat.tif tall.cht",
    "-t chips -orientations tall.cht",
    "-scale 1 3 chip.tif tall.cht",
    "-scale 1 2.5 -scale_rule round flat.tif tall.cht",
    "-scale 1 3 -count flat.tif tall.cht files",
    "-limit 100 chip.tif files tall.cht",
    "-limit 100 -count chip.tif files tall.cht",
    "-mismatches 5% -srcwin 100 33 2000 200 chip.tif tall.cht",
    "-template_srcwin 910 0 9 6 tall.cht tall.cht",
    "-ncc 0.9 -overlap 1 chip.tif tall.cht",
])
def test_windows_give_the_same_hits(scheduler, arguments):
    assert part_count(compare([*scheduler, "--window-pixels", "20000"], arguments)) > 5


@pytest.mark.parametrize("arguments", [
    "-overlap 0.1 flat.tif tall.cht",
    "-ncc 0.9 chip.tif tall.cht",
    "-projwin 0 300 1000 100 chip.tif tall.cht",
])
def test_no_windows_where_they_could_change_the_hits(scheduler, arguments):
    assert part_count(compare([*scheduler, "--window-pixels", "20000"], arguments)) == 1


@pytest.mark.parametrize("arguments", [
    "-best 3 chip.tif files",
    "-best 40 -orientations -t chips -t chip.tif -t chip.tif files odd",
    "-best 30 -ncc 0.9 -limit 33 -t chips -t chip.tif files",
    "-best 5 -count -t chips files",
    "-best 2 -rotate -5 5 chips/b.tif files odd",
])
def test_the_best_are_ranked_over_all_parts(scheduler, arguments):
    assert part_count(compare(scheduler, arguments)) > 5


@pytest.fixture(scope="module")
def pictures(archive):
    """Two scenes with a patch in common, and pictures that meet every outcome of -locate."""
    rng = np.random.default_rng(2)
    rough = rng.integers(0, 256, (3, 202, 202))
    scenes = np.lib.stride_tricks.sliding_window_view(rough, (3, 3), axis=(1, 2)).mean(axis=(3, 4))
    scenes = scenes.astype(np.uint8)
    scenes[1, 130:, 130:] = scenes[0, :70, :70]
    for name in "scenes", "pictures", "many":
        os.mkdir(name)
    for number in range(2):
        save(scenes[number].copy(), f"scenes/{number}.cht")
    crops = [scenes[1, 20:84, 30:94], enlarged(scenes[0, 120:184, 90:154], 2), scenes[2, :64, :64],
             scenes[0, 3:67, 3:67], np.rot90(scenes[0, 80:144, 10:74]) // 2]
    for number, crop in enumerate(crops):
        gdal_array.SaveArray(crop.copy(), f"pictures/{number}.tif")
    save(np.zeros((40, 40), np.uint8), "pictures/flat.tif", "GTiff")
    Path("pictures/notes.dat").write_text("not a raster")
    for number in range(66):
        gdal_array.SaveArray(scenes[number % 2, 2 * number:, 72:][:56, :56] // 2,
                             f"many/{number}.tif")


def outcome(folder, *command):
    """All that a run leaves: its status, stdout, messages and files."""
    shutil.rmtree(folder, ignore_errors=True)
    os.mkdir(folder)
    done = run(*command)
    return SimpleNamespace(
        status=done.returncode, stdout=re.sub(rb"^0\.\.\.10.*\n", b"", done.stdout),
        messages=re.findall(rb"(?m)^(?:Warning|ERROR|Placed|Traceback).*", done.stderr),
        files={path: path.read_bytes() for path in Path(folder).rglob("*.*")})


@pytest.mark.parametrize("arguments,file_count", [
    ("-o out/hits.geojson -orientations -t chips files odd", 1),
    ("-o out/hits.csv -of CSV -lco SEPARATOR=TAB -limit 50 -count chip.tif files tall.cht", 1),
    ("-o out/none.geojson -q flat.tif files", 1),
    ("-o /vsistdout/ -of GeoJSON chip.tif files", 0),
    ("-georef out -t pictures -t chip.tif -t missing.tif files scenes", 1),
    ("-best 1 -georef out -preview out -t pictures/0.tif -t chip.tif files scenes", 4),
    ("-locate -georef out -preview out -o out/hits.geojson pictures scenes", 7),
    ("-locate -limit 2 pictures scenes broken.cht", 0),
    ("-locate pictures/2.tif scenes", 0),
])
def test_files_and_messages_are_those_of_one_machine(scheduler, pictures, arguments, file_count):
    expected = outcome("out", "gdal_match", *arguments.split())
    actual = outcome("out", "gdal_match_dask", *scheduler, "--window-pixels", "20000",
                     *arguments.split())
    assert actual == expected and len(actual.files) == file_count


@pytest.mark.parametrize("folder,parts,placed", [("pictures", 9, 3), ("many", 3, 66)])
def test_pictures_in_several_parts_get_the_same_places(scheduler, pictures, folder, parts, placed):
    words = "-locate", "-georef", "out", folder, "scenes"
    expected = outcome("out", "gdal_match", *words)
    actual = outcome("out", "gdal_match_dask", *scheduler, "--locate-parts", str(parts), *words)
    for result in expected, actual:
        result.stdout = [row.split(b",")[:9] + row.split(b",")[-1:]
                         for row in result.stdout.splitlines()]
        result.files = set(result.files)
    assert actual == expected and len(actual.files) == placed
    assert actual.messages[-1].startswith(b"Placed %d of" % placed)


def test_replay_refuses_what_is_no_record_of_its_files():
    rows = run("gdal_match", "-records", "chip.tif", "files/1.cht").stdout.splitlines()
    record = rows[1].rpartition(b",")[2]
    for text, words, cause in [(record[:-2], "chip.tif files", b"is no record"),
                               (record, "flat.tif files", b"templates are not those"),
                               (record, "chip.tif tall.cht", b"not among the rasters")]:
        done = subprocess.run(["gdal_match", "-replay", "-o", "no.geojson", *words.split()],
                              input=text, capture_output=True)
        assert done.returncode == 1 and cause in done.stderr and not os.path.exists("no.geojson")


def test_a_bad_file_is_reported_and_the_rest_searched(scheduler):
    messages = compare([*scheduler, "-q"], "chip.tif files broken.cht missing.cht tall.cht", 1)
    assert "broken.cht" in messages and "missing.cht" in messages
    assert "searched" not in messages


def test_a_template_that_does_not_suit_loses_no_window(scheduler):
    save(np.ones((2, 4, 4), np.uint8), "two.tif", "GTiff")
    messages = compare([*scheduler, "--window-pixels", "20000"],
                       "-t two.tif -t chip.tif tall.cht", 1)
    assert part_count(messages) > 5 and messages.count("two.tif has 2 bands") == 1


def test_stats_cover_all_parts(scheduler):
    arguments = "-stats chip.tif files"
    expected = run("gdal_match", "-q", *arguments.split()).stderr.splitlines()[-1]
    actual = compare(scheduler, arguments).splitlines()[-1]
    for key in "hits", "tiles", "file_bytes", "plan":
        assert json.loads(actual)[key] == json.loads(expected)[key]


@pytest.mark.parametrize("arguments,cause", [
    ("-best 1 -scores s.tif chip.tif tall.cht", "-scores is not supported"),
    ("-o chip.tif -of GPKG -overwrite chip.tif files", "is an input"),
    ("-georef out -limit 1 chip.tif files", "-georef and -limit"),
    ("-lco A=B chip.tif files", "need -o"),
    ("-nonsense chip.tif files", "-nonsense"),
    ("-mismatches many chip.tif files", "-mismatches"),
    ("chip.tif files -scale 1", "-scale needs 2 values"),
    ("missing.tif files", "missing.tif"),
    ("chip.tif", "a raster"),
])
def test_bad_requests_name_their_cause(scheduler, arguments, cause):
    done = run("gdal_match_dask", *scheduler, *arguments.split())
    assert done.returncode == 1
    assert cause in done.stderr.decode() and b"Traceback" not in done.stderr


def test_a_worker_killed_halfway_loses_and_doubles_nothing(tmp_path):
    # The first worker's third search stalls after writing its hits, so it dies with one under way.
    # The second starts slowly, so that it cannot take all the parts.
    real, log = shutil.which("gdal_match"), tmp_path / "runs"
    scripts = {
        "doomed": f'"{real}" "$@"; echo >>"{log}"; [ "$(wc -l <"{log}")" -lt 3 ] || sleep 300',
        "spared": f'[ -e "{tmp_path}/killed" ] || sleep 1; exec "{real}" "$@"'}
    for name, script in scripts.items():
        (tmp_path / name).mkdir()
        (tmp_path / name / "gdal_match").write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name / "gdal_match").chmod(0o755)
    log.touch()

    arguments = ["chip.tif", "tall.cht", "files"]
    with cluster(tmp_path, [f"{tmp_path / name}:/usr/bin:/bin" for name in scripts]) as running:
        with subprocess.Popen(["gdal_match_dask", *running.option, "--window-pixels", "20000",
                               *arguments], stdout=subprocess.PIPE) as search:
            try:
                wait_for(lambda: log.read_text().count("\n") == 3)
                assert search.poll() is None
                os.killpg(running.workers[0].pid, signal.SIGKILL)
                (tmp_path / "killed").touch()
                hits, _ = search.communicate(timeout=300)
            finally:
                search.kill()
    assert search.returncode == 0
    assert hits == run("gdal_match", "-q", *arguments).stdout


@pytest.fixture(scope="module")
def tiles():
    rng = np.random.default_rng(2)
    scene = rng.integers(0, 250, (200, 200), np.uint8)
    for number in range(30):
        y, x = rng.integers(0, 150, 2)
        folder = Path("train" if number % 3 else "test")
        folder.mkdir(exist_ok=True)
        pixels = np.rot90(scene[y:y + 50, x:x + 50], number).copy() * np.uint8(number > 1)
        save(pixels, folder / f"{number}.img", "JPEG" if number % 4 == 0 else "GTiff")


@pytest.mark.parametrize("parts,arguments", [
    ([], "-shared -t test train"), (["--shared-parts", "5"], "-shared train test"),
    (["--shared-parts", "3"], "-shared -exact -count -limit 7 test train")])
def test_shared_pixels(scheduler, tiles, parts, arguments):
    totals = run("gdal_match", *arguments.split()).stderr.decode()
    assert "share pixels" in totals
    assert compare([*scheduler, *parts], arguments).endswith(totals)
