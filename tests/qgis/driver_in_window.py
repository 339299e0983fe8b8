"""Run by `qgis --code`: does with each raster what a user would, and writes what it saw."""
import json
import os
import traceback
from pathlib import Path

from qgis.core import (Qgis, QgsMapRendererParallelJob, QgsMapSettings, QgsProviderRegistry,
                       QgsRaster, QgsRasterFileWriter, QgsRasterLayer, QgsRasterPipe)
from qgis.PyQt.QtCore import QSize, QTimer
from qgis.PyQt.QtWidgets import QApplication
from qgis.utils import iface


def draw(layer, picture):
    settings = QgsMapSettings()
    settings.setLayers([layer])
    settings.setDestinationCrs(layer.crs())
    settings.setExtent(layer.extent())
    settings.setOutputSize(QSize(layer.width(), layer.height()))
    job = QgsMapRendererParallelJob(settings)
    job.start()
    job.waitForFinished()
    job.renderedImage().save(picture)


def save_as(layer, path, rendered):
    pipe = QgsRasterPipe()
    pipe.set(layer.dataProvider().clone())
    if rendered:
        pipe.set(layer.renderer().clone())
    writer = QgsRasterFileWriter(os.path.abspath(path))
    writer.setOutputFormat(QgsRasterFileWriter.driverForExtension(Path(path).suffix))
    return int(writer.writeRaster(pipe, layer.width(), layer.height(), layer.extent(), layer.crs()))


def build_pyramids(layer, place):
    provider = layer.dataProvider()
    levels = provider.buildPyramidList()
    for level in levels:
        level.setBuild(True)
    problem = provider.buildPyramids(levels, "AVERAGE", place)
    return problem or [level.getExists() for level in provider.buildPyramidList()]


def use(path):
    layer = QgsRasterLayer(os.path.abspath(path), path)
    point = layer.extent().center()
    draw(layer, f"{path}.png")
    formats = getattr(Qgis, "RasterPyramidFormat", None)
    inside, outside = ((formats.Internal, formats.GeoTiff) if formats else
                       (QgsRaster.PyramidsInternal, QgsRaster.PyramidsGTiff))
    return {"crs": layer.crs().authid(), "extent": layer.extent().toString(),
            "style": layer.renderer().type(),
            "values": layer.dataProvider().identify(point, QgsRaster.IdentifyFormatValue).results(),
            "saved": [save_as(layer, f"raw-{path}", False), save_as(layer, f"drawn-{path}", True)],
            "pyramids": build_pyramids(layer, inside if path.startswith("map") else outside)}


def session():
    try:
        seen = {path: use(path) for path in os.environ["CHT_RASTERS"].split()}
        seen["open filter"] = QgsProviderRegistry.instance().fileRasterFilters()
        seen["save formats"] = QgsRasterFileWriter.supportedFormatExtensions()
        iface.mainWindow().setGeometry(QApplication.primaryScreen().geometry())
        iface.addRasterLayer(os.path.abspath("scene.cht"), "scene.cht")
    except Exception:
        seen = {"error": traceback.format_exc()}
    Path("seen.json").write_text(json.dumps(seen))
    QTimer.singleShot(1000, finish)


def finish():
    iface.mapCanvas().waitWhileRendering()
    iface.mainWindow().grab().save("window.png")
    os._exit(0)  # an orderly exit would ask about saving the project


QTimer.singleShot(0, session)
