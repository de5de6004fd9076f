import pytest

from deadlock_core import load_network, presets
from deadlock_core.closed.examples import cactus, closed_ring
from tests.networks import reference


@pytest.mark.parametrize("case", reference("allocate"))
def test_json_gives_the_reference_answers(deadlock, case):
    code, answer, _ = deadlock("allocate", case["network"], "--json")
    assert code == 0
    assert {key: answer[key] for key in case["expect"]} == case["expect"]
    assert sum(answer["capacities"]) == answer["total"]


@pytest.mark.parametrize(
    ("source", "words"),
    [
        (cactus(), "14 places added: the least possible, by BUFFER"),
        (cactus(), 'The tightest cycle, "G" → "H" → "G", jams with 2'),
        (closed_ring([1, 1], [2, None], 9), "No population can deadlock it"),
        (closed_ring([1, 1], [2, 2], 3, blocking="RS-RD"), "The whole network jams with 4"),
    ],
)
def test_people_get_words(deadlock, source, words):
    assert words in deadlock("allocate", source)[1]


def test_options_shape_the_network_that_is_saved(deadlock, tmp_path):
    options = (
        "--population",
        9,
        "--cost",
        "A=5",
        "--limit",
        "B=6",
        "--output",
        tmp_path / "a.json",
    )
    assert "cost of 14" in deadlock("allocate", closed_ring([1, 1], [2, 2], 3), *options)[1]
    assert load_network(tmp_path / "a.json") == closed_ring([1, 1], [4, 6], 9)


@pytest.mark.parametrize(
    ("source", "options", "cause"),
    [
        (presets.two_node(), (), "This network is open"),
        (cactus(), ("--cost", "A"), "such as A=3"),
        (cactus(), ("--limit", "G=2", "--limit", "H=2"), "Raise a limit"),
    ],
)
def test_a_refusal_exits_2_with_its_cause(deadlock, source, options, cause):
    code, out, errors = deadlock("allocate", source, *options)
    assert (code, out) == (2, "")
    assert cause in errors


@pytest.mark.parametrize(
    "options", [("--places", 3, "--time-limit", 1), ("--effort", 2), ("--seed", 0)]
)
def test_an_option_without_effect_is_refused_by_name(deadlock, options):
    code, _, errors = deadlock("allocate", "examples/ring.json", *options)
    assert code == 2
    assert options[-2] in errors


def test_places_go_where_the_throughput_is_highest(deadlock, tmp_path):
    ring = closed_ring([1, 1], [1, 1], 2)
    output = tmp_path / "best.json"
    code, answer, _ = deadlock("allocate", ring, "--places", 3, "--output", output, "--json")
    assert (code, answer["proved"], answer["kind"]) == (0, True, "exact")
    # Two like nodes pass K / (K + 1) once blocking idles no server.
    assert answer["throughput"] == pytest.approx(2 / 3)
    assert [point["places"] for point in answer["curve"]] == [1, 2, 3]
    assert [node.capacity for node in load_network(output).nodes] == answer["capacities"]
    assert "proved" in deadlock("allocate", ring, "--places", 1)[1]
    assert deadlock("allocate", ring, "--places", 0)[0] == 2
    assert "--cost" in deadlock("allocate", ring, "--places", 1, "--cost", "A=2")[2]
