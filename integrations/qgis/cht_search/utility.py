"""Runs gdal_match. In a process of its own, a search can be stopped at any moment."""
import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path
from typing import Any

from osgeo import gdal
from qgis.core import QgsProcessingException

from . import bridge

ENVIRONMENT_PAGE = "Settings > Options > System > Environment"
POLL_SECONDS = 0.1
# Or Windows would open a console for it.
NO_WINDOW = getattr(subprocess, "CREATE_NO_WINDOW", 0)


def driver_advice() -> str:
    return (f"QGIS cannot open .cht files: its GDAL has no CHT driver, and {bridge.problem()}. "
            f"Install CHT for GDAL {gdal.VersionInfo('RELEASE_NAME')} (sudo make install), or set "
            f"GDAL_DRIVER_PATH to the folder of gdal_CHT.so in {ENVIRONMENT_PAGE}. Then restart "
            "QGIS.")


def utility_advice() -> str:
    cause = bridge.problem() or f"the plugin has none for {bridge.platform_name()}"
    return (f"No gdal_match program for this search was found, and {cause}. Install CHT (sudo make "
            f"install), or add the folder of gdal_match to PATH in {ENVIRONMENT_PAGE} and restart "
            "QGIS.")


def has_option(program: str, option: str) -> bool:
    usage = subprocess.run([program, "--help"], stdin=subprocess.DEVNULL, capture_output=True,
                           creationflags=NO_WINDOW)
    return option.encode() in usage.stdout


def find(option: str) -> str:
    """The installed gdal_match unless it is too old for the option, else the carried one."""
    installed, carried = shutil.which("gdal_match"), bridge.carried("gdal_match", ".exe")
    if installed and (not option or has_option(installed, option)):
        return installed
    return str(carried) if carried.exists() and not bridge.problem() else ""


def start(program: str, arguments: list[str], bar: Path, log: Path) -> "subprocess.Popen[bytes]":
    environment = dict(os.environ)
    if not bridge.problem():
        environment["CHT_GDAL_LIBRARY"] = bridge.gdal_library()
    try:
        if not os.access(program, os.X_OK):
            os.chmod(program, 0o755)  # unpacking the ZIP loses the mode
        with bar.open("wb") as stdout, log.open("wb") as stderr:
            return subprocess.Popen([program, *arguments], stdin=subprocess.DEVNULL, stdout=stdout,
                                    stderr=stderr, env=environment, creationflags=NO_WINDOW)
    except OSError as error:
        raise QgsProcessingException(f"gdal_match cannot be started: {error}") from error


def percent_done(bar: str) -> float:
    """Reads GDAL's "0...10...20.", in which a dot is a fortieth."""
    steps = re.findall(r"(\d+)(\.{0,3})", bar)
    return min(100, int(steps[-1][0]) + 2.5 * len(steps[-1][1])) if steps else 0


def run(option: str, outputs: list[str], arguments: list[str], folder: Path, feedback: Any) -> str:
    """Gives the warnings, and returns early if the user cancels. `folder` is for scratch files."""
    feedback.pushCommandInfo(shlex.join(["gdal_match", *arguments]))
    bar, log = folder / "progress.txt", folder / "messages.txt"
    process = start(find(option), [*outputs, *arguments], bar, log)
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
        return ""
    messages = log.read_text("utf-8", "replace").strip()
    if process.returncode != 0:
        raise QgsProcessingException(
            messages or f"gdal_match ended with status {process.returncode}.")
    for message in messages.splitlines():
        feedback.pushWarning(message)
    return messages
