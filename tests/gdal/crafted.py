"""Files that the driver would not write, built from docs/format.md and docs/metadata.md."""

import struct
import zlib
from pathlib import Path

UINT8, INT8, FLOAT16, CFLOAT16 = 1, 2, 9, 14
HEADER_SIZE = 52


def varints(*numbers):
    coded = bytearray()
    for number in numbers:
        while number > 127:
            coded.append(number & 127 | 128)
            number >>= 7
        coded.append(number)
    return bytes(coded)


def string(content):
    return varints(len(content)) + content


def crc(content):
    return struct.pack("<I", zlib.crc32(content))


def layer(width=4, height=4, bands=1, kind=UINT8, tile_size=16, fills=(), role=0):
    """A layer without pages, so that its planes hold their fills."""
    return varints(1) + string(varints(role, width, height, bands, kind, tile_size, len(fills),
                                       *fills))


def record(owner, kind, content, name=b""):
    return varints(owner, kind) + name + b"\0" + string(content)


def header(root_offset, root):
    slot = struct.pack("<QI", root_offset, len(root)) + crc(root)
    return b"\x89CHT\r\n\x1a\n" + struct.pack("<I", 1) + 2 * (slot + crc(slot))


def write(path, layers=layer(), metadata=b"", claimed_size=None):
    root, packed = layers, b""
    if metadata:
        packed = zlib.compress(metadata, 1, -15)
        root += varints(5) + string(varints(HEADER_SIZE, len(packed)) + crc(packed)
                                    + varints(claimed_size or len(metadata)))
    Path(path).write_bytes(header(HEADER_SIZE + len(packed), root) + packed + root)


def take_varint(content, at):
    number = shift = 0
    while True:
        number |= (content[at] & 127) << shift
        at, shift = at + 1, shift + 7
        if content[at - 1] < 128:
            return number, at


def metadata_place(content):
    """The offset and size of a file's metadata block."""
    at, size = struct.unpack_from("<QI", content, 12)
    if at == 2 ** 64 - 1:
        at, size = struct.unpack_from("<QI", content, len(content) - 20)
    end = at + size
    while at < end:
        tag, at = take_varint(content, at)
        size, at = take_varint(content, at)
        if tag == 5:
            offset, at = take_varint(content, at)
            return offset, take_varint(content, at)[0]
        at += size
    return 0, 0


def metadata_of(path):
    content = Path(path).read_bytes()
    offset, size = metadata_place(content)
    return zlib.decompress(content[offset:offset + size], -15) if size else b""
