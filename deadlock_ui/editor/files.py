"""Files that the editor saves, which travel as base 64 in its reply."""

import base64
import re
from typing import Any

KINDS = {"xlsx": "Excel", "csv": "CSV", "json": "JSON"}


def download(title: str, kind: str, content: bytes) -> dict[str, Any]:
    """What the widget `savedFile` needs to hand the user a file."""
    stem = "-".join(re.findall(r"\w+", title.lower()))[:60] or "network"
    return {"name": f"{stem}.{kind}", "content": base64.b64encode(content).decode()}
