"""Run by `qgis --code`: installs the plugin, plays a scenario, and writes what it saw.

A scenario is a generator that yields a condition whenever it has to wait.
"""
import json
import os
import shutil
import traceback
from pathlib import Path

import pyplugin_installer
from qgis.core import QgsApplication, QgsMimeDataUtils, QgsProcessingContext, QgsProject
from qgis.gui import QgsProcessingAlgorithmDialogBase
from qgis.PyQt.QtCore import QMimeData, QPoint, QPointF, Qt, QTimer, QUrl
from qgis.PyQt.QtGui import QDragEnterEvent, QDropEvent
from qgis.PyQt.QtWidgets import QApplication, QDockWidget, QProgressBar, QSplitter
from qgis.utils import iface, unloadPlugin

SAMPLES = Path(os.environ["CHT_SAMPLES"])


def install():
    pyplugin_installer.instance().installFromZipFile(os.environ["CHT_QGIS_ZIP"])


def open_dialog():
    return next((widget for widget in QApplication.topLevelWidgets()
                 if isinstance(widget, QgsProcessingAlgorithmDialogBase) and widget.isVisible()),
                None)


def plugin_menu():
    menu, = [entry.menu() for entry in iface.rasterMenu().actions() if entry.text() == "CHT search"]
    return menu


def start_dialog(title, layer, **parameters):
    action, = [action for action in plugin_menu().actions() if action.text() == f"{title}…"]
    QTimer.singleShot(0, action.trigger)
    yield open_dialog
    dialog = open_dialog()
    dialog.setParameters({"INPUT": layer.id(), **parameters})
    dialog.runButton().click()
    return dialog


def start_search(**parameters):
    layer = iface.addRasterLayer(os.path.abspath("scene.cht"), "scene.cht")
    return start_dialog("Find Template", layer, **parameters)


def result(dialog, name):
    yield lambda: QgsProject.instance().mapLayersByName(name) and dialog.runButton().isEnabled()
    layer, = QgsProject.instance().mapLayersByName(name)
    return layer


def search():
    shutil.copy(SAMPLES / "chip_lossy.jpg", ".")
    dialog = yield from start_search(TEMPLATE="chip_lossy.jpg", KIND=6, MIN_SCORE=0.9)
    layer = yield from result(dialog, "Hits")
    if "CHT_SCREENSHOT" in os.environ:
        dialog.close()
        yield from take_screenshot(os.environ["CHT_SCREENSHOT"])
    return {"hits": [[hit["x"], hit["y"]] for hit in layer.getFeatures()],
            "providers": [items.name() for items in QgsApplication.dataItemProviderRegistry()
                          .providers() if items.name() == "CHT"],
            "labelled": layer.labelsEnabled(),
            "outline": layer.renderer().symbol().symbolLayer(0).strokeColor().name()}


def take_screenshot(path):
    """For the guide: CHT_SCREENSHOT=$PWD/docs/images/qgis.jpg make test-qgis"""
    shutil.copy(SAMPLES / "photo.jpg", ".")
    scene, = QgsProject.instance().mapLayersByName("scene.cht")
    dialog = yield from start_dialog("Georeference Picture", scene, PICTURE="photo.jpg")
    yield from result(dialog, "Placed picture")
    window, canvas = iface.mainWindow(), iface.mapCanvas()
    window.setGeometry(QApplication.primaryScreen().geometry())
    window.findChild(QDockWidget, "Browser").hide()
    dialog.showParameters()
    dialog.findChild(QSplitter).setSizes([1, 0])
    dialog.setGeometry(0, 410, 420, 415)
    window.findChild(QDockWidget, "Layers").setFixedWidth(dialog.width())
    yield from [lambda: True] * 20
    canvas.zoomToFullExtent()
    yield from [lambda: not canvas.isDrawing()] * 20
    window.menuBar().setActiveAction(iface.rasterMenu().menuAction())
    iface.rasterMenu().setActiveAction(plugin_menu().menuAction())
    yield from [lambda: True] * 10
    QApplication.primaryScreen().grabWindow(0).save(path, quality=88)


def cancel():
    dialog = yield from start_search(TEMPLATE=str(SAMPLES / "chip.tif"))
    bar = dialog.findChild(QProgressBar, "progressBar")
    yield lambda: bar.value() > 0
    progress = bar.value()
    dialog.cancelButton().click()
    yield dialog.runButton().isEnabled
    return {"progress": progress, "layers": QgsProject.instance().count()}


def drop(path):
    data, target = QMimeData(), iface.mapCanvas().viewport()
    data.setUrls([QUrl.fromLocalFile(os.path.abspath(path))])
    details = Qt.CopyAction, data, Qt.LeftButton, Qt.NoModifier
    QApplication.sendEvent(target, QDragEnterEvent(QPoint(99, 99), *details))
    QApplication.sendEvent(target, QDropEvent(QPointF(99, 99), *details))
    yield QgsProject.instance().count


def show(*layers):
    for node in QgsProject.instance().layerTreeRoot().findLayers():
        node.setItemVisibilityChecked(node.layer() in layers)


def draw(picture):
    yield from [lambda: not iface.mapCanvas().isDrawing()] * 5
    iface.mapCanvas().waitWhileRendering()
    iface.mapCanvas().saveAsImage(picture)


def browse():
    """What dragging the rasters of the project's folder out of the Browser would give."""
    model = iface.browserModel()
    folder = model.findPath("project:" + QgsProject.instance().homePath())
    model.fetchMore(folder)
    yield lambda: model.rowCount(folder)
    data = model.mimeData([model.index(row, 0, folder) for row in range(model.rowCount(folder))])
    return [uri.uri for uri in QgsMimeDataUtils.decodeUriList(data) if uri.layerType == "raster"]


def from_the_zip_alone():
    """It leaves pictures of the map, and window.png."""
    project = QgsProject.instance()
    iface.mainWindow().setGeometry(QApplication.primaryScreen().geometry())
    yield from drop("first/scène 1.cht")
    yield from draw("dropped.png")
    install()  # as an upgrade does, while the layer is open
    project.write(os.path.abspath("first/project.qgs"))
    project.clear()
    os.rename("first", "moved")
    iface.addProject(os.path.abspath("moved/project.qgs"))
    yield from draw("reopened.png")
    scene, = project.mapLayers().values()
    seen = {"source": scene.source(), "crs": scene.crs().authid(), "browser": (yield from browse())}

    dialog = yield from start_dialog("Find Template", scene, TEMPLATE=str(SAMPLES / "chip.tif"))
    hits = yield from result(dialog, "Hits")
    seen["hits"] = [[hit["x"], hit["y"]] for hit in hits.getFeatures()]
    dialog.close()
    for name in "turned", "tilted":
        dialog = yield from start_dialog("Georeference Picture", scene, PICTURE=f"{name}.jpg")
        placed = yield from result(dialog, "Placed picture")
        placed.setName(name)
        dialog.close()
        show(placed)
        yield from draw(f"{name}.png")
    show(*project.mapLayers().values())
    yield from draw("all.png")
    iface.mainWindow().grab().save("window.png")
    seen["prefixed"] = iface.addRasterLayer(seen["browser"][0], "as from the Browser").isValid()
    seen["messages"] = [item.text() for item in iface.messageBar().items()
                        if "installed successfully" not in item.text()]
    seen["unloaded"] = unloadPlugin("cht_search")
    return seen


def missing():
    yield iface.messageBar().items
    algorithm = QgsApplication.processingRegistry().algorithmById("cht:findtemplate")
    parameters = {"INPUT": str(SAMPLES / "scene.tif"), "TEMPLATE": str(SAMPLES / "chip.tif")}
    return {"banner": " ".join(item.text() for item in iface.messageBar().items()),
            "refusal": algorithm.checkParameterValues(parameters, QgsProcessingContext())[1]}


def session():
    install()
    scenarios = {scenario.__name__: scenario
                 for scenario in (search, cancel, from_the_zip_alone, missing)}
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
