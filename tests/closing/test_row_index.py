import polars as pl
from hypothesis import given
from hypothesis import strategies as st

from qos.core.row_index import RowIndex

ROWS = st.lists(st.tuples(st.none() | st.text("ab", max_size=4), st.integers(0, 3)), max_size=60)


def frame(rows):
    return pl.DataFrame(rows, {"text": pl.String, "number": pl.Int64}, orient="row")


@given(ROWS, ROWS)
def test_each_row_is_found_exactly_where_there_is_an_equal_one(keys, wanted):
    index = RowIndex(frame(keys))
    found = [None if row is None else keys[row] for row in index.find(frame(wanted))]
    assert found == [row if row in keys else None for row in wanted]
    assert [keys[row] for row in index.own_rows] == keys
    assert index.own_rows.n_unique() == len(set(keys))
