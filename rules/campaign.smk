# The first rule. Its output tells the setup where the campaign's folder is.


rule describe_campaign:
    """Store every setting of the campaign, defaults included."""
    output:
        "results/campaign.json",
    log:
        "logs/describe_campaign.log",
    localrule: True
    conda:
        "../envs/solve.yaml"
    container:
        RUN.image("solve")
    params:
        campaign=given(DESCRIBED),
        # After an upgrade, at least this job runs, so that the handlers look for outdated results.
        contents=[__version__, *map(code_digest, sorted(ROOT.glob("scripts/*.py")))],
        code=code("describe_campaign"),
    script:
        "../scripts/describe_campaign.py"
