"""Write any readable network, or a PathSimR pair, as JSON, CSV or a workbook."""

from argparse import ArgumentParser, Namespace

from deadlock_core import save_network
from deadlock_ui.framework.wording import counted
from deadlock_ui.terminal import add_file_arguments, network_from, print_json


def configure(parser: ArgumentParser) -> None:
    add_file_arguments(parser)
    parser.add_argument(
        "--output", required=True, metavar="OUT", help="the file to write: .json, .csv or .xlsx"
    )


def run(options: Namespace) -> None:
    network = network_from(options)
    save_network(network, options.output)
    if options.json:
        print_json({"output": options.output, "version": network.version, "nodes": network.names})
    else:
        print(f"Wrote {counted(len(network.nodes), 'node')} to {options.output}.")
