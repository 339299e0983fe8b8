"""A QGIS plugin that runs gdal_match from the Processing toolbox."""
from typing import Any

from .plugin import Plugin


def classFactory(iface: Any) -> Plugin:
    return Plugin(iface)
