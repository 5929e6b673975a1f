"""The exact distance, beside qLDPC's and on two threads."""

from collections.abc import Iterator
from functools import partial

import codes
import numpy as np
import qcrc
from timing import Comparison, Side


def _ours(rows: np.ndarray, threads: int = 1) -> int:
    """From the matrix, so that building the code is timed on both sides."""
    return qcrc.StabilizerCode(rows).distance(10**11, threads=threads, progress=False)


def distances() -> Iterator[Comparison]:
    import qldpc

    def theirs(hx: np.ndarray, hz: np.ndarray) -> int:
        return qldpc.codes.CSSCode(hx, hz).get_distance()

    for name, code in [
        ("surface code of distance 8", codes.surface(8)),
        ("surface code of distance 9", codes.surface(9)),
        ("toric code of distance 7", codes.toric(7)),
        ("[[72,12,6]]", codes.bicycle(6, 6)),
    ]:
        hx, hz = (h[h.any(axis=1)].astype(int) for h in np.hsplit(code.check_matrix, 2))
        ours, peer = partial(_ours, code.check_matrix), partial(theirs, hx, hz)
        assert ours() == peer()
        yield Comparison(Side(f"`distance`, {name}", ours, 1), Side("qLDPC", peer, 1), "code")
    for name, code in [
        ("[[60,13,11]]", codes.DENSE_60),
        ("surface code of distance 15", codes.surface(15)),
    ]:
        two, one = (partial(_ours, code.check_matrix, threads) for threads in (2, 1))
        yield Comparison(
            Side(f"`distance`, {name}, two threads", two, 1), Side("One thread", one, 1), "code"
        )
