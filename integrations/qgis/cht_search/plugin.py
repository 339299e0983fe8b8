"""What QGIS loads: the Processing provider, the Raster menu's entries, and opening .cht files."""
from functools import partial
from pathlib import Path
from typing import Any, Callable

from qgis.core import Qgis, QgsApplication, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QAction

from . import bridge, layers, utility
from .find_shared_pixels import FindSharedPixels
from .find_template import FindTemplate
from .georeference_picture import GeoreferencePicture

TITLE = "CHT search"
ALGORITHMS = [FindTemplate, GeoreferencePicture, FindSharedPixels]


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "cht"

    def name(self) -> str:
        return TITLE

    def icon(self) -> Any:
        return QIcon(str(Path(__file__).with_name("icon.svg")))

    def loadAlgorithms(self) -> None:
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())


def open_dialog(name: str) -> None:
    import processing  # another plugin, which may load after this one
    processing.execAlgorithmDialog(f"cht:{name}")


class Plugin:
    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._provider = Provider()
        self._removals: list[Callable[[], object]] = []

    def initProcessing(self) -> None:
        """All that qgis_process calls."""
        registry = QgsApplication.processingRegistry()
        registry.addProvider(self._provider)
        self._removals.append(partial(registry.removeProvider, self._provider))
        if bridge.is_in_use():
            self._removals.append(layers.ProjectPaths().remove)

    def initGui(self) -> None:
        self.initProcessing()
        for algorithm in ALGORITHMS:
            self._add_action(algorithm.TITLE.title(), partial(open_dialog, algorithm().name()))
        if bridge.is_in_use():
            window = layers.Window(self._iface)
            self._removals.append(window.remove)
            self._add_action("Add CHT Layer", window.choose_files)
        elif not bridge.has_driver():
            self._iface.messageBar().pushMessage(TITLE, utility.driver_advice(),
                                                 Qgis.MessageLevel.Warning, 0)

    def unload(self) -> None:
        while self._removals:
            self._removals.pop()()

    def _add_action(self, text: str, respond: Callable[[], None]) -> None:
        action = QAction(self._provider.icon(), f"{text}…", self._iface.mainWindow())
        action.triggered.connect(lambda: respond())
        self._iface.addPluginToRasterMenu(TITLE, action)
        self._removals.append(partial(self._iface.removePluginRasterMenu, TITLE, action))
