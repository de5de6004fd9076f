"""The choices by which a user says what a table means, where the guess is wrong or missing."""

import pytest

from tests.formats.files import notices, read, understood
from tests.formats.small_hospital import LIST, NAMES, UNITS, assert_is_the_hospital, beside


def test_a_table_in_any_language_takes_a_choice_for_each_column():
    text = (
        "Osasto;Paikat;Tulijat;Hoitoaika;Siirto\nAMU;30;98;36;\n"
        "Elderly care;48;7;288;\nWard 7;26;14;144;\n"
    )
    text += LIST.replace(",", ";")
    assert "No column holds the stays" in str(understood(text).report.error())
    choices = {
        "columns": {
            "Osasto": "name",
            "paikat": "beds",
            "C1": "admissions",
            "Hoitoaika": "mean_stay",
        },
        "units": {"Tulijat": "week", "Hoitoaika": "hours"},
    }
    assert_is_the_hospital(read(text, **choices))
    assert notices(text, **choices) == ""


def test_choices_override_what_is_guessed():
    text = beside("Old beds,X,Y", "1,20,15", "2,,", "3,5,") + "\nAverage,1,1,1,1\nShut,9,9,9"
    network = read(
        text,
        columns={"Beds": "ignore", "Old beds": "beds", "X": "to:Elderly care", "Y": "to Ward 7"},
        units={"X": "percent", "Y": "percent"},
        keep=["average"],
        skip=["Shut"],
        time_unit="week",
    )
    assert network.names == (*NAMES, "Average")
    assert (network.nodes[0].servers, network.nodes[0].arrival_rate) == (1, 98)
    assert network.routing[0] == (0, 0.2, 0.15, 0)


@pytest.mark.parametrize(
    ("choices", "cause"),
    [
        ({"columns": {"Bads": "beds"}}, 'no heading or row "Bads"'),
        ({"columns": {"Beds": "to:Mars"}}, "cannot mean"),
        ({"units": {"Admissions a day": "furlong"}}, "no unit of this column"),
        ({"units": {"Beds": "day"}}, "has no unit to choose"),
        ({"sheet": "Wards"}, 'no sheet "Wards"'),
        ({"encoding": "klingon"}, "not an encoding"),
    ],
)
def test_a_choice_that_does_not_fit_is_named(choices, cause):
    assert cause in str(understood(UNITS, **choices).report.error())
