"""Writing and reading in each SIMD tier. A process picks its tier once, so each gets its own."""
import os
import subprocess
import sys

from osgeo import gdal

from measure import seconds, simd_tier, write

LOWER_TIERS = {"AVX-512": ["avx2", "portable"], "portable": []}


def lower_tiers() -> list[str]:
    return LOWER_TIERS.get(simd_tier(), ["portable"])


def tier_times(path: str, budget: float) -> dict[str, list[float]]:
    """The seconds to write this file's pixels and to read it, in each tier below the one in use."""
    command = [sys.executable, __file__, path, str(budget)]
    printed = {tier: subprocess.check_output(command, env=os.environ | {"CHT_SIMD": tier})
               for tier in lower_tiers()}
    return {tier: list(map(float, text.split())) for tier, text in printed.items()}


def main(path: str, budget: float) -> None:
    gdal.UseExceptions()
    pixels = gdal.Open(path).ReadAsArray()
    print(seconds(lambda: write(pixels, "tier.cht"), budget),
          seconds(lambda: gdal.Open(path).ReadAsArray(buf_obj=pixels), budget))


if __name__ == "__main__":
    main(sys.argv[1], float(sys.argv[2]))
