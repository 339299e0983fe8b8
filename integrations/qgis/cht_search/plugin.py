"""What QGIS loads: the Processing provider, and an entry in the Raster menu."""
from pathlib import Path
from typing import Any

from qgis.core import Qgis, QgsApplication, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QAction

from .algorithm import FindTemplate
from .utility import DRIVER_ADVICE, has_driver

TITLE = "CHT search"


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "cht"

    def name(self) -> str:
        return TITLE

    def icon(self) -> Any:
        return QIcon(str(Path(__file__).with_name("icon.svg")))

    def loadAlgorithms(self) -> None:
        self.addAlgorithm(FindTemplate())


class Plugin:
    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._provider = Provider()
        self._action: Any = None

    def initProcessing(self) -> None:
        """All that qgis_process calls."""
        QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        self.initProcessing()
        self._action = QAction(self._provider.icon(), "Find Template…", self._iface.mainWindow())
        self._action.triggered.connect(self._open_dialog)
        self._iface.addPluginToRasterMenu(TITLE, self._action)
        if not has_driver():
            self._iface.messageBar().pushMessage(TITLE, DRIVER_ADVICE, Qgis.MessageLevel.Warning, 0)

    def unload(self) -> None:
        if self._action:
            self._iface.removePluginRasterMenu(TITLE, self._action)
        QgsApplication.processingRegistry().removeProvider(self._provider)

    def _open_dialog(self) -> None:
        import processing  # another plugin, which may load after this one
        processing.execAlgorithmDialog("cht:findtemplate")
