"""What ``haplo_mineo.call`` returns."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import fields
from functools import cached_property
from itertools import chain, islice
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Protocol

from haplo_mineo.model.errors import UsageError
from haplo_mineo.model.rows import Call, Haplotype, Site, call_rows, haplotype_rows, site_rows
from haplo_mineo.model.solution import Solution

if TYPE_CHECKING:
    import networkx
    import pandas

Table = Literal["calls", "haplotypes", "sites", "loci"]

_NOTEBOOK_ROWS = 10
_ROWS = {
    "calls": (Call, call_rows),
    "haplotypes": (Haplotype, haplotype_rows),
    "sites": (Site, site_rows),
}
_SUMMARY = (
    "name",
    "n_sequences",
    "n_haplotypes",
    "n_unassigned",
    "entropy_bits",
    "lower_bound_bits",
    "optimal",
    "log_likelihood",
    "solver",
)


class Write(Protocol):
    def __call__(self, directory: Path, /, *, report: bool, force: bool) -> object: ...


class _Result:
    """The tables of any number of loci, and the figures of a single one."""

    def __init__(self, solutions: Iterable[Solution]) -> None:
        self._solutions = tuple(solutions)

    @property
    def _only(self) -> Solution:
        if len(self._solutions) != 1:
            raise AttributeError(
                f"this result has {len(self._solutions):,} loci; ask one of them, as .loci[0]"
            )
        return self._solutions[0]

    @property
    def name(self) -> str:
        return self._only.locus.name

    @property
    def n_sequences(self) -> int:
        return len(self._only.assigned)

    @property
    def n_haplotypes(self) -> int:
        return len(self._only.haplotypes)

    @property
    def n_unassigned(self) -> int:
        return self._only.n_unassigned

    @property
    def entropy_bits(self) -> float:
        return self._only.entropy_bits

    @property
    def lower_bound_bits(self) -> float:
        return self._only.lower_bound_bits

    @property
    def optimal(self) -> bool:
        """Whether it is proved that no completion has less entropy."""
        return self._only.optimal

    @property
    def log_likelihood(self) -> float:
        return self._only.log_likelihood

    @property
    def solver(self) -> str:
        return self._only.solver

    @cached_property
    def calls(self) -> tuple[Call, ...]:
        """The rows of ``calls.tsv``."""
        return tuple(Call(*row) for row in self._rows("calls"))

    @cached_property
    def haplotypes(self) -> tuple[Haplotype, ...]:
        """The rows of ``haplotypes.tsv``."""
        return tuple(Haplotype(*row) for row in self._rows("haplotypes"))

    @cached_property
    def sites(self) -> tuple[Site, ...]:
        """The rows of ``sites.tsv``."""
        return tuple(Site(*row) for row in self._rows("sites"))

    def hypercube(self) -> networkx.MultiGraph[Any]:
        """The partial hypercube: an edge for a word with one unknown, a loop for a complete one."""
        from haplo_mineo.hypercube.graph import to_networkx

        return to_networkx(self._only.locus)

    def to_pandas(self, table: Table = "calls") -> pandas.DataFrame:
        """One of the tables as a data frame; ``loci`` has a row of figures for each locus."""
        if table != "loci" and table not in _ROWS:
            raise UsageError(f"there is no table {table!r}; choose {', '.join(_ROWS)} or loci")
        try:
            import pandas
        except ImportError as error:
            raise ImportError("to_pandas needs pandas: pip install pandas") from error
        return pandas.DataFrame(list(self._rows(table)), columns=list(_columns(table)))

    def _rows(self, table: Table) -> Iterable[tuple[Any, ...]]:
        if table == "loci":
            loci = (LocusResult(solution) for solution in self._solutions)
            return (tuple(getattr(locus, key) for key in _SUMMARY) for locus in loci)
        return chain.from_iterable(map(_ROWS[table][1], self._solutions))

    def _describe(self) -> str:
        if len(self._solutions) != 1:
            proved = sum(solution.optimal for solution in self._solutions)
            return f"{len(self._solutions):,} loci, {proved:,} optimal"
        gap = self.entropy_bits - self.lower_bound_bits
        return (
            f"{self.n_haplotypes:,} haplotype{'s' * (self.n_haplotypes != 1)} "
            f"in {self.n_sequences:,} sequence{'s' * (self.n_sequences != 1)}, "
            f"{self.entropy_bits:.3f} bits, "
            + ("optimal" if self.optimal else f"at most {gap:.2g} above the optimum")
        )

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._describe()}>"

    def _repr_html_(self) -> str:
        from haplo_mineo.report.render import render

        single = len(self._solutions) == 1
        table: Table = "haplotypes" if single else "loci"
        rows = list(islice(self._rows(table), _NOTEBOOK_ROWS))
        more = (self.n_haplotypes if single else len(self._solutions)) - len(rows)
        return render(
            "notebook.html.j2",
            caption=self._describe(),
            columns=_columns(table),
            rows=rows,
            more=more,
        )


def _columns(table: Table) -> Sequence[str]:
    return _SUMMARY if table == "loci" else [field.name for field in fields(_ROWS[table][0])]


class LocusResult(_Result):
    """The haplotypes of one locus."""

    def __init__(self, solution: Solution) -> None:
        super().__init__([solution])


class CallResult(_Result):
    """All the loci of one ``call``. With a single locus, its figures are attributes here too."""

    def __init__(self, solutions: Iterable[Solution], write: Write) -> None:
        super().__init__(solutions)
        self._write = write

    @cached_property
    def loci(self) -> tuple[LocusResult, ...]:
        return tuple(map(LocusResult, self._solutions))

    def write(
        self, directory: str | PathLike[str], *, report: bool = True, force: bool = False
    ) -> None:
        """Write the files that the command line writes."""
        self._write(Path(directory), report=report, force=force)
