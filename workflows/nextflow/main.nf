#!/usr/bin/env nextflow

include { HAPLOMINEO_CALL } from './modules/haplomineo/call/main'
include { HAPLOMINEO_IMPUTE } from './modules/haplomineo/impute/main'
include { GATHER } from './modules/local/gather/main'
include { PLAN } from './modules/local/plan/main'
include { checkParams ; readSheet } from './sheet'

// The tasks of one job: its pieces, or the job itself if it stays whole.
def tasksOf(meta, files, plan, piecesFolder, indexedFolder) {
    def size = new groovy.json.JsonSlurper().parseText(plan.text)
    def pieces = filesIn(piecesFolder)
    def copy = filesIn(indexedFolder)
    def job = meta + [samples: size.samples, cells: size.cells, pieces: pieces.size()]
    if (!pieces) {
        return [[job, files]]
    }
    def source = copy ? [input: copy.head(), index: copy.tail()] : [:]
    return pieces.collect { piece -> [job + [piece: piece.baseName], files + source + [regions: piece]] }
}

def filesIn(folder) {
    return folder.listFiles().toList().sort { path -> path.name }
}

// A task's messages would otherwise stay in its work folder.
def showWarnings(meta, logFile) {
    logFile.readLines().findAll { line -> line.startsWith('warning: ') }.each { line ->
        log.warn("${meta.id}: ${line.substring('warning: '.size())}")
    }
}

workflow {
    checkParams()
    def jobs = channel.fromList(readSheet(file(params.input, checkIfExists: true)))

    PLAN(jobs.map { meta, files -> [meta, files.input, files.index, files.regions] })
    def tasks = jobs
        .join(PLAN.out.plan)
        .flatMap { meta, files, plan, pieces, indexed -> tasksOf(meta, files, plan, pieces, indexed) }

    HAPLOMINEO_CALL(
        tasks
            .filter { meta, _files -> meta.job == 'call' }
            .map { meta, files -> [meta, files.input, files.index + files.beside, files.regions, files.populations, files.reference] }
    )
    HAPLOMINEO_IMPUTE(
        tasks
            .filter { meta, _files -> meta.job == 'impute' }
            .map { meta, files -> [meta, files.input, files.index + files.beside, meta.piece ? files.regions.readLines() : []] }
    )
    def finished = HAPLOMINEO_IMPUTE.out.vcf
        .join(HAPLOMINEO_IMPUTE.out.summary)
        .join(HAPLOMINEO_IMPUTE.out.tallies)
        .join(HAPLOMINEO_IMPUTE.out.log)
        .mix(HAPLOMINEO_CALL.out.results.join(HAPLOMINEO_CALL.out.log))

    // Pieces finish in any order. Sorting them lets -resume know the same set again.
    GATHER(
        finished
            .filter { outputs -> outputs[0].piece }
            .map { outputs -> [groupKey(outputs[0].id, outputs[0].pieces), outputs[0].pieces, outputs.tail()] }
            .groupTuple()
            .map { key, counts, paths -> [key.toString(), counts[0], paths.flatten().sort { path -> path.name }] }
            .join(jobs.map { meta, files -> [meta.id, meta, files.regions] })
            .map { _id, count, paths, meta, regions -> [meta + [pieces: count], paths, regions] }
    )

    GATHER.out.log
        .mix(HAPLOMINEO_CALL.out.log, HAPLOMINEO_IMPUTE.out.log)
        .filter { meta, _logFile -> !meta.piece }
        .subscribe { meta, logFile -> showWarnings(meta, logFile) }
    HAPLOMINEO_CALL.out.versions
        .mix(HAPLOMINEO_IMPUTE.out.versions)
        .map { path -> path.text }
        .unique()
        .collectFile(name: 'versions.yml', storeDir: params.outdir, sort: true)
}
