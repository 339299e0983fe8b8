"""The wheel of `make wheel` needs nothing but an old C library."""

import os
import platform
import re
import shutil
import tempfile
from pathlib import Path

from installed import README_OUTPUT, ROOT, examples, install, run

BUILD = ROOT / os.environ.get("CHT_BUILD", "build")
(WHEEL,) = BUILD.glob(f"dist/cht_raster-*manylinux*_{platform.machine()}.whl")


def test_it_runs_the_readme_without_other_libraries(scene_path):
    assert run(install(WHEEL), "-c", examples("README.md")) == README_OUTPUT
    libraries = sorted(Path("venv").glob("lib/*/site-packages/cht_raster/*.so"))
    assert [each.name.split("-")[0] for each in libraries] == ["gdal_vsicht", "libcht"]
    needed = re.findall(r"NEEDED.*\[(\w+)", run("readelf", "--dynamic", *libraries))
    assert "libc" in needed and set(needed) <= {"libc", "libm", "libpthread", "libdl", "ld"}


def test_it_runs_the_readme_in_the_oldest_debian(sample):
    # The root sees only the checkout.
    (ROOT / "build").mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir=ROOT / "build") as folder:
        shutil.copy(WHEEL, folder), shutil.copy(sample, folder)
        Path(folder, "example.py").write_text(examples("README.md"))
        output = run(ROOT / "tests/distros/in-root.sh", os.environ["WHEEL_SUITE"], "sh", "-ec", """
            .ci/install-packages python3-numpy python3-pip
            outside=$(mktemp -d)
            trap 'rm -rf "$outside"' EXIT
            cp "$1"/* "$outside"
            cd "$outside"
            python3 -m pip install -q --no-index --no-deps --target . ./*.whl
            python3 example.py""", "sh", Path(folder).relative_to(ROOT))
    assert output.endswith(README_OUTPUT)
