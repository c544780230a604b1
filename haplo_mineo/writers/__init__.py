"""Step 5: results become files. A writer formats what it is given."""
