"""What the algorithms share."""
import shlex
from pathlib import Path
from typing import Any

from qgis.core import (QgsProcessingAlgorithm, QgsProcessingException,
                       QgsProcessingParameterDefinition, QgsProcessingParameterString,
                       QgsRasterLayer)

from . import bridge, utility


def advanced(parameter: Any) -> Any:
    parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    return parameter


class Algorithm(QgsProcessingAlgorithm):
    """One run of gdal_match."""

    TITLE = HELP = ""
    OPTION = ""  # one that an older gdal_match lacks

    def name(self) -> str:
        return self.TITLE.lower().replace(" ", "")

    def displayName(self) -> str:
        return self.TITLE

    def shortHelpString(self) -> str:
        return self.HELP

    def icon(self) -> Any:
        return self.provider().icon() if self.provider() else super().icon()

    def createInstance(self) -> "Algorithm":
        return type(self)()

    def add_further_options(self) -> None:
        self.addParameter(advanced(QgsProcessingParameterString(
            "EXTRA", "Further options for gdal_match", optional=True)))

    def further_options(self, parameters: dict[str, Any], context: Any) -> list[str]:
        try:
            return shlex.split(self.parameterAsString(parameters, "EXTRA", context))
        except ValueError as error:
            raise QgsProcessingException(f"The further options cannot be read: {error}") from error

    def problem(self, parameters: dict[str, Any], context: Any) -> str:
        """Why it cannot run, or nothing."""
        return "" if utility.find(self.OPTION) else utility.utility_advice()

    def checkParameterValues(self, parameters: dict[str, Any], context: Any) -> Any:
        problem = self.problem(parameters, context)
        return (False, problem) if problem else super().checkParameterValues(parameters, context)

    def prepareAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> bool:
        problem = self.problem(parameters, context)
        if problem:
            raise QgsProcessingException(problem)
        return True


class LayerAlgorithm(Algorithm):
    """One that searches the raster layer INPUT."""

    def _layer(self, parameters: dict[str, Any], context: Any) -> Any:
        """Without the driver, Processing cannot open a .cht that is given by its name."""
        layer = self.parameterAsRasterLayer(parameters, "INPUT", context)
        given = parameters.get("INPUT")
        if layer is None and isinstance(given, str) and bridge.is_cht(given):
            return QgsRasterLayer(bridge.readable(given), Path(given).stem)
        return layer

    def problem(self, parameters: dict[str, Any], context: Any) -> str:
        layer = self._layer(parameters, context)
        if layer is None or not layer.isValid():
            name = layer.source() if layer is not None else str(parameters.get("INPUT"))
            if bridge.is_cht(name) and not bridge.has_driver() and bridge.problem():
                return utility.driver_advice()
            return str(self.invalidRasterError(parameters, "INPUT"))
        if layer.providerType() != "gdal":
            return "Only a raster file can be searched. Export this layer to one first."
        return super().problem(parameters, context)

    def checkParameterValues(self, parameters: dict[str, Any], context: Any) -> Any:
        problem, layer = self.problem(parameters, context), self._layer(parameters, context)
        return (False, problem) if problem else super().checkParameterValues(
            {**parameters, "INPUT": layer}, context)

    def prepareAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> bool:
        """Runs on the window's thread, the only one that may touch the project's layers."""
        super().prepareAlgorithm(parameters, context, feedback)
        layer = self._layer(parameters, context)
        self.source = bridge.plain(bridge.OPEN_OPTION.sub("", layer.source()))
        self.open_options: list[str] = bridge.OPEN_OPTION.findall(layer.source())
        self.crs = layer.crs()
        return True

    def open_arguments(self, option: str = "-oo") -> list[str]:
        return [word for value in self.open_options for word in (option, value)]
