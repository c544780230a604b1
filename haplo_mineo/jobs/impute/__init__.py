"""The job ``impute``."""
