process HAPLOMINEO_CALL {
    tag "${meta.id}"
    label 'process_low'

    conda "${moduleDir}/environment.yml"
    container 'haplo-mineo:0.1.0'

    input:
    tuple val(meta), path(input), path(index), path(regions, stageAs: 'regions/*'), path(populations, stageAs: 'populations/*'), path(reference, stageAs: 'reference/*')

    output:
    tuple val(meta), path("${prefix}", type: 'dir'), emit: results
    tuple val(meta), path("${prefix}.log"), emit: log
    path 'versions.yml', emit: versions

    when:
    task.ext.when == null || task.ext.when

    script:
    def args = task.ext.args ?: ''
    prefix = task.ext.prefix ?: "${meta.id}.haplotypes"
    """
    set -o pipefail
    haplo-mineo call ${input} \\
        --output '${prefix}' \\
        ${regions ? "--regions ${regions}" : ''} \\
        ${populations ? "--populations ${populations}" : ''} \\
        ${reference ? "--reference ${reference}" : ''} \\
        --threads ${task.cpus} \\
        ${args} \\
        2>&1 | tee '${prefix}.log' >&2

    cat <<-END_VERSIONS > versions.yml
    "${task.process}":
        haplo-mineo: \$(haplo-mineo --version | cut -d ' ' -f 2)
    END_VERSIONS
    """

    stub:
    prefix = task.ext.prefix ?: "${meta.id}.haplotypes"
    """
    mkdir '${prefix}'
    touch '${prefix}'/{calls.tsv,haplotypes.tsv,sites.tsv,diversity.tsv,summary.json} '${prefix}.log'

    cat <<-END_VERSIONS > versions.yml
    "${task.process}":
        haplo-mineo: \$(haplo-mineo --version | cut -d ' ' -f 2)
    END_VERSIONS
    """
}
