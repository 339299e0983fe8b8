"""Lossless JPEG XL, through its own commands, since few builds of GDAL have it."""
import os
import subprocess
from pathlib import Path

import numpy as np

from measure import Stored, seconds

NAME = "JPEG XL"


def pictures(pixels: np.ndarray) -> list[np.ndarray]:
    """The first three bands as a colour picture and any others as grey ones, in unsigned order."""
    unsigned = pixels.view(f"u{pixels.itemsize}")
    if pixels.dtype.kind == "i":
        unsigned = unsigned ^ unsigned.dtype.type(1 << 8 * pixels.itemsize - 1)
    first = 3 if len(pixels) >= 3 else 1
    return [unsigned[:first], *unsigned[first:, None]]


def store_picture(picture: np.ndarray, effort: int, budget: float) -> tuple[int, float, float]:
    bands, height, width = picture.shape
    samples = picture.transpose(1, 2, 0).astype(picture.dtype.newbyteorder(">")).tobytes()
    kind, suffix = ("P6", "ppm") if bands == 3 else ("P5", "pgm")
    header = f"{kind}\n{width} {height}\n{np.iinfo(picture.dtype).max}\n"
    Path(f"in.{suffix}").write_bytes(header.encode() + samples)

    def timed(*words: str) -> float:
        return float(seconds(lambda: subprocess.run([*words, "--num_threads=0"], check=True,
                                                    capture_output=True), budget))

    writing = timed("cjxl", f"in.{suffix}", "picture.jxl", "--distance=0", f"--effort={effort}")
    reading = timed("djxl", "picture.jxl", f"out.{suffix}")
    if not Path(f"out.{suffix}").read_bytes().endswith(samples):
        raise RuntimeError("JPEG XL changed the pixels")
    return os.path.getsize("picture.jxl"), writing, reading


def store(pixels: np.ndarray, effort: int, budget: float) -> Stored | None:
    """None unless the pixels are integers of 8 or 16 bits."""
    if pixels.dtype.kind not in "ui" or pixels.itemsize > 2:
        return None
    parts = [store_picture(picture, effort, budget) for picture in pictures(pixels)]
    size, writing, reading = map(sum, zip(*parts))
    return Stored("picture.jxl", size, writing, reading)
