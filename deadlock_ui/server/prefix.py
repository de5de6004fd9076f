"""The path under which a reverse proxy offers the app."""

import re
from collections.abc import Iterable
from typing import Any

from deadlock_core import DeadlockError

_SEGMENTS = re.compile(r"(/[\w~-][\w.~-]*)*", re.ASCII)


def checked_prefix(text: str) -> str:
    """A prefix with a slash before it and none after, or nothing."""
    prefix = f"/{text.strip('/')}".rstrip("/")
    if not _SEGMENTS.fullmatch(prefix):
        raise DeadlockError(
            f"The prefix must be a path such as /tools/deadlock, not {text!r}. "
            "Use letters, digits and - _ . ~ between the slashes."
        )
    return prefix


def accept_prefix(server: Any, prefix: str) -> None:
    """Answer with or without the prefix, since some proxies take it off and others leave it on."""
    answer = server.wsgi_app

    def without_prefix(environ: dict[str, Any], start_response: Any) -> Iterable[bytes]:
        path = environ.get("PATH_INFO", "")
        if f"{path}/".startswith(f"{prefix}/"):
            environ["PATH_INFO"] = path.removeprefix(prefix) or "/"
        response: Iterable[bytes] = answer(environ, start_response)
        return response

    server.wsgi_app = without_prefix
