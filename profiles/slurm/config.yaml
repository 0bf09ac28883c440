# For Slurm: gdvflow run CAMPAIGN.yaml --directory OUT --profile slurm. See docs/deployment.md.
executor: slurm
jobs: 100 # submissions at a time
cores: 1 # for each submission, whose jobs run one after the other
local-cores: 2 # for downloads and trivial jobs, on the submit host
retries: 2 # each doubles the memory and time asked for
latency-wait: 60
rerun-incomplete: true
show-failed-logs: true
shared-fs-usage: # all but source-cache, which is in the home directory, where nodes often cannot write
  [persistence, input-output, software-deployment, software-deployment-cache, sources, storage-local-copies]
group-components:
  batch: 30 # station-days, or other jobs of one rule, in a submission
set-resources: # MB and minutes of one job
  simulate_orbits: {mem_mb: 800 * 2**(attempt - 1), runtime: 2 * 2**(attempt - 1)}
  simulate_observations: {mem_mb: 800 * 2**(attempt - 1), runtime: 2 * 2**(attempt - 1)}
  index: {mem_mb: 1000 * 2**(attempt - 1), runtime: 30 * 2**(attempt - 1)}
  merge_orbits: {mem_mb: 800 * 2**(attempt - 1), runtime: 5 * 2**(attempt - 1)}
  decompress: {mem_mb: 800 * 2**(attempt - 1), runtime: 1 * 2**(attempt - 1)}
  preprocess: {mem_mb: 800 * 2**(attempt - 1), runtime: 1 * 2**(attempt - 1)}
  accumulate_span: {mem_mb: 2000 * 2**(attempt - 1), runtime: 10 * 2**(attempt - 1)}
  accumulate: {mem_mb: 3000 * 2**(attempt - 1), runtime: 30 * 2**(attempt - 1)}
  split_antenna_types: {mem_mb: 2000 * 2**(attempt - 1), runtime: 10 * 2**(attempt - 1)}
  validate: {mem_mb: 2000 * 2**(attempt - 1), runtime: 10 * 2**(attempt - 1)}
  fix_datum: {mem_mb: 2000 * 2**(attempt - 1), runtime: 30 * 2**(attempt - 1)}
  solve_first: {mem_mb: 3000 * 2**(attempt - 1), runtime: 60 * 2**(attempt - 1)}
  solve: {mem_mb: 3000 * 2**(attempt - 1), runtime: 20 * 2**(attempt - 1)}
  solve_receivers: {mem_mb: 2000 * 2**(attempt - 1), runtime: 30 * 2**(attempt - 1)}
  combine: {mem_mb: 2000 * 2**(attempt - 1), runtime: 30 * 2**(attempt - 1)}
  accumulate_day: {mem_mb: 1000 * 2**(attempt - 1), runtime: 10 * 2**(attempt - 1)}
  compare_days: {mem_mb: 2000 * 2**(attempt - 1), runtime: 20 * 2**(attempt - 1)}
  measure_day: {mem_mb: 1000 * 2**(attempt - 1), runtime: 10 * 2**(attempt - 1)}
  raise_alerts: {mem_mb: 2000 * 2**(attempt - 1), runtime: 10 * 2**(attempt - 1)}
  trace_history: {mem_mb: 3000 * 2**(attempt - 1), runtime: 20 * 2**(attempt - 1)}
  compare_receivers: {mem_mb: 2000 * 2**(attempt - 1), runtime: 60 * 2**(attempt - 1)}
  solve_azimuth: {mem_mb: 3000 * 2**(attempt - 1), runtime: 60 * 2**(attempt - 1)}
  form_wide_lane: {mem_mb: 3000 * 2**(attempt - 1), runtime: 60 * 2**(attempt - 1)}
  index_clocks: {mem_mb: 1000 * 2**(attempt - 1), runtime: 30 * 2**(attempt - 1)}
  merge_clocks: {mem_mb: 1000 * 2**(attempt - 1), runtime: 5 * 2**(attempt - 1)}
  leave_out: {mem_mb: 2000 * 2**(attempt - 1), runtime: 30 * 2**(attempt - 1)}
  position: {mem_mb: 1000 * 2**(attempt - 1), runtime: 5 * 2**(attempt - 1)}
  tabulate_positions: {mem_mb: 1000 * 2**(attempt - 1), runtime: 5 * 2**(attempt - 1)}
  simulate_robot: {mem_mb: 2000 * 2**(attempt - 1), runtime: 5 * 2**(attempt - 1)}
  difference_standstills: {mem_mb: 2000 * 2**(attempt - 1), runtime: 5 * 2**(attempt - 1)}
  fit_patterns: {mem_mb: 2000 * 2**(attempt - 1), runtime: 10 * 2**(attempt - 1)}
  report_calibration: {mem_mb: 1000 * 2**(attempt - 1), runtime: 5 * 2**(attempt - 1)}
  bin_residuals: {mem_mb: 2000 * 2**(attempt - 1), runtime: 30 * 2**(attempt - 1)}
  explore: {mem_mb: 2000 * 2**(attempt - 1), runtime: 5 * 2**(attempt - 1)}
  plot: {mem_mb: 1000 * 2**(attempt - 1), runtime: 5 * 2**(attempt - 1)}
