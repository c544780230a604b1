"""What the letters of a word mean, and the checks that make words an alignment."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from haplo_mineo.model.errors import DataError
from haplo_mineo.model.locus import Alignment
from haplo_mineo.readers.alignment._letters import symbols_in
from haplo_mineo.readers.limits import MAX_SEQUENCES
from haplo_mineo.readers.metadata.samples import warn_of_repeats
from haplo_mineo.readers.selection import check_cells

BASES = "ACGT"
GAP = "-"
UNKNOWNS = "N?*"
DIGITS = "0123456789"
IUPAC = {
    "R": "AG", "Y": "CT", "S": "CG", "W": "AT", "K": "GT", "M": "AC",
    "B": "CGT", "D": "AGT", "H": "ACT", "V": "ACG",
}  # fmt: skip
NUCLEOTIDES = BASES + "U" + "".join(IUPAC)

_ONLY_AMINO_ACIDS = frozenset("EFILPQ")
_SAMPLE_LETTERS = 100_000  # enough to tell the alphabet, for the wording of an error
_PROTEIN_BASES = 0.6  # A, C, G, T, U and N are near all the letters of DNA, and a third of protein


@dataclass(frozen=True)
class RawSequences:
    """Named sequences, end to end and not yet checked."""

    names: Sequence[str]
    letters: NDArray[np.uint8]
    lengths: NDArray[np.int64]

    @classmethod
    def of(cls, names: Sequence[str], words: Sequence[str]) -> Self:
        packed = ["".join(word.split()).encode(errors="replace") for word in words]
        lengths = np.fromiter(map(len, packed), np.int64, len(packed))
        return cls(names, np.frombuffer(b"".join(packed), np.uint8), lengths)


def numbered_names(count: int) -> list[str]:
    """For words that came without names."""
    return [f"seq{number}" for number in range(1, count + 1)]


def check_size(n_sequences: int, n_letters: int, name: str) -> None:
    if n_sequences > MAX_SEQUENCES:
        raise DataError(f"{name}: past the limit of {MAX_SEQUENCES:,} sequences")
    check_cells(n_letters, name, "keep fewer sequences, or only the variable sites")


def check_words(words: RawSequences, name: str) -> tuple[Alignment, frozenset[str]]:
    """The words as an alignment, and the symbols in it, in upper case."""
    if not len(words.names):
        raise DataError(f"{name}: no sequences")
    check_size(len(words.names), len(words.letters), name)
    symbols = frozenset(symbols_in(words.letters).upper().decode("latin-1"))
    _check_symbols(words, symbols, name)
    _check_lengths(words, name)
    warn_of_repeats(words.names, name)
    return Alignment(words.names, words.letters.reshape(len(words.names), -1)), symbols


def _check_symbols(words: RawSequences, symbols: frozenset[str], name: str) -> None:
    rest = symbols.difference(UNKNOWNS, GAP)
    if rest.issubset(NUCLEOTIDES) or rest.issubset(DIGITS):
        return
    counts = Counter(words.letters[:_SAMPLE_LETTERS].tobytes().upper().decode("latin-1"))
    n_bases, n_digits = (sum(counts[symbol] for symbol in kind) for kind in ("ACGTUN", DIGITS))
    n_letters = sum(count for symbol, count in counts.items() if symbol.isalpha())
    if rest & _ONLY_AMINO_ACIDS and n_bases < _PROTEIN_BASES * n_letters and n_letters > n_digits:
        raise DataError(
            f"{name}: these look like protein sequences; only DNA, RNA and 0/1 are read"
        )
    is_dna = n_bases >= n_digits
    foreign = "".join(rest.difference(NUCLEOTIDES if is_dna else DIGITS)).encode("latin-1")
    table = np.zeros(256, np.bool_)
    table[list(foreign + foreign.lower())] = True
    at = int(table[words.letters].argmax())
    row = int(np.searchsorted(np.cumsum(words.lengths), at, side="right"))
    symbol = words.letters[at : at + 4].tobytes().decode(errors="replace")[0]
    advice = "write an unknown as N" if is_dna else "write an unknown as *"
    if symbol == ".":
        advice = "it may mean a match, a gap or an unknown, so write the letter, - or ? instead"
    raise DataError(
        f"{name}: {_sequence(words, row)}, column {at - words.lengths[:row].sum() + 1}: "
        f"{symbol!r} is not {'a base or an IUPAC code' if is_dna else 'a digit'}; {advice}"
    )


def _check_lengths(words: RawSequences, name: str) -> None:
    lengths = words.lengths
    if not lengths.all():
        raise DataError(f"{name}: {_sequence(words, int(lengths.argmin()))} is empty")
    if (lengths != lengths[0]).any():
        _, firsts, counts = np.unique(lengths, return_index=True, return_counts=True)
        usual = int(firsts[counts == counts.max()].min())
        odd = int((lengths != lengths[usual]).argmax())
        last_is_short = odd == len(lengths) - 1 and lengths[odd] < lengths[usual]
        cut = ", unless the file is cut short" if last_is_short else ""
        raise DataError(
            f"{name}: {_sequence(words, odd)} has length {lengths[odd]} but "
            f"{_sequence(words, usual)} has {lengths[usual]}; "
            f"align the sequences first (with MAFFT or MUSCLE, say){cut}"
        )


def _sequence(words: RawSequences, row: int) -> str:
    return f"sequence {row + 1} ({words.names[row][:80]!r})"
