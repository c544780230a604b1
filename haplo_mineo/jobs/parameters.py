"""A job's options: as its dataclasses, in its summary, and as files not to overwrite."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import MISSING, fields
from enum import Enum
from typing import TYPE_CHECKING, Any, TypeVar

from haplo_mineo.readers.streams import PathLike

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

    from haplo_mineo.readers.loci import Selection, Source

Fields = TypeVar("Fields", bound="DataclassInstance")
_OPTION_OF_FIELD = {"regions": "region", "regions_file": "regions"}


def from_options(kind: type[Fields], options: Mapping[str, Any]) -> Fields:
    """The dataclass with each field from the option of its name, if that is not None.

    A command and its Python function both pass their ``locals()``, so neither lists them again.
    """
    given = {}
    for field in fields(kind):
        value = options.get(_OPTION_OF_FIELD.get(field.name, field.name))
        if value is not None or field.default is MISSING:
            given[field.name] = value.value if isinstance(value, Enum) else value
    return kind(**given)


def source_name(source: Source) -> str:
    return os.fspath(source) if isinstance(source, str | os.PathLike) else "input"


def input_files(source: Source, selection: Selection, *others: PathLike | None) -> list[PathLike]:
    named = (
        source,
        selection.regions_file,
        selection.samples,
        selection.populations,
        selection.panel,
        selection.map,
        *others,
    )
    return [each for each in named if isinstance(each, str | os.PathLike)]


def recorded(source: Source, selection: Selection, **others: object) -> dict[str, object]:
    """Everything that decides the result, under the names of the options."""
    names = [field.name for field in fields(selection)]
    options = {_OPTION_OF_FIELD.get(name, name): getattr(selection, name) for name in names}
    options["region"] = list(selection.regions)
    if not isinstance(selection.samples, str | os.PathLike | None):
        options["samples"] = list(selection.samples)
    return as_recorded(input=source_name(source), **options | others)


def as_recorded(**arguments: object) -> dict[str, object]:
    return {k: os.fspath(v) if isinstance(v, os.PathLike) else v for k, v in arguments.items()}
