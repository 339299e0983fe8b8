"""Runs the benchmarks, and writes each table as a Markdown file for publish.py."""
import argparse
import os
import platform
import re
import tempfile
from contextlib import chdir
from pathlib import Path

os.environ.update(GDAL_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", GDAL_PAM_ENABLED="NO")

from osgeo import gdal  # noqa: E402  (the libraries read those settings as they load)

import archive  # noqa: E402
import inputs  # noqa: E402
import large  # noqa: E402
import measure  # noqa: E402
import rasters  # noqa: E402
import remote  # noqa: E402
import scene  # noqa: E402
import small_windows  # noqa: E402
import vsicht  # noqa: E402
import windows  # noqa: E402

PARTS = {"rasters": rasters, "scene": scene, "archive": archive, "remote": remote, "large": large,
         "windows": windows, "small-windows": small_windows, "vsicht": vsicht}


def machine():
    model = re.search(r"model name\s*: (.*)", measure.cpu_info())
    return (f"Measured on {model[1] if model else platform.machine()} ({measure.simd_tier()}), "
            f"on one thread, with GDAL {gdal.VersionInfo('RELEASE_NAME')}.\n")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=PARTS)
    parser.add_argument("--data", type=Path, help="a folder of rasters; default: generated ones")
    parser.add_argument("--output", type=Path, required=True)
    parser.add_argument("--small", action="store_true", help="small inputs, to try the code")
    options = parser.parse_args()
    if options.data and not options.data.is_dir():
        parser.error(f"{options.data} is not a folder")
    output = options.output.resolve()
    output.mkdir(parents=True, exist_ok=True)

    gdal.UseExceptions()
    data = inputs.Inputs(options.data, options.small)
    (output / "machine.md").write_text(machine())
    print(machine())
    for part in options.parts:
        with tempfile.TemporaryDirectory(dir=output) as scratch, chdir(scratch):
            for name, text in PARTS[part].run(data):
                (output / name).write_text(text)
                print(text if name.endswith(".md") else f"Chart: {output / name}\n", flush=True)


if __name__ == "__main__":
    main()
