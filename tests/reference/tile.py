"""Levels, rows and tokens: "A tile" in docs/internals/tile-coding.md."""

from .model import ESCAPE, RUN, RUN_THEN_ONE, RUN_TO_END
from .predictors import surroundings
from .streams import Bits, Misspelt, require

# The first row of each level, and the step to its next.
LEVELS = [(63, 64), (31, 64), (15, 32), (7, 16), (3, 8), (1, 4), (0, 2)]


def size_bound(width, height, type_):
    return 28 + 5 * height + width * height * (79 if type_.bits == 64 else 47) // 8


def read_exp_golomb(stream, order):
    zeros = 0
    while stream.field(1) == 0:
        zeros += 1
    require(zeros + order <= 19, "a checkpoint is too long")
    return 2**(zeros + order) + stream.field(zeros + order) - 2**order


def split_level(data, row_count, has_gaps):
    """Gives the bits of each row, or None for one that is left out."""
    stream = Bits.of(data, "a level")
    if row_count == 0:
        stream.end()
        return []
    order, shortest = stream.bounded(5, 0, 19, "order"), stream.field(19)
    sizes = []
    while len(sizes) < row_count:
        sizes += [None] * (read_exp_golomb(stream, 0) if has_gaps else 0)
        require(len(sizes) <= row_count, "a gap passes the level's last row")
        if len(sizes) < row_count:
            sizes.append(shortest + read_exp_golomb(stream, order))
    rows = [None if size is None else Bits(stream.take(size), "a row") for size in sizes]
    stream.pad()
    stream.end()
    return rows


def read_symbol(row, code):
    bits = ""
    while bits not in code:
        bits += row.take(1)
    return code[bits]


def read_number(row, bucket):
    if bucket < 16:
        return bucket
    count = bucket // 4 - 2
    return (4 + bucket % 4) * 2**count + row.field(count)


def read_token(row, symbol, room):
    """Gives the token's kind and its residuals."""
    if symbol < RUN:
        return "residual", [read_number(row, symbol)]
    if symbol < RUN_THEN_ONE:
        return "run", [0] * (read_number(row, symbol - RUN) + 1)
    if symbol < RUN_TO_END:
        return "run then one", [0] * (read_number(row, symbol - RUN_THEN_ONE) + 1) + [1]
    return "run to the end", [0] * room


def to_bucket(number):
    """Gives the number's bucket, and its raw bits as text."""
    if number < 16:
        return number, ""
    count = number.bit_length() - 3
    return 4 * (count + 2) + (number >> count) - 4, f"{number:b}"[3:]


def spell(residuals, min_run):
    """Yields the one spelling of a row, as symbols with their raw bits."""
    x = 0
    while x < len(residuals):
        end = x
        while end < len(residuals) and residuals[end] == 0:
            end += 1
        if end - x < min_run:
            end = max(end, x + 1)
            yield from map(to_bucket, residuals[x:end])
        elif end == len(residuals):
            yield RUN_TO_END, ""
        else:
            bucket, raw_bits = to_bucket(end - x - 1)
            one_follows = residuals[end] == 1
            yield (RUN_THEN_ONE if one_follows else RUN) + bucket, raw_bits
            end += one_follows
        x = end


def read_row(row, model, width, met):
    if row is None:
        met.add("blank row left out")
        return [0] * width
    residuals, symbols = [], []
    while len(residuals) < width:
        code = model.code_after(symbols)
        symbol = read_symbol(row, code)
        if symbol == ESCAPE:
            symbol = row.bounded(9, 0, RUN_TO_END, "escaped symbol")
            require(symbol not in code.values(), "a symbol with a code is escaped", Misspelt)
            met.add("escape")
        require(not 32 * model.word_size <= symbol < RUN, "a residual is wider than a word")
        kind, given = read_token(row, symbol, width - len(residuals))
        met.add(kind)
        residuals += given
        symbols.append(symbol)
    require(len(residuals) == width, "a run passes the row's end")
    row.end()
    require(symbols == [symbol for symbol, _ in spell(residuals, model.min_run)],
            "a stretch of zeros has the wrong tokens", Misspelt)
    require(any(residuals) or not model.omits_blank_rows, "a blank row is stored", Misspelt)
    return residuals


def reference_words(model, references):
    return [[[model.transform.reference_word(sample) for sample in row] for row in tile]
            for tile in references]


def to_sample(transform, word):
    sample = transform.sample(word)
    require(transform.word(sample) == word, "a sample has the wrong word", Misspelt)
    return sample


def decode_tile(levels, model, width, height, references, met):
    """Gives rows of samples, and adds the name of each feature that it meets to `met`."""
    residuals = {}
    for data, (first, step) in zip(levels, LEVELS):
        ys = range(first, height, step)
        for y, row in zip(ys, split_level(data, len(ys), model.omits_blank_rows)):
            residuals[y] = read_row(row, model, width, met)
    references = reference_words(model, references)
    words = [[None] * width for _ in range(height)]
    for y in range(height):
        for x in range(width):
            around = surroundings(words, references, x, y)
            words[y][x] = model.predictor.word(residuals[y][x], *around)
            if model.predictor.name == "KEYED" and model.predictor.swapped(*around):
                met.add("swap")
    transform, predictor = model.transform.name, model.predictor.name
    met.update([f"{transform} {predictor}", f"{predictor} references={model.reference_count}",
                f"{transform} word_size={model.word_size}"])
    if len(model.codes) > 1:
        met.add("several codes")
    return [[to_sample(model.transform, word) for word in row] for row in words]
