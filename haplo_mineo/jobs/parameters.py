"""A job's arguments, as its summary records them and as files that it must not overwrite."""

import os

from haplo_mineo.readers.loci import Selection, Source
from haplo_mineo.readers.streams import PathLike


def source_name(source: Source) -> str:
    return os.fspath(source) if isinstance(source, str | os.PathLike) else "input"


def input_files(source: Source, selection: Selection, *others: PathLike | None) -> list[PathLike]:
    named = source, selection.regions_file, selection.samples, *others
    return [each for each in named if isinstance(each, str | os.PathLike)]


def recorded(source: Source, selection: Selection, **others: object) -> dict[str, object]:
    """Everything that decides the result, under the names of the options."""
    samples = selection.samples
    arguments = {
        "input": source_name(source),
        "region": list(selection.regions),
        "regions": selection.regions_file,
        "window": selection.window,
        "samples": samples if isinstance(samples, str | os.PathLike | None) else list(samples),
        "haploid": selection.haploid,
        "gaps": selection.gaps,
        "iupac_heterozygous": selection.iupac_heterozygous,
        **others,
    }
    return {k: os.fspath(v) if isinstance(v, os.PathLike) else v for k, v in arguments.items()}
