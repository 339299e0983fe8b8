"""The shared objects export their public interface and nothing else."""
import os
import re
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / os.environ.get("CHT_BUILD", "build")


def exported(path):
    table = subprocess.check_output(["nm", "--dynamic", "--defined-only", path], text=True)
    return {line.split()[-1] for line in table.splitlines()}


def test_the_plugin_exports_only_its_entry():
    assert exported(BUILD / "plugins/gdal_CHT.so") == {"GDALRegister_CHT"}


def test_the_library_exports_exactly_what_its_headers_declare():
    headers = "".join(path.read_text() for path in BUILD.glob("include/cht/*.h"))
    declared = set(re.findall(r"^CHT_API [^(]*\b(cht_\w+)\(", headers, re.MULTILINE))
    version, = re.findall(r'define CHT_VERSION "(.*)"', headers)
    library = BUILD / f"lib/libcht.so.{version}"
    assert "cht_open" in declared
    assert exported(library) == declared
