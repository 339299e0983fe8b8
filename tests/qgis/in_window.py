"""Run by `qgis --code`: installs the plugin, plays a scenario, and writes what it saw.

A scenario is a generator that yields a condition whenever it has to wait.
"""
import json
import os
import shutil
import traceback
from pathlib import Path

import pyplugin_installer
from qgis.core import QgsApplication, QgsProcessingContext, QgsProject
from qgis.gui import QgsProcessingAlgorithmDialogBase
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QApplication, QDockWidget, QProgressBar, QSplitter
from qgis.utils import iface

SAMPLES = Path(os.environ["CHT_SAMPLES"])


def open_dialog():
    return next((widget for widget in QApplication.topLevelWidgets()
                 if isinstance(widget, QgsProcessingAlgorithmDialogBase) and widget.isVisible()),
                None)


def start_search(**parameters):
    layer = iface.addRasterLayer(os.path.abspath("scene.cht"), "scene.cht")
    menu, = [entry.menu() for entry in iface.rasterMenu().actions() if entry.text() == "CHT search"]
    QTimer.singleShot(0, menu.actions()[0].trigger)
    yield open_dialog
    dialog = open_dialog()
    dialog.setParameters({"INPUT": layer.id(), **parameters})
    dialog.runButton().click()
    return dialog


def search():
    shutil.copy(SAMPLES / "chip_lossy.jpg", ".")
    dialog = yield from start_search(TEMPLATE="chip_lossy.jpg", KIND=6, MIN_SCORE=0.9)
    yield lambda: QgsProject.instance().mapLayersByName("Hits") and dialog.runButton().isEnabled()
    layer, = QgsProject.instance().mapLayersByName("Hits")
    if "CHT_SCREENSHOT" in os.environ:
        yield from take_screenshot(dialog, os.environ["CHT_SCREENSHOT"])
    return {"hits": [[hit["x"], hit["y"]] for hit in layer.getFeatures()],
            "labelled": layer.labelsEnabled(),
            "outline": layer.renderer().symbol().symbolLayer(0).strokeColor().name()}


def take_screenshot(dialog, path):
    """For the guide: CHT_SCREENSHOT=$PWD/docs/images/qgis.jpg make test-qgis"""
    window, canvas = iface.mainWindow(), iface.mapCanvas()
    window.setGeometry(QApplication.primaryScreen().geometry())
    window.findChild(QDockWidget, "Browser").hide()
    dialog.showParameters()
    dialog.findChild(QSplitter).setSizes([1, 0])
    dialog.setGeometry(0, 310, 420, 515)
    window.findChild(QDockWidget, "Layers").setFixedWidth(dialog.width())
    yield from [lambda: True] * 20
    canvas.zoomToFullExtent()
    yield from [lambda: not canvas.isDrawing()] * 20
    QApplication.primaryScreen().grabWindow(0).save(path, quality=88)


def cancel():
    dialog = yield from start_search(TEMPLATE=str(SAMPLES / "chip.tif"))
    bar = dialog.findChild(QProgressBar, "progressBar")
    yield lambda: bar.value() > 0
    progress = bar.value()
    dialog.cancelButton().click()
    yield dialog.runButton().isEnabled
    return {"progress": progress, "layers": QgsProject.instance().count()}


def missing():
    yield iface.messageBar().items
    algorithm = QgsApplication.processingRegistry().algorithmById("cht:findtemplate")
    parameters = {"INPUT": str(SAMPLES / "scene.tif"), "TEMPLATE": str(SAMPLES / "chip.tif")}
    return {"banner": " ".join(item.text() for item in iface.messageBar().items()),
            "refusal": algorithm.checkParameterValues(parameters, QgsProcessingContext())[1]}


def session():
    pyplugin_installer.instance().installFromZipFile(os.environ["CHT_QGIS_ZIP"])
    scenarios = {scenario.__name__: scenario for scenario in (search, cancel, missing)}
    return (yield from scenarios[os.environ["CHT_SCENARIO"]]())


def advance(steps, condition):
    try:
        if condition():
            condition = next(steps)
        QTimer.singleShot(100, lambda: advance(steps, condition))
        return
    except StopIteration as end:
        seen = end.value
    except Exception:
        seen = {"error": traceback.format_exc()}
    Path("seen.json").write_text(json.dumps(seen))
    os._exit(0)  # an orderly exit would ask about saving the project


QTimer.singleShot(0, lambda: advance(session(), lambda: True))
