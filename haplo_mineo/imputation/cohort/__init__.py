"""The calls of a stretch of a chromosome, packed into bits."""
