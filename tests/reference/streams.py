"""The container's byte fields, the tile coding's bit fields, and the ways to refuse a file."""


class Refused(Exception):
    """The file, or the part that was asked for, cannot be read."""


class Invalid(Refused):
    """It breaks a rule of version 1."""


class Later(Refused):
    """It belongs to a later version."""


class Misspelt(Refused):
    """It decodes, but a search could miss a hit in it."""


def require(condition, cause, refusal=Invalid):
    if not condition:
        raise refusal(cause)


class Bytes:
    def __init__(self, data, name):
        self.data, self.name, self.position = data, name, 0

    def more(self):
        return self.position < len(self.data)

    def end(self):
        require(not self.more(), f"{self.name} has bytes left over")

    def take(self, size):
        require(self.position + size <= len(self.data), f"{self.name} ends early")
        self.position += size
        return self.data[self.position - size:self.position]

    def rest(self):
        return self.take(len(self.data) - self.position)

    def unsigned(self, size):
        return int.from_bytes(self.take(size), "little")

    def varint(self):
        value = 0
        for group in range(10):
            byte = self.unsigned(1)
            value |= (byte & 127) << 7 * group
            if byte < 128:
                require(value < 2**64, f"{self.name} has a varint past 64 bits")
                return value
        raise Invalid(f"{self.name} has a varint past 10 bytes")

    def string(self):
        return self.take(self.varint())


class Bits:
    """Holds its bits as a text of 0 and 1."""

    def __init__(self, text, name):
        self.text, self.name, self.position = text, name, 0

    @classmethod
    def of(cls, data, name):
        return cls("".join(f"{byte:08b}" for byte in data), name)

    def take(self, count):
        require(self.position + count <= len(self.text), f"{self.name} ends early")
        self.position += count
        return self.text[self.position - count:self.position]

    def field(self, count):
        return int("0" + self.take(count), 2)

    def bounded(self, count, low, high, name):
        value = self.field(count)
        require(low <= value <= high, f"{self.name} has {name} {value}")
        return value

    def pad(self):
        self.take(-self.position % 8)

    def end(self):
        require(self.position == len(self.text), f"{self.name} has bits left over")


def signed(value, bits):
    """Wraps a number, and reads it as two's complement."""
    value %= 2**bits
    return value - 2**bits if value >> bits - 1 else value


def unfold(number):
    return -(number + 1) // 2 if number % 2 else number // 2
