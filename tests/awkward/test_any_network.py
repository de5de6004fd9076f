"""Any valid network gets a finite answer or a named refusal, from the library and the commands."""

import time
from contextlib import contextmanager, suppress
from random import Random

import pytest

from deadlock_core import DeadlockError, load_network, save_network, watch_progress
from deadlock_ui import terminal
from deadlock_ui.cli import main
from tests.awkward.networks import awkward_closed_network, awkward_network
from tests.awkward.questions import QUESTIONS, is_finite

pytestmark = pytest.mark.filterwarnings("error")

COMMANDS = (
    "time --at 1",
    "sweep --vary A.service_rate --from 1 --to 2 --points 2",
    "simulate --runs 20 --max-events 2000",
    "steady --precision 0.2",
    "allocate",
)
SECONDS_OF_PATIENCE = 0.15
LEAST_NETWORKS, MOST_NETWORKS, LEAST_ANSWERS = 12, 1000, 4


class GaveUpError(Exception):
    """The work was long, and stopped when told to. That is no fault, but nor is it an answer."""


@contextmanager
def patience():
    end = time.process_time() + SECONDS_OF_PATIENCE

    def listen(share):
        assert 0 <= share <= 1
        if time.process_time() > end:
            raise GaveUpError

    with watch_progress(listen):
        yield


def require_answers(is_answered, seed):
    """Try seeded networks until enough are answered. A slow machine only tries more of them."""
    random, answers = Random(seed), 0
    for tried in range(1, MOST_NETWORKS + 1):
        network = (
            awkward_network(random, wild=True) if tried % 3 else awkward_closed_network(random)
        )
        try:
            with suppress(GaveUpError):
                answers += is_answered(network)
        except Exception as error:
            error.add_note(repr(network))
            raise
        if tried >= LEAST_NETWORKS and answers >= LEAST_ANSWERS:
            return
    pytest.fail(f"Only {answers} of {MOST_NETWORKS} networks were answered.")


@pytest.mark.parametrize("question", QUESTIONS)
def test_a_function_gives_finite_numbers_or_a_named_refusal(question):
    def is_answered(network):
        with suppress(DeadlockError), patience():
            assert is_finite(QUESTIONS[question](network))
            return True
        return False

    require_answers(is_answered, question)


@pytest.mark.parametrize("output", ["", " --json"])
@pytest.mark.parametrize("command", COMMANDS)
def test_a_command_prints_finite_numbers_or_exits_2(command, output, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(terminal, "watch_progress", lambda _: patience())
    name, *options = (command + output).split()

    def is_answered(network):
        save_network(network, path := tmp_path / "network.json")
        assert load_network(path) == network
        capsys.readouterr()
        code = main([name, str(path), *options])
        out, errors = capsys.readouterr()
        assert (code, bool(out), bool(errors)) in ((0, True, False), (2, False, True))
        assert not {"nan", "inf", "nan%", "inf%"} & set(out.lower().split())
        return code == 0

    require_answers(is_answered, command + output)


def test_refusing_everything_or_always_giving_up_fails_these_tests():
    def give_up(network):
        raise GaveUpError

    for is_answered in (give_up, lambda network: False):
        with pytest.raises(pytest.fail.Exception, match="Only 0 of"):
            require_answers(is_answered, 0)
