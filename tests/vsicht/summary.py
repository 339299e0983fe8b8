"""All that GDAL shows of a raster, as JSON, in a form that does not depend on GDAL's version."""
import hashlib
import json

import numpy as np
from osgeo import gdal

COMPUTED_DOMAINS = {"IMAGE_STRUCTURE", "DERIVED_SUBDATASETS"}
MOST_PIXELS_EACH_WAY = 2048


def is_signed_byte(band):
    if hasattr(gdal, "GDT_Int8"):
        return band.DataType == gdal.GDT_Int8
    return band.GetMetadataItem("PIXELTYPE", "IMAGE_STRUCTURE") == "SIGNEDBYTE"


def digest(band):
    """Of the bottom right corner. Old GDALs widen half floats, and have no signed bytes."""
    width, height = (min(side, MOST_PIXELS_EACH_WAY) for side in (band.XSize, band.YSize))
    name = gdal.GetDataTypeName(band.DataType)
    wider = {"Float16": gdal.GDT_Float32, "CFloat16": gdal.GDT_CFloat32}.get(name, band.DataType)
    pixels = bytes(band.ReadRaster(band.XSize - width, band.YSize - height, width, height,
                                   buf_type=wider))
    if name.endswith(("Float16", "Float32")):  # GDAL's widening changes the bits of a NaN
        pixels = np.nan_to_num(np.frombuffer(pixels, "f4"), nan=1e9).tobytes()
    kind = "Int8" if is_signed_byte(band) else gdal.GetDataTypeName(wider).replace("UInt8", "Byte")
    return [band.XSize, band.YSize, kind, hashlib.sha256(pixels).hexdigest()[:16]]


def metadata(owner):
    """A TIFF's entries are sorted, all have a `=`, and include AREA_OR_POINT."""
    domains = {}
    for name in set(owner.GetMetadataDomainList() or []) - COMPUTED_DOMAINS:
        entries = owner.GetMetadata_List(name) or []
        if not name.startswith(("xml:", "json:")):
            entries = sorted({entry if "=" in entry else entry + "=" for entry in entries}
                             - {"AREA_OR_POINT=Area"})
        if entries:
            domains[name] = entries
    return domains


def crs(system):
    return system and {"wkt": system.ExportToWkt(["FORMAT=WKT2_2019"]),
                       "axes": system.GetDataAxisToSRSAxisMapping()}


def attributes(table):
    if not table:
        return None
    columns = range(table.GetColumnCount())
    read = {gdal.GFT_Integer: table.GetValueAsInt, gdal.GFT_Real: table.GetValueAsDouble}
    has_bins, *bins = table.GetLinearBinning()
    return {"type": table.GetTableType(), "bins": has_bins and bins,
            "columns": [[table.GetNameOfCol(column), table.GetUsageOfCol(column)]
                        for column in columns],
            "rows": [[read.get(table.GetTypeOfCol(column), table.GetValueAsString)(row, column)
                      for column in columns] for row in range(table.GetRowCount())]}


def band_summary(band):
    table = band.GetColorTable()
    levels = [band, *map(band.GetOverview, range(band.GetOverviewCount()))]
    masks = [band.GetMaskFlags(), *(digest(level.GetMaskBand()) for level in levels)]
    if is_signed_byte(band) and (band.GetNoDataValue() or 0) < 0:
        masks = "no GDAL before 3.7 masks such a value"
    return {"pixels": [digest(level) for level in levels], "masks": masks,
            "nodata": repr(band.GetNoDataValue()),
            "description": band.GetDescription(), "unit": band.GetUnitType(),
            "scale": band.GetScale() or 1, "offset": band.GetOffset() or 0,
            "colour": band.GetColorInterpretation(), "categories": band.GetCategoryNames(),
            "colours": table and [table.GetColorEntry(i) for i in range(table.GetCount())],
            "attributes": attributes(band.GetDefaultRAT()), "metadata": metadata(band)}


def summary(path):
    """A flat dictionary, so that a difference is easy to see."""
    raster = gdal.Open(str(path))
    found = {"transform": raster.GetGeoTransform(can_return_null=True),
             "crs": crs(raster.GetSpatialRef()),
             "points crs": crs(raster.GetGCPSpatialRef()) if raster.GetGCPCount() else None,
             "points": [[point.Id, point.Info, point.GCPPixel, point.GCPLine, point.GCPX,
                         point.GCPY, point.GCPZ] for point in raster.GetGCPs()],
             "metadata": metadata(raster)}
    for number in range(1, raster.RasterCount + 1):
        for name, value in band_summary(raster.GetRasterBand(number)).items():
            found[f"{name} of band {number}"] = value
    return json.loads(json.dumps(found), parse_constant=str)
