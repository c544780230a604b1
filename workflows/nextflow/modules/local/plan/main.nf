process PLAN {
    tag "${meta.id}"
    label 'process_single'

    conda "${moduleDir}/../../haplomineo/call/environment.yml"
    container 'haplo-mineo:0.1.0'

    input:
    tuple val(meta), path(input), path(index), path(regions, stageAs: 'regions/*')

    output:
    // The folders may be empty: the job stays whole, or its input needs no copy.
    tuple val(meta), path('plan.json'), path('pieces'), path('indexed'), emit: plan

    script:
    def args = task.ext.args ?: ''
    """
    mkdir indexed
    python3 -m haplo_mineo.jobs.scatter.plan ${meta.job} ${input} \\
        ${regions ? "--regions ${regions}" : ''} ${args}
    """

    stub:
    """
    mkdir indexed pieces
    touch pieces/{000001,000002}.txt
    echo '{"samples": 0, "cells": 0}' > plan.json
    """
}
