"""Who may run a query or change a file: not a sidecar, and not a child of fork()."""

import ctypes
import threading
from pathlib import Path

import pytest
from osgeo import _gdal, gdal

from rasters import copy, messages, pixels, reopened, run, run_script, same, terrain

QUERIES = "MATCH:@private.txt", "match:@private.txt", "MATCH", "VERIFY", "VERIFY:FULL"
DOMAINS = "".join(f'<Metadata domain="{name}"><MDI key="@private.txt">b</MDI></Metadata>'
                  for name in QUERIES)


def test_no_file_runs_a_query():
    Path("private.txt").write_text("not-for-others\n")
    copy(terrain())
    copy(terrain(1, 75, 100), "scene.cht.ovr")
    copy(terrain(), "scene.cht.msk")
    for name in "scene.cht", "scene.cht.ovr", "scene.cht.msk":
        Path(f"{name}.aux.xml").write_text(
            f'<PAMDataset>{DOMAINS}<PAMRasterBand band="1">{DOMAINS}</PAMRasterBand></PAMDataset>')
    gdal.Translate("view.vrt", "scene.cht")
    view = Path("view.vrt").read_text()
    Path("view.vrt").write_text(view.replace("<VRTRasterBand", DOMAINS + "<VRTRasterBand"))
    for words in (["scene.cht"], ["scene.cht.ovr"], ["scene.cht.msk"], ["vrt://scene.cht"],
                  ["view.vrt"], ["-oo", "OVERVIEW_LEVEL=0", "scene.cht"]):
        done = run("gdalinfo", "-mdd", "all", *words)
        assert done.stderr == "" and "not-for" not in done.stdout and "STATUS" not in done.stdout
    for source in "view.vrt", "scene.cht":
        copied = copy(gdal.Open(source), "copy.cht", "COPY_SRC_MDD=YES", f"SRC_MDD={QUERIES[0]}")
        assert not set(QUERIES) & set(copied.GetMetadataDomainList())
    dataset = gdal.Open("scene.cht")
    for owner in dataset, dataset.GetRasterBand(1):
        assert not set(QUERIES) & set(owner.GetMetadataDomainList() or [])
        assert owner.GetMetadata("MATCH") == {}


@pytest.mark.parametrize("setting", ["NO", "off", "nope"])
def test_queries_can_be_turned_off(setting, monkeypatch):
    dataset = reopened(terrain())
    monkeypatch.setenv("CHT_ALLOW_QUERIES", setting)
    with messages() as seen:
        assert dataset.GetMetadataItem("scene.cht", "MATCH") is None
        assert dataset.GetMetadataItem("COUNT", "MATCH:scene.cht") is None
        assert dataset.GetMetadata("VERIFY") == {}
    assert seen == 3 * [f"Queries are turned off by CHT_ALLOW_QUERIES={setting}"]
    assert ",0,0," in run("gdal_match", "scene.cht", "scene.cht").stdout


def test_an_answer_outlives_the_queries_of_other_threads():
    dataset = reopened(terrain(1, 16, 16))
    get_item = ctypes.CDLL(_gdal.__file__).GDALGetMetadataItem
    get_item.restype = ctypes.c_void_p

    def ask(query):
        return get_item(ctypes.c_void_p(int(dataset.this)), query, b"MATCH")
    answers = [ask(b"scene.cht"), ask(b"-count scene.cht")]
    texts = [ctypes.string_at(answer) for answer in answers]
    assert b'"x": 0' in texts[0] and b'"hits": []' in texts[1]
    other = threading.Thread(target=lambda: [ask(b"scene.cht") for _ in range(40)])
    other.start()
    other.join()
    assert ctypes.string_at(answers[1]) == texts[1]


def forked(before, child, after=""):
    return run_script(f"""
        import os
        {before}
        if not os.fork():
            signal.alarm(60)
            {child}
            dataset = None
            os._exit(0)
        assert os.wait()[1] == 0
        {after}
        dataset = None""")


@pytest.mark.parametrize("child", ["pass", "assert same(pixels(dataset), terrain(3))"])
def test_a_child_reads_and_closes_a_dataset_that_had_threads(child):
    copy(terrain(3), "scene.cht", "BLOCKSIZE=32")
    done = forked("dataset = gdal.OpenEx('scene.cht', open_options=['NUM_THREADS=4']); "
                  "pixels(dataset)", child, "assert same(pixels(dataset), terrain(3))")
    assert done.stderr == ""


@pytest.mark.parametrize("start", ["update()", "create('scene.cht', terrain(), 'BLOCKSIZE=32')"])
@pytest.mark.parametrize("cache", [1000, 10 ** 7])
def test_a_child_leaves_the_file_and_its_lock_to_the_parent(start, cache):
    copy(terrain(), "scene.cht", "BLOCKSIZE=32")
    done = forked(f"gdal.SetConfigOption('GDAL_NUM_THREADS', '3'); gdal.SetCacheMax({cache}); "
                  f"dataset = {start}; dataset.GetRasterBand(1).WriteArray(terrain(seed=1)[0]); "
                  "dataset.GetRasterBand(1).GetDataCoverageStatus(0, 0, 1, 1); "
                  "before = Path('scene.cht').read_bytes()",
                  "dataset.GetRasterBand(1).Fill(3)",
                  "assert Path('scene.cht').read_bytes() == before; "
                  "run('flock', '-n', 'scene.cht', 'true', status=1)")
    assert "not saved by this process" in done.stderr and "ERROR" not in done.stderr
    assert same(pixels(), terrain(seed=1))


def test_a_child_closes_an_unchanged_copy_quietly():
    done = forked("dataset = copy(terrain())", "assert same(pixels(dataset), terrain())")
    assert done.stderr == "" and same(pixels(), terrain())
