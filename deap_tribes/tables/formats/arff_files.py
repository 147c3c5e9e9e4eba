"""ARFF, dense or sparse, through liac-arff."""

import re
from collections.abc import Iterator

import arff

from ..cells import tidy
from ..grid import Grid, Row, pack, to_columns
from ..limits import check_bytes, check_size
from ..messages import InputError, quote

_ATTRIBUTE = re.compile(
    r"""@attribute\s+(?P<name>'(?:[^'\\]|\\.)*'|"[^"]*"|[^\s{]+)\s*(?P<type>.*)""", re.IGNORECASE
)
_QUOTED = r"""(?P<quoted>'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""
# Weka would end the line at 12% too, but other programs write percentages so.
_COMMENT = re.compile(rf"{_QUOTED}|(?<!\d)%.*|%(?![ ]*(?:[,\t}}]|$)).*")
_DELIMITER = re.compile(rf"{_QUOTED}|\s*,\s*|\s+")


def is_arff(lines: list[str]) -> bool:
    return next(filter(_is_record, lines), "").lstrip()[:9].lower() == "@relation"


def read_arff(lines: list[str]) -> Grid:
    names: list[str] = []
    levels: dict[int, list[str]] = {}
    line_number, line = 0, ""

    def simplified() -> Iterator[str]:
        """The lines, with every attribute declared as a string.

        liac-arff rounds INTEGER columns down, lacks DATE, and trips on tabs and padded lists of
        values, all of which Weka accepts. Values are typed later, like those of any other file.
        """
        nonlocal line_number, line
        for line in map(str.strip, lines):
            line_number += 1
            if attribute := _ATTRIBUTE.fullmatch(line):
                if attribute["type"].startswith("{"):
                    levels[len(names)] = _nominal_values(_plain(attribute["type"]))
                elif attribute["type"].lower().startswith("relational"):
                    raise arff.BadAttributeType
                names.append(tidy(attribute["name"].strip("'\"").replace("\\'", "'")))
                check_size(columns=len(names))
                yield f"@attribute a{len(names)} string"
            elif line.lower().startswith("@attribute"):
                raise arff.BadAttributeFormat
            elif line.lower().startswith("@relation"):
                yield "@relation r"
            else:
                line = _plain(line)
                yield line.replace("\t", " ") if line.startswith("{") else _with_commas(line)

    rows, size = [], 0
    try:
        records = arff.load(simplified(), return_type=arff.DENSE_GEN)["data"]
        check_size(rows=sum(map(_is_record, lines[line_number:])), columns=len(names))
        allowed = {index: {*values, ""} for index, values in levels.items()}
        for record in records:
            cells = [cell or "" for cell in record]
            if line.startswith("{"):
                _fill_sparse(cells, line, levels)
            for index, values in allowed.items():
                if cells[index].strip() not in values:
                    raise InputError(
                        f"Line {line_number} has {quote(cells[index])}, which the @attribute line "
                        f"of {quote(names[index])} does not list. Correct one of them."
                    )
            rows.append(Row(line_number, pack(cells)))
            check_bytes(size := size + len(rows[-1].packed))
    except InputError:
        raise
    except (arff.ArffException, ValueError, IndexError):
        raise InputError(
            f"Line {line_number} is not valid ARFF: {quote(lines[line_number - 1])}. It takes "
            "plain @attribute lines, then @data, then one value for each attribute in every row."
        ) from None
    if not rows:
        raise InputError("The file has no rows after @data. Export the table again, with its data.")
    lines.clear()
    columns, numbers = to_columns(rows, len(names)), [row.line for row in rows]
    return Grid(names, columns, numbers, "line", decimal=".", categorical=set(levels))


def _plain(line: str) -> str:
    return _COMMENT.sub(r"\g<quoted>", line).strip() if "%" in line else line


def _with_commas(values: str) -> str:
    """Weka takes tabs and spaces between values too."""
    if " " not in values and "\t" not in values:
        return values
    return _DELIMITER.sub(lambda match: match["quoted"] or ",", values)


def _is_record(line: str) -> bool:
    return line.strip()[:1] not in ("", "%")


def _nominal_values(declaration: str) -> list[str]:
    """The values between the braces, read as a row of strings."""
    values = declaration[1 : declaration.rindex("}")].strip()
    values = _with_commas(values) if "," not in values else values
    width = len(re.findall(r"""(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|[^,])+""", values))
    header = ["@relation r", *(f"@attribute a{i} string" for i in range(width)), "@data"]
    return [(value or "").strip() for value in arff.load([*header, values])["data"][0]]


def _fill_sparse(cells: list[str], line: str, levels: dict[int, list[str]]) -> None:
    """A nominal value that a sparse row leaves out is the first one declared, not 0."""
    given = set(map(int, re.findall(r"[{,]\s*(\d+)\s", line)))
    for index, values in levels.items():
        if index not in given:
            cells[index] = values[0]
