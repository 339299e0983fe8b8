"""How the footprints look once QGIS has loaded them."""
from typing import Any

from qgis.core import (QgsFillSymbol, QgsPalLayerSettings, QgsProcessingLayerPostProcessorInterface,
                       QgsSingleSymbolRenderer, QgsTextBufferSettings, QgsTextFormat,
                       QgsVectorLayerSimpleLabeling)
from qgis.PyQt.QtGui import QColor


def score_labels() -> Any:
    halo = QgsTextBufferSettings()
    halo.setEnabled(True)
    halo.setColor(QColor("white"))
    text = QgsTextFormat()
    text.setSize(10)
    text.setBuffer(halo)
    labels = QgsPalLayerSettings()
    labels.fieldName = 'format_number("score", 2)'
    labels.isExpression = True
    labels.placement = QgsPalLayerSettings.Placement.OutsidePolygons
    labels.setFormat(text)
    return QgsVectorLayerSimpleLabeling(labels)


class FootprintStyle(QgsProcessingLayerPostProcessorInterface):
    alive: list["FootprintStyle"] = []

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        outline = QgsFillSymbol.createSimple(
            {"color": "255,0,140,30", "outline_color": "255,0,140", "outline_width": "0.7",
             "joinstyle": "miter"})
        layer.setRenderer(QgsSingleSymbolRenderer(outline))
        layer.setLabeling(score_labels())
        layer.setLabelsEnabled(True)
        layer.triggerRepaint()
