"""The "Find shared pixels" algorithm."""
import tempfile
from pathlib import Path
from typing import Any

from qgis.core import (QgsProcessing, QgsProcessingOutputNumber, QgsProcessingParameterBoolean,
                       QgsProcessingParameterFeatureSink, QgsProcessingParameterFile,
                       QgsProcessingParameterNumber)

from . import utility
from .algorithm import Algorithm, advanced
from .footprints import Footprints


class FindSharedPixels(Algorithm):
    TITLE = "Find shared pixels"
    OPTION = "-shared"
    HELP = """\
Finds the pairs of tiles that show some of the same pixels, even if shifted, flipped, turned by \
quarters or saved again with loss, and gives the common part of each pair.

Give one folder to compare its tiles with each other. Give a second, such as a test set, to \
compare each of its tiles with each of the first."""

    def initAlgorithm(self, configuration: Any = None) -> None:
        add, folder = self.addParameter, QgsProcessingParameterFile.Behavior.Folder
        add(QgsProcessingParameterFile("INPUT", "Folder of tiles", folder))
        add(QgsProcessingParameterFile("TEMPLATES", "Second folder", folder, optional=True))
        add(QgsProcessingParameterBoolean("EXACT", "Only equal pixels", False))
        add(advanced(QgsProcessingParameterNumber(
            "MIN_SHARED", "Least side of the common part, in pixels", defaultValue=16, minValue=1)))
        self.add_further_options()
        add(QgsProcessingParameterFeatureSink("OUTPUT", "Pairs",
                                              QgsProcessing.SourceType.TypeVectorPolygon))
        self.addOutput(QgsProcessingOutputNumber("COUNT", "Number of pairs"))

    def processAlgorithm(self, parameters: dict[str, Any], context: Any,
                         feedback: Any) -> dict[str, Any]:
        templates = self.parameterAsFile(parameters, "TEMPLATES", context)
        arguments = [self.OPTION, *(["-t", templates] if templates else []),
                     *["-exact"] * self.parameterAsBoolean(parameters, "EXACT", context),
                     "-min_shared", str(self.parameterAsInt(parameters, "MIN_SHARED", context)),
                     *self.further_options(parameters, context),
                     "--", self.parameterAsFile(parameters, "INPUT", context)]

        with tempfile.TemporaryDirectory() as folder:
            pairs = Path(folder, "pairs.gpkg")
            utility.run(self.OPTION, ["-o", str(pairs)], arguments, Path(folder), feedback)
            if feedback.isCanceled():
                return {}
            footprints = Footprints(pairs, lambda pair: isinstance(pair["map_x"], float))
        return footprints.deliver(self, parameters, context, footprints.crs)
