"""Captures of frames, made by anycrc."""

import anycrc
from qcrc import CRCModel

PARAMETERS = ("width", "poly", "init", "refin", "refout", "xorout")


class Sender:
    """A device that appends a CRC to its data, and then its trailer."""

    def __init__(self, byteorder=None, skip=0, trailer=b"", **parameters):
        self.parameters, self._peer = parameters, anycrc.CRC(**parameters)
        self.byteorder = byteorder or ("little" if parameters["refout"] else "big")
        self.skip, self.trailer = skip, trailer

    @classmethod
    def like(cls, crc):
        parameters = {key: getattr(crc, key) for key in PARAMETERS}
        return cls(crc.byteorder, crc.skip, crc.trailer, **parameters)

    @classmethod
    def drawn(cls, rng, width, refin=False, refout=False, byteorder=None, **framing):
        poly, init, xorout = (rng.getrandbits(width) for _ in range(3))
        numbers = {"width": width, "poly": poly | 1, "init": init, "xorout": xorout}
        return cls(byteorder, refin=refin, refout=refout, **numbers, **framing)

    def model(self):
        given = self.parameters | {"poly": 1 << self.parameters["width"] | self.parameters["poly"]}
        return CRCModel(**given, byteorder=self.byteorder, skip=self.skip, trailer=self.trailer)

    def frame(self, data):
        value = self._peer.calc(data[self.skip :])
        return data + value.to_bytes(self.parameters["width"] // 8, self.byteorder) + self.trailer

    def capture(self, rng, sizes, damaged=0):
        """A frame of random data for each size."""
        return self.damaged(rng, [self.frame(rng.randbytes(size)) for size in sizes], damaged)

    @staticmethod
    def damaged(rng, frames, damaged):
        """Damages so many of the frames, in one byte or all over."""
        for count, index in enumerate(rng.sample(range(len(frames)), damaged)):
            frame = bytearray(frames[index])
            frame[rng.randrange(len(frame))] ^= rng.randrange(1, 256)
            frames[index] = rng.randbytes(len(frame)) if count % 3 == 2 else bytes(frame)
        return frames

    def is_like(self, crc, rng, sizes=(0, 77, 300)):
        """Whether a model accepts new frames, of other lengths too."""
        return all(crc.check(self.frame(rng.randbytes(size))) for size in sizes * 4)
