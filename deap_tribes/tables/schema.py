"""How a table's columns were read, so that new rows can be read in the same way.

Any change to the stored form takes a new version. Version 2 added `is_yes_no`, `text_as_missing`
and `group_cut`, whose defaults are what version 1 meant.
"""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import get_args, get_origin, get_type_hints

from .messages import InputError

FORMAT_VERSION = 2
NUMBER, DATE, CATEGORY = "number", "date", "category"


@dataclass(frozen=True)
class Column:
    """How one column becomes numbers."""

    kind: str = NUMBER
    unit: str = ""
    decimal: str = ""  # the decimal mark, where the file showed one
    categories: list[str] = field(default_factory=list)  # each has a 0/1 column; "" is a gap
    other_labels: list[str] = field(default_factory=list)  # known, but with zeros throughout
    spellings: dict[str, str] = field(default_factory=dict)  # rarer ones, and the usual one
    is_yes_no: bool = False  # whether the numbers were all 0 or 1

    @property
    def width(self) -> int:
        return len(self.categories) if self.kind == CATEGORY else 1


@dataclass(frozen=True)
class Schema:
    """The columns of a table, and what else its reading depended on."""

    columns: dict[str, Column]
    target: str
    task: str
    target_column: Column = field(default_factory=Column)
    ids: list[str] = field(default_factory=list)
    groups: str | None = None
    missing: list[str] = field(default_factory=list)
    not_missing: list[str] = field(default_factory=list)
    exact_text: bool = False
    separator: str | None = None
    transpose: bool = False
    n_unnamed: int = 0  # the width of a file without names, whose columns go by position
    text_as_missing: bool = False
    group_cut: int = 0  # how `identifiers.stems` makes groups of identifiers such as 309_1

    def only(self, names: Iterable[str]) -> "Schema":
        """The same, for these columns in this order."""
        return replace(self, columns={name: self.columns[name] for name in names})

    def to_json(self) -> dict[str, object]:
        """Plain data. Of a column, only what differs from plain numbers is written."""
        data = {"format_version": FORMAT_VERSION, **asdict(self)}
        for column in (*data["columns"].values(), data["target_column"]):
            for key in [key for key, value in column.items() if not value]:
                del column[key]
        return data

    @classmethod
    def from_json(cls, data: Mapping[str, object]) -> "Schema":
        """The schema that `to_json` gave, or `InputError`."""
        try:
            fields: dict = dict(data)  # unchecked until `_check_types`
            if (version := fields.pop("format_version")) > FORMAT_VERSION:
                raise InputError(
                    f"The description of the columns has format version {version}, and this "
                    f"deap_tribes reads up to {FORMAT_VERSION}. Upgrade it."
                )
            fields["columns"] = {name: Column(**c) for name, c in fields["columns"].items()}
            fields["target_column"] = Column(**fields["target_column"])
            schema = cls(**fields)
            columns = [schema.target_column, *schema.columns.values()]
            _check_types(cls, [schema])
            _check_types(Column, columns)
            if not {column.kind for column in columns} <= {NUMBER, DATE, CATEGORY}:
                raise TypeError("unknown kind of column")
        except InputError:
            raise
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            raise InputError(
                f"The description of the columns is damaged ({error!r}). Restore it, or choose "
                "the columns again."
            ) from None
        return schema


def _check_types(cls: type, records: Iterable[object]) -> None:
    for name, hint in get_type_hints(cls).items():
        container = get_origin(hint) if get_origin(hint) in (list, dict) else None
        for value in (getattr(record, name) for record in records):
            items = value.values() if isinstance(value, dict) else value if container else ()
            if not isinstance(value, container or hint) or not all(
                isinstance(item, get_args(hint)[-1]) for item in items
            ):
                raise TypeError(f"wrong type of {name}")
