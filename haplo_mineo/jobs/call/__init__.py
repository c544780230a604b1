"""The job ``call``."""
