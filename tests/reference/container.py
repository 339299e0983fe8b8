"""The header, root, directory and codebook: docs/internals/format.md."""

import zlib
from collections import namedtuple

from .model import Model
from .streams import Bytes, Invalid, Later, require, unfold
from .tile import decode_tile, size_bound
from .transforms import SAMPLE_TYPES

SIGNATURE = b"\x89CHT\r\n\x1a\n"
HEADER_SIZE, SLOT_SIZE, PAGE_TILES = 52, 20, 256
STREAMED = 2**64 - 1
LAYER, WRITE_OPTIONS, CODEBOOK, METADATA = 1, 2, 3, 5
IMAGE, OVERVIEW, MASK = range(3)
COMPLEX_TYPES = {12: 4, 13: 6, 14: 9, 15: 10, 16: 11}

Block = namedtuple("Block", "offset size crc")
Constant = namedtuple("Constant", "sample")
Coded = namedtuple("Coded", "model offset sizes crcs")


def read_slot(data):
    """Gives None unless the slot is intact."""
    stream = Bytes(data, "a slot")
    root = Block(stream.unsigned(8), stream.unsigned(4), stream.unsigned(4))
    return root if stream.unsigned(4) == zlib.crc32(data[:16]) else None


def read_bounded(stream, low, high, name, refusal=Invalid):
    value = stream.varint()
    require(low <= value <= high, f"{stream.name} has {name} {value}", refusal)
    return value


def read_block(stream):
    return Block(stream.varint(), read_bounded(stream, 1, 2**32 - 1, "block size"),
                 stream.unsigned(4))


class Layer:
    def __init__(self, stream):
        self.role = read_bounded(stream, IMAGE, MASK, "role", Later)
        if self.role == MASK:
            self.masked_layer, self.masked_band = stream.varint(), stream.varint()
        self.width = read_bounded(stream, 1, 2**31 - 1, "width")
        self.height = read_bounded(stream, 1, 2**31 - 1, "height")
        self.band_count = read_bounded(stream, 1, 65535, "band count")
        self.type = read_bounded(stream, 1, 16, "type", Later)
        self.tile_size = read_bounded(stream, 16, 4096, "tile size")
        require(self.tile_size % 16 == 0, "a tile size is not a multiple of 16")
        self.sample_type = SAMPLE_TYPES[COMPLEX_TYPES.get(self.type, self.type)]
        self.planes = self.band_count * (2 if self.type in COMPLEX_TYPES else 1)
        self.columns = -(-self.width // self.tile_size)
        self.rows = -(-self.height // self.tile_size)
        self.tile_count = self.columns * self.rows * self.planes
        require(self.tile_count <= 2**32, "a layer has too many tiles")
        self.fills = [self.read_sample(stream)
                      for _ in range(read_bounded(stream, 0, self.planes, "fill count"))]
        self.pages, number = {}, -1
        while stream.more():
            number += 1 + stream.varint()
            require(number * PAGE_TILES < self.tile_count, "a page lies past the last tile")
            self.pages[number] = read_block(stream)

    def read_sample(self, stream):
        return read_bounded(stream, 0, 2**self.sample_type.bits - 1, "sample")

    def check_place(self, earlier):
        require((self.role == IMAGE) == (not earlier), "the image is not layer 0 alone")
        if self.role == OVERVIEW:
            image = earlier[0]
            require((self.type, self.band_count) == (image.type, image.band_count)
                    and self.width <= image.width and self.height <= image.height,
                    "an overview does not suit the image")
        if self.role == MASK:
            require(self.masked_layer < len(earlier), "a mask comes before its layer")
            masked = earlier[self.masked_layer]
            require(masked.role != MASK and self.masked_band <= masked.band_count
                    and (self.type, self.band_count) == (1, 1)
                    and (self.width, self.height) == (masked.width, masked.height),
                    "a mask does not suit its layer")

    def fill(self, plane):
        return self.fills[min(plane, len(self.fills) - 1)] if self.fills else 0

    def tile_shape(self, number):
        row, column = divmod(number // self.planes, self.columns)
        return (min(self.tile_size, self.width - column * self.tile_size),
                min(self.tile_size, self.height - row * self.tile_size))


class File:
    """Reads the root at once, and the rest on demand. `met` names the features seen so far."""

    def __init__(self, data):
        self.data, self.met = data, set()
        self.layers, self.tags = [], set()
        self.pages, self.models, self.tiles = {}, {}, {}
        self.codebook_block = self.metadata_block = None
        self.root = self.find_root()
        stream = Bytes(self.fetch(self.root, "the root"), "the root")
        while stream.more():
            self.read_record(stream.varint(), stream.string())
        require(1 <= len(self.layers) <= 65535, "the root has no layer, or too many")
        pages = [block for layer in self.layers for block in layer.pages.values()]
        require(sum(block.size for block in pages) <= len(data), "the pages outgrow the file")
        for block in filter(None, pages + [self.codebook_block, self.metadata_block]):
            self.check_range(block.offset, block.size, "a block")

    def find_root(self):
        stream = Bytes(self.data, "the header")
        require(stream.take(8) == SIGNATURE, "the signature is wrong")
        require(stream.unsigned(4) == 1, "the version is not 1", Later)
        first, second = (read_slot(stream.take(SLOT_SIZE)) for _ in range(2))
        root = first or second
        require(root, "neither slot is intact")
        require(root.offset != 0, "the file is unfinished")
        if root.offset == STREAMED:
            root = read_slot(self.data[-SLOT_SIZE:])
            require(root, "the trailer is not intact")
            require(root.offset + root.size == len(self.data) - SLOT_SIZE,
                    "the root does not end at the trailer")
            self.met.add("trailer")
        return root

    def read_record(self, tag, content):
        stream = Bytes(content, "a record")
        require(tag not in (CODEBOOK, METADATA) or tag not in self.tags,
                f"the root repeats record {tag}")
        self.tags.add(tag)
        if tag == LAYER:
            layer = Layer(stream)
            layer.check_place(self.layers)
            self.layers.append(layer)
        elif tag == CODEBOOK:
            self.codebook_block = read_block(stream)
        elif tag == METADATA:
            self.metadata_block = read_block(stream)
            self.metadata_size = read_bounded(stream, 1, 2**30, "metadata size")
        else:
            require(tag % 2 == 0, f"the root has the later record {tag}", Later)
            stream.rest()
        stream.end()

    def check_range(self, offset, size, name):
        require(HEADER_SIZE <= offset <= len(self.data) - size, f"{name} lies outside the file")

    def fetch(self, block, name):
        self.check_range(block.offset, block.size, name)
        data = self.data[block.offset:block.offset + block.size]
        require(zlib.crc32(data) == block.crc, f"{name} fails its checksum")
        return data

    def read_page(self, layer, page):
        stream = Bytes(self.fetch(layer.pages[page], "a page"), "a page")
        entries, position = [], 0
        for number in range(page * PAGE_TILES, min((page + 1) * PAGE_TILES, layer.tile_count)):
            kind = stream.varint()
            if kind < 2:
                entries.append(Constant(layer.read_sample(stream)) if kind else None)
                continue
            position += unfold(stream.varint())
            sizes, crcs = [], []
            for _ in range(7):
                sizes.append(stream.varint())
                crcs.append(stream.unsigned(4) if sizes[-1] else None)
            require(sum(sizes) <= size_bound(*layer.tile_shape(number), layer.sample_type),
                    "a tile is too large")
            entries.append(Coded(kind - 2, position, sizes, crcs))
            position += sum(sizes)
        stream.end()
        return entries

    def entry(self, layer, number):
        """Gives None for an unwritten tile."""
        page, place = divmod(number, PAGE_TILES)
        if page not in layer.pages:
            return None
        if (layer, page) not in self.pages:
            self.pages[layer, page] = self.read_page(layer, page)
        return self.pages[layer, page][place]

    def codebook(self):
        """Gives the bytes of each model."""
        if not self.codebook_block:
            return []
        stream, models = Bytes(self.fetch(self.codebook_block, "the codebook"), "the codebook"), []
        while stream.more():
            models.append(stream.take(read_bounded(stream, 1, 300000, "model size")))
        require(len(models) <= 16384, "the codebook has too many models")
        return models

    def model(self, number):
        if number not in self.models:
            codebook = self.codebook()
            require(number < len(codebook), "a tile's model does not exist")
            self.models[number] = Model(codebook[number])
        return self.models[number]

    def levels(self, entry):
        levels, size = [], 0
        for level_size, crc in zip(entry.sizes, entry.crcs):
            size += level_size
            data = self.fetch(Block(entry.offset, size, crc), "a tile") if level_size else b""
            levels.append(data[size - level_size:])
        return levels

    def read_tile(self, layer, number):
        entry, plane = self.entry(layer, number), number % layer.planes
        width, height = layer.tile_shape(number)
        if not isinstance(entry, Coded):
            self.met.add("constant tile" if entry else "unwritten tile")
            return [[entry.sample if entry else layer.fill(plane)] * width] * height
        model = self.model(entry.model)
        require(model.type == layer.sample_type, "a tile's model has another sample type")
        require(model.reference_count <= plane % 4, "a reference lies outside the group")
        numbers = [number - 1 - index for index in range(model.reference_count)]
        require(all(self.entry(layer, each) for each in numbers), "a reference is unwritten")
        references = [self.tile(layer, each) for each in numbers]
        return decode_tile(self.levels(entry), model, width, height, references, self.met)

    def tile(self, layer, number):
        if (layer, number) not in self.tiles:
            self.tiles[layer, number] = self.read_tile(layer, number)
        return self.tiles[layer, number]

    def plane(self, layer, plane):
        rows = []
        for row in range(layer.rows):
            tiles = [self.tile(layer, (row * layer.columns + column) * layer.planes + plane)
                     for column in range(layer.columns)]
            rows += [sum(pieces, []) for pieces in zip(*tiles)]
        return rows

    def metadata(self):
        """Gives the inflated bytes, which are none without the record."""
        if not self.metadata_block:
            return b""
        inflater = zlib.decompressobj(-15)
        try:
            data = inflater.decompress(self.fetch(self.metadata_block, "the metadata"),
                                       self.metadata_size + 1)
        except zlib.error as error:
            raise Invalid("the metadata is not DEFLATE") from error
        require(inflater.eof and len(data) == self.metadata_size,
                "the metadata inflates to another size")
        return data
