# haplo-mineo is not on Bioconda yet. `conda build packaging/conda` puts it in the local channel.
channels:
  - local
  - conda-forge
  - bioconda
dependencies:
  - local::haplo-mineo=0.1.0
