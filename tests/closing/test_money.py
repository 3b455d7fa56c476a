from decimal import ROUND_HALF_UP, Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from qos import InputError
from qos.core.money import to_centavos


def test_exact_halves_round_up_where_floats_would_not():
    assert to_centavos([np.array([1.005, 2.675, 1.0049999999999])], [Fraction(1)]).tolist() == [101, 268, 100]


def test_a_hair_under_half_rounds_down():
    assert to_centavos([np.array([1])], [Fraction("0.125") - Fraction(1, 10**30)]).tolist() == [12]


@given(st.lists(st.integers(0, 10**13), min_size=1), st.sampled_from(["0.3", "0.5", "0.2", "1.05"]))
def test_against_decimals(centavos, rate):
    expected = [(it * Decimal(rate)).quantize(1, ROUND_HALF_UP) for it in centavos]
    assert to_centavos([np.array(centavos) / 100], [Fraction(rate)]).tolist() == expected


def test_an_absurd_amount_is_refused_rather_than_wrapped():
    with pytest.raises(InputError, match="too large"):
        to_centavos([np.array([1e30])], [Fraction(1)])
