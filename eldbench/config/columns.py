"""`problem.columns` and `problem.sheets` as text: {"Net Load (MW)": demand, Notes: ignore}.

Hydra's grammar has no quoted keys, so the command line passes the text through whole.
"""

import json
import re

_HEADING = r"""("(?:[^"\\]|\\.)*"|'[^']*'|[^\s"'].*?)"""
_FIELD = r"""("[^"]*"|'[^']*'|[^,:=(){}"']+(?:\([^,]*\)[^,:=(){}]*)?)"""
_ENTRY = re.compile(rf"\s*{_HEADING}\s*[:=]\s*{_FIELD}\s*(?:,|$)", re.IGNORECASE)


def parse_mapping(key: str, text: str) -> dict[str, str]:
    body, columns, position = without_braces(text), {}, 0
    while position < len(body):
        entry = _ENTRY.match(body, position)
        if entry is None:
            raise ValueError(
                f"{key} cannot be read from {body[position:]!r} on; write it as "
                f"""'problem.{key}={{"a name": its meaning, "another": its meaning}}'"""
            )
        columns[_unquoted(entry[1])] = _unquoted(entry[2].strip())
        position = entry.end()
    return columns


def without_braces(text: str) -> str:
    text = text.strip()
    return text[1:-1].strip() if text.startswith("{") and text.endswith("}") else text


def _unquoted(text: str) -> str:
    if text.startswith('"'):
        try:
            return str(json.loads(text))
        except ValueError:  # a backslash that escapes nothing
            return text[1:-1]
    return text[1:-1] if text.startswith("'") else text
