"""Cut a job into pieces for a cluster, and join their outputs. Nextflow runs these two."""
