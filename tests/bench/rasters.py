"""Size, write, read and search on each raster."""
import io
from statistics import geometric_mean

import numpy as np
from osgeo import gdal

import jpeg_xl
from inputs import pixels_of
from measure import (CHT, JPEG2000, detailed_chip, figure, geotiff, milliseconds, search, simd_tier,
                     store_in_turns, table)
from tiers import lower_tiers, tier_times

LEVEL_1 = "ZSTD level 1"
GEOTIFFS = ["ZSTD", LEVEL_1, "DEFLATE", "LERC"]
PEERS = [*GEOTIFFS, JPEG2000.name, jpeg_xl.NAME]


def formats_for(pixels):
    predictors = [1, 2, 3] if pixels.dtype.kind == "f" else [1, 2]
    interleaves = ["PIXEL", "BAND"] if len(pixels) > 1 else ["BAND"]
    codecs = {"ZSTD": "ZSTD", LEVEL_1: "ZSTD ZSTD_LEVEL=1", "DEFLATE": "DEFLATE"}
    return [CHT, *(geotiff(name, [f"COMPRESS={codec} PREDICTOR={p}" for p in predictors],
                           interleaves) for name, codec in codecs.items()),
            geotiff("LERC", ["COMPRESS=LERC", "COMPRESS=LERC_ZSTD"], interleaves), JPEG2000]


def measure(dataset):
    source = gdal.GetDriverByName("MEM").CreateCopy("", dataset)
    pixels = pixels_of(source)
    stored = store_in_turns(source, pixels, formats_for(pixels), tier_times, 0.05)
    stored[jpeg_xl.NAME] = jpeg_xl.store(pixels, 7, 0.15)
    place = detailed_chip(pixels, min(32, *pixels.shape[1:]), "chip.tif", np.random.default_rng(1))
    bands = "".join(f"-b {band + 1} " for band in range(len(pixels)))
    return stored, *search(stored["CHT"].path, f"-nomask {bands}chip.tif", [place], 0.15)


def share(stored, peers):
    """CHT's size over that of the smallest of these."""
    sizes = [stored[peer].size for peer in peers if stored[peer]]
    return stored["CHT"].size / min(sizes) if sizes else None


def size_table(results):
    columns = [[peer] for peer in PEERS] + [GEOTIFFS]
    shares = [[share(stored, peers) for peers in columns] for stored, _, _ in results.values()]
    rows = [[name, f"{stored['CHT'].size:,}", *(figure(value) if value else "" for value in row)]
            for (name, (stored, _, _)), row in zip(results.items(), shares)]
    means = [figure(geometric_mean(filter(None, column))) if any(column) else ""
             for column in zip(*shares)]
    return table(["Raster", "CHT, bytes", *(f"÷ {peer}" for peer in PEERS), "÷ best GeoTIFF"],
                 [*rows, ["**Geometric mean**", "", *means]])


def speed_table(results):
    def times(one):
        return f"{milliseconds(one.write)} / {milliseconds(one.read)}" if one else ""

    return table(["Raster", "CHT", *PEERS, "Search of CHT", "Plan"],
                 [[name, *(times(stored[kind]) for kind in ("CHT", *PEERS)),
                   milliseconds(searching), stats["plan"]]
                  for name, (stored, searching, stats) in results.items()])


def tier_table(results):
    """How many times faster than ZSTD each tier writes, against level 1, and reads."""
    def ratios(stored, ours):
        return (f"{figure(stored[LEVEL_1].write / ours.write)} / "
                f"{figure(stored['ZSTD'].read / ours.read)}")

    return table(["Raster", simd_tier(), *(f"`CHT_SIMD={tier}`" for tier in lower_tiers())],
                 [[name, *(ratios(stored, stored[kind]) for kind in ("CHT", *lower_tiers()))]
                  for name, (stored, _, _) in results.items()])


def losses(results):
    contests = {
        "Larger than the best GeoTIFF": lambda stored: share(stored, GEOTIFFS),
        "Larger than JPEG 2000": lambda stored: share(stored, [JPEG2000.name]) or 0,
        "Larger than JPEG XL": lambda stored: share(stored, [jpeg_xl.NAME]) or 0,
        "Slower to read than ZSTD": lambda stored: stored["CHT"].read / stored["ZSTD"].read,
        "Slower to write than ZSTD": lambda stored: stored["CHT"].write / stored["ZSTD"].write,
        "Slower to write than ZSTD level 1":
            lambda stored: stored["CHT"].write / stored[LEVEL_1].write}
    lines = []
    for title, ratio in contests.items():
        lost = [f"{name} ({ratio(stored):.2f} times)" for name, (stored, _, _) in results.items()
                if ratio(stored) > 1.005]
        lines.append(f"- **{title}:** {', '.join(lost) or 'none'}.\n")
    return "".join(lines)


def chart(results):
    import matplotlib
    from matplotlib.figure import Figure
    matplotlib.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "cht", "font.size": 9})
    ordered = sorted(results.items(), key=lambda item: -share(item[1][0], GEOTIFFS))
    panels = {
        "Size ÷ best GeoTIFF\n(shorter is better)": lambda stored, _: share(stored, GEOTIFFS),
        "Read, times faster than\nreading ZSTD GeoTIFF":
            lambda stored, _: stored["ZSTD"].read / stored["CHT"].read,
        "32x32 search, times faster than\nreading ZSTD GeoTIFF":
            lambda stored, searching: stored["ZSTD"].read / searching}
    picture = Figure(figsize=(10, 1.1 + 0.25 * len(results)), layout="constrained")
    for axes, (title, value) in zip(picture.subplots(1, 3, sharey=True), panels.items()):
        values = [value(stored, searching) for _, (stored, searching, _) in ordered]
        bars = axes.barh([name for name, _ in ordered], values, color="#3b7ea1")
        axes.bar_label(bars, list(map(figure, values)), padding=2, fontsize=8, zorder=4,
                       bbox={"color": "white", "pad": 0})
        axes.axvline(1, color="#c0392b", linewidth=1)
        axes.set_title(title, fontsize=10)
        axes.margins(x=0.18, y=0.01)
        axes.spines[["top", "right"]].set_visible(False)
    text = io.StringIO()
    picture.savefig(text, format="svg", metadata={"Date": None, "Creator": None})
    return text.getvalue()


def run(inputs):
    results = {name: measure(dataset) for name, dataset in inputs.rasters.items()}
    shares = [share(stored, GEOTIFFS) for stored, _, _ in results.values()]
    yield "size.md", size_table(results)
    yield "speed.md", speed_table(results)
    yield "tiers.md", tier_table(results)
    yield "losses.md", losses(results)
    yield "benchmarks.svg", chart(results)
    yield "headline-size.md", (
        f"Over {len(shares)} rasters, a CHT file is **{geometric_mean(shares):.2f}** of the size "
        f"of the smallest ZSTD, DEFLATE or LERC GeoTIFF (geometric mean; from {min(shares):.2f} "
        f"to {max(shares):.2f}).\n")
