"""The QGIS plugin's files for other systems start, with a stand-in for their GDAL."""

import os
import subprocess
from pathlib import Path

import pytest

from systems import BUILD, ROOT

CARRIED = BUILD / "qgis-libraries"
TOO_OLD_A_GDAL = """const char *GDALVersionInfo(const char *request) { return "3020000"; }
                    void CPLSetConfigOption(const char *name, const char *value) {}"""
REGISTER = """#include <stdio.h>
              #include "integrations/vsicht/vsicht.h"
              int main(void) { cht_error error; cht_vsi_register(&error); puts(error.message); }"""


def compile_text(compiler, text, *words):
    subprocess.run([f"{compiler}-gcc", f"-I{ROOT}", "-x", "c", "-", "-x", "none", *words],
                   input=text, text=True, check=True)


@pytest.mark.parametrize("system, compiler, program, flags", [
    ("windows", "x86_64-w64-mingw32", "windows-x86_64/gdal_match.exe", []),
    ("aarch64", "aarch64-linux-gnu", "linux-aarch64/gdal_match", ["-nostdlib"])],
    ids=["windows", "aarch64"])
def test_gdal_match_calls_the_gdal_that_it_is_given(request, system, compiler, program, flags):
    compile_text(compiler, TOO_OLD_A_GDAL, "-shared", *flags, "-o", "東京.dll")
    done = request.getfixturevalue(system).start(CARRIED / program,
                                                 CHT_GDAL_LIBRARY=str(Path("東京.dll").absolute()))
    assert done.returncode == 1 and b"gdal_match needs GDAL 3.4 or later" in done.stderr


def test_vsicht_loads_and_looks_for_a_gdal(windows):
    os.symlink(CARRIED / "windows-x86_64/gdal_vsicht.dll", "gdal_vsicht.dll")
    compile_text("x86_64-w64-mingw32", REGISTER, "gdal_vsicht.dll", "-o", "register.exe")
    assert b"has loaded no GDAL" in windows.start("register.exe").stdout


def test_the_calls_in_place_of_posix(windows):
    objects = BUILD / "wheel/windows"
    compile_text("x86_64-w64-mingw32", (ROOT / "tests/cross/posix_calls.c").read_text(),
                 "-D_FILE_OFFSET_BITS=64", objects / "obj/integrations/portable/posix.o",
                 objects / "lib/libcht_core.a", "-o", "calls.exe")
    done = windows.start("calls.exe")
    assert (done.returncode, done.stderr) == (0, b"")
    assert sorted(name[0] for name in os.listdir()) == ["c", "ü", "京", "東"]
