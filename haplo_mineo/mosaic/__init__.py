"""A chromosome: window vote, phasing and calibration."""
