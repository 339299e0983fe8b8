"""Runs commands.c on this machine, and against the library of another system's wheel."""

import os
import shutil
import subprocess
import zipfile
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from gdal.conftest import BUILD

ROOT = Path(__file__).resolve().parents[2]
WINE = Path("/usr/lib/wine")


class Answer(NamedTuple):
    rows: list
    status: int
    message: str


class System(NamedTuple):
    program: list
    environment: dict = {}

    def start(self, program, *words, **variables):
        """Runs another program of that system's."""
        return subprocess.run([*self.program[:-1], program, *words], capture_output=True,
                              env=os.environ | self.environment | variables)

    def run(self, commands, tier=""):
        """Gives an answer for each command."""
        script = "".join("\t".join(map(str, command)) + "\n" for command in commands)
        done = subprocess.run(self.program, input=script.encode(errors="surrogateescape"),
                              env=os.environ | self.environment | {"CHT_SIMD": tier},
                              stdout=subprocess.PIPE, check=True)
        answers, rows = [], []
        for line in done.stdout.decode(errors="replace").splitlines():
            if line.startswith("status "):
                _, status, message = line.split(" ", 2)
                answers.append(Answer(rows, int(status), message))
                rows = []
            else:
                rows.append(line.split("\t"))
        assert len(answers) == len(commands)
        return answers


NATIVE = System([BUILD / "tests/commands"])


def unpack_library(system, platform, name, target):
    (wheel,) = BUILD.glob(f"dist/{system}/cht_raster-*-py3-none-{platform}.whl")
    with zipfile.ZipFile(wheel) as archive:
        target.write_bytes(archive.read(f"cht_raster/{name}"))


def link(compiler, library, program, *flags):
    subprocess.run([compiler, "-std=c11", "-O2", f"-I{ROOT}", *flags, "-o", program,
                    ROOT / "tests/cross/commands.c", library], check=True)


@contextmanager
def windows(folder):
    unpack_library("windows", "win_amd64", "libcht-x86_64.dll", folder / "libcht.dll")
    link("x86_64-w64-mingw32-gcc", folder / "libcht.dll", folder / "commands.exe")
    # The locale is how Wine spells names on disk. It must offer no .NET, browser or debugger.
    environment = {"WINEPREFIX": str(folder / "wine"), "WINEDEBUG": "-all", "LC_ALL": "C.UTF-8",
                   "WINEDLLOVERRIDES": "mscoree,mshtml,winedbg.exe,winemenubuilder.exe=",
                   "DISPLAY": ""}
    (folder / "wine").mkdir()

    def start(*words):
        subprocess.run(words, env=os.environ | environment, check=True)

    # Otherwise the server and Wine's services would start again for each run.
    start(WINE / "wineserver", "--persistent")
    try:
        start(WINE / "wine64", "wineboot")
        yield System([WINE / "wine64", folder / "commands.exe"], environment)
    finally:
        start(WINE / "wineserver", "--kill")
        start(WINE / "wineserver", "--wait")
        shutil.rmtree(folder / "wine")


@contextmanager
def aarch64(folder):
    """With the C library of the old Debian that the wheel was built for."""
    root, library = BUILD / "wheel/aarch64/base/root", folder / "libcht.so.1"
    unpack_library("aarch64", "manylinux*_aarch64", "libcht-aarch64.so", library)
    libraries = [root / "usr/lib/aarch64-linux-gnu", root / "lib/aarch64-linux-gnu"]
    link("aarch64-linux-gnu-gcc", library, folder / "commands", f"--sysroot={root}",
         f"-B{libraries[0]}", f"-L{libraries[0]}", f"-Wl,-rpath-link,{libraries[1]}")
    yield System(["qemu-aarch64", "-L", root, "-E", f"LD_LIBRARY_PATH={folder}",
                  folder / "commands"])
