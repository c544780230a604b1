from haplo_mineo.imputation.kernel._hmm import *  # noqa: F403
