"""Reads, writes and searches through GDAL bit for bit, whichever data types its version has."""

import json

import numpy as np
from osgeo import gdal, gdal_array

from .container import MASK


def array_of(planes, type_):
    """Takes the reference decoder's planes and sample type."""
    return np.array(planes, f"u{type_.bits // 8}").view(f"{type_.kind}{type_.bits // 8}")


def read_planes(bands):
    planes = []
    for band in bands:
        # Samples stay in their own type, since a conversion may change a NaN.
        name = gdal.GetDataTypeName(band.DataType)
        if band.GetMetadataItem("PIXELTYPE", "IMAGE_STRUCTURE") == "SIGNEDBYTE":
            name = "Int8"
        parts = 2 if name.startswith("C") else 1
        kind = "f" if "Float" in name else "i" if name.lstrip("C").startswith("Int") else "u"
        samples = np.frombuffer(band.ReadRaster(),
                                f"{kind}{gdal.GetDataTypeSize(band.DataType) // 8 // parts}")
        planes += list(samples.reshape(band.YSize, band.XSize, parts).transpose(2, 0, 1))
    return np.array(planes)


def bands_of(dataset):
    return [dataset.GetRasterBand(band + 1) for band in range(dataset.RasterCount)]


def layers_of(dataset):
    """Maps the name of each layer, as decode_layers() has it, to its bands."""
    image = bands_of(dataset)
    layers = {"image": image}
    for level in range(image[0].GetOverviewCount()):
        bands = [band.GetOverview(level) for band in image]
        layers[f"overview {bands[0].XSize}"] = bands
    for name, bands in list(layers.items()):
        for number, band in enumerate(bands, 1):
            if band.GetMaskFlags() in (0, gdal.GMF_PER_DATASET):
                suffix = "" if band.GetMaskFlags() else f" {number}"
                layers[f"{name} mask{suffix}"] = [band.GetMaskBand()]
    return layers


def decode_layers(file):
    """Maps the name of each layer to its planes, by the reference decoder."""
    names = []
    for layer in file.layers:
        if layer.role == MASK:
            names.append(f"{names[layer.masked_layer]} mask {layer.masked_band or ''}".strip())
        else:
            names.append(f"overview {layer.width}" if names else "image")
    return {name: array_of([file.plane(layer, plane) for plane in range(layer.planes)],
                           layer.sample_type) for name, layer in zip(names, file.layers)}


def assert_same_layers(got, wanted):
    assert sorted(got) == sorted(wanted)
    for name in wanted:
        assert_same(got[name], wanted[name])


def read_layers(dataset):
    return {name: read_planes(bands) for name, bands in layers_of(dataset).items()}


def read(path):
    dataset = gdal.Open(str(path))
    return read_planes(bands_of(dataset))


def bits(array):
    return array.view(f"u{array.itemsize}")


def is_widened(planes):
    """A GDAL without Float16 shows it as Float32, and searches it by decoding."""
    return planes.dtype == np.float16 and not hasattr(gdal, "GDT_Float16")


def assert_same(got, wanted):
    if is_widened(wanted) and got.dtype == np.float32:
        # Widening is exact, but for a NaN's quiet bit.
        widened = wanted.astype(np.float32)
        got, wanted = (np.where(np.isnan(each), bits(each) | 1 << 22, bits(each))
                       for each in (got, widened))
    assert got.dtype == wanted.dtype
    np.testing.assert_array_equal(bits(got), bits(wanted))


def in_memory(planes):
    dataset = gdal.GetDriverByName("MEM").Create(
        "", planes.shape[2], planes.shape[1], len(planes),
        gdal_array.NumericTypeCodeToGDALTypeCode(planes.dtype))
    for band, plane in zip(bands_of(dataset), planes):
        band.WriteRaster(0, 0, band.XSize, band.YSize, plane.tobytes())
    return dataset


def write(path, planes, *options):
    gdal.GetDriverByName("CHT").CreateCopy(str(path), in_memory(planes), options=list(options))


def brute_force(planes, window, mismatches=0):
    """Gives the [x, y] of each place that matches this window of the planes."""
    x, y, width, height = window
    samples = bits(planes)
    template = samples[:, y:y + height, x:x + width]
    places = np.lib.stride_tricks.sliding_window_view(samples, template.shape)[0]
    return np.argwhere((places != template).any(2).sum((2, 3)) <= mismatches)[:, ::-1].tolist()


def query(path, window, mismatches, plan):
    """Searches a file for a window of itself."""
    words = (f"-nomask -plan {plan} -mismatches {mismatches} "
             f'-template_srcwin {" ".join(map(str, window))} "{path}"')
    dataset = gdal.Open(str(path))
    return [[hit["x"], hit["y"]] for hit in
            json.loads(dataset.GetMetadataItem(words, "MATCH"))["hits"]]


def plans(planes):
    return ["decode"] if is_widened(planes) else ["compressed", "decode"]
