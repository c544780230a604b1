"""From posteriors to probabilities that hold, by masking known calls."""
