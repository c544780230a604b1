"""The network that was asked for, or else the spanning network and the reason."""

from dataclasses import replace

from haplo_mineo.model.errors import log
from haplo_mineo.model.solution import Solution
from haplo_mineo.popgen.networks.median_joining import median_joining_network
from haplo_mineo.popgen.networks.minimum_spanning import Network, TooLargeError, spanning_network
from haplo_mineo.popgen.networks.tcs import tcs_network

MAX_NODES = 2000  # of a spanning network; the distances take memory in the square of this
MAX_JOINED = 1000  # haplotypes among which others are inferred; about half a minute's work
_INFERRING = {"median-joining": median_joining_network, "tcs": tcs_network}


def build_network(solution: Solution, method: str) -> Network:
    """Its first nodes are the haplotypes, commonest first."""
    haplotypes, notice = solution.haplotypes, ""
    if method in _INFERRING and len(haplotypes):
        try:
            if len(haplotypes) > MAX_JOINED:
                raise TooLargeError(f"it takes at most {MAX_JOINED:,} haplotypes")
            return _INFERRING[method](haplotypes)
        except TooLargeError as limit:
            notice = f"the spanning network stands in for the {method} network: {limit}"
            log.warning("locus %s: %s", solution.locus.name, notice)
    return replace(spanning_network(haplotypes[:MAX_NODES]), notice=notice)
