# The datum, and the satellites' curves.

if ECCENTRIC:

    rule fix_datum:
        """Find the absolute mean curve of Galileo from its eccentric orbits, with the evidence for it."""
        input:
            normal_points=points_for_datum,
        output:
            orbits="work/eccentric_orbits.json",
            trials=table("results/eccentric_orbits.csv"),
            tracking=table("results/eccentric_stations.csv"),
        log:
            "logs/fix_datum.log",
        conda:
            "../envs/solve.yaml"
        container:
            RUN.image("solve")
        params:
            settings=PLAN["solve"],
            simulated=SIMULATED,
            code=code("fix_datum"),
        script:
            "../scripts/fix_datum.py"


rule solve_first:
    """Solve once beforehand, to find the outliers or the receiver types that differ."""
    input:
        **GIVEN_INPUTS,
        normal_points=normal_points,
    output:
        **({"flagged": table("results/receiver_types_flagged.csv")} if FLAGS_TYPES else {}),
        solution="work/first_solution.npz",
    log:
        "logs/solve_first.log",
    conda:
        "../envs/solve.yaml"
    container:
        RUN.image("solve")
    params:
        plan=given(PLAN),
        significance=campaign.section("significance") if FLAGS_TYPES else {},
        simulated=SIMULATED,
        code=code("solve_first"),
    script:
        "../scripts/solve_first.py"


rule solve:
    """Solve each satellite's GDV with its errors, and test it on stations that are left out."""
    input:
        **NETWORK_INPUTS,
        assignments="work/satellites.json",
        orbits=rules.fix_datum.output.orbits if ECCENTRIC else [],
    output:
        **(
            {"datum": table("results/datum.csv"), "datum_error": table("results/datum_error.csv")}
            if ECCENTRIC
            else {}
        ),
        **({"receivers": table("results/receiver_gdv.csv")} if campaign.datum else {}),
        **({"receiver_types": table("results/receiver_type_gdv.csv")} if HAS_TYPES else {}),
        solution="work/solution.npz",
        curves=table("results/satellite_gdv.csv"),
        earlier=table("results/satellite_gdv_earlier.csv"),
        azimuth=table("results/satellite_gdv_azimuth.csv"),
        orbit_bias=table("results/orbit_bias.csv"),
        summary=table("results/summary.csv"),
        satellites=table("results/satellites.csv"),
        applied=table("results/receiver_gdv_applied.csv"),
        blocks=table("results/block_gdv.csv"),
        offsets=table("results/phase_offsets.csv"),
        worth=table("results/worth.csv"),
        findings=table("results/solution_findings.csv"),
        published=table("results/published_differences.csv"),
        published_curves=table("results/published_curves.csv"),
    log:
        "logs/solve.log",
    conda:
        "../envs/solve.yaml"
    container:
        RUN.image("solve")
    params:
        plan=given(PLAN),
        phase_corrections=campaign.preprocess.phase_corrections,
        days=[DAYS[0], DAYS[-1]],
        simulated=SIMULATED,
        code=code("solve"),
    script:
        "../scripts/solve.py"
