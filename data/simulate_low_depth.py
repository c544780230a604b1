"""Make data/low_depth.vcf.gz: python -m data.simulate_low_depth."""

from pathlib import Path

from benchmarks.low_depth_data import simulate_cohort, simulate_reads, write_reads

if __name__ == "__main__":
    genotypes, positions = simulate_cohort(samples=60, sites=400, seed=7)
    reads = simulate_reads(genotypes, depth=2, seed=7)
    write_reads(Path(__file__).with_name("low_depth.vcf.gz"), reads, positions)
