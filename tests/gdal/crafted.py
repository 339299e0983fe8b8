"""Files that the driver would not write, built from format.md and metadata.md in docs/internals."""

import zlib
from pathlib import Path

from reference import forge
from reference.container import LAYER, METADATA, File
from reference.forge import string, varints

UINT8, INT8, FLOAT16, CFLOAT16 = 1, 2, 9, 14


def layer(width=4, height=4, bands=1, kind=UINT8, tile_size=16, fills=(), role=0):
    """A layer without pages, so that its planes hold their fills."""
    return forge.record(LAYER,
                        varints(role, width, height, bands, kind, tile_size, len(fills), *fills))


def record(owner, kind, content, name=b""):
    return varints(owner, kind) + name + b"\0" + string(content)


def write(path, layers=layer(), metadata=b"", claimed_size=None):
    file = forge.Forge()
    if metadata:
        layers += forge.record(METADATA, file.block(zlib.compress(metadata, 1, -15))
                               + varints(claimed_size or len(metadata)))
    Path(path).write_bytes(file.finish(layers))


def parse(path):
    return File(Path(path).read_bytes())


def metadata_of(path):
    return parse(path).metadata()
