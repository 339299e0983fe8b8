"""Pictures whose place in a scene is known. Pixel i covers [i, i + 1), as in GDAL."""
from functools import cached_property

import cv2
import numpy as np
from osgeo import gdal, gdal_array

from inputs import pixels_of
from measure import write

LEAST_DETAIL = 0.4
HALF = np.array([[1, 0, 0.5], [0, 1, 0.5], [0, 0, 1]])  # from OpenCV's coordinates to GDAL's


def as_bytes(band, valid):
    low, high = np.percentile(band[valid], (1, 99))
    stretched = np.clip((band - low) / max(high - low, 1e-9), 0, 1) ** 0.7
    return np.where(valid, 255 * stretched + 0.5, 0).astype(np.uint8)


def moved(x, y):
    return np.array([[1, 0, x], [0, 1, y], [0, 0, 1.0]])


def turned(degrees, scale):
    along, across = scale * np.cos(np.radians(degrees)), scale * np.sin(np.radians(degrees))
    return np.array([[along, across, 0], [-across, along, 0], [0, 0, 1]])


def detail(grey):
    """The share of pixels that differ visibly from the next."""
    return (np.abs(np.diff(grey.astype(int), axis=1)) >= 2).mean()


class Picture:
    def __init__(self, pixels, matrix, suffix=".jpg"):
        self.pixels, self.matrix, self.suffix = np.ascontiguousarray(pixels), matrix, suffix
        height, width = pixels.shape[1:]
        self.grid = np.array([(x, y) for y in np.linspace(0, height, 5)
                              for x in np.linspace(0, width, 5)])

    def save(self, stem):
        self.path = write(self.pixels, stem + self.suffix,
                          "JPEG" if self.suffix == ".jpg" else "GTiff")
        return self.path

    def as_seen(self):
        """What was saved, in the bytes that SIFT needs."""
        pixels = pixels_of(gdal.Open(self.path))[:3]
        return pixels if pixels.dtype == np.uint8 else np.array(
            [as_bytes(band, np.isfinite(band)) for band in pixels])


def error_of(picture, found):
    """The root mean square over the picture's grid, in pixels of the coarser of the two."""
    true = cv2.perspectiveTransform(picture.grid[None], picture.matrix)[0]
    scale = np.linalg.norm(true[-1] - true[0]) / np.linalg.norm(picture.grid[-1])
    return np.sqrt(((found - true) ** 2).sum(axis=1).mean()) / max(scale, 1)


class Scene:
    def __init__(self, name, pixels, valid):
        self.name, self.pixels, self.valid = name, pixels, valid & np.isfinite(pixels).all(axis=0)
        self.height, self.width = valid.shape

    @cached_property
    def shown(self):
        """As a viewer stretches it."""
        bands = self.pixels[:3 if len(self.pixels) >= 3 else 1]
        return np.array([as_bytes(band, self.valid) for band in bands])

    def dataset(self, columns):
        dataset = gdal.GetDriverByName("MEM").CreateCopy(
            "", gdal_array.OpenArray(np.ascontiguousarray(self.pixels[:, :, columns])))
        dataset.SetGeoTransform((0, 1, 0, 0, 0, -1))
        if not self.valid.all():
            dataset.CreateMaskBand(gdal.GMF_PER_DATASET)
            mask = dataset.GetRasterBand(1).GetMaskBand()
            mask.WriteArray(self.valid[:, columns] * np.uint8(255))
        return dataset

    def draw(self, matrix, side):
        """Averaged where the picture is the coarser."""
        fine = int(np.ceil(np.sqrt(abs(np.linalg.det(matrix[:2, :2]))) - 0.3)) or 1
        to_scene = np.linalg.inv(HALF) @ matrix @ turned(0, 1 / fine) @ HALF
        flags = cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP
        bands = [cv2.warpPerspective(band, to_scene, (side * fine,) * 2, flags=flags)
                 for band in self.shown]
        return np.array([cv2.resize(band, (side, side), interpolation=cv2.INTER_AREA)
                         for band in bands])

    def view(self, rng, shape, side, left=0):
        """Centred at random on ground that is valid and has detail, or else on the best tried."""
        tried = []
        while len(tried) < 200 and not (tried and tried[-1][0] >= LEAST_DETAIL):
            x, y = rng.integers((left + side // 2, 0), (self.width, self.height))
            matrix = moved(x, y) @ shape @ moved(-side // 2, -side // 2)
            corners = cv2.perspectiveTransform(
                np.array([[(0.0, 0), (side, 0), (0, side), (side, side)]]), matrix)[0]
            low, high = corners.min(axis=0).astype(int), corners.max(axis=0).astype(int)
            if corners.min() >= 0 and (high <= (self.width, self.height)).all():
                under = np.s_[low[1]:high[1], low[0]:high[0]]
                tried.append((detail(self.shown[0][under]) * self.valid[under].mean() ** 4, matrix))
        matrix = max(tried, key=lambda entry: entry[0])[1]
        return Picture(self.draw(matrix, side), matrix)

    def crop(self, rng, side, left=0):
        return self.view(rng, np.eye(3), side, left)


def any_pose(rng):
    mirror = np.diag([rng.choice([1, -1]), 1, 1])
    return turned(rng.uniform(-180, 180), 2 ** rng.uniform(-0.5, 0.4)) @ mirror


def exact(rng, scene):
    matrix = scene.crop(rng, 48).matrix
    x, y = matrix[:2, 2].astype(int)
    return Picture(scene.pixels[:, y:y + 48, x:x + 48], matrix, ".tif")


def tilted(rng, scene):
    tilt, shape = np.radians(rng.uniform(5, 25)), np.eye(3)
    shape[1, 1], shape[2, 1] = 1 / np.cos(tilt), np.tan(tilt) / 200
    return scene.view(rng, turned(rng.uniform(-180, 180), 1) @ shape, 224)


def covered(rng, scene):
    picture = scene.view(rng, turned(0, 2 ** rng.uniform(-1, 0)), 320)
    for x, y in rng.integers(0, 256, (12, 2)):
        picture.pixels[:, y:y + 32, x:x + 80] = rng.integers(256)
    return picture


def other_tones(rng, scene):
    """Dark and bright ground both turn light, as they may for another sensor."""
    picture = scene.crop(rng, 128)
    grey = picture.pixels.mean(axis=0, keepdims=True)
    folded = np.abs(grey - np.median(grey))
    noisy = folded / folded.std() * 40 + 40 + rng.normal(0, 6, grey.shape)
    return Picture(np.clip(noisy, 0, 255).astype(np.uint8), picture.matrix)


def other_date(later):
    return lambda rng, _: later.crop(rng, 160)


KINDS = {
    "Exact crop, 48x48": exact,
    "JPEG, 64x64": lambda rng, scene: scene.crop(rng, 64),
    "Turned and zoomed": lambda rng, scene: scene.view(rng, any_pose(rng), 256),
    "Enlarged 3 to 8 times": lambda rng, scene: scene.view(
        rng, turned(0, 1 / rng.uniform(3, 8)), 640),
    "Reduced 2 to 4 times": lambda rng, scene: scene.view(rng, turned(0, rng.uniform(2, 4)), 112),
    "Tilted up to 25°": tilted,
    "A quarter covered": covered,
    "Other tones": other_tones,
}
