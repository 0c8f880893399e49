import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import poisson

from core.ensemble.degree_laws import parse_law
from core.errors import InputError


@pytest.mark.parametrize(
    ("label", "spellings"),
    [
        ("4,6", [[6, 4], (4.0, 6), " 4 , 6 ", "[4, 6]", "table(6:0.5, 4:.5)", np.array([4, 6])]),
        ("regular(4)", [[4, 4], 4, "4", "table(4:1)", "Regular( 4 )", "power_law(2,4,4)"]),
        (
            "poisson(4)",
            [
                "Poisson (4.0)",
                "poisson(4e0)",
                "ER(4)",
                "Erd\u0151s\u2013R\xe9nyi(4)",
                {"law": "erdos_renyi", "mean": 4},
            ],
        ),
        (
            "power_law(2.5,2,50)",
            ["power law(2.50, 2, 50)", "Power-Law(2.5,2,5e1)", "scale-free(2.5,2,50)"],
        ),
        ("table(3:0.7,8:0.3)", ["table(8:0.3, 3:0.70, 5:0)"]),
    ],
)
def test_spellings_of_one_law(label, spellings):
    assert {parse_law(spelling) for spelling in spellings} == {parse_law(label)}
    assert parse_law(label).label == label


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ([3, 4, 5], "table"),
        ("poison(4)", "Did you mean 'poisson'"),
        ("poisson(1e9)", "out of range"),
        ("poisson(nan)", "NaN"),
        ("power_law(2.5,2,300000)", "limit is 200,000"),
        ({"law": "er", "k": 4}, "poisson takes mean, not 'k'"),
        ({"law": "power_law", "exponent": 2}, "Add least and greatest"),
        ("power_law(2.5,0,10)", "least degree"),
        ("table(3:0.7,8:0.7)", "add up to 1.4"),
        ("table(3:0.5,3:0.5)", "twice"),
        ([4.5, 6], "whole number"),
        (True, "expected"),
    ],
)
def test_a_bad_law_is_explained(value, message):
    with pytest.raises(InputError, match=message):
        parse_law(value)


@pytest.mark.parametrize("mean", [0.01, 4, 300, 10_000])
def test_a_poisson_law_is_cut_where_less_than_1e_15_is_left(mean):
    degrees, shares = parse_law(f"poisson({mean})").classes
    assert poisson.sf(degrees[-1], mean) < 1e-15 <= poisson.sf(degrees[-1] - 1, mean)
    assert shares == pytest.approx(poisson.pmf(degrees, mean), rel=1e-9)


NUMBERS = st.one_of(st.integers(-2, 60), st.floats(), st.floats(0, 1), st.just("9" * 5000)).map(str)
CALLS = st.builds(
    "{}({})".format,
    st.sampled_from(["regular", "poisson", "power_law", "table", ""]),
    st.lists(NUMBERS | st.builds("{}:{}".format, NUMBERS, NUMBERS), max_size=3).map(",".join),
)


@settings(max_examples=600)
@given(CALLS | st.text())
def test_any_label_gives_a_law_that_reads_back_or_a_clear_error(text):
    try:
        law = parse_law(text)
    except InputError as error:
        assert str(error).startswith("degrees = ")
    else:
        assert parse_law(law.label) == law
        assert law.classes.shares.sum() == pytest.approx(1)
