"""Adds the golden files to a folder of seeds: they have models that the encoder seldom picks."""

import struct
import sys
import zlib
from pathlib import Path

from reference.container import Coded, File

GOLDEN = Path(__file__).parents[1] / "golden" / "valid"
# The search_input of fuzz.h, for an exact search of all bands.
SEARCH = bytes([1, 2, 11, 7, 32, 0, 4, 0])


def checksums(file):
    root = file.root
    yield from (root.crc, zlib.crc32(struct.pack("<QII", *root)),
                zlib.crc32(struct.pack("<QII", 2**64 - 1, 0, 0)))
    for block in filter(None, [file.codebook_block, file.metadata_block]):
        yield block.crc
    for layer in file.layers:
        for number, block in layer.pages.items():
            yield block.crc
            for entry in file.read_page(layer, number):
                if isinstance(entry, Coded):
                    yield from filter(None, entry.crcs)


def without_checksums(file):
    data = file.data
    for checksum in checksums(file):
        data = data.replace(struct.pack("<I", checksum), bytes(4))
    return data


def first_tile_of_last_plane(file):
    """As the tile_input of fuzz.h, or nothing."""
    image = file.layers[0]
    entry = file.entry(image, image.planes - 1)
    if not isinstance(entry, Coded):
        return b""
    width, height = image.tile_shape(0)
    model = file.codebook()[entry.model]
    return (struct.pack("=BBH6H", width - 1, height - 1, len(model), *entry.sizes[:6]) + model
            + b"".join(file.levels(entry)))


def main(seeds):
    for path in GOLDEN.glob("*.cht"):
        file = File(path.read_bytes())
        whole = without_checksums(file)
        inputs = {"container": whole, "search": SEARCH + whole,
                  "tile": first_tile_of_last_plane(file), "metadata": file.metadata()}
        for target, data in inputs.items():
            if data:
                (seeds / target / path.stem).write_bytes(data)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
