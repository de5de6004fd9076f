"""The yardstick for the pages: a slider, and a callback that does no work but redraw a line."""

import argparse
import logging

import dash
import waitress
from dash import Input, Output, dcc, html


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--port", type=int, required=True)
    app = dash.Dash(__name__, compress=True, update_title=None, health_endpoint="health")
    slider = dcc.Slider(0, 1000, 1, id="slider", value=0, marks=None, updatemode="drag")
    app.layout = html.Div([slider, html.Div(id="echo"), dcc.Graph(id="line")])

    @app.callback(Output("echo", "children"), Output("line", "figure"), Input("slider", "value"))
    def echo(value: int) -> tuple[int, dict[str, object]]:
        return value, {"data": [{"y": [0, value, 1]}]}

    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    port = parser.parse_args().port
    waitress.serve(app.server, host="127.0.0.1", port=port, threads=32, connection_limit=1000)


if __name__ == "__main__":
    main()
