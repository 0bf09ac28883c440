import base64
import json
import re

from campaigns import SMALL, copy_of, snakemake, write_campaign

SECRETS = ("ada:hunter2", "opensesame")


def test_it_carries_figures_and_tables_with_captions_and_no_secret(small_run, tmp_path):
    address = f"https://{SECRETS[0]}@127.0.0.1/{{year}}/{{file}}?token={SECRETS[1]}"
    campaign = write_campaign(tmp_path / "c.yaml", SMALL | {"archives": {"igs": {"urls": [address]}}})
    out = copy_of(small_run, tmp_path)
    snakemake(out, campaign, "--report", tmp_path / "report.html")

    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    entries = json.loads(re.search(r'<script id="results">\s*var results = (.*);', page)[1])
    files = [*out.glob("results/figures/*/*.png"), *out.glob("results/**/*.csv")]
    assert set(entries) == {str(file.relative_to(out)) for file in files}
    by_name = {entry["name"]: entry for entry in entries.values()}
    for figure in out.glob("results/figures/*/*.png"):
        assert figure.with_suffix(".txt").read_text(encoding="utf-8")[:15] in by_name[figure.name]["caption"]
    assert "added to the" in by_name["summary.csv"]["caption"]
    assert "largest range" in by_name["summary.csv"]["labels"]["content"]

    embedded = [base64.b64decode(data + "==") for data in re.findall(r"base64,([A-Za-z0-9+/]{8,})", page)]
    assert (out / "results/summary.csv").read_bytes() in embedded
    assert not [
        secret for secret in SECRETS for part in (page.encode(), *embedded) if secret.encode() in part
    ]
