"""Step 3: minimum entropy orientation, as in the paper. It knows no genetics."""
