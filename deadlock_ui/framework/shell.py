"""What surrounds every page: the header, the navigation and the theme."""

import dash
from dash import html
from dash.development.base_component import Component

from deadlock_ui.framework.controls import aria, button, data


def shell(app: dash.Dash) -> Component:
    """The layout of the app, with a link for each page in the registry."""
    links = [
        html.A(
            page["name"],
            href=app.get_relative_path(page["path"]),
            **(data(carries="") if page["carries"] else {}),
        )
        for page in dash.page_registry.values()
        if page.get("listed")
    ]
    logo = html.Img(src=app.get_asset_url("icons/logo.svg"), alt="", width=28, height=28)
    theme = button(
        [_icon("sun"), _icon("moon")],
        "theme",
        **data(action="switchTheme"),
        **aria(label="Switch between the light and the dark theme"),
    )
    copy = button(
        [_icon("link"), html.Span("Copy link")], id="copy-link", **data(action="copyLink")
    )
    menu = button("Pages", "menu", **data(action="toggleMenu"), **aria(expanded="false"))
    header = html.Header(
        [
            html.A("Skip to the content", href="#content", className="skip", **data(action="skip")),
            html.A([logo, "Deadlock Explorer"], href=app.get_relative_path("/"), className="brand"),
            menu,
            html.Nav(links, **data(widget="navigation", spec="{}"), **aria(label="Pages")),
            html.Div([copy, theme], className="row tools"),
        ]
    )
    content = html.Main(dash.page_container, id="content", tabIndex=-1)
    return html.Div([header, content])


def _icon(name: str) -> Component:
    return html.Span(className=f"icon {name}")
