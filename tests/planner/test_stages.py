"""A provisional result is given while a better one is worked out."""

import threading
import uuid

from deadlock_ui.jobs.asking import Pending, ask_in_stages, asking
from deadlock_ui.jobs.job import long
from deadlock_ui.jobs.visitors import Watcher
from tests.planner.views import settled

RELEASED = threading.Event()


def answer(stage, _unique):
    if stage == "thorough":
        RELEASED.wait(60)
    return stage


def first_result(*arguments):
    while True:
        try:
            with asking(Watcher("test", "stages")):
                return ask_in_stages(*arguments)
        except Pending:
            continue


def test_the_first_stage_stands_in_until_the_last_is_done_or_if_it_suffices():
    unique = uuid.uuid4().hex
    stages = [long(answer, stage, unique) for stage in ("rough", "thorough")]
    assert first_result(stages, lambda _: True) == ("rough", True)
    assert first_result(stages) == ("rough", False)
    RELEASED.set()
    assert settled(ask_in_stages, stages) == ("thorough", True)
