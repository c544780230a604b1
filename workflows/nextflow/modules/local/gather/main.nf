process GATHER {
    tag "${meta.id}"
    label 'process_single'

    conda "${moduleDir}/../../haplomineo/call/environment.yml"
    container 'haplo-mineo:0.1.0'

    input:
    tuple val(meta), path(pieces, stageAs: 'pieces/*'), path(regions, stageAs: 'regions/*')

    output:
    tuple val(meta), path("${prefix}{,.vcf.gz,.vcf.gz.tbi,.vcf.gz.csi,.json,.html}"), emit: results
    tuple val(meta), path("${prefix}.log"), emit: log

    script:
    prefix = task.ext.prefix ?: "${meta.id}"
    """
    python3 -m haplo_mineo.jobs.scatter.gather ${meta.job} pieces \\
        --count ${meta.pieces} \\
        --prefix '${prefix}' \\
        ${regions ? "--regions ${regions}" : ''}
    """

    stub:
    prefix = task.ext.prefix ?: "${meta.id}"
    """
    ${meta.job == 'call' ? "mkdir '${prefix}'" : "touch '${prefix}'.{vcf.gz,vcf.gz.tbi,json,html}"}
    touch '${prefix}.log'
    """
}
