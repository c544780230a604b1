"""The three jobs, call, impute and evaluate: read, solve, write."""
