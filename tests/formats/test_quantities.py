import pytest

from deadlock_core import NetworkError
from deadlock_core.formats import Quantity, read_quantity


@pytest.mark.parametrize(
    ("days", "texts"),
    [
        (3, ["3", "3 days", "3d", "72 h", "72 Hrs.", "72:00", "3 nights", "3 jours", "4320 min"]),
        (1.5, ["1,5 days", "1 day 12 h", "1 day, 12 hours", "1½ days", "1 1/2 days", "3/2"]),
        (0.0625, ["1:30", "01:30:00", "1h30", "1h 30m", "90 mins", "1 hour and 30 minutes"]),
        (14, ["2 weeks", "2wk", "1 fortnight"]),
        (365, ["12 months", "1 year"]),
    ],
)
def test_a_time_is_converted(days, texts):
    assert [read_quantity(text).converted("time", "day") for text in texts] == [days] * len(texts)


@pytest.mark.parametrize(
    "text",
    ["6", "42 a week", "42/wk", "42 weekly", "2190 p.a.", "2 190 per year", "1/4 an hour", "6/d"],
)
def test_a_rate_is_converted(text):
    assert read_quantity(text).converted("rate", "days") == 6


def test_shares_and_fractions_keep_their_kind():
    assert read_quantity("85 %") == Quantity(0.85, "percent")
    assert read_quantity("12 1/2%") == Quantity(0.125, "percent")
    assert read_quantity("1/3") == Quantity(1 / 3)


@pytest.mark.parametrize(
    "text", ["", "days", "3 m", "3 beds", "1/0", "1/2/2024", "3-5 days", "1:75", "1,234 days", "<1"]
)
def test_what_is_no_single_amount_is_refused(text):
    with pytest.raises(NetworkError):
        read_quantity(text)


@pytest.mark.parametrize(
    ("text", "dimension", "unit", "cause"),
    [
        ("3 days", "rate", "day", "This is a time"),
        ("3 a day", "time", "day", "This is a rate"),
        ("3%", "time", "day", "This is a percentage"),
        ("3 days", "time", None, "which unit"),
    ],
)
def test_an_amount_of_the_wrong_kind_is_refused(text, dimension, unit, cause):
    with pytest.raises(NetworkError, match=cause):
        read_quantity(text).converted(dimension, unit)
