"""Simulated cohorts with real linkage, small enough for a test."""

from functools import cache

import msprime
import numpy as np


@cache
def _simulate(samples, length, seed):
    ancestry = msprime.sim_ancestry(
        samples,
        sequence_length=length,
        recombination_rate=1e-8,
        population_size=10_000,
        random_seed=seed,
    )
    trees = msprime.sim_mutations(ancestry, rate=1.25e-8, model="binary", random_seed=seed)
    genotypes = trees.genotype_matrix().astype(np.int8).reshape(-1, samples, 2)
    return genotypes, trees.sites_position.astype(int) + 1


def simulate(samples=60, length=300_000, seed=1):
    """Sites × samples × 2, and the positions."""
    genotypes, positions = _simulate(samples, length, seed)
    return genotypes.copy(), positions


def hide(genotypes, share=0.05, seed=1):
    hidden = np.random.default_rng(seed).random(genotypes.shape[:2]) < share
    masked = genotypes.copy()
    masked[hidden] = -1
    return masked, hidden


def switch_error(inferred, truth, among):
    samples, sites = np.nonzero((among & (truth[:, :, 0] != truth[:, :, 1])).T)
    turned = inferred[sites, samples, 0] != truth[sites, samples, 0]
    return np.mean((turned[1:] != turned[:-1])[samples[1:] == samples[:-1]])
