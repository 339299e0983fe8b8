"""Samples and words: "Transforms" in docs/internals/tile-coding.md.

Each transform has sample(word), its inverse word(sample), and reference_word(sample).
"""

import math
import struct
from collections import namedtuple

from .streams import require

SampleType = namedtuple("SampleType", "name bits kind")
SAMPLE_TYPES = {
    1: SampleType("UInt8", 8, "u"), 2: SampleType("Int8", 8, "i"),
    3: SampleType("UInt16", 16, "u"), 4: SampleType("Int16", 16, "i"),
    5: SampleType("UInt32", 32, "u"), 6: SampleType("Int32", 32, "i"),
    7: SampleType("UInt64", 64, "u"), 8: SampleType("Int64", 64, "i"),
    9: SampleType("Float16", 16, "f"), 10: SampleType("Float32", 32, "f"),
    11: SampleType("Float64", 64, "f"),
}
FLOAT_FORMATS = {32: ">f", 64: ">d"}


def ordered(sample, type_):
    top = 2**(type_.bits - 1)
    if type_.kind == "f" and sample & top:
        return sample ^ (2 * top - 1)
    return sample if type_.kind == "u" else sample ^ top


def unordered(number, type_):
    top = 2**(type_.bits - 1)
    if type_.kind == "f" and not number & top:
        return number ^ (2 * top - 1)
    return number if type_.kind == "u" else number ^ top


def to_float(sample, bits):
    return struct.unpack(FLOAT_FORMATS[bits], sample.to_bytes(bits // 8, "big"))[0]


def from_float(value, bits):
    return int.from_bytes(struct.pack(FLOAT_FORMATS[bits], value), "big")


def read_table(stream, type_):
    values, value = [], 0
    for _ in range(stream.bounded(16, 0, 32768, "table length")):
        value = (value + stream.field(type_.bits)) % 2**type_.bits
        values.append(value)
    require(len(set(values)) == len(values), "a table repeats a value")
    return values


class BitsTransform:
    name = "BITS"

    def __init__(self, stream, type_):
        self.type = type_
        self.shift = stream.bounded(8, 0, type_.bits - 1, "shift")

    def sample(self, word):
        sample = unordered((word << self.shift) % 2**self.type.bits, self.type)
        return sample >> self.shift << self.shift

    def word(self, sample):
        return ordered(sample, self.type) >> self.shift

    reference_word = word


class TableTransform:
    name = "TABLE"

    def __init__(self, stream, type_):
        self.type = type_
        self.values = read_table(stream, type_)
        if type_.bits == 8:
            self.values += sorted(set(range(256)) - set(self.values))
        self.places = {value: place for place, value in enumerate(self.values)}

    def sample(self, word):
        require(word < len(self.values), "a word lies past the table")
        return self.values[word]

    def word(self, sample):
        return self.places[sample]

    def reference_word(self, sample):
        return ordered(sample, self.type)


class ScaledTransform:
    name = "SCALED"

    def __init__(self, stream, type_):
        self.bits = type_.bits
        self.divide = stream.bounded(8, 0, 1, "divide")
        self.factor = to_float(stream.field(64), 64)
        require(2.0**-64 <= self.factor <= 2.0**64, "a factor is out of range")
        self.values = read_table(stream, type_)

    def sample(self, word):
        if word < len(self.values):
            return self.values[word]
        negative = word < 2**31
        count = 2**31 - 1 - word if negative else word - 2**31
        magnitude = count / self.factor if self.divide else count * self.factor
        return from_float(magnitude, self.bits) | negative << self.bits - 1

    def word(self, sample):
        """Gives None for a sample that has no word."""
        word = self.reference_word(sample)
        if self.sample(word) == sample:
            return word
        return self.values.index(sample) if sample in self.values else None

    def reference_word(self, sample):
        magnitude = abs(to_float(sample, self.bits))
        t = (magnitude * self.factor if self.divide else magnitude / self.factor) + 0.5
        count = math.floor(t) if t < 2**30 else 0
        return 2**31 - 1 - count if sample >> self.bits - 1 else 2**31 + count


TRANSFORMS = [BitsTransform, TableTransform, ScaledTransform]
