import pytest

from deadlock_ui.framework.wording import listed, number, percent


@pytest.mark.parametrize(
    ("value", "words"),
    [
        (3.828, "3.83"),
        (5.1995, "5.20"),
        (999.7, "1,000"),
        (123456, "123,000"),
        (999_999, "1.00 × 10⁶"),
        (6.196654855716896e24, "6.20 × 10²⁴"),
        (0.00123, "0.00123"),
        (-1.5e-7, "-1.50 × 10⁻⁷"),
    ],
)
def test_numbers_have_three_figures(value, words):
    assert number(value) == words


def test_what_is_not_certain_is_not_a_hundred_per_cent():
    assert [percent(share) for share in (0.25, 0.99999, 1)] == ["25.0%", "over 99.9%", "100%"]


def test_lists():
    assert [listed("ABC"[:count]) for count in (1, 2, 3)] == ["A", "A and B", "A, B and C"]
