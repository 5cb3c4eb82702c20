"""Made-up instruments: their bytes, and a sink that keeps what a source delivers."""

from functools import reduce
from operator import xor


def sentence(body):
    return f"${body}*{reduce(xor, body.encode()):02X}\r\n".encode()


def block(**fields):
    text = "".join(f"\r\n{label}\t{value}" for label, value in fields.items()).encode() + b"\r\nChecksum\t"
    return text + bytes([-sum(text) % 256])


def delta(values, **update):
    entries = [{"path": path, "value": value} for path, value in values.items()]
    return {"updates": [{**update, "values": entries}]}


def merged(measurements):
    return {column: value for found in measurements for column, value in found.values.items()}


class Heard(list):
    def __call__(self, source, measurements):
        self.extend(measurements)

    @property
    def values(self):
        return merged(list(self))
