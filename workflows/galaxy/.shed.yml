# Before an upload, set `owner` to the Tool Shed account, and add `homepage_url` and
# `remote_repository_url`.
name: haplo_mineo
owner: haplo_mineo
description: Complete haplotypes and fill missing calls by minimum entropy
long_description: |
  haplo-mineo finds the haplotypes of loci with missing calls, fills the missing calls of whole
  chromosomes with no reference panel, and measures its own error on the user's data.
categories:
  - Variant Analysis
  - Sequence Analysis
type: unrestricted
auto_tool_repositories:
  name_template: "{{ tool_id }}"
  description_template: "Wrapper for {{ tool_name }}"
suite:
  name: suite_haplo_mineo
  description: Complete haplotypes and fill missing calls by minimum entropy
