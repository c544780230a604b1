process HAPLOMINEO_IMPUTE {
    tag "${meta.id}"
    label 'process_low'

    conda "${moduleDir}/environment.yml"
    container 'haplo-mineo:0.1.0'

    input:
    tuple val(meta), path(vcf), path(index), val(regions)

    output:
    tuple val(meta), path("${prefix}.vcf.gz"), emit: vcf
    tuple val(meta), path("${prefix}.vcf.gz.{tbi,csi}"), emit: index, optional: true
    tuple val(meta), path("${prefix}.json"), emit: summary
    tuple val(meta), path('*.html'), emit: report, optional: true
    tuple val(meta), path("${prefix}.pickle"), emit: tallies, optional: true
    tuple val(meta), path("${prefix}.log"), emit: log
    path 'versions.yml', emit: versions

    when:
    task.ext.when == null || task.ext.when

    script:
    def args = task.ext.args ?: ''
    prefix = task.ext.prefix ?: "${meta.id}.imputed"
    // Contig names come from the data, and may hold any character.
    def chosen = regions.collect { region -> "--region='" + region.replace("'", "'\\''") + "'" }
    if ("${vcf}" == "${prefix}.vcf.gz") {
        error("${vcf}: the output would have the name of the input; change the id or ext.prefix")
    }
    """
    set -o pipefail
    haplo-mineo impute ${vcf} \\
        --output '${prefix}.vcf.gz' \\
        --summary '${prefix}.json' \\
        ${chosen.join(' ')} \\
        --threads ${task.cpus} \\
        ${args} \\
        2>&1 | tee '${prefix}.log' >&2

    cat <<-END_VERSIONS > versions.yml
    "${task.process}":
        haplo-mineo: \$(haplo-mineo --version | cut -d ' ' -f 2)
    END_VERSIONS
    """

    stub:
    prefix = task.ext.prefix ?: "${meta.id}.imputed"
    """
    echo '' | gzip > '${prefix}.vcf.gz'
    touch '${prefix}'.{vcf.gz.tbi,json,log}
    ${task.ext.args?.contains('--piece') ? "touch '${prefix}.pickle'" : ''}

    cat <<-END_VERSIONS > versions.yml
    "${task.process}":
        haplo-mineo: \$(haplo-mineo --version | cut -d ' ' -f 2)
    END_VERSIONS
    """
}
