"""Writes files from the specification: valid ones that the library would not write, and bad ones.

Nothing here checks its arguments.
"""

import itertools
import struct
import zlib

from .container import CODEBOOK, HEADER_SIZE, LAYER, PAGE_TILES, SIGNATURE
from .model import ESCAPE, LABELS, RUN, RUN_THEN_ONE, RUN_TO_END, Model
from .predictors import surroundings
from .streams import signed
from .tile import LEVELS, reference_words, spell


def varints(*numbers):
    data = bytearray()
    for number in numbers:
        while number > 127:
            data.append(number & 127 | 128)
            number >>= 7
        data.append(number)
    return bytes(data)


def string(data):
    return varints(len(data)) + data


def record(tag, content):
    return varints(tag) + string(content)


def crc(data):
    return struct.pack("<I", zlib.crc32(data))


def slot(offset, root=b""):
    data = struct.pack("<QI", offset, len(root)) + crc(root)
    return data + crc(data)


def fields(count, *numbers):
    return "".join(f"{number % 2**count:0{count}b}" for number in numbers)


def padded(bits):
    return bytes(int(bits[at:at + 8].ljust(8, "0"), 2) for at in range(0, len(bits), 8))


def fold(number):
    return 2 * number if number >= 0 else -2 * number - 1


def table(bits, values):
    return fields(16, len(values)) + fields(bits, *(b - a for a, b in zip([0] + values, values)))


def model(head, parameters, min_run=1, class_starts=(), code_of=(0,) * 4,
          codes=({0: 1, ESCAPE: 1},)):
    """Takes the first five fields, and the bits of the transform's and the predictor's fields."""
    start = (fields(8, *head) + parameters + fields(8, min_run, len(class_starts) + 2, len(codes))
             + fields(16, *class_starts) + fields(4, *code_of))
    extents, symbols = [], []
    for first, end in itertools.pairwise([0, RUN, RUN_THEN_ONE, RUN_TO_END]):
        extents.append(max((symbol + 1 - first for code in codes for symbol in code
                            if first <= symbol < end), default=0))
        symbols += range(first, first + extents[-1])
    lengths = [code.get(symbol, 0) for code in codes for symbol in symbols + [RUN_TO_END, ESCAPE]]
    return padded(start) + padded(fields(16, *extents) + fields(4, *lengths))


def residual(predictor, word, here, references):
    if predictor.name in LABELS:
        return next(place for place, label in enumerate(predictor.labels(here, references))
                    if label == word)
    difference = (word - predictor.prediction(here, references)) % 2**predictor.word_bits
    return fold(signed(difference, predictor.word_bits)) if predictor.folded else difference


def row_bits(model_, tokens):
    bits, symbols = "", []
    for symbol, raw_bits in tokens:
        code = {each: text for text, each in model_.code_after(symbols).items()}
        bits += (code.get(symbol) or code[ESCAPE] + fields(9, symbol)) + raw_bits
        symbols.append(symbol)
    return bits


def exp_golomb(number, order):
    bits = f"{number + 2**order:b}"
    return "0" * (len(bits) - order - 1) + bits


def level(rows, order=0, has_gaps=False):
    """With gaps, a row without bits is left out."""
    if not rows:
        return b""
    shortest = min((len(row) for row in rows if row or not has_gaps), default=0)
    checkpoints, gap = "", 0
    for row in rows:
        if has_gaps and not row:
            gap += 1
            continue
        checkpoints += exp_golomb(gap, 0) * has_gaps + exp_golomb(len(row) - shortest, order)
        gap = 0
    checkpoints += exp_golomb(gap, 0) if gap else ""
    return padded(fields(5, order) + fields(19, shortest) + checkpoints + "".join(rows))


def swaps(residuals):
    """Takes the residual for each key."""
    bits, last = fields(16, len(residuals)), -1
    for key, swapped in sorted(residuals.items()):
        long_gaps, rest = divmod(key - last - 1, 255)
        bits += fields(8, *[255] * long_gaps, rest, swapped)
        last = key
    return bits


def code_tile(model_, samples, references=(), order=0):
    """Gives the seven levels."""
    words = [[model_.transform.word(sample) for sample in row] for row in samples]
    references = reference_words(model_, references)
    rows = []
    for y, row in enumerate(words):
        residuals = [residual(model_.predictor, word, *surroundings(words, references, x, y))
                     for x, word in enumerate(row)]
        is_left_out = model_.omits_blank_rows and not any(residuals)
        rows.append("" if is_left_out else row_bits(model_, spell(residuals, model_.min_run)))
    return [level(rows[first::step], order, model_.omits_blank_rows) for first, step in LEVELS]


class Forge:
    """Appends the parts of one file."""

    def __init__(self):
        self.data = bytearray(HEADER_SIZE)

    def block(self, data):
        self.data += data
        return varints(len(self.data) - len(data), len(data)) + crc(data)

    def page(self, tiles):
        """A tile is None, a constant sample, or a model's number and the seven levels."""
        entries, position = b"", 0
        for tile in tiles:
            if not isinstance(tile, tuple):
                entries += varints(0) if tile is None else varints(1, tile)
                continue
            number, levels = tile
            entries += varints(2 + number, fold(len(self.data) - position))
            for data, so_far in zip(levels, itertools.accumulate(levels)):
                entries += varints(len(data)) + (crc(so_far) if data else b"")
            self.data += b"".join(levels)
            position = len(self.data)
        return self.block(entries)

    def layer(self, numbers, tiles=()):
        """Takes the fields before the pages."""
        pages = [varints(0) + self.page(tiles[first:first + PAGE_TILES])
                 for first in range(0, len(tiles), PAGE_TILES)]
        return record(LAYER, varints(*numbers) + b"".join(pages))

    def codebook(self, models):
        return record(CODEBOOK, self.block(b"".join(map(string, models))))

    def finish(self, *records):
        root = b"".join(records)
        header = SIGNATURE + struct.pack("<I", 1) + 2 * slot(len(self.data), root)
        return header + self.data[HEADER_SIZE:] + root


def image(type_, planes, models, tile_size, order=0):
    """Gives a whole file of a real type, with one model for each plane."""
    width, height, parsed = len(planes[0][0]), len(planes[0]), list(map(Model, models))
    tiles = []
    for y, x in itertools.product(range(0, height, tile_size), range(0, width, tile_size)):
        earlier = []
        for number, (plane, model_) in enumerate(zip(planes, parsed)):
            samples = [row[x:x + tile_size] for row in plane[y:y + tile_size]]
            references = earlier[:model_.reference_count]
            tiles.append((number, code_tile(model_, samples, references, order)))
            earlier.insert(0, samples)
    forge = Forge()
    return forge.finish(forge.layer([0, width, height, len(planes), type_, tile_size, 0], tiles),
                        forge.codebook(models))
