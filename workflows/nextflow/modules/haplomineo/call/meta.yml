name: haplomineo_call
description: Call the haplotypes of loci with missing calls, by minimum entropy
keywords: [haplotype, missing data, alignment, vcf]
tools:
  - haplo-mineo:
      description: Complete partial haplotypes by minimum entropy orientation
      licence: ["MIT"]
      identifier: ""
input:
  - - meta:
        type: map
        description: Groovy map with an id, such as [ id:'cohort' ]
    - input:
        type: file
        description: An alignment, a VCF or a BCF
        pattern: "*.{fasta,fa,nex,phy,aln,vcf,vcf.gz,bcf}"
    - index:
        type: file
        description: The index of a compressed VCF or a BCF, and any panel or map that ext.args names; or []
    - regions:
        type: file
        description: The loci, as BED or as the genes of a GFF3, or []
        pattern: "*.{bed,gff3}"
    - populations:
        type: file
        description: A table of samples and their populations, or []
        pattern: "*.{tsv,csv,xlsx}"
    - reference:
        type: file
        description: For a VCF, the reference on which to spell out the haplotypes, or []
        pattern: "*.{fasta,fa}"
output:
  results:
    - - meta:
          type: map
          description: The input's map
      - "${prefix}":
          type: directory
          description: The tables, sequences, summary and report
          pattern: "*"
  log:
    - - meta:
          type: map
          description: The input's map
      - "${prefix}.log":
          type: file
          description: Warnings and the closing lines
          pattern: "*.log"
  versions:
    - versions.yml:
        type: file
        description: The version of haplo-mineo
        pattern: "versions.yml"
