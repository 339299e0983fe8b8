"""Copies a georeferenced picture to where the user wants it, so that QGIS draws it well."""
import math
from pathlib import Path
from typing import Any, Optional

from osgeo import gdal
from qgis.core import QgsProcessingException

# Values that integers of each type rarely have.
EXTREMES = {gdal.GDT_UInt16: [0, 2 ** 16 - 1], gdal.GDT_Int16: [-2 ** 15, 2 ** 15 - 1],
            gdal.GDT_UInt32: [0, 2 ** 32 - 1], gdal.GDT_Int32: [-2 ** 31, 2 ** 31 - 1]}


def unused_value(bands: list[Any]) -> Optional[float]:
    if bands[0].DataType in (gdal.GDT_Float32, gdal.GDT_Float64):
        return math.nan
    bounds = {bound for band in bands for bound in band.ComputeRasterMinMax(False)}
    return next((end for end in EXTREMES.get(bands[0].DataType, []) if end not in bounds), None)


def with_clear_corners(picture: Any) -> Any:
    """QGIS warps a picture that is not north up, and fills the corners with black if it must."""
    bands = [picture.GetRasterBand(number + 1) for number in range(picture.RasterCount)]
    _, _, row_skew, _, column_skew, _ = picture.GetGeoTransform()
    if not (row_skew or column_skew or picture.GetGCPCount()) or (
            bands[0].GetMaskFlags() & (gdal.GMF_ALPHA | gdal.GMF_NODATA)):
        return picture
    if bands[0].DataType != gdal.GDT_Byte:
        return gdal.Translate("", picture, format="VRT", noData=unused_value(bands))
    copy = gdal.Translate("", picture, format="VRT", bandList=[*range(1, len(bands) + 1), "mask"],
                          maskBand="none")
    copy.GetRasterBand(copy.RasterCount).SetColorInterpretation(gdal.GCI_AlphaBand)
    return copy


def deliver(placed: Path, output: str) -> None:
    """Through GDAL, which takes the format from the name and removes an old file's sidecars."""
    try:
        Path(output).parent.mkdir(parents=True, exist_ok=True)
        picture, is_tiff = gdal.Open(str(placed)), output.lower().endswith((".tif", ".tiff"))
        is_written = gdal.Translate(output, with_clear_corners(picture) if is_tiff else picture,
                                    creationOptions=["COMPRESS=DEFLATE"] * is_tiff) is not None
        cause = gdal.GetLastErrorMsg()
    except (OSError, RuntimeError) as error:  # another plugin may turn GDAL's exceptions on
        is_written, cause = False, str(error)
    if not is_written:
        raise QgsProcessingException(f"{output} cannot be written: {cause}")
