"""Valid files whose models have arbitrary fields, as another writer might choose them."""

import itertools

from . import forge
from .forge import fields
from .model import ESCAPE, RUN, is_valid_combination
from .predictors import PREDICTORS
from .transforms import SAMPLE_TYPES, TRANSFORMS, from_float


def heads(predictors):
    """Gives the first five fields of every valid model with one of these predictors."""
    return [(type_, word_size, transform, predictor, references)
            for type_, word_size, transform, predictor, references in itertools.product(
                SAMPLE_TYPES, [2, 4, 8], range(3), predictors, range(3))
            if is_valid_combination(SAMPLE_TYPES[type_], word_size, TRANSFORMS[transform].name,
                                    PREDICTORS[predictor].name, references)]


HEADS, KEYED_HEADS = heads(range(4)), heads([5])


def odd_samples(rng, bits):
    top = 2**(bits - 1)
    return [0, 1, top - 1, top, 2 * top - 1] + [rng.getrandbits(bits) for _ in range(9)]


def bits_transform(rng, bits):
    """Gives a transform's fields, and samples that have a word under it."""
    shift = rng.choice([0, 0, 1, rng.randrange(bits)])
    start = rng.getrandbits(bits - shift)
    near = [(start + step << shift) % 2**bits for step in range(20)]
    return fields(8, shift), near + [sample >> shift << shift for sample in odd_samples(rng, bits)]


def table_transform(rng, bits):
    values = list(dict.fromkeys(odd_samples(rng, bits) + odd_samples(rng, bits)))
    values += [value for value in range(rng.choice([0, 60, 200])) if value not in values]
    rng.shuffle(values)
    listed = values[:rng.choice([0, 5, 256])] if bits == 8 else values
    return forge.table(bits, listed), values


def scaled_transform(rng, bits):
    divide, factor = rng.randrange(2), rng.choice([1.0, 100.0, 0.3048, 2.0**-64, 2.0**64])
    start = rng.randrange(100000)
    counts = list(range(start, start + 20)) + [0, 1]
    samples = [from_float(count / factor if divide else count * factor, bits) for count in counts]
    samples += [sample | 1 << bits - 1 for sample in samples[-4:]]
    values = list(dict.fromkeys(odd_samples(rng, bits) + [from_float(float("inf"), bits)]))
    return (fields(8, divide) + fields(64, from_float(factor, 64)) + forge.table(bits, values),
            samples + values)


def label_lists(rng):
    contexts = rng.sample(range(3072), rng.choice([0, 700])) + rng.sample(range(3072, 3328), 150)
    bits = fields(16, len(contexts))
    for context in sorted(contexts):
        labels = rng.sample(range(8), rng.randint(1, 4))
        w, n = divmod(context // 3, 32)
        if context < 3072 and w == n and context % 3 == 0:
            labels = [w] + [label for label in labels[1:] if label != w]
        bits += fields(12, context) + fields(4, len(labels)) + fields(8, *labels)
    return bits


def predictor_fields(rng, word_size, name, references):
    if name == "NONE":
        return fields(8, rng.randrange(2)) + fields(8 * word_size, rng.getrandbits(64))
    if name == "LINEAR":
        most = rng.choice([64, 64, 2**15])
        return fields(16, *(rng.randrange(-most, most) for _ in range(2 + 3 * references)))
    if name == "KEYED":
        keys = rng.sample(range(2**16), rng.choice([0, 40, 2500]))
        return label_lists(rng) + forge.swaps({key: rng.choice([1, 2, 9, 255]) for key in keys})
    return label_lists(rng) if name == "LABEL" else ""


def code_lengths(rng, word_size):
    lengths = [1, 1]
    for _ in range(rng.choice([0, 20, 120])):
        place = rng.randrange(len(lengths))
        if lengths[place] < 9:
            lengths[place] += 1
            lengths.append(lengths[place])
    symbols = list(range(32 * word_size)) + list(range(RUN, ESCAPE))
    return dict(zip([ESCAPE] + rng.sample(symbols, len(lengths) - 1), lengths))


def model(rng, head, transform_fields):
    _, word_size, _, predictor, references = head
    parameters = transform_fields + predictor_fields(rng, word_size, PREDICTORS[predictor].name,
                                                     references)
    class_count, code_count = rng.choice([2, 3, 7, 16]), rng.choice([1, 2, 5, 16])
    starts = rng.sample(rng.choice([range(1, 20), range(1, 354)]), class_count - 2)
    return forge.model(head, parameters, rng.choice([1, 2, 3, 9, 255]), sorted(starts),
                       [rng.randrange(code_count) for _ in range(class_count**2)],
                       [code_lengths(rng, word_size) for _ in range(code_count)])


def patchwork(rng, samples, width, height, like=None):
    """Gives rows with flat patches, often the same ones as the plane `like` has.

    A patch of 8 by 6 in the first corner recurs in the last, for searches to find.
    """
    rows = []
    for y in range(height):
        rows.append([])
        flatness = rng.choice([0.2, 0.7, 0.95, 1])
        for x in range(width):
            if like and rng.random() < flatness:
                sample = samples[like[y][x] % len(samples)]
            elif (x or y) and rng.random() < flatness:
                sample = rows[y][x - 1] if x and (not y or rng.random() < 0.5) else rows[y - 1][x]
            else:
                sample = rng.choice(samples)
            rows[y].append(sample)
    for y in range(6):
        rows[y][:8] = rng.choices(samples, k=8)
        rows[y - 6][-8:] = rows[y][:8]
    return rows


def image(rng, head, width, height, tile_size):
    """Gives a file and its planes. The last plane's model starts with `head`."""
    bits, planes, models = SAMPLE_TYPES[head[0]].bits, [], []
    plain = [each for each in HEADS if each[0] == head[0] and each[4] == 0]
    for each in rng.choices(plain, k=head[4]) + [head]:
        transform_fields, samples = [bits_transform, table_transform,
                                     scaled_transform][each[2]](rng, bits)
        planes.append(patchwork(rng, samples, width, height, planes[-1] if planes else None))
        models.append(model(rng, each, transform_fields))
        if head in KEYED_HEADS and height > 16:
            planes[-1][6:11] = [[planes[-1][0][0]] * width] * 5
    return forge.image(head[0], planes, models, tile_size, rng.choice([0, 3, 19])), planes
