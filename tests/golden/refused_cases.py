"""Makes the files that must be refused. Each breaks one rule of a file that is otherwise valid."""

import zlib

from reference import forge
from reference.container import CODEBOOK, LAYER, METADATA, STREAMED
from reference.forge import Forge, fields, record, varints
from reference.model import ESCAPE, RUN, RUN_TO_END

IMAGE = dict(role=0, width=4, height=1, bands=1, type=1, tile_size=16, fills=0)
MED = [1, 2, 0, 1, 0], fields(8, 0)
MODEL = forge.model(*MED)
REFERRING = forge.model([1, 2, 0, 2, 1], fields(8, 0) + fields(80, 0))
# Under MODEL a symbol is a 1 and then its nine bits.
ROW = fields(10, 512 + 2, 512 + 4, 512 + 3, 512 + 6)


def levels(row=ROW, last=None):
    return [b""] * 6 + [forge.level([row]) if last is None else last]


def small(more=lambda _: b"", tiles=((0, levels()),), models=(MODEL,), **changes):
    """Gives a valid file, unless told otherwise. `more` adds to its root."""
    file = Forge()
    return file.finish(file.layer((IMAGE | changes).values(), tiles), file.codebook(models),
                       more(file))


def with_record(tag, content):
    return small(lambda _: record(tag, content))


def with_layer(*numbers):
    return with_record(LAYER, varints(*numbers))


def with_page(entries, gap=0):
    file = Forge()
    return file.finish(record(LAYER, varints(*IMAGE.values(), gap) + file.block(entries)),
                       file.codebook([MODEL]))


def with_model(*arguments, **more):
    return small(models=[forge.model(*arguments, **more)], type=min(arguments[0][0], 11))


def with_metadata(packed, size):
    return small(lambda file: record(METADATA, file.block(packed) + varints(size)))


def with_slots(data, first, second):
    return data[:12] + first + second + data[52:]


def flipped(data, *offsets):
    data = bytearray(data)
    for offset in offsets:
        data[offset] ^= 1
    return bytes(data)


def streamed(data, gap=b""):
    return with_slots(data, forge.slot(STREAMED), forge.slot(STREAMED)) + gap + data[12:32]


def deflated(data):
    return zlib.compress(data)[2:-4]


def header_cases():
    good = small()
    yield "signature", flipped(good, 7)
    yield "version-later", good[:8] + b"\2" + good[9:]
    yield "header-cut", good[:40]
    yield "unfinished", with_slots(good, forge.slot(0), forge.slot(0))
    yield "slots-both-damaged", flipped(good, 12, 32)
    yield "slot-0-leads-nowhere", with_slots(good, forge.slot(9999, b"root"), good[32:52])
    yield "root-cut", good[:-1]
    yield "root-damaged", flipped(good, -1)
    yield "trailer-cut", streamed(good)[:-1]
    yield "trailer-apart-from-root", streamed(good, b"\0")


def root_cases():
    yield "root-without-layer", Forge().finish(record(2, varints(4, 1)))
    yield "record-later-odd", with_record(7, b"new")
    yield "record-past-root", small(lambda _: varints(6, 9) + b"short")
    yield "record-codebook-twice", small(lambda file: file.codebook([MODEL]))
    yield "varint-past-64-bits", small(lambda _: b"\x86" + b"\x80" * 8 + b"\2\0")
    yield "layer-role-later", with_layer(3, 4, 1, 1, 1, 16, 0)
    yield "layer-type-later", small(type=17)
    yield "layer-width-0", small(width=0)
    yield "layer-width-past-limit", small(width=2**31)
    yield "layer-bands-past-limit", small(bands=65536)
    yield "layer-tiles-past-limit", small(width=2**31 - 1, height=2**31 - 1)
    yield "layer-tile-size-24", small(tile_size=24)
    yield "layer-second-image", with_layer(*IMAGE.values())
    yield "layer-fills-past-planes", with_layer(1, 2, 1, 1, 1, 16, 2, 7, 7)
    yield "layer-fill-past-sample", with_layer(1, 2, 1, 1, 1, 16, 1, 256)
    yield "overview-wider", with_layer(1, 5, 1, 1, 1, 16, 0)
    yield "overview-other-type", with_layer(1, 2, 1, 1, 3, 16, 0)
    yield "mask-of-itself", with_layer(2, 1, 0, 4, 1, 1, 1, 16, 0)
    yield "mask-of-missing-band", with_layer(2, 0, 2, 4, 1, 1, 1, 16, 0)
    yield "mask-other-size", with_layer(2, 0, 0, 3, 1, 1, 1, 16, 0)


def directory_cases():
    good = small()
    tile_size = sum(map(len, levels()))
    yield "page-past-last-tile", with_page(varints(1, 5), gap=1)
    yield "page-damaged", flipped(good, 52 + tile_size)
    yield "page-too-long", with_page(varints(1, 5, 0))
    yield "page-too-short", with_page(varints(1))
    yield "constant-past-sample", with_page(varints(1, 256))
    yield "tile-in-header", with_page(varints(2, 0, *[0] * 6, 8) + forge.crc(good[:8]))
    yield "tile-past-bound", small(tiles=[(0, levels(last=bytes(57)))])
    yield "tile-damaged", flipped(good, 52 + tile_size - 2)
    yield "codebook-damaged", flipped(good, good.index(MODEL) + 5)
    yield "codebook-empty-model", small(models=[MODEL, b""])
    yield "codebook-in-header", Forge().finish(
        record(LAYER, varints(*IMAGE.values())), record(CODEBOOK, varints(0, 8, 0, 0, 0, 0)))
    yield "model-missing", small(tiles=[(1, levels())])
    yield "model-other-type", small(type=2)
    yield "reference-unwritten", small(tiles=[None, (0, levels())], models=[REFERRING], bands=2)
    yield "reference-outside-group", small(tiles=[1] * 4 + [(0, levels())], models=[REFERRING],
                                           bands=5)


def model_cases():
    yield "model-transform-later", with_model([1, 2, 3, 1, 0], MED[1])
    yield "model-predictor-later", with_model([1, 2, 0, 4, 0], MED[1])
    yield "model-word-size", with_model([1, 4, 0, 1, 0], MED[1])
    yield "model-labels-without-table", with_model([1, 2, 0, 3, 0], fields(24, 0))
    yield "model-shift", with_model(MED[0], fields(8, 8))
    yield "model-table-repeats", with_model([1, 2, 1, 1, 0], forge.table(8, [3, 4, 3]))
    yield "model-factor-0", with_model([10, 4, 2, 1, 0], fields(72, 0) + forge.table(32, []))
    yield "model-label-list-repeats", with_model(
        [1, 2, 1, 3, 0], fields(16, 0, 1) + fields(12, 1) + fields(4, 2) + fields(8, 5, 5))
    yield "model-flat-list", with_model(
        [1, 2, 1, 3, 0], fields(16, 0, 1) + fields(12, 0) + fields(4, 1) + fields(8, 5))
    yield "model-min-run-0", with_model(*MED, min_run=0)
    yield "model-code-missing", with_model(*MED, code_of=[0, 0, 0, 1])
    yield "model-code-incomplete", with_model(*MED, codes=[{0: 2, ESCAPE: 1}])
    yield "model-code-without-escape", with_model(*MED, codes=[{0: 1, 1: 1}])
    yield "model-too-long", small(models=[MODEL + b"\0"])
    yield "model-cut", small(models=[MODEL[:-1]])


def tile_cases():
    def with_row(*arguments, **more):
        return small(tiles=[(0, levels(*arguments, **more))])

    yield "level-without-rows", small(tiles=[(0, levels()[1:] + levels()[-1:])])
    yield "level-too-long", with_row(last=forge.level([ROW]) + b"\0")
    yield "level-cut", with_row(last=forge.level([ROW])[:-1])
    yield "level-checkpoint", with_row(last=forge.level([ROW], order=20))
    yield "row-too-long", with_row(ROW + "0")
    yield "row-too-short", with_row(ROW[:30])
    yield "row-run-past-end", with_row(ROW[:30] + fields(10, 512 + RUN + 1))
    yield "row-run-after-end", with_row(ROW + fields(10, 512 + RUN_TO_END))
    yield "row-escape-escaped", with_row(ROW[:30] + fields(10, 512 + ESCAPE))
    yield "row-residual-past-word", with_row(ROW[:30] + fields(10, 512 + 64) + "0" * 14)


def keyed_cases():
    def with_swaps(bits, last=forge.level([""], has_gaps=True)):
        model = forge.model([1, 2, 1, 5, 0], fields(16, 0, 0) + bits)
        return small(models=[model], tiles=[(0, [b""] * 6 + [last])])

    yield "model-swap-key", with_swaps(forge.swaps({2**16: 1}))
    yield "model-swap-residual-0", with_swaps(forge.swaps({7: 0}))
    yield "level-gap-past-end", with_swaps(fields(16, 0), forge.level(["", ""], has_gaps=True))
    yield "level-row-of-no-bits", with_swaps(fields(16, 0), forge.padded(fields(24, 0) + "11"))


def metadata_cases():
    def with_records(data):
        return with_metadata(deflated(data), len(data))

    unit = varints(1, 10, 0) + forge.string(b"m\0")
    yield "metadata-not-deflate", with_metadata(b"\7", 1)
    yield "metadata-other-size", with_metadata(deflated(unit), len(unit) + 1)
    yield "metadata-size-past-limit", with_metadata(deflated(unit), 2**30 + 1)
    yield "metadata-cut", with_records(unit[:-1])
    yield "metadata-of-missing-band", with_records(b"\2" + unit[1:])
    yield "metadata-record-cut", with_records(varints(1, 10, 0) + forge.string(b"m"))


def cases():
    for group in (header_cases, root_cases, directory_cases, model_cases, tile_cases,
                  metadata_cases, keyed_cases):
        yield from group()
