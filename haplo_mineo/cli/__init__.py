"""The command line: options in, a job run, a few lines out."""
