"""Measures -locate beside OpenCV's SIFT: what it finds, how often it is wrong, and how fast."""
import argparse
import csv
import io
import os
import subprocess
import tempfile
import time
from pathlib import Path
from statistics import median

import cv2
import numpy as np
from osgeo import gdal

from inputs import CELL, Inputs, Mosaic, pixels_of
from measure import figure, milliseconds, table, write
from pictures import KINDS, Scene, error_of, other_date

WRONG = 3  # pixels of error


def scenes_of(rasters):
    """Imagery and relief, but no maps of classes, which nobody photographs."""
    found = []
    for name, dataset in rasters.items():
        band = dataset.GetRasterBand(1)
        if not band.GetColorTable() and min(band.XSize, band.YSize) >= 512:
            scene = Scene(name, pixels_of(dataset)[:4], band.GetMaskBand().ReadAsArray() > 0)
            if scene.valid.mean() > 0.5 and len(np.unique(scene.pixels[0, ::4, ::4])) > 64:
                found.append(scene)
    return found


def store(scene, path, columns=slice(None)):
    dataset = gdal.GetDriverByName("CHT").CreateCopy(path, scene.dataset(columns))
    dataset.FlushCache()
    return path


def locate(utility, *words):
    """Returns the rows, the seconds of processor time, and the peak memory in MiB."""
    done = subprocess.run(["time", "-f", "%U %S %M", utility, "-q", "-locate", *words],
                          capture_output=True, text=True)
    if done.returncode != 0:
        raise RuntimeError(done.stderr)
    user, system, kibibytes = map(float, done.stderr.split()[-3:])
    return list(csv.DictReader(io.StringIO(done.stdout))), user + system, kibibytes / 1024


def by_cht(utility, picture, raster):
    """The error, or None without an answer, and the seconds."""
    rows, elapsed, _ = locate(utility, "-overwrite", "-georef", "found", picture.save("p"), raster)
    if not rows:
        return None, elapsed
    placed, scene = gdal.Open("found/p.tif"), gdal.Open(raster)
    points = gdal.Transformer(placed, scene, []).TransformPoints(0, picture.grid.tolist())[0]
    return error_of(picture, np.array(points)[:, :2]), elapsed


def describe(bands):
    return cv2.SIFT_create().detectAndCompute(bands.mean(axis=0).astype(np.uint8), None)


def by_sift(picture, scene_points, scene_descriptors):
    """Lowe's ratio of 0.75, and a homography with ten or more inliers."""
    points, descriptors = describe(picture.as_seen())
    if len(points) < 10:
        return None
    pairs = cv2.BFMatcher().knnMatch(descriptors, scene_descriptors, k=2)
    good = [first for first, second in pairs if first.distance < 0.75 * second.distance]
    if len(good) < 10:
        return None
    matrix, inliers = cv2.findHomography(
        np.array([points[match.queryIdx].pt for match in good]) + 0.25,
        np.array([scene_points[match.trainIdx].pt for match in good]) + 0.25, cv2.RANSAC, 3)
    if matrix is None or inliers.sum() < 10:
        return None
    return error_of(picture, cv2.perspectiveTransform(picture.grid[None], matrix)[0])


def tally(errors):
    right = [error for error in errors if error is not None and error <= WRONG]
    wrong = sum(error is not None for error in errors) - len(right)
    return [len(right), wrong, f"{median(right):.2f}" if right else ""]


def measure_kinds(settings, scenes):
    named = {scene.name: scene for scene in scenes}
    kinds = [(name, make, scenes) for name, make in KINDS.items()]
    if settings.dates:
        earlier, later = (named[name] for name in settings.dates)
        kinds.append(("Another year", other_date(later), [earlier]))
    rasters = {scene.name: store(scene, f"{scene.name}.cht") for scene in scenes}
    described, rows = {}, []
    for name, make, chosen in kinds:
        rng, ours, theirs, times = np.random.default_rng(settings.seed), [], [], []
        for number in range(settings.pictures):
            scene = chosen[number % len(chosen)]
            picture = make(rng, scene)
            error, elapsed = by_cht(settings.utility, picture, rasters[scene.name])
            ours.append(error)
            start = time.process_time()
            if scene.name not in described:
                described[scene.name] = describe(scene.shown), time.process_time() - start
            start = time.process_time() - described[scene.name][1]
            theirs.append(by_sift(picture, *described[scene.name][0]))
            times.append((elapsed, time.process_time() - start))
        our_time, their_time = map(milliseconds, np.median(times, axis=0))
        rows.append([name, *tally(ours), our_time, *tally(theirs), their_time])
    return table([f"{settings.pictures} pictures of each kind", "Right", "Wrong", "Error", "ms",
                  "SIFT: right", "Wrong", "Error", "ms"], rows)


def write_mosaic(sources, side, path):
    mosaic = Mosaic(path, sources)
    dataset = gdal.GetDriverByName("CHT").Create(path, side, side, 1, gdal.GDT_Byte)
    for row in range(side // CELL):
        dataset.WriteArray(mosaic.strip(row, side)[0], 0, row * CELL)
    dataset.FlushCache()
    return path


def absent_pictures(rng, scenes, count, folder):
    """From the right third of each scene, which the rasters that are searched lack."""
    Path(folder).mkdir()
    for number in range(count):
        scene = scenes[number % len(scenes)]
        scene.crop(rng, int(rng.choice([48, 64, 96, 128, 160])), scene.width * 2 // 3).save(
            f"{folder}/{number}")
    return folder


def measure_false_answers(settings, scenes, side):
    rng, count, own = np.random.default_rng(settings.seed), settings.absent, 0
    Path("west").mkdir()
    for number, scene in enumerate(scenes):
        raster = store(scene, f"west/{number}.cht", slice(scene.width * 2 // 3))
        pictures = absent_pictures(rng, [scene], count, f"absent{number}")
        own += len(locate(settings.utility, "-t", pictures, raster)[0])
    area = sum(scene.valid.size * 2 / 3 for scene in scenes) / 1e6
    rows = [[f"The rest of its own scene, {area / len(scenes):.1f} Mpixel on average",
             count * len(scenes), own]]
    sources = [scene.shown[:1, :, :scene.width * 2 // 3] for scene in scenes
               if min(scene.width * 2 // 3, scene.height) >= CELL]
    large = [(f"A folder of all {len(scenes)}, {area:.0f} Mpixel", "west", 2 * count)]
    if sources:
        large.append((f"One mosaic of them, {side * side / 1e6:.0f} Mpixel",
                      write_mosaic(sources, side, "mosaic.cht"), count // 2))
    for number, (name, raster, count) in enumerate(large):
        pictures = absent_pictures(rng, scenes, count, f"large{number}")
        rows.append([name, count, len(locate(settings.utility, "-t", pictures, raster)[0])])
    return table(["Searched", "Absent pictures", "Placed"], rows)


def measure_large_scene(settings, inputs):
    """The picture's own ground lies once in a scene of other ground."""
    rng = np.random.default_rng(settings.seed)
    pixels = inputs.grey.square(inputs.side)
    name, colour = inputs.largest(gdal.GDT_Byte, 3)
    own = Scene(name, colour[:1, :CELL, :CELL], np.ones((CELL, CELL), bool))
    low, high = np.percentile(pixels[:, ::8, ::8], (2, 98))
    pixels[:, :CELL, :CELL] = low + own.shown * ((high - low) / 255)
    raster = write(pixels, "large.cht")
    part = np.clip((pixels[:, -2196:, -2196:] - low) * (255 / (high - low)), 0, 255)
    start = time.process_time()
    describe(part)
    sift = (time.process_time() - start) * pixels.size / part.size
    photo = cv2.resize(own.shown[0, 50:450, 10:540], (5194, 3920), interpolation=cv2.INTER_CUBIC)
    cv2.imwrite("photo.jpg", cv2.merge([photo] * 3))
    pictures = {
        "An exact crop": write(pixels[:, 200:264, 200:264].copy(), "crop.tif", "GTiff"),
        "A turned JPEG of 256x256": KINDS["Turned and zoomed"](rng, own).save("turned"),
        "A photo of 20 Mpixel": "photo.jpg",
        "Other tones, 128x128": KINDS["Other tones"](rng, own).save("tones")}
    rows = []
    for name, picture in pictures.items():
        (hit,), elapsed, peak = locate(settings.utility, picture, raster)
        if max(int(hit["x"]), int(hit["y"])) >= CELL:
            raise RuntimeError(f"{name} was misplaced")
        rows.append([name, hit["method"], figure(elapsed), f"{figure(sift / elapsed)}x",
                     f"{peak:.0f}"])
    return table([f"In {pixels.size / 1e6:.0f} Mpixel", "Method", "Seconds",
                  f"Against SIFT's {figure(sift)} s", "MiB"], rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("utility", type=lambda path: str(Path(path).resolve()))
    parser.add_argument("parts", nargs="*", default=["kinds", "false", "large"])
    parser.add_argument("--data", type=Path, help="a folder of rasters")
    parser.add_argument("--dates", nargs=2, help="two of them that show the same grid")
    parser.add_argument("--output", type=Path, required=True)
    parser.add_argument("--pictures", type=int, default=24, help="of each kind")
    parser.add_argument("--absent", type=int, default=50, help="pictures for each raster")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--small", action="store_true", help="make the large scenes small")
    settings = parser.parse_args()
    gdal.UseExceptions()
    cv2.setNumThreads(1)
    os.environ["GDAL_NUM_THREADS"] = "1"
    inputs = Inputs(settings.data, settings.small)
    scenes, output = scenes_of(inputs.rasters), settings.output.resolve()
    output.mkdir(parents=True, exist_ok=True)
    parts = {"kinds": lambda: measure_kinds(settings, scenes),
             "false": lambda: measure_false_answers(settings, scenes, inputs.side),
             "large": lambda: measure_large_scene(settings, inputs)}
    for part in settings.parts:
        with tempfile.TemporaryDirectory() as folder:
            os.chdir(folder)
            print(measured := parts[part](), flush=True)
            (output / f"locate-{part}.md").write_text(measured)


if __name__ == "__main__":
    main()
