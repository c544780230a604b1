"""Other formats of genotypes: those that are read as VCF text, and those that get advice."""
