# What the input files hold, and the products parsed once into compact files.


checkpoint index:
    """Find out which files hold which station-day, and which orbits which day, and what was reduced earlier."""
    input:
        **FETCHED,
        observations=SOURCES.observations,
        orbits=SOURCES.orbits,
        antex=SOURCES.antex if WANTED else [],
        metadata=SOURCES.satellite_metadata if WANTED else [],
    output:
        "work/index.json",
    log:
        "logs/index.log",
    conda:
        "../envs/decompress.yaml"
    container:
        RUN.image("decompress")
    threads: 4
    params:
        days=DAYS,
        stations=[] if ARCHIVES else SELECTION.get("stations", []),
        exclude=SELECTION.get("exclude", []),
        contents=index_contents,
        use_corrected=bool(campaign.observations and campaign.observations.use_corrected),
        keep_reduced=KEEPS,
        runs=RUNS,
        wanted=given(WANTED),
        code=code("index"),
    script:
        "../scripts/index.py"


rule merge_orbits:
    """Merge a day's orbit files by satellite, precise orbits first."""
    input:
        orbits=orbit_files,
    output:
        "work/orbits/{day}.npz",
    log:
        "logs/merge_orbits/{day}.log",
    priority: 2
    group:
        RUN.batch("merge_orbits")
    conda:
        "../envs/preprocess.yaml"
    container:
        RUN.image("preprocess")
    params:
        contents=contents_of(orbit_files),
        code=code("merge_orbits"),
    script:
        "../scripts/merge_orbits.py"


rule merge_antennas:
    """Merge the ANTEX files with the phase calibrations."""
    input:
        antex=own_or_standard(SOURCES.antex, "antex"),
    output:
        "work/antennas.npz",
    log:
        "logs/merge_antennas.log",
    priority: 2
    localrule: True
    conda:
        "../envs/preprocess.yaml"
    container:
        RUN.image("preprocess")
    params:
        order=SOURCES.antex,
        contents=contents_of(SOURCES.antex),
        code=code("merge_antennas"),
    script:
        "../scripts/merge_antennas.py"


rule identify_satellites:
    """Read which satellite had which PRN, and when."""
    input:
        metadata=own_or_standard(SOURCES.satellite_metadata, "satellite_metadata"),
    output:
        "work/satellites.json",
    log:
        "logs/identify_satellites.log",
    priority: 2
    localrule: True
    conda:
        "../envs/preprocess.yaml"
    container:
        RUN.image("preprocess")
    params:
        contents=contents_of(SOURCES.satellite_metadata),
        code=code("identify_satellites"),
    script:
        "../scripts/identify_satellites.py"
