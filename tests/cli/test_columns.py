"""Records, against the `csv` module."""

import csv
import io
import random

import pytest
from qcrc._cli import columns


@pytest.mark.parametrize("separator", "\t;,")
def test_a_record_is_cut_where_csv_parts_it(separator):
    rng = random.Random(separator)
    for _ in range(300):
        cells = ["x" + "".join(rng.choices('a \t;,"#\n', k=rng.randrange(5))) for _ in range(4)]
        csv.writer(text := io.StringIO(newline=""), delimiter=separator).writerow(cells)
        text.seek(0)
        [record], place = columns.records(text, separator), rng.randrange(4)
        before, cell, after = record.cut(separator, slice(place, place + 1))
        assert (before + cell + after, record.cells) == (text.getvalue(), cells)
        assert next(csv.reader([cell], delimiter=separator)) == [cells[place]]


def test_spaces_comments_and_line_numbers():
    first, comment, last = columns.records(['1 31 32  "a b"\n', '# "\n', "2 33\n"], " ")
    assert first.cut(" ", columns.column("2")) == ("1 ", "31 32", '  "a b"\n')
    assert (comment.cells, last.number, last.cut(" ", columns.column("3-"))) == ([], 3, None)
