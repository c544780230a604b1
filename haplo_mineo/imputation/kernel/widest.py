"""The build of the kernel with the widest vectors that this processor has.

Every build gives the same bits: see vectors.h.
"""

from typing import TYPE_CHECKING

from haplo_mineo.imputation.kernel import _hmm as hmm

if not TYPE_CHECKING:
    if hmm.vector_bits() == 512:
        from haplo_mineo.imputation.kernel import _hmm_avx512 as hmm
    elif hmm.vector_bits() == 256:
        from haplo_mineo.imputation.kernel import _hmm_avx2 as hmm

__all__ = ["hmm"]
