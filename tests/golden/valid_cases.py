"""Makes the valid files. What each must hold comes from its maker, and never from reading it."""

import random
import struct
from collections import namedtuple
from pathlib import Path

import numpy as np
from osgeo import gdal

from reference import arbitrary, forge, product
from reference.container import COMPLEX_TYPES, METADATA, STREAMED, File
from reference.forge import Forge, fields, record, string, varints
from reference.model import Model
from reference.predictors import PREDICTORS
from reference.transforms import SAMPLE_TYPES, TRANSFORMS

from . import gdal_metadata
from .refused_cases import deflated, flipped

# `layers` maps names to planes, and `metadata` is the dataset's and then the first bands'.
Case = namedtuple("Case", "data layers metadata", defaults=[()])
SCRATCH = "scratch.cht"
WIDTH, HEIGHT = 22, 20
MED = forge.model([1, 2, 0, 1, 0], fields(8, 0), codes=[{0: 2, 1: 2, 2: 2, 353: 2}])


def scene(dtype="u1", count=1, width=WIDTH, height=HEIGHT):
    """Gives slopes with noise, in which the first 8 by 6 pixels recur in the last corner."""
    rng = np.random.default_rng(count * width)
    planes = rng.integers(0, 4, (count, height, width)).cumsum(2) + np.arange(height)[:, None]
    planes[:, -6:, -8:] = planes[:, :6, :8]
    return (planes % 120).astype(dtype)


def extremes(dtype, count):
    """Gives a scene with the extreme values of its type."""
    planes, top = scene(dtype, count), 2**(8 * np.dtype(dtype).itemsize - 1)
    if planes.dtype.kind == "f":
        planes /= 7
        planes[:, 8, :3] = np.inf, -np.inf, np.nan
        product.bits(planes)[:, 8, 3] = product.bits(planes)[:, 8, 0] + np.uint8(1)
    product.bits(planes)[:, 9, :5] = np.array([0, 1, top - 1, top, 2 * top - 1], "u8")
    return planes


def written():
    return Path(SCRATCH).read_bytes()


def create(planes, *options, type_=None, metadata=(), tile_size=16):
    """Gives a new dataset with the planes' shape and type, and no pixels yet."""
    name = type_ or SAMPLE_TYPES[type_number(planes)].name
    if name == "Int8" and not hasattr(gdal, "GDT_Int8"):
        name, options = "Byte", options + ("PIXELTYPE=SIGNEDBYTE",)
    dataset = gdal.GetDriverByName("CHT").Create(
        SCRATCH, planes.shape[2], planes.shape[1], len(planes) // (2 if name[0] == "C" else 1),
        gdal.GetDataTypeByName(name.replace("UInt8", "Byte")), [f"BLOCKSIZE={tile_size}", *options])
    for band in product.bands_of(dataset):
        band.SetColorInterpretation(gdal.GCI_Undefined)
    gdal_metadata.give(dataset, metadata)
    return dataset


def type_number(planes):
    return next(number for number, type_ in SAMPLE_TYPES.items()
                if (type_.kind, type_.bits) == (planes.dtype.kind, 8 * planes.itemsize))


def put(bands, planes, x=0, y=0):
    for band, parts in zip(bands, np.split(planes, len(bands))):
        band.WriteRaster(x, y, planes.shape[2], planes.shape[1], parts.transpose(1, 2, 0).tobytes())


def plain(planes, *options, metadata=(), **more):
    dataset = create(planes, *options, metadata=metadata, **more)
    put(product.bands_of(dataset), planes)
    dataset = None
    return Case(written(), {"image": planes}, metadata)


def forged(planes, type_, model, more=lambda _: b""):
    """Gives a file of one tile and one band."""
    file = Forge()
    tiles = [(0, forge.code_tile(Model(model), plane)) for plane in product.bits(planes).tolist()]
    return file.finish(file.layer([0, WIDTH, HEIGHT, 1, type_, 32, 0], tiles),
                       file.codebook([model]), more(file))


def model_cases():
    """Yields each transform, word size, predictor and reference count, with arbitrary fields."""
    rng, kinds = random.Random(1), {}
    for head in arbitrary.HEADS:
        kinds.setdefault(head[1:], []).append(head)
    for (word_size, transform, predictor, references), heads in kinds.items():
        head = rng.choice([head for head in heads if SAMPLE_TYPES[head[0]].name != "Float16"])
        data, planes = min((arbitrary.image(rng, head, 18, 17, 16) for _ in range(12)),
                           key=lambda made: abs(len(made[0]) - 2500))
        name = f"{TRANSFORMS[transform].name}{8 * word_size}-{PREDICTORS[predictor].name}"
        yield (f"model-{name.lower()}" + (f"-references-{references}" if references else ""),
               Case(data, {"image": product.array_of(planes, SAMPLE_TYPES[head[0]])}))


def keyed_cases():
    rng = random.Random(2)
    for head in [(1, 2, 1, 5, references) for references in range(3)] + [(10, 2, 1, 5, 0)]:
        while True:
            data, planes = arbitrary.image(rng, head, 18, 17, 16)
            file = File(data)
            product.decode_layers(file)
            if len(data) < 9000 and file.met >= {"swap", "blank row left out"}:
                break
        yield (f"model-keyed-{SAMPLE_TYPES[head[0]].name.lower()}-references-{head[4]}",
               Case(data, {"image": product.array_of(planes, SAMPLE_TYPES[head[0]])}))


def written_cases():
    """Yields the models that the library fits."""
    for name in "none", "med", "linear", "label":
        yield f"written-{name}", plain(scene(), f"PREDICTOR={name.upper()}", tile_size=32)
    yield "written-decimals", plain((scene("f8") / 100 + 8).round(2).astype("f4"), tile_size=32)
    yield "written-all-levels", plain(scene(height=130), tile_size=144)
    yield "written-six-bands", plain(scene("u2") + np.arange(6, dtype="u2")[:, None, None] * 300,
                                     tile_size=32)


def type_cases():
    for number in range(1, 17):
        type_, is_complex = SAMPLE_TYPES[COMPLEX_TYPES.get(number, number)], number in COMPLEX_TYPES
        name = "C" * is_complex + type_.name
        planes = extremes(f"{type_.kind}{type_.bits // 8}", 1 + is_complex)
        if type_.name == "Float16":
            # Older GDALs cannot ask for these.
            model = forge.model([9, 2, 0, 1, 0], fields(8, 0))
            yield f"type-{name.lower()}", Case(forged(planes, number, model), {"image": planes})
        else:
            yield f"type-{name.lower()}", plain(planes, type_=name, tile_size=32)


def updated(planes):
    """Changes the last row of the scratch file, which leaves too little garbage to compact."""
    dataset = gdal.Open(SCRATCH, gdal.GA_Update)
    planes = planes.copy()
    planes[:, 64:] = 9
    put(product.bands_of(dataset), planes[:, 64:], 0, 64)
    dataset = None
    return Case(written(), {"image": planes})


def commit_cases():
    planes = scene(count=3, width=60, height=65)
    product.write("/vsimem/streamed.cht", planes, "BLOCKSIZE=64")
    handle = gdal.VSIFOpenL("/vsimem/streamed.cht", "rb")
    streamed = bytes(gdal.VSIFReadL(1, 2**20, handle))
    gdal.VSIFCloseL(handle)
    assert streamed[12:32] == forge.slot(STREAMED)
    yield "container-streamed", Case(streamed, {"image": planes})
    Path(SCRATCH).write_bytes(streamed)
    yield "container-streamed-then-updated", updated(planes)

    old = plain(planes, tile_size=64)
    assert old.data[12:32] != forge.slot(STREAMED)
    yield "container-committed", old
    new = updated(planes)
    assert new.data[52:].startswith(old.data[52:])
    yield "container-updated-with-garbage", new
    yield "container-slot-0-damaged", new._replace(data=flipped(new.data, 12))
    yield "container-slot-1-damaged", new._replace(data=flipped(new.data, 32))
    yield "container-slot-1-stale", new._replace(
        data=new.data[:32] + old.data[32:52] + new.data[52:])
    yield "container-garbage-after-root", old._replace(data=old.data + new.data[len(old.data):-5])


def sparse(fills, width, height, corners):
    planes = np.array([np.full((height, width), fill) for fill in fills], "i2")
    metadata = [{}] + [{"nodata": float(fill)} for fill in fills]
    dataset, patch = create(planes, metadata=metadata), scene("i2", len(fills), 16, 16)
    for x, y in corners:
        planes[:, y:y + 16, x:x + 16] = patch
        put(product.bands_of(dataset), patch, x, y)
    dataset = None
    return Case(written(), {"image": planes}, metadata)


def directory_cases():
    yield "container-unwritten-tiles", sparse([0], 40, 40, [(0, 0), (16, 16)])
    case = sparse([-1, 300, 300], 40, 20, [(0, 0)])
    assert File(case.data).layers[0].fills[:2] == [65535, 300]
    yield "container-fills", case
    case = sparse([7], 16 * 257, 48, [(0, 0), (16 * 255, 0), (16 * 256, 32)])
    assert list(File(case.data).layers[0].pages) == [0, 3]
    yield "container-pages", case
    planes = scene("u2", 2, 48, 16)
    planes[0, :, 16:32], planes[1, :, 16:32] = 65535, 0
    yield "container-constant-tiles", plain(planes)


def layer_cases():
    image, (small, smaller) = scene(count=2), (scene("u1", 2, 11, 10), scene("u1", 2, 8, 7))
    first, second = (scene("u1", 2) % 5 > 0).astype("u1")[:, None] * 255
    for name, layers in {
        "overviews": {"overview 11": small, "overview 8": smaller},
        "mask": {"image mask": first},
        "masks-of-bands": {"image mask 1": first, "image mask 2": second},
        "overview-with-mask": {"image mask": first, "overview 11": small,
                               "overview 11 mask": second[:, :10, :11]},
    }.items():
        dataset = create(image)
        bands = product.bands_of(dataset)
        if "image mask" in layers:
            dataset.CreateMaskBand(gdal.GMF_PER_DATASET)
        for band in bands if "image mask 1" in layers else []:
            band.CreateMaskBand(0)
        if "overview 11" in layers:
            dataset.BuildOverviews("NONE", [2, 3] if "overview 8" in layers else [2])
        layers["image"] = image
        for layer, its_bands in product.layers_of(dataset).items():
            put(its_bands, layers[layer])
        dataset = None
        yield f"container-{name}", Case(written(), layers)


def later_cases():
    planes = scene()

    def case(more, metadata=()):
        return Case(forged(planes, 1, MED, more), {"image": planes}, metadata)

    yield "later-even-record", case(lambda _: record(1000, b"from a later version"))
    yield "later-write-options", case(lambda _: record(2, varints(9, 1, 5)))
    yield "container-long-varints", case(lambda _: b"\x82\x80\0\x83\0\x84\0\1")
    block = b"".join(varints(owner, kind) + name + b"\0" + string(content)
                     for owner, kind, name, content in [
                         (1, 99, b"", b"a later kind"), (1, 10, b"", b"m\0a later field"),
                         (1, 10, b"", b"ft\0"), (0, 1, b"SUBDATASETS", b"\1A=b\0"),
                         (1, 8, b"", struct.pack("<d", 0.5))])
    yield "later-metadata", case(
        lambda file: record(METADATA, file.block(deflated(block)) + varints(len(block))),
        [{}, {"unit": "m", "scale": 0.5}])
    file = Forge()
    tile = 1, forge.code_tile(Model(MED), planes[0].tolist())
    yield "later-model-unused", Case(file.finish(
        file.codebook([bytes([1, 2, 9, 9, 0]), MED]),
        file.layer([0, WIDTH, HEIGHT, 1, 1, 32, 0], [tile])), {"image": planes})


METADATA_CASES = {
    "domains": [{"domain ": ["A=1", "PLACE=Zürich", "no equals sign"], "domain RPC": ["LINE_OFF=1"],
                 "domain xml:notes": ["<a>\n  b &amp; c\n</a>"]},
                {"domain ": ["STATISTICS_MEAN=0.1"], "domain other": ["B="]}],
    "geotransform": [{"geotransform": [500000.1, 1 / 3, 0.25, 5e6, -0.125, -30.0]}],
    "crs": [{"crs": {"epsg": 9000, "epoch": 2021.3, "axes": [2, 1]}}],
    "points": [{"points": [["1", "corner", 0.5, 0.5, 7.1, 46.2, 410.0],
                           ["b", "", 21.5, 19.5, 7.2, 46.1, -3.0]],
                "points crs": {"epsg": 4326, "epoch": 0.0, "axes": [1, 2]}}],
    "description": [{}, {"description": "near infrared, 0.8 µm"}],
    "nodata": [{}, {"nodata": 255.0}],
    "scale-offset-unit": [{}, {"scale": 0.1, "offset": -273.15, "unit": "°C"}],
    "colour": [{}, {"colour": 3}],
    "bits": [{}, {"bits": 7}],
    "categories": [{}, {"categories": ["water", "", "forêt"]}],
    "colour-table": [{}, {"colour": 2, "colour table": {
        "model": 1, "entries": [[place, 255 - place, place % 3, 255] for place in range(120)]}}],
    "attribute-table": [{}, {"attribute table": {"type": 1, "bins": [-0.5, 2.0], "columns": [
        ["value", 0, 5, [-2**31, 2**31 - 1]], ["share", 1, 0, [0.1, 1e300]],
        ["name", 2, 2, ["", "forêt"]]]}}],
}


def metadata_cases():
    for name, metadata in METADATA_CASES.items():
        options = ["NBITS=7"] if name == "bits" else []
        yield f"metadata-{name}", plain(scene(), *options, metadata=metadata, tile_size=32)
    for name, dtype, nodata in [("nan", "f4", float("nan")), ("int64", "i8", 1 - 2**63),
                                ("uint64", "u8", 2**64 - 2)]:
        yield f"metadata-nodata-{name}", plain(scene(dtype), metadata=[{}, {"nodata": nodata}],
                                               tile_size=32)


def cases():
    for group in (model_cases, written_cases, type_cases, commit_cases, directory_cases,
                  layer_cases, later_cases, metadata_cases, keyed_cases):
        yield from group()
