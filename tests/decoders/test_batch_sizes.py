"""A row has one answer, whether it goes through tables alone or through planes with many others."""

import numpy as np
import pytest
from codes import DENSE_60, DENSE_105, padded, redundant, scrambled, shuffled, surface
from helpers import SEARCHED, SHORT_FALLING, symplectic
from qcrc import BurstDecoder, MarkovChannel, MarkovDecoder

pytestmark = pytest.mark.filterwarnings(SHORT_FALLING)

CHANNEL = MarkovChannel(0.03, 0.5)
BLOCKS = {
    "cyclic": SEARCHED,
    "two words": DENSE_105,
    "no symmetry": shuffled(DENSE_60),
    "sparse": surface(5),
    "degenerate": padded(SEARCHED, 3),
    "very degenerate": scrambled(np.random.default_rng(1), 14, 2, 2, 6),
    "dependent generators": redundant(np.random.default_rng(2), SEARCHED),
}


@pytest.mark.parametrize("name", BLOCKS)
@pytest.mark.parametrize(("depth", "shots"), [(1, 1700), (3, 530), (20, 9), (101, 7), (700, 2)])
def test_a_batch_gets_what_each_block_gets_alone(level, name, depth, shots):
    block = BLOCKS[name]
    code, n = block.interleave(depth), block.n

    def blocks(rows):
        return rows.reshape(shots, -1, depth).transpose(0, 2, 1).reshape(shots * depth, -1)

    errors = MarkovChannel(0.05, 0.7).sample(n, shots * depth, 1)
    rows = errors.reshape(shots, depth, -1).transpose(0, 2, 1).reshape(shots, -1)
    syndromes = code.syndrome_batch(rows)
    assert np.array_equal(blocks(syndromes), symplectic(errors, block.check_matrix, 2))

    corrections, ok = BurstDecoder(code).decode_batch(syndromes)
    decode = BurstDecoder(block).decode_batch
    few = [decode(part) for part in np.array_split(blocks(syndromes), len(errors) // 20)]
    assert np.array_equal(blocks(corrections), np.vstack([part[0] for part in few]))
    block_ok = np.concatenate([part[1] for part in few])
    assert np.array_equal(ok, block_ok.reshape(shots, depth).all(axis=1))
    assert 0 < block_ok.sum() < len(block_ok)


def test_a_confidence_does_not_depend_on_what_was_decoded_before():
    syndromes = SEARCHED.syndrome_batch(CHANNEL.sample(35, 20_000, 1))
    used, new = MarkovDecoder(SEARCHED, CHANNEL), MarkovDecoder(SEARCHED, CHANNEL)
    used.decode_batch(syndromes)
    used.decode_batch(syndromes[::-1], return_confidence=True)
    again = used.decode_batch(syndromes, return_confidence=True)
    first = new.decode_batch(syndromes, threads=1, return_confidence=True)
    assert all(np.array_equal(*pair) for pair in zip(again, first, strict=True))
