"""The "Find template" algorithm."""
import re
import shlex
import tempfile
from decimal import Decimal
from pathlib import Path
from typing import Any

from qgis.core import (QgsFeatureSink, QgsProcessing, QgsProcessingAlgorithm,
                       QgsProcessingException, QgsProcessingOutputNumber,
                       QgsProcessingParameterBoolean, QgsProcessingParameterDefinition,
                       QgsProcessingParameterEnum, QgsProcessingParameterExtent,
                       QgsProcessingParameterFeatureSink, QgsProcessingParameterFile,
                       QgsProcessingParameterNumber, QgsProcessingParameterRasterLayer,
                       QgsProcessingParameterString, QgsWkbTypes)

from . import utility
from .grid import Grid
from .style import FootprintStyle

# Models and scripts store a kind by its place here, so new ones go at the end.
KINDS = [
    ("Exact copy", ""),
    ("Damaged: some pixels differ", "-mismatches {MISMATCHES}%"),
    ("Noisy: every pixel is within a tolerance", "-tolerance {TOLERANCE}"),
    ("Brighter, darker, higher or lower by a constant", "-offset"),
    ("Same classes under another legend", "-relabel"),
    ("Enlarged by repeating pixels", "-scale {MIN_SCALE} {MAX_SCALE}"),
    ("Similar: another date, stretch or encoder", "-ncc {MIN_SCORE}"),
    ("Similar, at any angle", "-ncc {MIN_SCORE} -rotate -180 180"),
    ("Similar, at any angle and another scale",
     "-ncc {MIN_SCORE} -rotate -180 180 -scale {MIN_SCALE} {MAX_SCALE}"),
]

# Name: label, default, least and greatest value.
NUMBERS = {
    "MIN_SCORE": ("Least correlation (similar)", 0.8, -1, 1),
    "MISMATCHES": ("Percentage of pixels that may differ (damaged)", 2, 0, 100),
    "TOLERANCE": ("Tolerance (noisy)", 2, 0, 1e15),
    "MIN_SCALE": ("Least scale (enlarged, or another scale)", 1, 1 / 64, 64),
    "MAX_SCALE": ("Greatest scale (enlarged, or another scale)", 2, 1 / 64, 64),
}

HELP = """\
Finds every place where a template lies in a raster, and gives each footprint with its score.

The template is a file, or a rectangle of the raster itself. Its nodata and transparent pixels \
match anything. Thresholds are among the advanced parameters.

Any raster file can be searched. A CHT file is searched fastest, in most kinds of search without \
being decompressed."""

# How QGIS appends an open option to a layer's source. Its own decodeUri() misreads a GeoPackage's.
OPEN_OPTION = re.compile(r"\|option:([^|]*)")


def advanced(parameter: Any) -> Any:
    parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    return parameter


class FindTemplate(QgsProcessingAlgorithm):
    def name(self) -> str:
        return "findtemplate"

    def displayName(self) -> str:
        return "Find template"

    def shortHelpString(self) -> str:
        return HELP

    def icon(self) -> Any:
        return self.provider().icon() if self.provider() else super().icon()

    def createInstance(self) -> "FindTemplate":
        return FindTemplate()

    def initAlgorithm(self, configuration: Any = None) -> None:
        add = self.addParameter
        add(QgsProcessingParameterRasterLayer("INPUT", "Raster to search"))
        add(QgsProcessingParameterFile("TEMPLATE", "Template file", optional=True))
        add(QgsProcessingParameterExtent("EXTENT", "Or a rectangle of the raster", optional=True))
        add(QgsProcessingParameterEnum("KIND", "Kind of search", [label for label, _ in KINDS],
                                       defaultValue=0))
        add(QgsProcessingParameterBoolean("ORIENTATIONS", "Also flipped and quarter-turned", False))
        for name, (label, default, least, greatest) in NUMBERS.items():
            add(advanced(QgsProcessingParameterNumber(
                name, label, QgsProcessingParameterNumber.Type.Double, default, False,
                least, greatest)))
        add(advanced(QgsProcessingParameterNumber(
            "LIMIT", "Stop after this many hits", defaultValue=10000, minValue=1)))
        add(advanced(QgsProcessingParameterString(
            "EXTRA", "Further options for gdal_match", optional=True)))
        add(QgsProcessingParameterFeatureSink("OUTPUT", "Hits",
                                              QgsProcessing.SourceType.TypeVectorPolygon))
        self.addOutput(QgsProcessingOutputNumber("COUNT", "Number of hits"))

    def checkParameterValues(self, parameters: dict[str, Any], context: Any) -> Any:
        problem = self._problem(parameters, context)
        return (False, problem) if problem else super().checkParameterValues(parameters, context)

    def prepareAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> bool:
        """Runs on the window's thread, the only one that may touch the project's layers."""
        problem = self._problem(parameters, context)
        if problem:
            raise QgsProcessingException(problem)
        layer = self.parameterAsRasterLayer(parameters, "INPUT", context)
        self._source, self._crs = OPEN_OPTION.sub("", layer.source()), layer.crs()
        self._open_options = OPEN_OPTION.findall(layer.source())
        self._template = self.parameterAsFile(parameters, "TEMPLATE", context)
        self._extent = self.parameterAsExtent(parameters, "EXTENT", context, self._crs)
        return True

    def processAlgorithm(self, parameters: dict[str, Any], context: Any,
                         feedback: Any) -> dict[str, Any]:
        grid = Grid(self._source, self._open_options)
        limit = self.parameterAsInt(parameters, "LIMIT", context)
        arguments = [*self._search_options(parameters, context), "-limit", str(limit),
                     *self._input_arguments(grid)]
        feedback.pushCommandInfo(shlex.join(["gdal_match", *arguments]))

        with tempfile.TemporaryDirectory() as folder:
            hits = Path(folder, "hits.gpkg")
            utility.run(["-o", str(hits), *arguments], Path(folder), feedback)
            if feedback.isCanceled():
                return {}
            fields, footprints = grid.read_footprints(hits)

        sink, output = self.parameterAsSink(parameters, "OUTPUT", context, fields,
                                            QgsWkbTypes.Type.Polygon, self._crs)
        if sink is None or not sink.addFeatures(footprints, QgsFeatureSink.Flag.FastInsert):
            raise QgsProcessingException(self.invalidSinkError(parameters, "OUTPUT"))
        if context.willLoadLayerOnCompletion(output):
            self._style_on_load(context.layerToLoadOnCompletionDetails(output))
        feedback.pushInfo(f"Hits: {len(footprints)}")
        if len(footprints) == limit:
            feedback.pushWarning("The search stopped at its limit, so there may be more hits.")
        elif not footprints:
            feedback.pushInfo("To follow a hint, choose a looser kind of search, or give the "
                              "option under the advanced parameters.")
        return {"OUTPUT": output, "COUNT": len(footprints)}

    def _problem(self, parameters: dict[str, Any], context: Any) -> str | None:
        if not utility.has_utility():
            return utility.UTILITY_ADVICE
        layer = self.parameterAsRasterLayer(parameters, "INPUT", context)
        if layer is None or not layer.isValid():
            name = layer.source() if layer is not None else str(parameters.get("INPUT"))
            if name.lower().endswith(".cht") and not utility.has_driver():
                return utility.DRIVER_ADVICE
            return str(self.invalidRasterError(parameters, "INPUT"))
        if layer.providerType() != "gdal":
            return "Only a raster file can be searched. Export this layer to one first."
        if bool(parameters.get("TEMPLATE")) == bool(parameters.get("EXTENT")):
            return "Give either a template file or a rectangle."
        return None

    def _search_options(self, parameters: dict[str, Any], context: Any) -> list[str]:
        # With every digit, and with no exponent, which a factor or a percentage may not have.
        numbers = {name: f"{Decimal(repr(self.parameterAsDouble(parameters, name, context))):f}"
                   for name in NUMBERS}
        kind: int = self.parameterAsEnum(parameters, "KIND", context)
        _, options = KINDS[kind]
        if self.parameterAsBoolean(parameters, "ORIENTATIONS", context):
            options += " -orientations"
        try:
            extra = shlex.split(self.parameterAsString(parameters, "EXTRA", context))
        except ValueError as error:
            raise QgsProcessingException(f"The further options cannot be read: {error}") from error
        return options.format_map(numbers).split() + extra

    def _input_arguments(self, grid: Grid) -> list[str]:
        arguments = [word for option in self._open_options for word in ("-oo", option)]
        if not self._template:
            arguments += [word for option in self._open_options
                          for word in ("-template_oo", option)]
            arguments += ["-template_srcwin", *map(str, grid.window(self._extent))]
        return [*arguments, "--", self._template or self._source, self._source]

    @staticmethod
    def _style_on_load(details: Any) -> None:
        # QGIS owns and deletes the C++ half. The Python half must outlive the algorithm.
        style = FootprintStyle()
        FootprintStyle.alive.append(style)
        details.setPostProcessor(style)
