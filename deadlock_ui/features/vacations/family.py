"""A family of CDFs beside the mean, as in Figures 15 to 20 of Huang, Knight and Palmer."""

from dash.development.base_component import Component

from deadlock_core import Network
from deadlock_ui.features.scenario.families import (
    QUICK_STATES,
    ask_curves,
    family_figure,
    family_lines,
    family_values,
    lowered,
    mean_chart,
)
from deadlock_ui.features.scenario.sliders import Parameter
from deadlock_ui.features.vacations.jobs import family, without_vacations
from deadlock_ui.framework.charts import axis, chart, chart_grid
from deadlock_ui.framework.fields import written
from deadlock_ui.framework.parts import provenance, python_lines
from deadlock_ui.framework.wording import listed, units
from deadlock_ui.jobs.asking import ask
from deadlock_ui.jobs.job import long, quick


def family_view(network: Network, parameter: Parameter, states: int) -> Component:
    """The CDFs at a few values of a parameter, and the mean with and without vacations."""
    values, plain = family_values(network, parameter), without_vacations(network)
    compare = plain != network and not parameter.path.startswith("vacation")
    (found,) = ask_curves([(network, parameter)], states, find_threshold=True)
    other = ("Without vacations", ask_curves([(plain, parameter)], states)[0]) if compare else None
    means = mean_chart(network, parameter, found, other, values)
    return chart_grid([_cdfs(network, parameter, values, states), means], wide=True)


def _cdfs(network: Network, parameter: Parameter, values: list[float], states: int) -> Component:
    variants = [network.with_value(parameter.name, value) for value in values]
    job = quick if states <= QUICK_STATES else long
    cdfs, decades = ask(job(family, variants))
    members = dict(zip(values, cdfs, strict=True))
    curves = {
        value: (cdf.times, cdf.chances) if cdf else ((), ()) for value, cdf in members.items()
    }
    x = axis(f"Time ({units(network.time_unit)})", log=decades, rangemode="tozero")
    y = axis("Chance of deadlock by then", range=[0, 1.02], tickformat=".0%")
    plot = family_figure(family_lines(network, parameter, curves), x, y)
    words = "The bold curve is where you are."
    if missing := [written(value) for value, cdf in members.items() if cdf is None]:
        words += f" There is no exact curve at {listed(missing)}."
    code = (
        f"for value in {[value for value, cdf in members.items() if cdf]}:",
        f"    varied = network.with_value({parameter.name!r}, value)",
        "    print(value, dc.deadlock_distribution(varied).quantile([0.05, 0.5, 0.95]))",
    )
    title = f"CDF by {lowered(parameter.field.label)}"
    return chart(
        "vacation-family", title, plot, provenance("exact", words), python_lines(network, *code)
    )
