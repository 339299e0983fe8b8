"""-o and -georef."""
import csv
import os
import zipfile
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal, ogr, osr

from matching import GRID, HEADER, crs_of, hits, noise, part, refusal, run, save, save_scene
from rasters import capped

CORNERS = {(400300, 4999800), (400420, 4999800), (400420, 4999720), (400300, 4999720)}
GCPS = [gdal.GCP(*gdal.ApplyGeoTransform(GRID, x, y), 0, x, y)
        for x, y in ((0, 0), (90, 0), (0, 70), (90, 70))]


@pytest.fixture
def scene():
    pixels = noise(70, 90)
    save_scene("scene.cht", pixels)
    save("chip.tif", part(pixels, 30, 20, 12, 8))
    return pixels


def footprints(path, *words):
    """The layer's CRS, and the fields and vertices of each feature."""
    done = run("-q", "-o", path, *words)
    assert (done.returncode, done.stdout) == (0, ""), done.stderr
    dataset = ogr.Open(path)
    layer = dataset.GetLayer()
    features = []
    for feature in layer:
        ring = feature.GetGeometryRef().GetGeometryRef(0)
        features.append((feature.items(), [point[:2] for point in ring.GetPoints()]))
    crs = layer.GetSpatialRef()
    return crs and crs.Clone(), features


def rounded(vertices, digits=3):
    return {(round(x, digits), round(y, digits)) for x, y in vertices}


@pytest.mark.parametrize("extension", ["gpkg", "geojson", "fgb", "shp", "gml", "sqlite"])
def test_footprints_in_several_formats(scene, extension):
    for words in [], ["-overwrite"]:
        crs, ((fields, vertices),) = footprints(f"hits.{extension}", *words, "chip.tif",
                                                "scene.cht")
        assert crs.GetAuthorityCode(None) == "32632" and rounded(vertices) == CORNERS
        assert [fields[name] for name in ("template", "x", "height", "map_y", "score")] == [
            "chip.tif", 30, 8, 4999800, 1]


def test_an_empty_layer_has_columns_and_a_crs(scene):
    crs, features = footprints("hits.gpkg", save("other.tif", noise(9, 9, seed=2)), "scene.cht")
    dataset = ogr.Open("hits.gpkg")
    assert [field.name for field in dataset.GetLayer().schema] == HEADER.split(",")
    assert features == [] and crs.GetAuthorityCode(None) == "32632"


def test_rasters_in_different_crss_share_a_layer(scene):
    save_scene("east.tif", scene, crs="EPSG:32633")
    save("gcps.cht", scene, gcps=GCPS, crs="EPSG:32634")
    for target, words in ("EPSG:32632", []), ("EPSG:4326", ["-t_srs", "EPSG:4326"]):
        _, features = footprints("hits.gpkg", "-overwrite", *words, "chip.tif", "scene.cht",
                                 "east.tif", "gcps.cht")
        assert len(features) == 3
        for zone, (fields, vertices) in enumerate(features, 32632):
            back = osr.CoordinateTransformation(crs_of(target), crs_of(f"EPSG:{zone}"))
            assert rounded(point[:2] for point in back.TransformPoints(vertices)) == CORNERS
            assert fields["map_x"] == pytest.approx(400300, abs=1e-3)


@pytest.mark.parametrize("name", ["all/a.tif", "all", "a.cht", "identity.vrt"])
def test_a_raster_with_only_rpcs(scene, name):
    """At the model's middle height, a pixel's centre is (10 + x / 1000, 50 - y / 1000) degrees."""
    def terms(*first):
        return " ".join(map(str, [*first, *[0] * (20 - len(first))]))

    plain = gdal.GetDriverByName("MEM").Create("", 90, 70)
    plain.WriteArray(scene[0])
    plain.SetMetadata({
        "LINE_OFF": "0", "SAMP_OFF": "0", "LAT_OFF": "50", "LONG_OFF": "10", "HEIGHT_OFF": "900",
        "LINE_SCALE": "100", "SAMP_SCALE": "100", "LAT_SCALE": "0.1", "LONG_SCALE": "0.1",
        "HEIGHT_SCALE": "500", "SAMP_NUM_COEFF": terms(0, 1, 0, 0.1), "SAMP_DEN_COEFF": terms(1),
        "LINE_NUM_COEFF": terms(0, 0, -1), "LINE_DEN_COEFF": terms(1)}, "RPC")
    os.mkdir("all")
    gdal.GetDriverByName("GTiff").CreateCopy("all/a.tif", plain,
                                             options=["PROFILE=BASELINE", "RPCTXT=YES", "RPB=NO"])
    Path("all/a.tif.aux.xml").unlink(missing_ok=True)
    gdal.Translate("a.cht", plain)
    gdal.Translate("identity.vrt", "a.cht").SetGeoTransform((0, 1, 0, 0, 0, 1))
    crs, ((fields, vertices),) = footprints("hits.gpkg", "-georef", "found", "chip.tif", name)
    assert crs.GetAuthorityCode(None) == "4326"
    assert (fields["map_x"], fields["map_y"]) == pytest.approx((10.0295, 49.9805), abs=2e-5)
    assert rounded(vertices, 4) == {(x, y) for x in (10.0295, 10.0415) for y in (49.9805, 49.9725)}
    assert gdal.Open("found/chip.tif").GetGeoTransform() == pytest.approx(
        (10.0295, 0.001, 0, 49.9805, 0, -0.001), abs=2e-5)


def test_a_footprint_does_not_wrap_round_the_world(scene):
    x, y, _ = osr.CoordinateTransformation(crs_of("EPSG:4326"),
                                           crs_of("EPSG:32660")).TransformPoint(180, 50)
    save_scene("edge.cht", scene, crs="EPSG:32660", grid=(x - 360, 10, 0, y + 240, 0, -10))
    _, ((_, vertices),) = footprints("hits.gpkg", "-t_srs", "EPSG:4326", "chip.tif", "edge.cht")
    assert all(abs(longitude - 180) < 0.01 for longitude, _ in vertices)


def test_a_raster_without_a_crs(scene):
    save("plain.tif", scene)
    _, ((fields, vertices),) = footprints("a.gpkg", "chip.tif", "plain.tif")
    assert rounded(vertices) == {(30, 20), (42, 20), (42, 28), (30, 28)} and fields["map_x"] is None
    assert "plain.tif: its hits are left out" in refusal("-o", "b.gpkg", "chip.tif", "scene.cht",
                                                         "plain.tif")
    dataset = ogr.Open("b.gpkg")
    assert dataset.GetLayer().GetFeatureCount() == 1


def test_a_csv_file_keeps_names_as_text(scene):
    os.rename("chip.tif", "=a.tif")
    assert run("-o", "hits.csv", "=a.tif", "scene.cht").returncode == 0
    (row,) = csv.DictReader(Path("hits.csv").read_text().splitlines())
    assert row["template"] == "./=a.tif" and row["WKT"].startswith("POLYGON")


def test_a_spreadsheet_keeps_names_as_text(scene):
    os.rename("chip.tif", "of:=1+1")
    assert run("-o", "hits.ods", "of:=1+1", "scene.cht").returncode == 0
    content = zipfile.ZipFile("hits.ods").read("content.xml").decode()
    assert "./of:=1+1" in content and "formula=" not in content


def test_the_bar_shows_only_where_no_results_go(scene):
    words = "-overwrite", "chip.tif", "scene.cht"
    assert run("-o", "hits.gpkg", *words).stdout.startswith("0...10...20")
    assert run("-o", "hits.gpkg", "-count", *words).stdout == "1\n"
    for name in "/vsistdout/", "/dev/stdout":
        assert run("-o", name, "-f", "GeoJSON", *words).stdout.startswith("{")


def test_nothing_is_replaced_that_must_not_be(scene):
    Path("old.geojson").write_text("old")
    Path("list.csv").write_text("scene.cht")
    Path("other.prj").write_text("old")
    gdal.Translate("tiles.gpkg", "scene.cht")
    os.symlink("chip.tif", "link.gpkg")
    for stem in "envi", "placed":
        gdal.Translate(f"{stem}.dat", "scene.cht", format="ENVI")
    gdal.Translate("grid.asc", "scene.cht")
    Path("grid.shp").write_text("old")
    Path("other.xsd").write_text("old")
    Path("placed.tab").write_text("old")
    gdal.BuildVRT("inner.vrt", [save_scene("tiles/chip.tif", scene)])
    gdal.BuildVRT("outer.vrt", ["inner.vrt"])
    before = {path: path.read_bytes() for path in Path().rglob("*.*")}
    for words, cause in [
            ("-o old.geojson chip.tif scene.cht", "-overwrite"),
            ("-o old.geojson -overwrite gone.tif scene.cht", "gone.tif"),
            ("-o link.gpkg -overwrite chip.tif scene.cht", "is an input"),
            ("-o list.csv -overwrite chip.tif @list.csv", "is an input"),
            ("-o tiles.gpkg -overwrite chip.tif scene.cht", "holds a raster"),
            ("-o other.shp chip.tif scene.cht", "would replace other.prj"),
            ("-o other.gml chip.tif scene.cht", "would replace other.xsd"),
            ("-o grid.shp -overwrite chip.tif grid.asc", "grid.prj is an input"),
            ("-o envi.tab chip.tif envi.dat", "would replace envi.dat"),
            ("-o placed.tab -overwrite chip.tif placed.dat", "placed.dat is an input"),
            ("-o hits.txt chip.tif scene.cht", "-of"),
            ("-georef tiles -overwrite chip.tif outer.vrt", "is an input"),
            ("-o . -of GPKG -overwrite chip.tif scene.cht", "no regular file"),
            ("-o hits.unheard chip.tif scene.cht", "-of"),
            ("-o hits.png -of PNG chip.tif scene.cht", "no vector format"),
            ("-o gone/hits.gpkg chip.tif scene.cht", "does not exist"),
            ("-georef . -overwrite chip.tif scene.cht", "is an input"),
            ("-georef old.geojson chip.tif scene.cht", "not a directory")]:
        assert cause in refusal(*words.split()), words
    assert {path: path.read_bytes() for path in Path().rglob("*.*")} == before


def test_a_replaced_output_takes_no_other_file_along(scene):
    Path("table.csv").write_text("a,b\n1,2\n")
    Path("old.xml").write_text('<OGRVRTDataSource><OGRVRTLayer name="table"><SrcDataSource>'
                               'table.csv</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>')
    save("found/chip.tif", scene)
    Path("found/chip.IMD").write_text("version = 1;")
    Path("found/chip.tif.aux.xml").write_text(
        "<PAMDataset><GeoTransform>1,1,0,1,0,-1</GeoTransform></PAMDataset>")
    footprints("old.xml", "-of", "GML", "-georef", "found", "-overwrite", "chip.tif", "scene.cht")
    assert Path("table.csv").exists() and Path("found/chip.IMD").exists()
    assert gdal.Open("found/chip.tif").GetGeoTransform()[0] == 400300


@pytest.mark.parametrize("extension", ["gpkg", "geojson", "geojsonl", "fgb", "shp", "csv", "gml"])
def test_a_full_disk_is_an_error(scene, extension):
    words = "-o", f"hits.{extension}", "-overwrite", save("dot.tif", scene[:, :1, :1]), "scene.cht"
    assert run(*words).returncode == 0
    size = max(path.stat().st_size for path in Path().glob("hits.*"))
    for room in size // 2, size - 3:
        assert "hits." in refusal(*words, **capped(FSIZE=room))
        assert list(Path().glob("hits.*")) == []


def test_a_full_disk_leaves_no_georeferenced_chip(scene):
    assert "found/chip.tif" in refusal("-georef", "found", "chip.tif", "scene.cht",
                                       **capped(FSIZE=300))
    assert os.listdir("found") == []


def under_each_pixel(path, scene):
    """The chip's pixels, and the scene's at the map position of each one's centre."""
    chip = gdal.Open(path)
    assert chip.GetSpatialRef().GetAuthorityCode(None) == "32632"
    grid = chip.GetGeoTransform()
    row, column = np.indices((chip.RasterYSize, chip.RasterXSize)) + 0.5
    x = (grid[0] + grid[1] * column + grid[2] * row - GRID[0]) / GRID[1]
    y = (grid[3] + grid[4] * column + grid[5] * row - GRID[3]) / GRID[5]
    return chip.ReadAsArray(), scene[0, y.astype(int), x.astype(int)]


@pytest.mark.parametrize("scale,by_gcps", [(1, False), (3, False), (1, True)])
def test_georef_in_every_orientation(scale, by_gcps):
    small = noise(70, 90)
    scene = small.repeat(scale, axis=1).repeat(scale, axis=2)
    save_scene("scene.cht", scene, **({"grid": None, "gcps": GCPS} if by_gcps else {}))
    chip = part(small, 30, 20, 12, 8)
    for turns in range(4):
        save(f"chips/r{turns}.png", np.rot90(chip, turns, (1, 2)))
        save(f"chips/f{turns}.png", np.rot90(chip[:, :, ::-1], turns, (1, 2)))
    assert len(hits("-orientations", "-scale", scale, scale, "-georef", "a/b", "chips",
                    "scene.cht")) == 8
    assert len(os.listdir("a/b")) == 8
    for path in Path("a/b").iterdir():
        assert np.array_equal(*under_each_pixel(str(path), scene))


def test_a_turned_hit_has_a_turned_footprint_and_geotransform():
    rough = gdal.Open(save("rough.tif", noise(40, 40)))
    scene = rough.ReadAsArray(buf_xsize=200, buf_ysize=200, resample_alg=gdal.GRIORA_Cubic)[None]
    down, across = (np.indices((40, 56)) + 0.5 - [[[20]], [[28]]]) * 1.25
    cosine, sine = np.cos(np.radians(30)), np.sin(np.radians(30))
    chip = scene[:, (90 - across * sine + down * cosine).astype(int),
                 (110 + across * cosine + down * sine).astype(int)]
    _, ((_, vertices),) = footprints(
        "hits.gpkg", "-ncc", 0.9, "-rotate", 0, 60, "-scale", 1, 1.5, "-georef", "found",
        save("chip.tif", chip), save_scene("scene.cht", scene))
    for u, v in (-35, -25), (35, -25), (35, 25), (-35, 25):
        corner = gdal.ApplyGeoTransform(GRID, 110 + u * cosine + v * sine,
                                        90 - u * sine + v * cosine)
        assert np.hypot(*(np.array(vertices) - corner).T).min() < 25
    written, seen = under_each_pixel("found/chip.tif", scene)
    assert np.corrcoef(written.ravel(), seen.ravel())[0, 1] > 0.9


def test_georef_keeps_the_window_and_mask_of_a_misplaced_template(scene):
    valid = np.tri(70, 90, 15, dtype=bool)
    save("wrong.tif", scene, gcps=GCPS[:3], crs="EPSG:3857", mask=valid)
    hits("-template_srcwin", 30, 20, 12, 8, "-georef", "found", "wrong.tif", "scene.cht")
    assert os.listdir("found") == ["wrong.tif"]
    chip = gdal.Open("found/wrong.tif")
    assert chip.GetGeoTransform() == (400300, 10, 0, 4999800, 0, -10) and not chip.GetGCPs()
    assert np.array_equal(chip.GetRasterBand(1).GetMaskBand().ReadAsArray() > 0,
                          valid[20:28, 30:42])


def test_georef_reports_what_it_cannot_place(scene):
    save("chips/one.png", part(scene, 30, 20, 12, 8))
    save("chips/none.png", noise(9, 9, seed=2))
    save("chips/many.png", scene[:, :1, :1])
    words = "-georef", "found", "chips", "scene.cht"
    done = run(*words)
    assert done.returncode == 0 and os.listdir("found") == ["one.tif"]
    assert "none.png is not georeferenced: it has no hit" in done.stderr
    assert f"many.png is not georeferenced: it has {(scene == scene.flat[0]).sum()}" in done.stderr
    assert "-overwrite" in refusal(*words)
    save("chips/one.tif", part(scene, 1, 2, 12, 8))
    assert "same stem" in refusal("-overwrite", *words)
    assert gdal.Open("found/one.tif").GetGeoTransform()[0] == 400300
    assert "no georeferencing" in refusal("-georef", "more", "chip.tif", save("plain.tif", scene))
