"""The network file in JSON."""

import json
from typing import Any

from pydantic import BaseModel

from deadlock_core.errors import NetworkError
from deadlock_core.formats.limits import MAX_JSON_DEPTH, MAX_JSON_VALUES
from deadlock_core.model.fields import Field, fields_of
from deadlock_core.model.network import Network


def read_json(content: bytes) -> Network:
    """The network in a JSON file, saved as UTF-8, UTF-16 or UTF-32."""
    if not content.strip():
        raise NetworkError("The file is empty.")
    try:
        data = json.loads(content, object_pairs_hook=_without_repeats)
    except NetworkError:
        raise
    except json.JSONDecodeError as error:
        raise NetworkError(
            f"The file is not valid JSON. Line {error.lineno}, column {error.colno}: {error.msg}."
        ) from None
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise NetworkError(f"Line {line} is not UTF-8 text. Save the file as UTF-8.") from None
    except (RecursionError, ValueError):
        raise NetworkError("The file is nested too deeply, or holds an endless number.") from None
    _check_size(data)
    return Network.from_dict(_in_usual_case(data, Network))


def write_json(network: Network) -> bytes:
    """The JSON file of a network, with a line for each node and each row of the routing."""
    fields, data = [], network.to_dict()
    _check_size(data)
    for key, value in data.items():
        if key in ("nodes", "routing", "groups"):
            rows = ",\n".join(f"    {json.dumps(row, ensure_ascii=False)}" for row in value)
            fields.append(f'  "{key}": [\n{rows}\n  ]')
        else:
            fields.append(f'  "{key}": {json.dumps(value, ensure_ascii=False)}')
    return ("{\n" + ",\n".join(fields) + "\n}\n").encode()


def _in_usual_case(data: Any, model: type[BaseModel]) -> Any:
    """An object with its keys and keywords in the letter case that the model has them in."""
    if not isinstance(data, dict):
        return data
    fields = fields_of(model)
    pairs = [(key.lower() if key.lower() in fields else key, value) for key, value in data.items()]
    return {
        key: _value_in_usual_case(value, fields[key]) if key in fields else value
        for key, value in _without_repeats(pairs).items()
    }


def _value_in_usual_case(value: Any, field: Field) -> Any:
    if isinstance(value, str):
        words = (*field.choices, field.default) if isinstance(field.default, str) else field.choices
        return next((word for word in words if word.lower() == value.lower()), value)
    if field.part is None:
        return value
    if isinstance(value, list):
        return [_in_usual_case(inner, field.part) for inner in value]
    if field.kind is dict and isinstance(value, dict):
        return {name: _in_usual_case(inner, field.part) for name, inner in value.items()}
    return _in_usual_case(value, field.part)


def _check_size(data: object) -> None:
    """Refuse before validation, which would describe every one of a million wrong values."""
    level, count = [data], 0
    for _ in range(MAX_JSON_DEPTH):
        level = [
            inner
            for value in level
            if isinstance(value, dict | list)
            for inner in (value.values() if isinstance(value, dict) else value)
        ]
        count += len(level)
        if count > MAX_JSON_VALUES:
            raise NetworkError(f"A network file can hold at most {MAX_JSON_VALUES:,} values.")
    if level:
        raise NetworkError(f"The file is nested too deeply: more than {MAX_JSON_DEPTH} levels.")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = {}
    for key, value in pairs:
        if key in fields:
            raise NetworkError(f'The field "{key[:50]}" is given twice in one object. Keep one.')
        fields[key] = value
    return fields
