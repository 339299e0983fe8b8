"""Runs gdal_match. In a process of its own, a search can be stopped at any moment."""
import re
import shutil
import subprocess
from pathlib import Path
from typing import Any

from osgeo import gdal
from qgis.core import QgsProcessingException

ENVIRONMENT_PAGE = "Settings > Options > System > Environment"
DRIVER_ADVICE = (
    "QGIS cannot open .cht files, because its GDAL has no CHT driver. Install CHT for GDAL "
    f"{gdal.VersionInfo('RELEASE_NAME')} (sudo make install), or set GDAL_DRIVER_PATH to the "
    f"folder of gdal_CHT.so in {ENVIRONMENT_PAGE}. Then restart QGIS.")
UTILITY_ADVICE = (
    "The gdal_match program was not found. Install CHT (sudo make install), or add the folder of "
    f"gdal_match to PATH in {ENVIRONMENT_PAGE} and restart QGIS.")
POLL_SECONDS = 0.1


def has_driver() -> bool:
    return gdal.GetDriverByName("CHT") is not None


def has_utility() -> bool:
    return shutil.which("gdal_match") is not None


def percent_done(bar: str) -> float:
    """Reads GDAL's "0...10...20.", in which a dot is a fortieth."""
    steps = re.findall(r"(\d+)(\.{0,3})", bar)
    return min(100, int(steps[-1][0]) + 2.5 * len(steps[-1][1])) if steps else 0


def run(arguments: list[str], folder: Path, feedback: Any) -> None:
    """Returns early if the user cancels. `folder` is for scratch files."""
    bar, log = folder / "progress.txt", folder / "messages.txt"
    with bar.open("wb") as stdout, log.open("wb") as stderr:
        process = subprocess.Popen(["gdal_match", *arguments], stdin=subprocess.DEVNULL,
                                   stdout=stdout, stderr=stderr)
    try:
        while process.returncode is None and not feedback.isCanceled():
            try:
                process.wait(POLL_SECONDS)
            except subprocess.TimeoutExpired:
                pass
            feedback.setProgress(percent_done(bar.read_text(errors="replace")))
    finally:
        process.kill()
        process.wait()
    if feedback.isCanceled():
        return
    messages = log.read_text(errors="replace").strip()
    if process.returncode != 0:
        raise QgsProcessingException(
            messages or f"gdal_match ended with status {process.returncode}.")
    for message in messages.splitlines():
        feedback.pushWarning(message)
