"""The weights of the calibration before it has seen any call."""

PRIOR = {
    # The log odds of the copying model's four estimates, and three interactions.
    "donor frequency": (-0.20, 0.21),
    "posterior sqrt": (0.38, 0.23),
    "posterior": (0.40, 0.50),
    "posterior squared": (0.15, 0.10),
    "posterior × concentration": (0.52, 0.18),
    "posterior squared × concentration": (-0.36, -0.07),
    "posterior × rarity": (0.14, -0.15),
    # The site, the donors, and the regression.
    "constant": (0.09, 0.08),
    "frequency": (0.16, -0.12),
    "rarity": (-0.10, -0.23),
    "new": (1.04, 0.41),
    "new in a small cohort": (0.8, 0.8),
    "carried": (-0.26, -0.19),
    "concentration": (0.02, 0.12),
    "forward-backward overlap": (-0.10, -0.06),
    "uncalled mass": (0.16, 0.20),
    "carriers near": (0.46, 0.11),
    "regression": (-0.41, -0.13),
    "regression odds": (0.36, 0.19),
    # In the third term only: the excess of heterozygotes at the site and in the sample.
    "heterozygote": (-0.03, 0.26),
    "site excess": (1.04, 0.95),
    "sample excess": (0.46, 0.78),
}
"""The weight of each feature, with phase given and inferred: about the mean of the fits to human,
plant, oomycete and simulated data."""
