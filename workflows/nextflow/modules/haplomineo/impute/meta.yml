name: haplomineo_impute
description: Fill the missing calls of a VCF or BCF, with or without a reference panel
keywords: [imputation, phasing, missing data, vcf]
tools:
  - haplo-mineo:
      description: Complete partial haplotypes by minimum entropy orientation
      licence: ["MIT"]
      identifier: ""
input:
  - - meta:
        type: map
        description: Groovy map with an id, such as [ id:'cohort' ]
    - vcf:
        type: file
        description: Variant calls
        pattern: "*.{vcf,vcf.gz,bcf}"
    - index:
        type: file
        description: The index of a compressed VCF or a BCF, and any panel or map that ext.args names; or []
    - regions:
        type: list
        description: The regions to write, each as CHR:START-END, or [] for all
output:
  vcf:
    - - meta:
          type: map
          description: The input's map
      - "${prefix}.vcf.gz":
          type: file
          description: The filled calls
          pattern: "*.vcf.gz"
  index:
    - - meta:
          type: map
          description: The input's map
      - "${prefix}.vcf.gz.{tbi,csi}":
          type: file
          description: Their index
          pattern: "*.{tbi,csi}"
  summary:
    - - meta:
          type: map
          description: The input's map
      - "${prefix}.json":
          type: file
          description: The counts filled and left, and the expected error
          pattern: "*.json"
  report:
    - - meta:
          type: map
          description: The input's map
      - "*.html":
          type: file
          description: The report, if ext.args asks for it with --report
          pattern: "*.html"
  tallies:
    - - meta:
          type: map
          description: The input's map
      - "${prefix}.pickle":
          type: file
          description: Of a piece of a scattered job, what the joining step needs for the report
          pattern: "*.pickle"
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
