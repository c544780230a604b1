"""Statistics over the plausible completions of the gaps."""
