"""Puts every variation to a method or a format, and says what became of each."""

from functools import cache

from deadlock_core import DeadlockError, load_network, save_network
from deadlock_core.model.features import BASIC_FIELDS
from deadlock_ui.features.planner.plan import BASELINE
from deadlock_ui.framework.link import Link
from tests.compatibility.snapshot import differences, plain
from tests.scope.questions import CLOSED, DEADLOCKING, OPEN, has_no_effect, networks_for
from tests.scope.variations import variations

HONOURED, REFUSED, NO_EFFECT = "honoured", "refused", "no effect"
FORMATS = ("json", "csv", "xlsx", "link")


def _attempt(function, network):
    try:
        return function(network)
    except DeadlockError as error:
        return error


def _refusal(variation, error):
    named = any(word in str(error) for word in variation.words)
    # A closed form also puts conditions on the basic fields, such as that its ring be full.
    unmet = variation.field.name in BASIC_FIELDS and "does not apply" in str(error)
    return REFUSED if named or unmet else f"refused without being named: {error}"


def walk_method(name, question, only=lambda variation: True):
    """The verdict on each field that changes the flow, or else a sentence on what went wrong."""
    ask = cache(lambda network: _attempt(question, network))

    def answers(network):
        return not isinstance(ask(network), DeadlockError)

    base = next(filter(answers, networks_for(name)))
    cases = variations(base) + [
        case for case in variations(DEADLOCKING) if case.field.name == "population"
    ] * (base.population is None)
    verdicts = {}
    for case in cases:
        if not (only(case) and case.field.about.changes_flow and answers(case.before)):
            continue
        if not answers(case.after):
            verdicts[str(case)] = _refusal(case, ask(case.after))
        elif any(differences(plain(ask(case.before)), ask(case.after), 1e-7)):
            verdicts[str(case)] = HONOURED
        else:
            verdicts[str(case)] = NO_EFFECT if has_no_effect(name, case) else "ignored"
    return verdicts


def walk_format(kind, folder, only=lambda variation: True):
    """The verdict on each field: whether it comes back from a file, or from the editor's link."""

    def there_and_back(network):
        if kind == "link":
            return BASELINE.network(Link(BASELINE.values(network)))
        save_network(network, folder / f"network.{kind}")
        return load_network(folder / f"network.{kind}")

    verdicts = {}
    closed = [case for case in variations(CLOSED[0]) if case.field.name == "population"]
    for case in filter(only, variations(OPEN) + closed):
        found = _attempt(there_and_back, case.after)
        if not isinstance(found, DeadlockError):
            verdicts[str(case)] = HONOURED if found == case.after else "lost or changed"
        elif not isinstance(_attempt(there_and_back, case.before), DeadlockError):
            verdicts[str(case)] = _refusal(case, found)
    return verdicts


def faults(verdicts):
    return {
        case: said for case, said in verdicts.items() if said not in (HONOURED, REFUSED, NO_EFFECT)
    }
