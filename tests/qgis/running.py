"""Runs QGIS with the plugin: qgis_process, and its own window."""
import json
import os
import shutil
import subprocess
from pathlib import Path

HERE = Path(__file__).resolve().parent
SAMPLES = HERE.parents[1] / "sample_data"
BUILD = Path(os.environ.get("CHT_BUILD", HERE.parents[1] / "build"))
ZIP = Path(os.environ.get("CHT_QGIS_ZIP", BUILD / "cht_search.zip"))
# Debian 12's qgis_process is a script that adds an option which the program refuses.
QGIS_PROCESS = shutil.which("qgis_process.bin") or "qgis_process"
NO_NETWORK = r"""
[core]
NewsFeed\httpsfeedqgisorg\disabled=true
[app]
news-feed\items\httpsfeedqgisorg\disabled=true
[fonts]
downloadMissingFonts=false
[plugins]
automatically-check-for-updates=false
"""


def run_algorithm(name, **parameters):
    words = [f"{key}={value}" for key, value in parameters.items()]
    return subprocess.run([QGIS_PROCESS, "run", f"cht:{name}", "--", *words],
                          capture_output=True, text=True, timeout=300)


def in_window(scenario, archive=ZIP):
    """What in_window.py saw."""
    subprocess.run(["qgis", "--nologo", "--noversioncheck", "--code", HERE / "in_window.py"],
                   env=os.environ | {"CHT_QGIS_ZIP": str(archive), "CHT_SCENARIO": scenario,
                                     "CHT_SAMPLES": str(SAMPLES)}, timeout=300)
    seen = json.loads(Path("seen.json").read_text())
    assert "error" not in seen, seen["error"]
    return seen
