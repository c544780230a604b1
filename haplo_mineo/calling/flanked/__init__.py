"""``--flanks``: least entropy among the completions that the copying model finds plausible."""
