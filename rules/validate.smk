# Do the receiver antenna types agree on the satellites' curves?


checkpoint split_antenna_types:
    """Split the normal equations by receiver antenna type."""
    input:
        **NETWORK_INPUTS,
    output:
        directory("work/antenna_types"),
    log:
        "logs/split_antenna_types.log",
    conda:
        "../envs/solve.yaml"
    container:
        RUN.image("solve")
    params:
        plan=given(PLAN),
        code=code("split_antenna_types"),
    script:
        "../scripts/split_antenna_types.py"


rule validate_antenna_type:
    """Solve the satellites from one antenna type's stations, without and with its corrections."""
    input:
        equations="work/antenna_types",
    output:
        "work/validation/{antenna}.json",
    log:
        "logs/validate_antenna_type/{antenna}.log",
    localrule: True
    conda:
        "../envs/solve.yaml"
    container:
        RUN.image("solve")
    params:
        code=code("validate_antenna_type"),
    script:
        "../scripts/validate_antenna_type.py"


rule validate:
    """Compare the antenna types' curves, and name a type that disagrees with the others."""
    input:
        **NETWORK_INPUTS,
        types=validated_types,
    output:
        validation=table("results/validation.csv"),
        curves=table("results/validation_curves.csv"),
        antennas=table("results/validation_antennas.csv"),
        findings=table("results/validation_findings.csv"),
    log:
        "logs/validate.log",
    conda:
        "../envs/solve.yaml"
    container:
        RUN.image("solve")
    params:
        plan=given(PLAN),
        simulated=SIMULATED,
        code=code("validate"),
    script:
        "../scripts/validate.py"
