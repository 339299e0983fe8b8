"""Takes the footprints that gdal_match wrote to an algorithm's output."""
from pathlib import Path
from typing import Any, Callable

from qgis.core import (QgsFeature, QgsFeatureSink, QgsFields, QgsProcessingException,
                       QgsVectorLayer, QgsWkbTypes)
from qgis.PyQt.QtGui import QTransform

from .style import FootprintStyle


class Footprints:
    def __init__(self, path: Path, is_placed: Callable[[Any], bool]) -> None:
        """Reads a GeoPackage, less its key column."""
        layer = QgsVectorLayer(str(path), "hits", "ogr")
        self.crs, self._fields, self._features = layer.crs(), QgsFields(), []
        for field in layer.fields():
            if field.name() != "fid":
                self._fields.append(field)
        for hit in layer.getFeatures():
            geometry = hit.geometry()
            if not is_placed(hit):  # QGIS then draws the pixel (x, y) at (x, -y)
                geometry.transform(QTransform.fromScale(1, -1))
            footprint = QgsFeature(self._fields)
            footprint.setAttributes([hit[name] for name in self._fields.names()])
            footprint.setGeometry(geometry)
            self._features.append(footprint)

    def deliver(self, algorithm: Any, parameters: dict[str, Any], context: Any,
                crs: Any) -> dict[str, Any]:
        sink, output = algorithm.parameterAsSink(parameters, "OUTPUT", context, self._fields,
                                                 QgsWkbTypes.Type.Polygon, crs)
        if sink is None or not sink.addFeatures(self._features, QgsFeatureSink.Flag.FastInsert):
            raise QgsProcessingException(algorithm.invalidSinkError(parameters, "OUTPUT"))
        if context.willLoadLayerOnCompletion(output):
            # QGIS owns and deletes the C++ half. The Python half must outlive the algorithm.
            style = FootprintStyle()
            FootprintStyle.alive.append(style)
            context.layerToLoadOnCompletionDetails(output).setPostProcessor(style)
        return {"OUTPUT": output, "COUNT": len(self._features)}
