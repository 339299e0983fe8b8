"""A second decoder of CHT, slow and plain, that proves the specification.

It follows format.md, tile-coding.md and metadata.md in docs/internals, shares no code with the
library, and needs only Python's standard library. It checks every rule, also those that a reader
may leave unchecked. Change it only to follow those pages.

    file = reference.container.File(data)
    file.plane(file.layers[0], 0)    # rows of samples, each the unsigned number that its bits make
"""
