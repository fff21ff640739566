"""The matrices that a MATLAB case file writes out, provided that no code could change them."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from eld.errors import DataError

_STRING = r"""(?<![\w)\]}.'])'(?:[^'\n]|'')*'|"(?:[^"\n]|"")*\""""
_SKIPPED = rf"[%#].*|\.\.\..*\n?|{_STRING}"
_OUTSIDE = re.compile(rf"{_SKIPPED}|[()\[\]{{}};,\n]")
_INSIDE = re.compile(rf"(?=[%#.'\"()\[\]{{}}])(?:{_SKIPPED}|[()\[\]{{}}])")
_CONTINUED = "\x0b"  # stands for a line break that does not end a row

_OPENS = re.compile(r"(if|for|parfor|while|switch|try|do|unwind_protect)\b")
_CLOSES = re.compile(r"(end(if|for|while|switch|_try_catch|_unwind_protect)?$|until\b)")
_KEYWORD = re.compile(r"(else|otherwise|try|do|catch)\b\s*")
_ASSIGNMENT = re.compile(r"=(?<![=~!<>]=)(?!=)|\+\+$|--$")
_BRACKETED = re.compile(r"\([^()]*\)|\{[^{}]*\}")
# These reach into the workspace. So may a script, which looks like any other bare name.
_INDIRECT = re.compile(r"(?<![\w.])(eval|evalc|evalin|assignin|run|source)\b(?!\s*=[^=])")
_HARMLESS = re.compile(
    r"(define_constants|disp|display|fprintf|printf|warning|error|assert|format|clc|tic|toc|save"
    r"|savecase|mpver|case|elseif|break|continue|return|global|persistent|endfunction)\b|mpc\b"
)


class Cell(NamedTuple):
    text: str
    row: int
    column: int


Matrix = list[list[Cell]]


def read_matrices(content: bytes, source: str, names: tuple[str, ...]) -> dict[str, Matrix]:
    """The fields `names` of mpc. Any other field that is set is there too, with no rows."""
    matrices: dict[str, Matrix] = {}
    blocks, result, is_copied, has_begun = 0, "mpc", False, False

    def refuse(cause: str) -> DataError:
        return DataError(
            f"{source}, row {line}: {cause} MATLAB code, which is not run here; "
            "write the case out with MATPOWER's savecase"
        )

    for line, statement in _statements(_decoded(content)):
        if statement.startswith("function") and re.match(r"function\b", statement):
            if has_begun:
                break  # a local function cannot reach the case
            header = re.match(r"function\s*\[?\s*(\w+)\s*\]?\s*=", statement)
            result, has_begun = header[1] if header else "mpc", True
            continue
        if statement == "return" and not blocks:
            break
        opens, closes = _OPENS.match(statement), _CLOSES.match(statement)
        blocks = max(blocks + bool(opens) - bool(closes), 0)
        if keyword := _KEYWORD.match(statement):
            statement = statement[keyword.end() :]
        has_data = any(name in matrices for name in names)
        has_begun |= has_data
        shown = repr(" ".join(statement[:200].split())[:60])
        target, value = _sides(statement)
        field = re.fullmatch(r"mpc\s*\.\s*(\w+)(.*)", target, re.DOTALL)
        is_call = statement and not (opens or closes or _HARMLESS.match(statement))

        if field and field[1] in names:
            literal = re.fullmatch(r"\s*\[([^\[\]]*)\]", value)
            if field[2] or not literal or blocks or field[1] in matrices:
                raise refuse(f"mpc.{field[1]} is computed by")
            first_line = line + _breaks(statement[: statement.index("[")])
            matrices[field[1]] = _rows(literal[1], first_line)
            is_copied = False
        elif has_data and _INDIRECT.search(statement):
            raise refuse(f"{shown} may change the case. It is")
        elif field:
            matrices.setdefault(field[1], [])
        elif result != "mpc" and target == result and value.strip() == "mpc" and not blocks:
            is_copied = True
        elif has_data and (_may_change(target, {"mpc", result}, names) if target else is_call):
            raise refuse(f"{shown} may change the case. It is")
    if result != "mpc" and not is_copied and all(name in matrices for name in names):
        raise DataError(f"{source}: the function returns {result}, which is not a copy of mpc")
    return matrices


def _may_change(target: str, cases: set[str], names: tuple[str, ...]) -> bool:
    """Whether it names a case as a whole, or a field that is read or that only code can tell."""
    while _BRACKETED.search(target):
        target = _BRACKETED.sub("@", target)
    return any(
        variable in cases and (not field or field in names)
        for variable, field in re.findall(r"(?<![\w.])(\w+)(?:\s*\.\s*(\w+))?", target)
    )


def _sides(statement: str) -> tuple[str, str]:
    """What is assigned to, and the value. Both are empty if it is no assignment."""
    for sign in reversed(list(_ASSIGNMENT.finditer(statement))):  # "for k = 1:2 x(k) = 0" has two
        target = statement[: sign.start()]
        if target.count("(") == target.count(")"):
            return target.strip(), statement[sign.end() :]
    return "", ""


def _decoded(content: bytes) -> str:
    """Without block comments, but with their lines. Only comments and names are not ASCII."""
    wide = content[:2] in (b"\xff\xfe", b"\xfe\xff")
    text = content.removeprefix(b"\xef\xbb\xbf").decode("utf-16" if wide else "latin-1", "replace")
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x00\x1a")
    if "%{" not in text and "#{" not in text:
        return text
    lines, depth = text.split("\n"), 0
    for k, line in enumerate(lines):
        depth += line.strip() in ("%{", "#{")
        if depth:
            lines[k] = "%"
            depth -= line.strip() in ("%}", "#}")
    return "\n".join(lines)


def _statements(text: str) -> Iterator[tuple[int, str]]:
    """Each statement and its first line, without comments and with its strings emptied."""
    text += "\n"
    pieces: list[str] = []
    position, depth, line = 0, 0, 1
    while found := (_INSIDE if depth else _OUTSIDE).search(text, position):
        token = found[0]
        pieces.append(text[position : found.start()])
        position = found.end()
        if token in ";,\n":
            statement = "".join(pieces)
            if statement.strip():
                yield line, statement.strip()
            line += _breaks(statement) + (token == "\n")
            pieces = []
        elif token in "()[]{}":
            depth = max(depth + (1 if token in "([{" else -1), 0)
            pieces.append(token)
        elif token[0] not in "%#":
            pieces.append(_CONTINUED if token[0] == "." else "''")
    if unclosed := ("".join(pieces) + text[position:]).strip():
        yield line, unclosed


def _breaks(text: str) -> int:
    return text.count("\n") + text.count(_CONTINUED)


def _rows(body: str, first_line: int) -> Matrix:
    rows: Matrix = []
    number = first_line
    for line in body.split("\n"):
        row: list[Cell] = []
        for piece in line.split(_CONTINUED):
            for k, part in enumerate(piece.split(";")):
                if k:
                    rows.append(row)
                    row = []
                words = part.replace(",", " ").split()
                row += [Cell(word, number, j) for j, word in enumerate(words, len(row) + 1)]
            number += 1
        rows.append(row)
    return [row for row in rows if row]
