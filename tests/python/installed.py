"""Installing the package in an environment of its own, and running the docs' examples there."""

import os
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
README_OUTPUT = "411 300 f180\n"


def examples(page):
    return "".join(re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.S))


def run(*command, **settings):
    environment = {name: value for name, value in os.environ.items()
                   if name not in ("PYTHONPATH", "MAKEFLAGS", "MAKELEVEL")}
    return subprocess.check_output(command, text=True, env={**environment, **settings})


def install(what, **settings):
    """Gives the environment's Python. The system's pip serves it, and downloads nothing."""
    run(sys.executable, "-m", "venv", "--system-site-packages", "--without-pip", "venv")
    run("venv/bin/python", "-m", "pip", "install", "--no-index", "--no-deps", what, **settings)
    return "venv/bin/python"
