"""The ways in which a .cht becomes a layer in a QGIS that has no CHT driver."""
import os
from pathlib import Path
from typing import Any

from qgis.core import (Qgis, QgsApplication, QgsDataItemProvider, QgsDataProvider, QgsLayerItem,
                       QgsPathResolver, QgsProject)
from qgis.gui import QgsCustomDropHandler
from qgis.PyQt import sip
from qgis.PyQt.QtWidgets import QFileDialog

from . import bridge


def source_to_open(stored: str) -> str:
    """For a layer that is added, or read from a project.

    QGIS resolves a relative name only after this, when the prefix would hide it.
    """
    if not bridge.is_cht(stored):
        return stored
    if stored.startswith(("./", "../")):
        folder = QgsProject.instance().absolutePath()
        stored = Path(os.path.normpath(os.path.join(folder, stored))).as_posix()
    return bridge.readable(stored)


def write_plain_source(layer: Any, element: Any, document: Any) -> None:
    """Newer QGIS keeps the prefix from the path's writer, and puts it back afterwards."""
    text = element.firstChildElement("datasource").firstChild()
    if text.isText():
        text.setNodeValue(bridge.plain(text.nodeValue()))


class ProjectPaths:
    """A project holds plain names, so that it can be moved, and opened where there is a driver."""

    def __init__(self) -> None:
        self._reader = QgsPathResolver.setPathPreprocessor(source_to_open)
        self._writer = QgsPathResolver.setPathWriter(bridge.plain)
        QgsProject.instance().writeMapLayer.connect(write_plain_source)

    def remove(self) -> None:
        QgsPathResolver.removePathPreprocessor(self._reader)
        QgsPathResolver.removePathWriter(self._writer)
        QgsProject.instance().writeMapLayer.disconnect(write_plain_source)


class BrowserItems(QgsDataItemProvider):
    def name(self) -> str:
        return "CHT"

    def capabilities(self) -> Any:
        flags = getattr(Qgis, "DataItemProviderCapability", None)
        return (Qgis.DataItemProviderCapabilities(flags.Files) if flags else QgsDataProvider.File)

    def createDataItem(self, path: str, parent: Any) -> Any:
        if not bridge.is_cht(path):
            return None
        item = QgsLayerItem(parent, Path(path).name, path, bridge.readable(path),
                            Qgis.BrowserLayerType.Raster, "gdal")
        sip.transferto(item, None)
        return item


class Window(QgsCustomDropHandler):
    """Takes files that are dropped on the window, chosen in a dialog, or shown in the Browser."""

    def __init__(self, iface: Any) -> None:
        super().__init__()
        self._iface = iface
        self._items = BrowserItems()
        iface.registerCustomDropHandler(self)
        QgsApplication.dataItemProviderRegistry().addProvider(self._items)

    def remove(self) -> None:
        self._iface.unregisterCustomDropHandler(self)
        QgsApplication.dataItemProviderRegistry().removeProvider(self._items)

    def handleFileDrop(self, path: str) -> bool:
        if bridge.is_cht(path):
            self._iface.addRasterLayer(path, Path(path).stem)
        return bridge.is_cht(path)

    def choose_files(self) -> None:
        paths, _ = QFileDialog.getOpenFileNames(self._iface.mainWindow(), "Add CHT Layer", "",
                                                "Checkpointed Huffman Tiles (*.cht *.CHT)")
        for path in paths:
            self.handleFileDrop(path)
