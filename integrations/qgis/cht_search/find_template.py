"""The "Find template" algorithm."""
import tempfile
from decimal import Decimal
from pathlib import Path
from typing import Any

from qgis.core import (QgsProcessing, QgsProcessingOutputNumber, QgsProcessingParameterBoolean,
                       QgsProcessingParameterEnum, QgsProcessingParameterExtent,
                       QgsProcessingParameterFeatureSink, QgsProcessingParameterFile,
                       QgsProcessingParameterNumber, QgsProcessingParameterRasterLayer)

from . import bridge, utility
from .algorithm import LayerAlgorithm, advanced
from .footprints import Footprints
from .grid import Grid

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


class FindTemplate(LayerAlgorithm):
    TITLE = "Find template"
    HELP = """\
Finds every place where a template lies in a raster, and gives each footprint with its score.

The template is a file, or a rectangle of the raster itself. Its nodata and transparent pixels \
match anything. Thresholds are among the advanced parameters.

Any raster file can be searched. A CHT file is searched fastest, in most kinds of search without \
being decompressed."""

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
        self.add_further_options()
        add(QgsProcessingParameterFeatureSink("OUTPUT", "Hits",
                                              QgsProcessing.SourceType.TypeVectorPolygon))
        self.addOutput(QgsProcessingOutputNumber("COUNT", "Number of hits"))

    def problem(self, parameters: dict[str, Any], context: Any) -> str:
        is_unclear = bool(parameters.get("TEMPLATE")) == bool(parameters.get("EXTENT"))
        return super().problem(parameters, context) or (
            "Give either a template file or a rectangle." if is_unclear else "")

    def prepareAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> bool:
        super().prepareAlgorithm(parameters, context, feedback)
        self._template = self.parameterAsFile(parameters, "TEMPLATE", context)
        self._extent = self.parameterAsExtent(parameters, "EXTENT", context, self.crs)
        return True

    def processAlgorithm(self, parameters: dict[str, Any], context: Any,
                         feedback: Any) -> dict[str, Any]:
        grid = Grid(bridge.readable(self.source), self.open_options)
        limit = self.parameterAsInt(parameters, "LIMIT", context)
        arguments = [*self._search_options(parameters, context), "-limit", str(limit),
                     *self._input_arguments(grid)]

        with tempfile.TemporaryDirectory() as folder:
            hits = Path(folder, "hits.gpkg")
            utility.run(self.OPTION, ["-o", str(hits)], arguments, Path(folder), feedback)
            if feedback.isCanceled():
                return {}
            footprints = Footprints(hits, lambda hit: grid.is_placed)

        results = footprints.deliver(self, parameters, context, self.crs)
        feedback.pushInfo(f"Hits: {results['COUNT']}")
        if results["COUNT"] == limit:
            feedback.pushWarning("The search stopped at its limit, so there may be more hits.")
        elif not results["COUNT"]:
            feedback.pushInfo("To follow a hint, choose a looser kind of search, or give the "
                              "option under the advanced parameters.")
        return results

    def _search_options(self, parameters: dict[str, Any], context: Any) -> list[str]:
        # With every digit, and with no exponent, which a factor or a percentage may not have.
        numbers = {name: f"{Decimal(repr(self.parameterAsDouble(parameters, name, context))):f}"
                   for name in NUMBERS}
        kind: int = self.parameterAsEnum(parameters, "KIND", context)
        _, options = KINDS[kind]
        if self.parameterAsBoolean(parameters, "ORIENTATIONS", context):
            options += " -orientations"
        return options.format_map(numbers).split() + self.further_options(parameters, context)

    def _input_arguments(self, grid: Grid) -> list[str]:
        arguments = self.open_arguments()
        if not self._template:
            arguments += self.open_arguments("-template_oo")
            arguments += ["-template_srcwin", *map(str, grid.window(self._extent))]
        return [*arguments, "--", self._template or self.source, self.source]
