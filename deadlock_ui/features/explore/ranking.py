"""What matters most: the parameters, ranked by what a small change of each does to the mean."""

import math
from collections.abc import Sequence

from dash import html
from dash.development.base_component import Component

from deadlock_core import Effect, Sensitivity, TimeToDeadlock, sensitivity
from deadlock_core.analysis.means import Mean
from deadlock_core.analysis.sensitivity import other_seed, ranked, small_changes
from deadlock_ui.features.explore.estimates import ask_means, request_button, requests, stop_button
from deadlock_ui.features.scenario.form import Scenario
from deadlock_ui.features.scenario.sliders import Parameter
from deadlock_ui.features.scenario.sweeps import is_quick
from deadlock_ui.framework.colours import node_colour
from deadlock_ui.framework.controls import widget
from deadlock_ui.framework.fields import SEED, written
from deadlock_ui.framework.link import Link
from deadlock_ui.framework.parts import Children, card, hint, provenance, python_lines
from deadlock_ui.framework.wording import BEYOND_RANGE, number
from deadlock_ui.jobs.asking import ask
from deadlock_ui.jobs.job import long, quick

_SHOWN_NODE, _EVERY_NODE = "rank", "rank-all"
_MOST_ESTIMATES = 150
_NO_RATIO = {
    "never": "never deadlocks",
    "uncertain": "may never deadlock",
    "beyond_range": BEYOND_RANGE,
    "finite": "starts in deadlock",
}


def ranking(link: Link, scenario: Scenario, found: TimeToDeadlock) -> Children:
    """The ranking of a network that has a mean. Estimates in it are made only on request."""
    asked = requests(link)
    if _EVERY_NODE in asked and len(scenario.everywhere) <= _MOST_ESTIMATES:
        return _estimated(link, scenario, found, scenario.everywhere)
    if _SHOWN_NODE in asked:
        return _estimated(link, scenario, found, scenario.parameters[:_MOST_ESTIMATES])
    if found.kind == "simulated":
        words = "Each parameter takes an estimate of its own, which is as slow as the answer above."
        return card(html.P(words), html.Div(_offers(link, scenario), className="row"))
    names = [each.name for each in scenario.everywhere]
    job = quick if is_quick(scenario.network, found.states) else long
    result = ask(job(sensitivity, scenario.network, names))
    withheld = any(effect.status == "withheld" for effect in result.effects)
    return _card(
        scenario,
        result,
        provenance("exact", "Each change is made alone, from where you are."),
        f"print(dc.sensitivity(network, {names}))",
        _offers(link, scenario) if withheld else [],
    )


def ratio_words(ratio: float) -> str:
    """How much later or sooner deadlock comes, if its mean is multiplied by a ratio."""
    way = "later" if ratio > 1 else "sooner"
    if not 0.5 < ratio < 2:
        return f"{number(min(max(ratio, 1 / ratio), 1e300), 2)} times {way}"
    # An iterative solution has six sure digits.
    return f"{number(100 * abs(ratio - 1), 2)}% {way}" if abs(ratio - 1) > 1e-4 else "no change"


def _offers(link: Link, scenario: Scenario) -> list[Component]:
    own, everywhere = len(scenario.parameters), len(scenario.everywhere)
    if not scenario.focus:
        return [request_button(link, _SHOWN_NODE, "Rank by estimates")]
    node = scenario.network.names[scenario.parameters[0].node]
    buttons = [request_button(link, _SHOWN_NODE, f"Rank the {own} parameters of {node}")]
    if everywhere <= _MOST_ESTIMATES:
        buttons.append(request_button(link, _EVERY_NODE, f"Rank all {everywhere}: takes minutes"))
    return buttons


def _estimated(
    link: Link, scenario: Scenario, found: TimeToDeadlock, parameters: Sequence[Parameter]
) -> Component:
    network, seed, names = scenario.network, link.whole(SEED), [each.name for each in parameters]
    changes = small_changes(network, names)
    points = [((change.parameter,), (change.changed,)) for change in changes]
    result = ranked(Mean.of(found), changes, ask_means(network, points, other_seed(seed)))
    how = f"Each change is made alone. Ranges are 95% intervals, seed {seed}."
    if any(effect.within_noise for effect in result.effects):
        how += " A pale bar is within the noise: neither its direction nor its rank is known."
    if len(parameters) < len(scenario.everywhere):
        how += " Only this node's parameters are ranked."
    code = f'print(dc.sensitivity(network, {names}, method="auto", seed={seed}))'
    stop = stop_button(link, _SHOWN_NODE, _EVERY_NODE)
    return _card(scenario, result, provenance(result.kind, how), code, [stop])


def _card(
    scenario: Scenario, result: Sensitivity, how: Component, code: str, buttons: list[Component]
) -> Component:
    by_name = {each.name: each for each in scenario.everywhere}
    sizes = [abs(math.log(effect.ratio)) for effect in result.effects if effect.ratio]
    longest = max(*sizes, 1e-3, 0)
    rows = [_row(scenario, by_name[each.parameter], each, longest) for each in result.effects]
    return card(
        widget("ranking", rows),
        how,
        not scenario.every_route and hint("Of so many routes, only this node's are ranked."),
        html.Div(
            [python_lines(scenario.network, code), html.Div(buttons, className="row")],
            className="foot",
        ),
    )


def _row(
    scenario: Scenario, parameter: Parameter, effect: Effect, longest: float
) -> dict[str, object]:
    """What `assets/scripts/explore/ranking.js` draws. A bar's length is from -1 to 1."""
    if effect.ratio:
        words, length = ratio_words(effect.ratio), math.log(effect.ratio) / longest
    else:
        words = _NO_RATIO.get(effect.status, "no answer")
        length = 0 if effect.status not in _NO_RATIO else -1 if effect.status == "finite" else 1
    return {
        "label": scenario.label(parameter),
        "colour": node_colour(parameter.node),
        "change": f"{effect.value:.4g} → {effect.changed:.4g}",
        "set": {parameter.field.key: written(effect.changed)},
        "length": round(length, 3),
        "words": words,
        "range": effect.interval and " to ".join(map(ratio_words, effect.interval)),
        "unsure": effect.within_noise,
    }
