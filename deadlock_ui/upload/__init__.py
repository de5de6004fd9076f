"""Opening a file: it is shown as it was understood, and replaces nothing until it is accepted.

The file stays in the browser, which sends it again with each choice. The server keeps none of it.
"""
