"""The "Georeference picture" algorithm."""
import csv
import tempfile
from pathlib import Path
from typing import Any

from qgis.core import (QgsProcessingException, QgsProcessingOutputNumber, QgsProcessingOutputString,
                       QgsProcessingParameterFile, QgsProcessingParameterRasterDestination,
                       QgsProcessingParameterRasterLayer)

from . import utility
from .algorithm import LayerAlgorithm
from .placed_picture import deliver


class GeoreferencePicture(LayerAlgorithm):
    TITLE = "Georeference picture"
    OPTION = "-locate"
    HELP = """\
Finds where a picture lies in a raster layer, and puts a copy of it there on the map.

The picture may be turned, mirrored, zoomed, tilted, stretched or saved as JPEG. One from another \
date or sensor must be about north up, at about the layer's resolution. A place is confirmed \
before it is used, so a picture that is not found gives an error and no layer."""

    def initAlgorithm(self, configuration: Any = None) -> None:
        self.addParameter(QgsProcessingParameterFile("PICTURE", "Picture"))
        self.addParameter(QgsProcessingParameterRasterLayer("INPUT", "Raster that shows its place"))
        self.add_further_options()
        self.addParameter(QgsProcessingParameterRasterDestination("OUTPUT", "Placed picture"))
        self.addOutput(QgsProcessingOutputNumber("SCORE", "Score"))
        self.addOutput(QgsProcessingOutputString("METHOD", "What found it"))

    def processAlgorithm(self, parameters: dict[str, Any], context: Any,
                         feedback: Any) -> dict[str, Any]:
        picture = self.parameterAsFile(parameters, "PICTURE", context)
        output = self.parameterAsOutputLayer(parameters, "OUTPUT", context)
        if Path(output).exists() and any(Path(given).exists() and Path(given).samefile(output)
                                         for given in (picture, self.source)):
            raise QgsProcessingException(f"{output} is an input. Choose another name for the copy.")
        if output.lower().endswith(".vrt"):
            raise QgsProcessingException("A VRT holds no pixels. Choose another format.")
        arguments = [self.OPTION, *self.further_options(parameters, context),
                     *self.open_arguments(), "--", picture, self.source]

        with tempfile.TemporaryDirectory() as name:
            hits, placed = Path(name, "hits.csv"), Path(name, "placed")
            messages = utility.run(self.OPTION, ["-o", str(hits), "-georef", str(placed)],
                                   arguments, Path(name), feedback)
            if feedback.isCanceled():
                return {}
            copies = list(placed.glob("*.tif"))
            if len(copies) != 1:
                raise QgsProcessingException(messages or "The picture was not found.")
            hit, *_ = csv.DictReader(hits.read_text("utf-8", "replace").splitlines(True))
            deliver(copies[0], output)

        feedback.pushInfo("Found by the method '{method}', with the score {score}".format_map(hit))
        return {"OUTPUT": output, "SCORE": float(hit["score"]), "METHOD": hit["method"]}
