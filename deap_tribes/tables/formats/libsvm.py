"""The sparse lines of LIBSVM and SVMlight, ``target index:value ...``, through scikit-learn."""

import io
import re
from itertools import islice

from sklearn.datasets import load_svmlight_file

from ..cells import is_position
from ..grid import Grid, pack
from ..limits import check_size
from ..messages import InputError, quote
from ..options import ReadOptions

_RECORD = re.compile(r"[-+.,\de]+(?: (?:qid|\d+):[-+.\w]+)*", re.IGNORECASE)
_QUERY = re.compile(r"\s*\S+\s+qid:(\S+)")


def is_libsvm(lines: list[str]) -> bool:
    starts = [
        " ".join(line.partition("#")[0].split(maxsplit=4)[:4])
        for line in islice(filter(_is_record, lines), 20)
    ]
    return any(":" in start for start in starts) and all(map(_RECORD.fullmatch, starts[:3]))


def read_libsvm(lines: list[str], options: ReadOptions) -> Grid:
    name = options.target or "target"
    if options.transpose and not options.expected:
        raise InputError(f"LIBSVM has a case on each line. Leave {options.say('transpose')} out.")
    if is_position(name) or options.labels is not None:
        if name not in ("last", "-1") and options.labels is None:
            raise InputError(f"LIBSVM marks its target itself. Leave {options.say('target')} out.")
        name = "target"
    numbers = [number for number, line in enumerate(lines, 1) if _is_record(line)]
    check_size(rows=len(numbers), cells=sum(line.count(":") for line in lines))
    stream = io.BytesIO(b"\n".join(line.encode() for line in lines))
    try:
        # Read from 0 whatever the file does, so that a feature keeps the number that it has there.
        X, y = load_svmlight_file(stream, zero_based=True)
    except (ValueError, OverflowError):
        index = stream.getvalue().count(b"\n", 0, stream.tell() - 1)
        raise InputError(
            f"Line {index + 1} is not valid LIBSVM: {quote(lines[index])}. It takes one number as "
            "the target, then index:value pairs whose indices rise and stay below 2**31."
        ) from None
    queries = [_QUERY.match(lines[number - 1]) for number in numbers]
    first = 0 if (X.indices == 0).any() else 1
    check_size(rows=X.shape[0], columns=X.shape[1] - first)
    names = [f"feature {index}" for index in range(first, X.shape[1])]
    grid = Grid(names, [*X.toarray(order="F").T[first:]], numbers, "line", is_sparse=True)
    if any(queries):
        grid.annotate("qid", pack(query[1] if query else "" for query in queries))
    grid.target = grid.annotate(name, y)
    return grid


def _is_record(line: str) -> bool:
    return line.lstrip()[:1] not in ("", "#")
