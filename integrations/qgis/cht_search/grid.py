"""Converts between a raster's pixels and the coordinates at which QGIS draws them."""
from typing import Any

from osgeo import gdal
from qgis.core import QgsProcessingException


class Grid:
    def __init__(self, source: str, open_options: list[str]) -> None:
        try:
            self._dataset = gdal.OpenEx(source, gdal.OF_RASTER, open_options=open_options)
        except RuntimeError:  # only if another plugin has turned GDAL's exceptions on
            self._dataset = None
        if self._dataset is None:
            raise QgsProcessingException(f"GDAL cannot open {source}: {gdal.GetLastErrorMsg()}")
        # Without georeferencing, QGIS draws the pixel (x, y) at (x, -y).
        self.is_placed = bool(self._dataset.GetGeoTransform(can_return_null=True)
                              or self._dataset.GetGCPCount() or self._dataset.GetMetadata("RPC"))

    def window(self, extent: Any) -> tuple[int, int, int, int]:
        """The pixels whose centres lie in the rectangle, or in its box if the raster is turned."""
        corners = [(x, y) for x in (extent.xMinimum(), extent.xMaximum())
                   for y in (extent.yMinimum(), extent.yMaximum())]
        if self.is_placed:
            # QGIS and gdal_match both place a raster with RPCs at the model's middle height.
            level = self._dataset.GetMetadataItem("HEIGHT_OFF", "RPC") or "0"
            transformer = gdal.Transformer(self._dataset, None, [f"RPC_HEIGHT={level}"])
            pixels, _ = transformer.TransformPoints(True, corners)
        else:
            pixels = [(x, -y) for x, y in corners]
        left, width = span([pixel[0] for pixel in pixels], self._dataset.RasterXSize)
        top, height = span([pixel[1] for pixel in pixels], self._dataset.RasterYSize)
        return left, top, width, height


def span(positions: list[float], size: int) -> tuple[int, int]:
    start, end = max(0, min(positions)), min(size, max(positions))
    if not start < end or round(start) == round(end):
        raise QgsProcessingException("The rectangle covers no pixel of the raster.")
    return round(start), round(end) - round(start)
