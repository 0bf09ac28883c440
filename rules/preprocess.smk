# From each station-day's files to CMC and normal points, and from all of those to normal equations.


rule decompress:
    """Turn a station-day's files into plain RINEX, which is deleted once it has been read."""
    input:
        sources=observation_files,
    output:
        temp(directory("work/rinex/{day}/{station}")),
    log:
        "logs/decompress/{day}/{station}.log",
    group:
        RUN.batch("preprocess")
    conda:
        "../envs/decompress.yaml"
    container:
        RUN.image("decompress")
    params:
        temporary=True,
        code=code("decompress"),
    script:
        "../scripts/decompress.py"


rule preprocess:
    """Form a station-day's code minus carrier, cut it into arcs, and average it into normal points."""
    input:
        rinex="work/rinex/{day}/{station}",
        orbits="work/orbits/{day}.npz",
        antennas="work/antennas.npz",
        satellites="work/satellites.json",
    output:
        **({"cmc": CMC} if campaign.keep_cmc else {}),
        normal_points=NORMAL_POINTS,
    log:
        "logs/preprocess/{day}/{station}.log",
    priority: 1  # after the products and before decompress, so that plain RINEX files do not pile up
    group:
        RUN.batch("preprocess")
    conda:
        f"../envs/{READING}.yaml"
    container:
        RUN.image(READING)
    params:
        settings=PREPROCESSING,
        reader=campaign.reader,
        systems=lambda wildcards: SYSTEMS_ON[wildcards.day],
        contents=contents_of(files_behind_rinex),
        code=code("preprocess"),
    script:
        "../scripts/preprocess.py"


rule list_day:
    """List a day's station-days with their normal points, and where each came from."""
    input:
        made=points_to_make,
    output:
        "work/days/{day}.json",
    log:
        "logs/list_day/{day}.log",
    localrule: True
    conda:
        "../envs/preprocess.yaml"
    container:
        RUN.image("preprocess")
    params:
        taken=lambda wildcards: index_on_disk().reduced.get(wildcards.day, {}),
        standards=lambda wildcards: index_on_disk().standards,
        revisions=lambda wildcards: index_on_disk().revisions.get(wildcards.day, {}),
        reference_digest=lambda wildcards: index_on_disk().reference_antex_digest,
        covered_s=lambda wildcards: index_on_disk().covered_s.get(wildcards.day, {}),
        systems=lambda wildcards: SYSTEMS_ON[wildcards.day],
        keep_reduced=KEEPS,
        runs=RUNS,
        code=code("list_day"),
    script:
        "../scripts/list_day.py"


rule accumulate_span:
    """Screen and sum the station-days of a few days, or add up the sums of shorter spans."""
    input:
        unpack(summands),
        **PLAN_INPUTS,
    output:
        normals="work/sums/{span}.npz",
        account="work/sums/{span}.json",
    log:
        "logs/accumulate_span/{span}.log",
    conda:
        "../envs/solve.yaml"
    container:
        RUN.image("solve")
    params:
        plan=given(PLAN),
        code=code("accumulate_span"),
    script:
        "../scripts/accumulate_span.py"


rule accumulate:
    """Sum the campaign's normal equations by station, satellite and band, and account for its data."""
    input:
        unpack(summands),
        **PLAN_INPUTS,
        index="work/index.json",
    output:
        normals="work/normals.npz",
        seen="work/satellites_seen.csv",
        stations=table("results/stations.csv"),
        station_bands=table("results/station_bands.csv"),
        receiver_lag=table("results/receiver_lag.csv"),
        findings=table("results/findings.csv"),
        skipped_files=table("results/skipped_files.csv"),
    log:
        "logs/accumulate.log",
    conda:
        "../envs/solve.yaml"
    container:
        RUN.image("solve")
    params:
        plan=given(PLAN),
        simulated=SIMULATED,
        code=code("accumulate"),
    script:
        "../scripts/accumulate.py"
