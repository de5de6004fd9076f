"""How numbers, text and colours are shown, in a notebook and on the dashboard alike."""

import html

COLOURS = ("#2a7fd4", "#0f9d77", "#b765b0", "#c28a00", "#3aa6c9", "#7a70d8", "#869a1f", "#a5745a")
"""For nodes, or for the series of a chart."""
_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def number(value: float, digits: int = 3) -> str:
    """A value to so many significant figures: `3.83`, `12,300` or `6.20 × 10²⁴`."""
    if value == 0:
        return "0"
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    power = int(exponent)
    if -3 <= power < 6:
        return f"{float(f'{mantissa}e{power}'):,.{max(0, digits - 1 - power)}f}"
    return f"{mantissa} × 10{str(power).translate(_SUPERSCRIPT)}"


def plain(text: str) -> str:
    """Text that Plotly shows as it is, rather than as markup or a template."""
    return html.escape(text, quote=False).replace("%{", "%&#123;").replace("$", "&#36;")
