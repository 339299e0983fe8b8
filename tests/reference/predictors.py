"""Words and residuals: "Predictors" in docs/internals/tile-coding.md.

Each predictor has word(residual, here, references). `here` is the pixel's neighbourhood among the
words so far, and `references` its neighbourhoods among the reference words. The list is empty in
the top row and left column.
"""

import itertools
from collections import namedtuple

from .streams import require, signed, unfold

Neighbourhood = namedtuple("Neighbourhood", "x w n c")


def neighbourhood(words, x, y):
    return Neighbourhood(words[y][x], words[y][x - 1] if x else 0, words[y - 1][x] if y else 0,
                         words[y - 1][x - 1] if x and y else 0)


def surroundings(words, references, x, y):
    """Gives the last two arguments of a predictor's word()."""
    inside = references if x and y else []
    return neighbourhood(words, x, y), [neighbourhood(plane, x, y) for plane in inside]


class Predictor:
    folded = True

    def __init__(self, _stream, word_bits, _reference_count):
        self.word_bits = word_bits

    def word(self, residual, here, references):
        difference = unfold(residual) if self.folded else residual
        return (self.prediction(here, references) + difference) % 2**self.word_bits


class NoPredictor(Predictor):
    name = "NONE"

    def __init__(self, stream, word_bits, reference_count):
        super().__init__(stream, word_bits, reference_count)
        self.folded = stream.bounded(8, 0, 1, "centred")
        self.base = stream.field(word_bits)

    def prediction(self, _here, _references):
        return self.base


class MedPredictor(Predictor):
    name = "MED"

    def prediction(self, here, _references):
        return here.w + here.n - sorted([here.w, here.n, here.c])[1]


class LinearPredictor(Predictor):
    name = "LINEAR"

    def __init__(self, stream, word_bits, reference_count):
        super().__init__(stream, word_bits, reference_count)
        self.a, self.b = (signed(stream.field(16), 16) for _ in range(2))
        self.weights = [[signed(stream.field(16), 16) for _ in range(3)]
                        for _ in range(reference_count)]

    def prediction(self, here, references):
        as_west = not references or references[0].x == references[0].w
        as_north = not references or references[0].x == references[0].n
        if here.n == here.c and as_west:
            return here.w
        if here.w == here.c and as_north:
            return here.n
        side = 0
        for (p, q, r), (x, w, n, c) in zip(self.weights, references):
            side += (p * (x - c) + q * (w - c) + r * (n - c)) % 2**self.word_bits & ~3
        t = self.a * (here.w - here.c) + self.b * (here.n - here.c) + side + 32
        return here.c + signed(t, self.word_bits) // 64


def signatures(references):
    """Gives those of the pixel, its west and its north."""
    return [sum(weight * words[place] for weight, words in zip([1, 41], references)) % 256
            for place in range(3)]


class LabelPredictor:
    name = "LABEL"

    def __init__(self, stream, _word_bits, _reference_count):
        self.lists = {}
        context = -1
        for _ in range(stream.field(16)):
            context = stream.bounded(12, context + 1, 3327, "context")
            labels = [stream.field(8) for _ in range(stream.bounded(4, 1, 4, "list length"))]
            require(len(set(labels)) == len(labels), "a list repeats a label")
            w, n = divmod(context // 3, 32)
            if context < 3072 and w == n and context % 3 == 0:
                require(labels[0] == w, "the list of a flat context starts with another label")
            self.lists[context] = labels

    def expected(self, here, references):
        _, w, n, c = here
        side, west, north = signatures(references)
        if not side == west == north:
            first = [w] if side == west else [n] if side == north else []
            return first + [label for label in self.lists.get(3072 + side, [])
                            if label not in first]
        context = (32 * w + n) * 3 + (0 if c == n else 1 if c == w else 2)
        if w < 32 and n < 32 and context in self.lists:
            return self.lists[context]
        return [w] if w == n else [w, n] if c == n else [n, w]

    def labels(self, here, references):
        """Gives all labels, in the order of their residuals."""
        expected = self.expected(here, references)
        return itertools.chain(expected, (label for label in range(256) if label not in expected))

    def word(self, residual, here, references):
        require(residual < 256, "a word lies past the table")
        return next(itertools.islice(self.labels(here, references), residual, None))


class KeyedPredictor(LabelPredictor):
    name = "KEYED"

    def __init__(self, stream, word_bits, reference_count):
        super().__init__(stream, word_bits, reference_count)
        self.swaps = {}
        key = -1
        for _ in range(stream.field(16)):
            key += 1
            while (gap := stream.field(8)) == 255:
                key += 255
            key += gap
            require(key < 2**16, "a swap's key is too large")
            self.swaps[key] = stream.bounded(8, 1, 255, "swapped residual")

    def swapped(self, here, references):
        _, w, n, c = here
        side, west, north = signatures(references)
        if w == n == c and side == west == north:
            return 0
        flags = (side == west) + 2 * (side == north)
        key = (40503 * (w + 256 * n) + 28411 * (c + 256 * side) + 12347 * flags) % 2**16
        return self.swaps.get(key, 0)

    def labels(self, here, references):
        labels, other = list(super().labels(here, references)), self.swapped(here, references)
        labels[0], labels[other] = labels[other], labels[0]
        return labels


PREDICTORS = {0: NoPredictor, 1: MedPredictor, 2: LinearPredictor, 3: LabelPredictor,
              5: KeyedPredictor}
