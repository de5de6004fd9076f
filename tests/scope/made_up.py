"""Walks a field and a mechanism that are declared, each by one record, and that nobody supports.

Run as a program, since the declarations are added to the source as it is imported. It prints the
verdicts as JSON.
"""

import ast
import json
import sys
from importlib.machinery import SourceFileLoader
from pathlib import Path

FIELD = 'fatigue: Annotated[Share, About("Made up.", label="Fatigue")] = 0.0'
MECHANISM = 'MECHANISMS["XYZ"] = Mechanism("XYZ", "is made up", "xyz", draws_first=True)'


def _declare():
    usual = SourceFileLoader.get_code

    def get_code(loader, name):
        if name not in ("deadlock_core.model.node", "deadlock_core.model.mechanisms"):
            return usual(loader, name)
        module = ast.parse(loader.get_source(name))
        for index, statement in enumerate(module.body):
            if getattr(statement, "name", "") == "Node":
                statement.body += ast.parse(FIELD).body
            if ast.unparse(statement).startswith("MECHANISMS ="):
                module.body[index + 1 : index + 1] = ast.parse(MECHANISM).body
        return compile(module, loader.path, "exec")

    SourceFileLoader.get_code = get_code


def _is_made_up(variation):
    return variation.field.name == "fatigue" or variation.value == "XYZ"


if __name__ == "__main__":
    _declare()
    from tests.scope.questions import QUESTIONS
    from tests.scope.walk import FORMATS, walk_format, walk_method

    methods = {name: walk_method(name, ask, _is_made_up) for name, ask in QUESTIONS.items()}
    formats = {kind: walk_format(kind, Path(sys.argv[1]), _is_made_up) for kind in FORMATS}
    print(json.dumps({"methods": methods, "formats": formats}))
