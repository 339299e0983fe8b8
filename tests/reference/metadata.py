"""The records of the metadata block: docs/internals/metadata.md."""

import struct

from .container import read_bounded
from .streams import Bytes, require, unfold

RESERVED_DOMAINS = {b"image_structure", b"subdatasets", b"derived_subdatasets", b"overviews",
                    b"locationinfo", b"xml:vrt", b"vrt_sources", b"new_vrt_sources", b"_debug_",
                    b"verify", b"match"}
DOMAIN, NODATA = 1, 7


class Fields(Bytes):
    def varint(self):
        value = super().varint()
        require(value < 2**32, f"{self.name} has a varint past 32 bits")
        return value

    def integer(self):
        return unfold(self.varint())

    def real(self):
        return struct.unpack("<d", self.take(8))[0]

    def raw_text(self):
        text = b""
        while (byte := self.take(1)) != b"\0":
            text += byte
        return text

    def text(self):
        return self.raw_text().decode(errors="surrogateescape")

    def count(self, most=2**26):
        return range(read_bounded(self, 0, most, "count"))

    def list(self):
        return [self.text() for _ in self.count()]

    def geotransform(self):
        return [self.real() for _ in range(6)]

    def points(self):
        return [[self.text(), self.text()] + [self.real() for _ in range(5)] for _ in self.count()]

    def crs(self):
        definition, epoch = self.text(), self.real()
        axes = [self.integer() for _ in self.count(8)]
        require(all(1 <= abs(axis) <= max(3, len(axes)) for axis in axes), "an axis is unknown")
        return dict(definition=definition, epoch=epoch, axes=axes)

    def colour_table(self):
        model = read_bounded(self, 0, 3, "colour model")
        entries = [[self.integer() for _ in range(4)] for _ in self.count()]
        require(all(-2**15 <= part < 2**15 for entry in entries for part in entry),
                "a colour passes 16 bits")
        return dict(model=model, entries=entries)

    def attribute_table(self):
        table_type = read_bounded(self, 0, 1, "table type")
        bins = [self.real(), self.real()] if read_bounded(self, 0, 1, "has bins") else None
        column_numbers, rows, columns = self.count(65535), self.count(), []
        require(len(column_numbers) * len(rows) <= 2**26, "a table has too many cells")
        for _ in column_numbers:
            name, type_, usage = self.text(), self.varint(), self.varint()
            read_cell = {0: self.integer, 1: self.real}.get(type_, self.text)
            columns.append([name, type_, usage, [read_cell() for _ in rows]])
        return dict(type=table_type, bins=bins, columns=columns)


DATASET_KINDS = {
    2: ("geotransform", Fields.geotransform), 3: ("crs", Fields.crs),
    4: ("points", Fields.points), 5: ("points crs", Fields.crs),
}
BAND_KINDS = {
    6: ("description", Fields.text), NODATA: ("nodata", Fields.real), 8: ("scale", Fields.real),
    9: ("offset", Fields.real), 10: ("unit", Fields.text), 11: ("colour", Fields.varint),
    12: ("bits", Fields.varint), 13: ("categories", Fields.list),
    14: ("colour table", Fields.colour_table), 15: ("attribute table", Fields.attribute_table),
}


def read_record(image, owner, kind, name, content):
    """Gives a key and a value, or None for a record that is ignored."""
    kinds = BAND_KINDS if owner else DATASET_KINDS
    if kind == DOMAIN:
        if name.lower() in RESERVED_DOMAINS or name.lower().startswith((b"match:", b"verify:")):
            return None
        return "domain " + name.decode(errors="surrogateescape"), content.list()
    if kind not in kinds or name:
        return None
    key, read = kinds[kind]
    if kind == NODATA and image.sample_type.name in ("Int64", "UInt64"):
        return key, int.from_bytes(content.take(8), "little", signed=image.sample_type.kind == "i")
    return key, read(content)


def read_metadata(data, image):
    """Gives one dictionary for the dataset, and then one for each band."""
    stream = Fields(data, "the metadata")
    identities = [[] for _ in range(image.band_count + 1)]
    owners = [{} for _ in identities]
    while stream.more():
        owner = read_bounded(stream, 0, image.band_count, "owner")
        kind, name, content = stream.varint(), stream.raw_text(), stream.string()
        if (kind, name.lower()) not in identities[owner]:
            if item := read_record(image, owner, kind, name, Fields(content, "a metadata record")):
                owners[owner].update([item])
        identities[owner].append((kind, name.lower()))
        require(len(identities[owner]) <= 4096, "an owner has too many records")
    return owners
