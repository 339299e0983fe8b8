"""Gives GDAL, and gets from it, metadata in the shape that the reference decoder has.

A CRS is reduced to its EPSG code, since its WKT changes with PROJ.
"""

from osgeo import gdal, osr

from reference.product import bands_of

COMPUTED_DOMAINS = "IMAGE_STRUCTURE", "DERIVED_SUBDATASETS", "MATCH", "VERIFY"


def make_crs(wanted):
    crs = osr.SpatialReference()
    crs.ImportFromEPSG(wanted["epsg"])
    crs.SetDataAxisToSRSAxisMapping(wanted["axes"])
    crs.SetCoordinateEpoch(wanted["epoch"])
    return crs


def make_colour_table(wanted):
    table = gdal.ColorTable(wanted["model"])
    for place, entry in enumerate(wanted["entries"]):
        table.SetColorEntry(place, tuple(entry))
    return table


def make_attribute_table(wanted):
    table = gdal.RasterAttributeTable()
    table.SetTableType(wanted["type"])
    if wanted["bins"]:
        table.SetLinearBinning(*wanted["bins"])
    for column, (name, type_, usage, cells) in enumerate(wanted["columns"]):
        table.CreateColumn(name, type_, usage)
        for row, cell in enumerate(cells):
            [table.SetValueAsInt, table.SetValueAsDouble, table.SetValueAsString][type_](
                row, column, cell)
    return table


SETTERS = {
    "geotransform": gdal.Dataset.SetGeoTransform,
    "crs": lambda dataset, crs: dataset.SetSpatialRef(make_crs(crs)),
    "points": lambda dataset, points: dataset.SetGCPs(
        [gdal.GCP(*point[4:], *point[2:4], point[1], point[0]) for point in points], ""),
    "points crs": lambda dataset, crs: dataset.SetGCPs(dataset.GetGCPs(), make_crs(crs)),
    "description": gdal.Band.SetDescription,
    "nodata": gdal.Band.SetNoDataValue,
    "scale": gdal.Band.SetScale,
    "offset": gdal.Band.SetOffset,
    "unit": gdal.Band.SetUnitType,
    "colour": gdal.Band.SetColorInterpretation,
    "bits": lambda band, bits: band.SetMetadataItem("NBITS", str(bits), "IMAGE_STRUCTURE"),
    "categories": gdal.Band.SetCategoryNames,
    "colour table": lambda band, table: band.SetColorTable(make_colour_table(table)),
    "attribute table": lambda band, table: band.SetDefaultRAT(make_attribute_table(table)),
}


def give(dataset, owners):
    for owner, items in zip([dataset] + bands_of(dataset), owners):
        for key, value in items.items():
            if key.startswith("domain "):
                owner.SetMetadata(value, key.removeprefix("domain "))
            else:
                SETTERS[key](owner, value)


def get_crs(crs):
    return crs and dict(epsg=int(crs.GetAuthorityCode(None)), epoch=crs.GetCoordinateEpoch(),
                        axes=list(crs.GetDataAxisToSRSAxisMapping()))


def get_colour_table(table):
    return table and dict(model=table.GetPaletteInterpretation(), entries=[
        list(table.GetColorEntry(place)) for place in range(table.GetCount())])


def get_attribute_table(table):
    if table is None:
        return None
    getters = table.GetValueAsInt, table.GetValueAsDouble, table.GetValueAsString
    has_bins, *bins = table.GetLinearBinning()
    return dict(type=table.GetTableType(), bins=bins if has_bins else None, columns=[
        [table.GetNameOfCol(column), table.GetTypeOfCol(column), table.GetUsageOfCol(column),
         [getters[table.GetTypeOfCol(column)](row, column) for row in range(table.GetRowCount())]]
        for column in range(table.GetColumnCount())])


def get_dataset(dataset):
    geotransform = dataset.GetGeoTransform(can_return_null=True)
    return {
        "geotransform": geotransform and list(geotransform),
        "crs": get_crs(dataset.GetSpatialRef()),
        "points": [[point.Id, point.Info, point.GCPPixel, point.GCPLine, point.GCPX, point.GCPY,
                    point.GCPZ] for point in dataset.GetGCPs()] or None,
        "points crs": get_crs(dataset.GetGCPSpatialRef()),
    }


def get_band(band):
    bits = band.GetMetadataItem("NBITS", "IMAGE_STRUCTURE")
    return {
        "description": band.GetDescription() or None,
        "nodata": band.GetNoDataValue(),
        "scale": band.GetScale(),
        "offset": band.GetOffset(),
        "unit": band.GetUnitType() or None,
        "colour": band.GetColorInterpretation() or None,
        "bits": bits and int(bits),
        "categories": band.GetCategoryNames(),
        "colour table": get_colour_table(band.GetColorTable()),
        "attribute table": get_attribute_table(band.GetDefaultRAT()),
    }


def get(dataset):
    owners = []
    for owner in [dataset] + bands_of(dataset):
        items = get_band(owner) if owners else get_dataset(owner)
        for name in owner.GetMetadataDomainList() or []:
            if name not in COMPUTED_DOMAINS:
                items["domain " + name] = owner.GetMetadata_List(name) or None
        owners.append({key: value for key, value in items.items() if value is not None})
    return owners
