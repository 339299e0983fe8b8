"""A model's fields and its codes: "A model" in docs/internals/tile-coding.md."""

from .predictors import PREDICTORS
from .streams import Bits, Later, require
from .transforms import SAMPLE_TYPES, TRANSFORMS

RUN, RUN_THEN_ONE, RUN_TO_END, ESCAPE = 256, 304, 352, 353
LABELS = "LABEL", "KEYED"


def is_valid_combination(type_, word_size, transform, predictor, reference_count):
    if transform == "BITS":
        word_sizes = {8: [2], 16: [2, 4], 32: [4], 64: [8]}[type_.bits]
    elif transform == "TABLE":
        word_sizes = [2]
    else:
        word_sizes = [4] if type_.name in ("Float32", "Float64") else []
    if predictor == "LINEAR":
        may_refer = transform != "TABLE" or type_.bits <= 16
    else:
        may_refer = predictor in LABELS and type_.bits == 8
    return (word_size in word_sizes and (predictor not in LABELS or transform == "TABLE")
            and (may_refer or reference_count == 0))


def canonical_code(lengths):
    """Maps each code, as a text of bits, to its symbol."""
    listed = sorted((length, symbol) for symbol, length in lengths.items() if length)
    require(sum(2**(9 - length) for length, _ in listed) == 2**9, "a code is not complete")
    require(lengths[ESCAPE], "a code has no escape")
    symbols, code, last_length = {}, -1, listed[0][0]
    for length, symbol in listed:
        code = (code + 1) << length - last_length
        symbols[f"{code:0{length}b}"] = symbol
        last_length = length
    return symbols


class Model:
    def __init__(self, data):
        stream = Bits.of(data, "a model")
        self.read_prediction(stream)
        self.min_run = stream.bounded(8, 1, 255, "min_run")
        class_count = stream.bounded(8, 2, 16, "class_count")
        code_count = stream.bounded(8, 1, 16, "code_count")
        self.class_starts = [0]
        for _ in range(2, class_count):
            self.class_starts.append(stream.bounded(16, self.class_starts[-1] + 1, 353, "class"))
        self.code_of = [[stream.bounded(4, 0, code_count - 1, "code") for _ in range(class_count)]
                        for _ in range(class_count)]
        stream.pad()
        self.read_codes(stream, code_count)
        stream.pad()
        stream.end()

    def read_prediction(self, stream):
        type_, self.word_size, transform, predictor, self.reference_count = (
            stream.field(8) for _ in range(5))
        require(transform < len(TRANSFORMS), "a model has a later transform", Later)
        require(predictor in PREDICTORS, "a model has a later predictor", Later)
        require(type_ in SAMPLE_TYPES, "a model has an unknown sample type")
        self.type = SAMPLE_TYPES[type_]
        transform, predictor = TRANSFORMS[transform], PREDICTORS[predictor]
        require(self.reference_count <= 2 and is_valid_combination(
            self.type, self.word_size, transform.name, predictor.name, self.reference_count),
            "a model has an invalid combination")
        self.transform = transform(stream, self.type)
        self.predictor = predictor(stream, 8 * self.word_size, self.reference_count)
        self.omits_blank_rows = predictor.name == "KEYED"
        if predictor.name in LABELS:
            require(len(self.transform.values) <= 256, "a table has more than 256 labels")

    def read_codes(self, stream, code_count):
        symbols = []
        for first, most in (0, 32 * self.word_size), (RUN, 48), (RUN_THEN_ONE, 48):
            symbols += range(first, first + stream.bounded(16, 0, most, "extent"))
        symbols += [RUN_TO_END, ESCAPE]
        self.codes = [canonical_code({symbol: stream.bounded(4, 0, 9, "code length")
                                      for symbol in symbols}) for _ in range(code_count)]

    def code_after(self, symbols):
        """Gives the code of the token that follows these in its row."""
        older, newer = ([0, 0] + [sum(symbol >= start for start in self.class_starts)
                                  for symbol in symbols[-2:]])[-2:]
        return self.codes[self.code_of[older][newer]]
