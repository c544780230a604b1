"""The output of ``impute``: the input's own records, amended."""
