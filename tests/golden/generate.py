"""Adds the golden files that are missing, and never replaces one: see README.md."""

import contextlib
import hashlib
import json
import tempfile
from pathlib import Path

import numpy as np
from osgeo import gdal

from reference import product

from . import refused_cases, valid_cases

HERE = Path(__file__).resolve().parent
# A window of the raster itself, and the mismatches allowed. The second crosses tile edges.
SEARCHES = [([0, 0, 8, 6], 0), ([1, 7, 17, 10], 0), ([0, 0, 8, 6], 9), ([2, 2, 1, 1], 0)]


def expectation(case):
    image = case.layers["image"]
    searches = [dict(window=window, mismatches=mismatches,
                     hits=product.brute_force(image, window, mismatches))
                for window, mismatches in SEARCHES
                if window[0] + window[2] <= image.shape[2]
                and window[1] + window[3] <= image.shape[1]]
    lines = [",\n".join("  " + json.dumps(item) for item in items)
             for items in (case.metadata, searches)]
    return '{{"metadata": [\n{}\n], "searches": [\n{}\n]}}\n'.format(*lines)


def add(path, data):
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(data)
    with open(HERE / "SHA256SUMS", "a") as sums:
        print(f"{hashlib.sha256(data).hexdigest()}  {path.relative_to(HERE)}", file=sums)


def main():
    gdal.UseExceptions()
    for name, case in valid_cases.cases():
        path = HERE / "valid" / f"{name}.cht"
        if not path.exists():
            np.savez_compressed("pixels.npz", **case.layers)
            add(path, case.data)
            add(path.with_suffix(".npz"), Path("pixels.npz").read_bytes())
            add(path.with_suffix(".json"), expectation(case).encode())
    for name, data in refused_cases.cases():
        path = HERE / "refused" / f"{name}.cht"
        if not path.exists():
            add(path, data)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        main()
