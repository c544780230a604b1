"""Plain, slow answers to check the solvers against."""

from collections import Counter
from itertools import product
from math import log2

import numpy as np

from haplo_mineo.model.locus import Locus

CODES = {"R": "AG", "Y": "CT", "S": "CG", "M": "AC", "K": "GT", "W": "AT", "N": "ACGT", "*": "01"}


def entropy(counts):
    counts = [n for n in counts if n]
    m = sum(counts)
    return -sum(n / m * log2(n / m) for n in counts)


def entropies(options):
    """Of every way to take one option for each item. An option is a tuple of classes."""
    for choice in product(*options):
        yield entropy(Counter(c for option in choice for c in option).values())


def orientations(graph):
    return entropies([{(u,), (v,)} for u, v in graph.edges()])


def completions(word):
    return ["".join(letters) for letters in product(*(CODES.get(x, x) for x in word))]


def least_entropy(options):
    """The minimum of ``entropies``, merging the choices that give the same counts."""
    states = {()}
    for item in options:
        states = {tuple(sorted(state + option)) for state in states for option in item}
    return min(entropy(Counter(state).values()) for state in states)


def pairs_of(alleles, phase_sets):
    """Every unordered pair of 0/1 haplotypes behind two rows with these phase sets."""
    blocks = [("alone", i) if s < 0 else s for i, s in enumerate(phase_sets)]
    names = list(dict.fromkeys(blocks))
    found = set()
    for flips in product((0, 1), repeat=len(names)):
        flip = dict(zip(names, flips, strict=True))
        words = [
            "".join("01*"[alleles[copy ^ flip[block]][i]] for i, block in enumerate(blocks))
            for copy in (0, 1)
        ]
        found |= {tuple(sorted(pair)) for pair in product(*map(completions, words))}
    return found


def binary_locus(alleles, ploidy, phase_sets=None):
    n_sites = alleles.shape[1]
    return Locus(
        name="locus",
        contig="1",
        positions=np.arange(1, n_sites + 1),
        site_alleles=[("0", "1")] * n_sites,
        samples=[f"s{i}" for i in range(len(ploidy))],
        ploidy=np.array(ploidy),
        alleles=alleles.astype(np.int8),
        phase_sets=None if phase_sets is None else phase_sets.astype(np.int32),
    )


def spelled(solution):
    """The full haplotype of each row, or None."""
    states = solution.locus.site_alleles
    words = [
        "".join(s[a] if a >= 0 else "?" for s, a in zip(states, haplotype, strict=True))
        for haplotype in solution.full_haplotypes()
    ]
    return [words[h] if h >= 0 else None for h in solution.assigned]
