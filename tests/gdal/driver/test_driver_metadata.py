"""One file keeps everything, exactly, and sidecars behave as they do beside a GeoTIFF."""

import ctypes
import math
import os
import struct
from pathlib import Path

import pytest
from osgeo import gdal, osr

import crafted
from crafted import record, varints
from rasters import (GDAL_VERSION, GRID, bands_of, copy, create, crs, files, in_memory, messages,
                     pixels, reopened, run, terrain, update)
from reference.metadata import Fields

AWKWARD = 0.1 + 0.2
DOMAINS = {
    "": ["Z=last", "a key= spaced \t", "lines=one\r\ntwo\n", "no equals sign", "k:ey=<&>=\"",
         "empty=", "=nameless", "é=日本"],
    "other": ["A=1", "A=2"],
    "RPC": ["LINE_OFF=1.5"],
    "xml:XMP": ["<?xml version='1.0'?>\n<a  b='1'> <!-- c --> </a>\n"],
    "xml:broken": ["<a"],
    "json:ISIS3": ['{ "a" : 1.0000000000000001 }'],
}


def attribute_table():
    table = gdal.RasterAttributeTable()
    table.CreateColumn("value", gdal.GFT_Integer, gdal.GFU_MinMax)
    table.CreateColumn(" area ", gdal.GFT_Real, gdal.GFU_Generic)
    table.CreateColumn("name", gdal.GFT_String, gdal.GFU_Name)
    for row, (value, area, name) in enumerate([(-2 ** 31, AWKWARD, " wet\n"), (7, math.inf, "")]):
        table.SetValueAsInt(row, 0, value)
        table.SetValueAsDouble(row, 1, area)
        table.SetValueAsString(row, 2, name)
    table.SetLinearBinning(AWKWARD, 1 / 3)
    table.SetTableType(gdal.GRTT_ATHEMATIC)
    return table


def annotate(dataset):
    dataset.SetGeoTransform((AWKWARD, 1 / 3, 5e-324, -0.0, 1e300, 2 / 3))
    system = crs("EPSG:9000")
    system.SetCoordinateEpoch(2021.123456789)
    dataset.SetSpatialRef(system)
    dataset.SetGCPs([gdal.GCP(AWKWARD, 1 / 3, -1e-9, 1 / 7, 2 / 7, " info ", "first"),
                     gdal.GCP(1, 2, 3, 4, 5)], crs("EPSG:4326"))
    band = dataset.GetRasterBand(2)
    for domain, entries in DOMAINS.items():
        dataset.SetMetadata(entries, domain)
        band.SetMetadata(entries, domain)
    band.SetDescription(" near infrared\n")
    band.SetNoDataValue(AWKWARD)
    band.SetScale(1 / 3)
    band.SetOffset(AWKWARD)
    band.SetUnitType("°C")
    band.SetCategoryNames(["", " water ", "<land>"])
    band.SetDefaultRAT(attribute_table())
    colours = gdal.ColorTable(gdal.GPI_CMYK)
    colours.SetColorEntry(299, (1, 300, -5, 0))
    band.SetColorTable(colours)
    band.SetColorInterpretation(gdal.GCI_PaletteIndex)
    dataset.GetRasterBand(1).SetColorInterpretation(gdal.GCI_YCbCr_CrBand)
    return dataset


def describe_crs(system):
    return system and (system.ExportToWkt(["FORMAT=WKT2_2019"]), system.GetCoordinateEpoch(),
                       system.GetDataAxisToSRSAxisMapping())


def describe_table(table):
    return table and (table.GetTableType(), table.GetLinearBinning(), [
        (table.GetNameOfCol(column), table.GetTypeOfCol(column), table.GetUsageOfCol(column),
         table.ReadAsArray(column).tolist()) for column in range(table.GetColumnCount())])


def describe(dataset):
    """Everything but the pixels, with doubles to their last bit."""
    facts = [dataset.GetGeoTransform(can_return_null=True), describe_crs(dataset.GetSpatialRef()),
             describe_crs(dataset.GetGCPSpatialRef()),
             [(p.Id, p.Info, p.GCPPixel, p.GCPLine, p.GCPX, p.GCPY, p.GCPZ)
              for p in dataset.GetGCPs()]]
    for owner in dataset, *bands_of(dataset):
        facts += [sorted(owner.GetMetadata_List(domain) or []) for domain in DOMAINS]
    for band in bands_of(dataset):
        colours = band.GetColorTable()
        facts += [band.GetDescription(), band.GetNoDataValue(), band.GetScale(), band.GetOffset(),
                  band.GetUnitType(), band.GetCategoryNames(), band.GetColorInterpretation(),
                  describe_table(band.GetDefaultRAT()),
                  colours and (colours.GetPaletteInterpretation(),
                               [colours.GetColorEntry(i) for i in range(colours.GetCount())])]
    return [repr(fact) for fact in facts]


@pytest.mark.parametrize("pam", ["YES", "NO"])
@pytest.mark.parametrize("way", ["copy", "create", "update", "copy twice"])
def test_one_file_keeps_everything(way, pam, monkeypatch):
    scene = terrain(2, 9, 9, "float64")
    source = annotate(in_memory(scene))
    expected = describe(source)
    monkeypatch.setenv("GDAL_PAM_ENABLED", pam)
    if way == "create":
        assert describe(annotate(create("scene.cht", scene))) == expected
    elif way == "update":
        copy(scene)
        annotate(update())
    else:
        copy(source if way == "copy" else copy(source, "/vsimem/first.cht"))
    assert files() == ["scene.cht"] and describe(gdal.Open("scene.cht")) == expected


def test_an_update_keeps_what_it_does_not_touch():
    source = annotate(in_memory(terrain(2, 9, 9, "float64")))
    copy(source)
    for dataset in source, update():
        dataset.SetMetadataItem("Z", "changed")
        dataset.SetMetadataItem("empty", None)
    dataset = None
    assert describe(gdal.Open("scene.cht")) == describe(source)


def test_everything_can_be_removed_again():
    copy(annotate(in_memory(terrain(2, 9, 9, "float64"))))
    dataset = update()
    dataset.SetGeoTransform((0, 1, 0, 0, 0, 1))
    dataset.SetProjection("")
    dataset.SetGCPs([], "")
    band = dataset.GetRasterBand(2)
    for domain in DOMAINS:
        dataset.SetMetadata([], domain)
        band.SetMetadata([], domain)
    band.SetDescription("")
    band.DeleteNoDataValue()
    band.SetUnitType("")
    band.SetCategoryNames([])
    band.SetDefaultRAT(None)
    band.SetColorTable(None)
    for each in bands_of(dataset):
        each.SetColorInterpretation(gdal.GCI_Undefined)
    dataset = band = each = None
    assert crafted.metadata_of("scene.cht") == (record(2, 8, struct.pack("<d", 1 / 3))
                                                + record(2, 9, struct.pack("<d", AWKWARD)))


def test_what_is_absent_stays_absent():
    dataset = reopened(create("", terrain(), driver="MEM"))
    assert dataset.GetGeoTransform(can_return_null=True) is None
    assert dataset.GetSpatialRef() is None and dataset.GetGCPCount() == 0
    assert dataset.GetMetadata_List("RPC") is None and dataset.GetMetadata_List() is None
    assert dataset.GetRasterBand(1).GetNoDataValue() is None
    assert crafted.metadata_of("scene.cht") == b""


def test_null_names_and_domains_are_harmless():
    copy(annotate(in_memory(terrain(2, 9, 9))))
    library = ctypes.CDLL(next(line.split()[-1] for line in open("/proc/self/maps")
                               if "/libgdal." in line))
    library.GDALOpen.restype = library.GDALGetMetadata.restype = ctypes.c_void_p
    library.GDALGetMetadataItem.restype = ctypes.c_char_p
    handle = ctypes.c_void_p(library.GDALOpen(b"scene.cht", 0))
    assert library.GDALGetMetadata(handle, None)
    assert library.GDALGetMetadataItem(handle, b"Z", None) == b"last"
    for domain in b"", b"MATCH", b"VERIFY", b"verify:later", b"IMAGE_STRUCTURE", b"_DEBUG_", None:
        assert library.GDALGetMetadataItem(handle, None, domain) is None
    library.GDALClose(handle)


@pytest.mark.parametrize("dtype,value", [
    ("float32", math.nan), ("float32", -math.inf), ("float32", 3.402823466e38), ("float64", -0.0),
    ("int64", -2 ** 63), ("int64", 2 ** 63 - 1), ("uint64", 2 ** 64 - 2), ("uint8", -9999.0)])
def test_nodata_is_exact(dtype, value):
    scene = terrain(dtype=dtype)
    copy(in_memory(scene, value), "copied.cht", "OVERVIEWS=AUTO", "BLOCKSIZE=128")
    created = create("created.cht", scene)
    created.GetRasterBand(1).SetNoDataValue(value)
    created.BuildOverviews("NEAREST", [2])
    created = None
    for path in "copied.cht", "created.cht":
        dataset = gdal.Open(path)
        for band in dataset.GetRasterBand(1), dataset.GetRasterBand(1).GetOverview(0):
            assert repr(band.GetNoDataValue()) == repr(value)


@pytest.mark.parametrize("definition", [
    "EPSG:2263", "EPSG:32632+5773", "EPSG:4979", "EPSG:2053", "ESRI:54009", 'LOCAL_CS["site"]',
    "+proj=geos +h=35785831 +sweep=x +ellps=GRS80",
    "+proj=ob_tran +o_proj=longlat +o_lat_p=40 +lon_0=10 +R=6371000"])
def test_a_crs_survives(definition):
    source = in_memory(terrain())
    source.SetSpatialRef(crs(definition))
    dataset = reopened(source)
    assert dataset.GetSpatialRef().IsSame(source.GetSpatialRef())
    assert describe_crs(dataset.GetSpatialRef())[1:] == describe_crs(source.GetSpatialRef())[1:]


@pytest.mark.parametrize("axes", [[1, 2], [2, 1], [-2, 1]])
def test_a_chosen_axis_order_survives(axes):
    system = crs("EPSG:4326")
    system.SetDataAxisToSRSAxisMapping(axes)
    created = create("created.cht", terrain())
    created.SetSpatialRef(system)
    copy(created)
    created = None
    for path in "created.cht", "scene.cht":
        assert gdal.Open(path).GetSpatialRef().GetDataAxisToSRSAxisMapping() == axes


def test_latitude_and_longitude_are_not_swapped():
    system = osr.SpatialReference()
    system.ImportFromEPSG(4326)
    world = gdal.GetDriverByName("CHT").Create("world.cht", 512, 256)
    world.SetGeoTransform((-180, 360 / 512, 0, 90, 0, -180 / 256))
    world.SetSpatialRef(system)
    world.GetRasterBand(1).Fill(127)
    world = None
    assert gdal.Open("world.cht").GetSpatialRef().GetDataAxisToSRSAxisMapping() == [2, 1]
    warped = gdal.Warp("", "world.cht", format="MEM", dstSRS="EPSG:3857", width=64, height=64,
                       outputBounds=(-2e7, -2e7, 2e7, 2e7))
    assert (pixels(warped) == 127).all()


def test_domains_can_be_chosen():
    source = annotate(in_memory(terrain(2, 9, 9)))
    for options, expected in [([], set(DOMAINS)), (["COPY_SRC_MDD=NO"], {"", "RPC"}),
                              (["SRC_MDD=other", "SRC_MDD=_DEFAULT_"], {"", "other"})]:
        listed = set(reopened(source, *options).GetMetadataDomainList())
        assert listed - {"DERIVED_SUBDATASETS"} == expected | {"IMAGE_STRUCTURE"}


def test_the_bytes_are_as_specified():
    """The example in docs/internals/metadata.md."""
    dataset = create("", terrain(), driver="MEM")
    dataset.SetMetadata(["A=1"], "x")
    dataset.GetRasterBand(1).SetNoDataValue(255)
    dataset.GetRasterBand(1).SetUnitType("m")
    copy(dataset)
    assert crafted.metadata_of("scene.cht") == bytes.fromhex(
        "00 01 7800 05 01 413D3100  01 07 00 08 0000000000E06F40  01 0A 00 02 6D00")


def test_text_need_not_be_unicode():
    metadata = (record(0, 1, varints(1) + b"K\xff=\xe9\x01\0", b"d\xfe")
                + record(1, 10, b"\xb0C\0") + record(1, 6, b"\x80\0"))
    crafted.write("old.cht", metadata=metadata)
    copy(gdal.Open("old.cht"))
    for item in b"d\xfe\0", b"K\xff=\xe9\x01\0", b"\xb0C\0", b"\x80\0":
        assert item in crafted.metadata_of("scene.cht")


def test_what_a_later_release_adds_survives_an_update():
    table = varints(0, 0, 1, 1) + b"when\0" + varints(99, 99) + b"2024\0"
    later = record(1, 11, varints(500)) + record(1, 15, table) + record(1, 77, b"new", b"name")
    crafted.write("scene.cht", metadata=later)
    dataset = update()
    band = dataset.GetRasterBand(1)
    assert band.GetColorInterpretation() == gdal.GCI_Undefined
    assert band.GetDefaultRAT().GetValueAsString(0, 0) == "2024"
    dataset.SetMetadataItem("A", "1")
    dataset = band = None
    assert crafted.metadata_of("scene.cht").endswith(later)


@pytest.mark.skipif(GDAL_VERSION < (3, 12), reason="these column types came with GDAL 3.12")
def test_newer_column_types_survive():
    table = gdal.RasterAttributeTable()
    cells = {gdal.GFT_Boolean: "true", gdal.GFT_DateTime: "2024-02-29T12:30:15.500+01:00",
             gdal.GFT_WKBGeometry: "POINT (0.30000000000000004 2)"}
    for column, (kind, text) in enumerate(cells.items()):
        table.CreateColumn(str(column), kind, gdal.GFU_Generic)
        table.SetValueAsString(0, column, text)
    source = in_memory(terrain())
    source.GetRasterBand(1).SetDefaultRAT(table)
    dataset = reopened(source)
    seen = dataset.GetRasterBand(1).GetDefaultRAT()
    for column, kind in enumerate(cells):
        assert seen.GetTypeOfCol(column) == kind
        assert seen.GetValueAsString(0, column) == table.GetValueAsString(0, column)
    assert seen.GetValueAsWKBGeometry(0, 2) == table.GetValueAsWKBGeometry(0, 2)


def test_a_file_cannot_make_gdal_open_another():
    copy(terrain(1, 2, 2), "private.tif", driver="GTiff")
    Path("private.wkt").write_text(crs("EPSG:4326").ExportToWkt())
    crafted.write("scene.cht", metadata=(
        record(0, 1, varints(1) + b"OVERVIEW_FILE=private.tif\0", b"OVERVIEWS")
        + record(0, 3, b"private.wkt\0" + bytes(9))))
    dataset = gdal.Open("scene.cht")
    assert dataset.GetRasterBand(1).GetOverviewCount() == 0
    assert "OVERVIEWS" not in dataset.GetMetadataDomainList()
    with messages() as seen:
        assert dataset.GetSpatialRef() is None
    assert "Cannot read the CRS" in seen[-1]


def test_every_cut_of_a_record_is_an_error():
    copy(annotate(in_memory(terrain(2, 9, 9))))
    block, kinds = Fields(crafted.metadata_of("scene.cht"), "the metadata"), set()
    while block.more():
        owner, kind = block.varint(), block.varint()
        name, content = block.raw_text(), block.string()
        size = len(content)
        kinds.add(kind)
        for cut in {*range(min(size, 8)), *range(max(size - 12, 0), size)}:
            crafted.write("cut.cht", crafted.layer(bands=2),
                          record(owner, kind, content[:cut], name))
            with messages() as seen:
                describe(gdal.Open("cut.cht"))
            assert any("Cannot read the" in text for text in seen), (kind, cut)
    assert len(kinds) == 14


def test_a_read_only_file_gets_a_sidecar():
    dataset = reopened(terrain(2, 9, 9, "float64"))
    before = Path("scene.cht").read_bytes()
    statistics = dataset.GetRasterBand(1).ComputeStatistics(False)
    histogram = dataset.GetRasterBand(1).GetDefaultHistogram()
    dataset.SetGeoTransform((1, 2, 0, 3, 0, -4))
    dataset.GetRasterBand(2).SetNoDataValue(5)
    dataset = None
    assert Path("scene.cht").read_bytes() == before
    dataset = gdal.Open("scene.cht")
    assert dataset.GetRasterBand(1).GetDefaultHistogram(force=False)[2:] == histogram[2:]
    assert dataset.GetRasterBand(1).GetStatistics(False, False) == pytest.approx(statistics)
    assert dataset.GetGeoTransform() == (1, 2, 0, 3, 0, -4)
    assert dataset.GetRasterBand(2).GetNoDataValue() == 5
    assert dataset.GetFileList() == ["scene.cht", "scene.cht.aux.xml"]


def test_a_sidecar_adds_to_the_file_and_never_hides_an_update():
    source = in_memory(terrain(), nodata=1)
    source.SetMetadata({"A": "file", "B": "file"})
    dataset = reopened(source)
    dataset.SetMetadataItem("B", "sidecar")
    dataset.SetMetadataItem("C", "sidecar")
    dataset.SetGeoTransform((1, 2, 0, 3, 0, -4))
    dataset.GetRasterBand(1).SetNoDataValue(2)
    dataset.GetRasterBand(1).SetDescription("sidecar")
    dataset = None
    assert gdal.Open("scene.cht").GetMetadata() == {"A": "file", "B": "sidecar", "C": "sidecar"}
    dataset = update()
    dataset.SetMetadataItem("B", "update")
    dataset.SetMetadataItem("C", None)
    dataset.SetGeoTransform(GRID)
    dataset.GetRasterBand(1).DeleteNoDataValue()
    dataset.GetRasterBand(1).SetDescription("update")
    dataset = None
    dataset = gdal.Open("scene.cht")
    assert dataset.GetMetadata() == {"A": "file", "B": "update"}
    assert dataset.GetGeoTransform() == GRID and dataset.GetRasterBand(1).GetNoDataValue() is None
    assert dataset.GetRasterBand(1).GetDescription() == "update"


def test_statistics_of_a_writable_file_go_inside():
    copy(terrain(), "source.tif", driver="GTiff")
    run("gdal_translate", "-q", "-stats", "source.tif", "scene.cht")
    copy(terrain(), "later.cht")
    run("gdal_edit.py", "-stats", "later.cht")
    for path in "scene.cht", "later.cht":
        dataset = gdal.Open(path)
        assert dataset.GetRasterBand(1).GetMaximum() == terrain().max()
        assert dataset.GetFileList() == [path]


def test_looking_and_asking_write_nothing():
    copy(annotate(in_memory(terrain(2, 9, 9))))
    before = os.stat("scene.cht").st_mtime_ns
    for dataset in gdal.Open("scene.cht"), update():
        describe(dataset)
        gdal.Info(dataset, allMetadata=True)
        dataset.SetMetadataItem("chip.tif", "1", "MATCH")
        assert dataset.GetMetadataItem("STATUS", "VERIFY") == "OK"
    dataset = None
    assert files() == ["scene.cht"] and os.stat("scene.cht").st_mtime_ns == before


@pytest.mark.parametrize("write", [copy, lambda scene: create("scene.cht", scene)])
@pytest.mark.parametrize("old_file", ["kept", "deleted", "damaged"])
def test_stale_sidecars_do_not_apply(old_file, write):
    dataset = reopened(terrain())
    dataset.GetRasterBand(1).ComputeStatistics(False)
    dataset.CreateMaskBand(gdal.GMF_PER_DATASET)
    dataset.BuildOverviews("NEAREST", [2])
    dataset = None
    assert len(files()) >= 4
    if old_file == "deleted":
        os.remove("scene.cht")
    if old_file == "damaged":
        os.truncate("scene.cht", 3)
    write(terrain(seed=1))
    assert files() == ["scene.cht"]


def test_a_name_is_not_taken_for_the_prefix_of_another():
    dataset = copy(terrain())
    dataset.SetMetadata(["eo:bands=3", "proj:epsg=4326", "old:style"])
    assert dataset.GetMetadataItem("eo") is None and dataset.GetMetadataItem("old") == "style"
    dataset.SetMetadataItem("eo", "yes")
    dataset.SetMetadataItem("proj", None)
    dataset.SetMetadataItem("old", None)
    dataset.SetMetadataItem("eo:bands", "4")
    dataset = None
    assert gdal.Open("scene.cht").GetMetadata_List() == ["eo:bands=4", "proj:epsg=4326", "eo=yes"]


@pytest.mark.parametrize("name,value", [("Description", "new"), ("Scale", 4.0), ("Offset", 5.0)])
def test_one_change_to_a_read_only_band_is_kept_and_hides_nothing_else(name, value):
    expected = {"Description": "old", "Scale": 2.0, "Offset": 3.0}
    source = in_memory(terrain())
    for key in expected:
        getattr(source.GetRasterBand(1), f"Set{key}")(expected[key])
    dataset = reopened(source)
    getattr(dataset.GetRasterBand(1), f"Set{name}")(value)
    dataset = None
    dataset = gdal.Open("scene.cht")
    assert {key: getattr(dataset.GetRasterBand(1), f"Get{key}")()
            for key in expected} == {**expected, name: value}


def test_a_colour_past_16_bits_is_an_error():
    crafted.write("scene.cht", metadata=record(1, 14, varints(1, 1, 2 * 32767, 65535, 0, 0)))
    dataset = gdal.Open("scene.cht")
    assert dataset.GetRasterBand(1).GetColorTable().GetColorEntry(0) == (32767, -32768, 0, 0)
    for component in 2 * 32768, 65537:
        crafted.write("past.cht", metadata=record(1, 14, varints(1, 1, 0, 0, 0, component)))
        dataset = gdal.Open("past.cht")
        with pytest.raises(RuntimeError, match="Cannot read the colour table"):
            dataset.GetRasterBand(1).GetColorTable()


def test_a_sidecar_of_statistics_hides_nothing():
    source = annotate(in_memory(terrain(2, 9, 9, "float64")))
    copy(source)
    run("gdalinfo", "-stats", "-hist", "scene.cht")
    assert files() == ["scene.cht", "scene.cht.aux.xml"]
    for band in bands_of(source):
        band.ComputeStatistics(False)
    copy(gdal.Open("scene.cht"), "again.cht")
    for path in "scene.cht", "again.cht":
        assert describe(gdal.Open(path)) == describe(source)


def test_a_crs_without_a_name_is_copied():
    source = in_memory(terrain())
    source.SetSpatialRef(crs('GEOGCS["",DATUM["",SPHEROID["",6378137,298.3],TOWGS84[1,2,3]],'
                             'PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433]]'))
    assert reopened(source).GetSpatialRef().GetTOWGS84()[:3] == (1, 2, 3)


def test_sidecars_go_by_the_name_and_not_the_description():
    dataset = reopened(terrain())
    dataset.GetRasterBand(1).SetNoDataValue(5)
    dataset.CreateMaskBand(gdal.GMF_PER_DATASET)
    dataset.BuildOverviews("NEAREST", [2])
    dataset = None
    before = files()
    dataset = gdal.Open("scene.cht")
    dataset.SetDescription("A title")
    band = dataset.GetRasterBand(1)
    assert dataset.GetDescription() == "A title" and band.GetNoDataValue() == 5
    assert band.GetOverviewCount() == 1 and band.GetMaskFlags() == gdal.GMF_PER_DATASET
    dataset.SetMetadataItem("A", "1")
    dataset = band = None
    assert gdal.Open("scene.cht").GetMetadata() == {"A": "1"} and files() == before


def test_of_repeated_records_the_first_counts_and_all_are_removed():
    crafted.write("scene.cht", metadata=(
        record(1, 10, b"m\0") + record(1, 10, b"ft\0")
        + record(1, 1, b"\1A=1\0", b"x") + record(1, 1, b"\1A=2\0", b"X")))
    dataset = update()
    band = dataset.GetRasterBand(1)
    assert band.GetUnitType() == "m" and band.GetMetadata("X") == {"A": "1"}
    assert band.GetMetadataDomainList() == ["x"]
    band.SetUnitType("")
    band.SetMetadataItem("A", None, "x")
    dataset = band = None
    assert crafted.metadata_of("scene.cht") == b""


def test_an_item_does_not_replace_a_domain_that_cannot_be_read():
    cut = record(0, 1, varints(3) + b"A=1\0B=2\0")
    crafted.write("scene.cht", metadata=cut)
    with messages():
        assert update().SetMetadataItem("C", "3") == gdal.CE_Failure
    assert crafted.metadata_of("scene.cht") == cut


def test_a_domain_too_many_is_refused_at_once_and_costs_no_pixels():
    dataset = create("scene.cht", terrain())
    dataset.WriteArray(terrain())
    for number in range(4096):
        dataset.SetMetadataItem("A", "1", str(number))
    with pytest.raises(RuntimeError, match="4,096 records"):
        dataset.SetMetadataItem("A", "1", "one more")
    dataset = None
    assert (pixels() == terrain()).all()
    assert gdal.Open("scene.cht").GetMetadataItem("A", "4095") == "1"
