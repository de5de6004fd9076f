"""One small hospital, in the many ways that people lay it out without reading a manual."""

import pytest
from pytest import approx

from tests.formats.files import notices, read, understood
from tests.formats.small_hospital import LIST, UNITS, assert_is_the_hospital, beside, headed

CLEAN = [
    headed("Queue,Capacity (beds),Spells a day,Time in department (days)"),
    headed(
        "Ward,Beds,Admissions a day,LOS,LOS unit",
        "AMU,30,14,36,hours",
        "Elderly care,48,1,12,days",
        "Ward 7,26,2,6,days",
    ),
    beside("Elderly care,Ward 7", "20,15", ",", "5,").replace("\n", "\n-,-,-,-,%,%\n", 1),
    headed("Specialty,Number of beds,Daily admissions,Avg. LoS (d)"),
    headed("WARD NAME,# Beds,Adm/day,AvLOS [days]"),
    headed('Area,"Bed\nbase",Mean arrivals per 24 h,Length of stay in nights'),
    headed("Station,Servers (c),Arrival rate λ (per day),Mean service time 1/μ (days)"),
    headed("Abteilung,Betten,Aufnahmen pro Tag,Verweildauer (Tage)"),
    headed(",Beds,Admissions a day,Mean stay (days)"),
    headed(
        "Unit,Beds,Weekly referrals,LOS (hrs)",
        "AMU,30,98,36",
        "Elderly care,48,7,288",
        "Ward 7,26,14,144",
    ),
    headed(
        "Unit,Beds,Admissions p.a.,LOS days",
        'AMU,30,"5,110",1.5',
        "Elderly care,48,365,12",
        "Ward 7,26,730,6",
    ),
    headed(
        "Unit,Beds,Admissions (12 months),LOS days",
        "AMU,30,5110,1.5",
        "Elderly care,48,365,12",
        "Ward 7,26,730,6",
    ),
    headed(
        "Unit,Beds,Admissions,Stay",
        "AMU,30 beds,14/day,36 h",
        "Elderly care,48,7 a week,12 days",
        "Ward 7,26,2 daily,6d",
    ),
    headed(
        "Unit,Beds,Admissions a day,Stay (days)",
        "AMU,30,14,36:00",
        "Elderly care,48,1,12*",
        "Ward 7,26,2,144 h",
    ),
    headed(
        "Unit,Beds,Time between arrivals (days),Service rate per day",
        "AMU,30,1/14,2/3",
        "Elderly care,48,1,1/12",
        "Ward 7,26,0.5,1/6",
    ),
    headed("Ward,Beds,Admissions,Mean stay\n,number,per day,days"),
    headed("Ward,Beds,Admissions,Mean stay\nUnits,beds,patients/day,days"),
    headed("Ward,Beds,Admissions,Mean stay\n(text),(n),(per day),(days)"),
    "Northfield General\nWinter plan\nPrepared by:,J Smith\nDate:,03/11/2025\n"
    + UNITS
    + LIST
    + "\nSource: PAS",
    "Parameter,Value\nTime unit,day\n\n" + headed("Ward,Beds,Admissions,Mean stay"),
    UNITS + "Trust total,104,17,3.1\n" + LIST,
    UNITS + "TOTAL,104,17,\n" + LIST + "Total,,40%",
    UNITS + ",104,17,\n" + LIST,
    UNITS.replace("AMU,30", "Whole hospital,104,17,2.6\nAMU,30") + LIST,
    UNITS + LIST.lstrip(),
    LIST + UNITS,
    UNITS
    + (
        "\nTransfers\nOrigin,Destination,Percent\nAMU,elderly care,20\n"
        ",WARD 7,15\n,Home,65\nWard 7,Elderly care,5\n,Home,92\n,Died,3"
    ),
    UNITS
    + (
        "\nFrom ward,To ward,Patients\nAMU,Elderly care,400\n"
        "AMU,Ward 7,300\nAMU,Discharged,1300\nWard 7,Elderly care,10\nWard 7,Home,190"
    ),
    UNITS + "\n,AMU,Elderly care,Ward 7\nAMU,-,0.2,0.15\nElderly care,0,-,0\nWard 7,0,0.05,-",
    UNITS
    + "\nTo \\ From,AMU,Ward 7\nElderly care,20%,5%\nWard 7,15%,\nHome,65%,95%\nTotal,100%,100%",
    UNITS
    + (
        "\n,To,,,\nFrom,AMU,Elderly care,Ward 7,Home,Total\n"
        "AMU,x,20,15,65,100\nElderly care,,x,,100,100\nWard 7,,5,x,95,100"
    ),
    UNITS + "\nFrom,Elderly care,Ward 7,Total\nAMU,40,30,200\nWard 7,3,,60",
    beside(",From,To,%", ",AMU,Elderly care,20", ",AMU,Ward 7,15", ",Ward 7,Elderly care,5"),
    beside(",,AMU,Elderly care,Ward 7", ",AMU,,20%,15%", ",Elderly care,,,", ",Ward 7,,5%,"),
    beside(",→ Elderly care,→ Ward 7,Notes", ",20%,15%,busy", ",,,", ",5%,,"),
    beside("P(Elderly care),P(Ward 7),P(exit)", "0.2,0.15,0.65", "0,0,1", "0.05,0,0.95"),
    beside("Transfers to Elderly Care (%),Transfers to ward 7 (%)", "20,15", ",", "5,"),
    beside(
        "Next ward 1,% 1,Next ward 2,% 2",
        "Elderly care,20,Ward 7,15",
        "Home,100,,",
        "Elderly care,5,,",
    ),
    beside("Goes to", "Elderly care 20%; Ward 7 15%", "", "5% to Elderly care"),
    beside("Code,EC,W7", "AM,20%,15%", "EC,,", "W7,5%,"),
    """
    Ward,Beds,Admissions a day,Mean stay (days),Transfers to (%),
    ,,,,Elderly care,Ward 7
    AMU,30,14,1.5,20,15
    Elderly care,48,1,12,,
    Ward 7,26,2,6,5,
    """,
    """
    Ward,Beds,Admissions a day,Mean stay (days),To,Share
    AMU,30,14,1.5,Elderly care,20%
    ,,,,Ward 7,15%
    Elderly care,48,1,12,,
    Ward 7,26,2,6,Elderly care,5%
    Ward 7,26,2,6,Home,95%
    """,
    """
    Ward,Beds,Admissions a day,Mean stay (days)
    AMU,30,14,1.5
    Elderly care,48,1,12
    Sub-total,78,15,

    Ward,Beds,Admissions a day,Mean stay (days)
    Ward 7,26,2,6
    Sub-total,26,2,
    Grand total,104,17,
    """
    + LIST,
    (
        "Ward,Beds\nWard 7,26\nAMU,30\nElderly care,48\n\n"
        "Ward,Admissions a day,LOS (days)\nAMU,14,1.5\nElderly care,1,12\nWard 7,2,6\n"
    )
    + LIST,
    (
        "Parameter,Unit,AMU,Elderly care,Ward 7\nBeds,,30,48,26\nArrivals,per day,14,1,2\n"
        "Mean stay,days,1.5,12,6"
        "\n"
        "\n,Elderly care,Ward 7\nAMU,20%,15%\nWard 7,5%,"
    ),
    (UNITS + LIST).replace(",", ";").replace("1.5", "1,5"),
]

TOLD = [
    (UNITS.replace("AMU", "Medicine,78,15,2.2\nAMU") + LIST, '"Medicine" adds up other rows'),
    (UNITS.replace("Ward 7", "Medicine,78,15,2.2\nWard 7") + LIST, '"Medicine" adds up other rows'),
    (
        headed(
            "Ward,Beds,Admissions 2024/25,ALOS",
            "AMU,30,5110,1.5",
            "Elderly care,48,365,12",
            "Ward 7,26,730,6",
        ),
        "taken to be per year",
    ),
    (
        headed("Ward,Beds,Admissions per day,LOS"),
        '"LOS" states no unit of time. It was taken to be in days',
    ),
    (headed("Ward,Beds,Admissions,LOS"), "No unit of time is stated"),
    (headed("Ward,Beds,Admisions per day,Lenght of stay (days)"), 'was read as "Mean stay"'),
    (
        headed("Ward,G&A beds,Admissions per day,Median LOS (days)"),
        '"Median LOS (days)" was read as',
    ),
    (headed("Osasto,Beds,Admissions per day,LOS (days)"), '"Osasto" was read as "Unit"'),
    (
        headed(
            "Ward,Beds,Admissions,LOS",
            "AMU,30,14,36 h",
            "Elderly care,48,1,12 d",
            "Ward 7,26,2,6 d",
        ),
        "taken to be per day",
    ),
    (
        headed(
            "Ward,Beds,Admissions/day,LOS",
            "AMU,30,14,36 h",
            "Elderly care,48,1,12",
            "Ward 7,26,2,6",
        ),
        "taken to be in days",
    ),
    (
        headed(
            "Ward,Beds,Admissions a week,LOS",
            "AMU,30,98,1.5",
            "Elderly care,48,7,12",
            "Ward 7,26,14,6",
        ),
        "in days, since in weeks",
    ),
    (
        headed(
            "Ward,Beds,Admissions a day,LOS",
            "AMU,30,14,36",
            "Elderly care,48,1,288",
            "Ward 7,26,2,144",
        )
        + "* LOS in hours",
        "in hours, as A10 says",
    ),
    (
        "Weekly figures\n"
        + headed(
            "Ward,Beds,Admissions,LOS (days)",
            "AMU,30,98,1.5",
            "Elderly care,48,7,12",
            "Ward 7,26,14,6",
        ),
        "per week",
    ),
    (
        headed(
            "Ward,Beds,Emergency admissions a day,Elective admissions a week,LOS (days)",
            "AMU,30,14,,1.5",
            "Elderly care,48,1,0,12",
            "Ward 7,26,1,7,6",
        ),
        "added together",
    ),
    (
        beside(
            "Occupied beds,Occupancy,Max LOS,Readmissions",
            "28,93%,9,1",
            "47,98%,80,2",
            "20,77%,30,0",
        )
        + "\n"
        + LIST,
        '"Occupied beds", "Occupancy", "Max LOS" and "Readmissions" were not read',
    ),
    (
        headed(
            "Division,Ward,Beds,Admissions a day,LOS (days)",
            "Medicine,AMU,30,14,1.5",
            ",Elderly care,48,1,12",
            "Surgery,Ward 7,26,2,6",
        ),
        '"Division" was not read',
    ),
    (
        UNITS.replace("AMU", "MEDICINE\nAMU").replace("Ward 7", "\nSURGERY\nWard 7") + LIST,
        'section titles: "MEDICINE" and "SURGERY"',
    ),
    (UNITS + "Northfield General,104,17,3.1\n" + LIST, '"Northfield General" adds up other rows'),
    (UNITS + "NB four of these beds are shut\n" + LIST, "four of these beds"),
    (UNITS + "\nTarget occupancy,85%\n" + LIST, "Target occupancy 85%"),
    (
        UNITS + LIST.replace("AMU,Elderly care", "AMU,Eldery care"),
        'taken to be the unit "Elderly care"',
    ),
    (UNITS + LIST + "AMU,Hospice,2%", '"Hospice" is not one of the units'),
    (UNITS + LIST.replace("%", ""), "read as percentages"),
    (UNITS + LIST.replace("From,To,Share", "Mistä,Mihin,Osuus"), '"Osuus" was read as "Share"'),
    (
        UNITS
        + (
            "\nFrom,To,Patients a week\n"
            "AMU,Elderly care,19.6\nAMU,Ward 7,14.7\nWard 7,Elderly care,1.435"
        ),
        "admissions plus transfers in",
    ),
    (
        beside("Elderly,Ward 7,To hospice", "20%,15%,1%", ",,4%", "5%,,"),
        '"Elderly" was read as the transfers to',
    ),
    (beside("Elderly care,Ward 7,Home", "20%,15%,55%", ",,100%", "5%,,95%"), "add up to 90%"),
    (
        beside("Elderly care,Ward 7,Discharges", "20%,15%,3300", ",,1400", "5%,,1500"),
        '"Discharges" holds no shares',
    ),
    (UNITS + LIST + "\nLast year\n" + UNITS.replace("30", "28"), "another version of the units"),
    (
        UNITS + LIST + "\nGrade,Nurses,Vacancies\nBand 5,120,9\nBand 6,40,2",
        'headed "Grade", "Nurses" and "Vacancies" was not read',
    ),
    (UNITS + LIST + "\nWard,Nurses,Doctors\nAMU,40,9\nWard 7,22,3", "nothing in it was recognised"),
    (beside(",", ",", ",approx", ",") + "\n" + LIST, "Cell F3: This has no heading"),
]


@pytest.mark.parametrize("text", CLEAN, ids=range(len(CLEAN)))
def test_an_ordinary_table_is_read_without_a_warning(text):
    assert_is_the_hospital(read(text))
    assert notices(text) == ""


@pytest.mark.parametrize(("text", "notice"), TOLD, ids=range(len(TOLD)))
def test_what_is_assumed_or_not_read_is_told(text, notice):
    assert_is_the_hospital(read(text))
    assert notice in notices(text)


def test_missing_beds_admissions_and_transfers_are_told():
    told = notices("Ward,LOS (days)\nA,1\nB,2")
    assert all(words in told for words in ("given one", "nobody arrives", "No transfers"))


def test_a_ward_is_not_a_total_for_its_name_alone():
    text = "Ward,Beds,Admissions a day,LOS (days)\nTotal knee,10,2,3\nAll-age autism,6,0.1,40"
    assert read(text).names == ("Total knee", "All-age autism")


def test_a_lecturers_numbered_nodes_and_rounded_thirds():
    network = read(
        """
        Population,4
        Node,μ,Servers,Capacity,1,2,3
        1,2,1,3,0.333,0.333,0.333
        2,1.5,2,2,1,0,0
        3,1,1,inf,1,0,0
        """
    )
    assert [node.queue_capacity for node in network.nodes] == [2, 0, None]
    assert network.routing[0] == approx((1 / 3,) * 3)


def test_a_lecturers_symbols_with_subscripts():
    network = read("i,λi,μi,ci,ni,ri1,ri2\n1,9,5.5,2,2,0,0.7\n2,7.5,6.5,2,1,0.6,0")
    assert network.routing == ((0, 0.7), (0.6, 0))
    assert [node.capacity for node in network.nodes] == [4, 3]


def test_all_mistakes_are_listed_at_once():
    found = understood(
        """
        Ward,Beds,Admissions a day,Mean stay (days),A,B,C
        A,2.5,tbc,3,,70%,60%
        B,0,1,,,,
        C,4,-1,3-5,lots,,
        """
    )
    cells = {note.cell.address for note in found.report.mistakes}
    assert cells == {"B2", "C2", "F2", "B3", "D3", "C4", "D4", "E4"}
    assert found.network is None
