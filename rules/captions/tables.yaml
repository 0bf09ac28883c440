# What each table in results/ holds, for the list in `snakemake --report`.
satellite_gdv: Each satellite's corrections against nadir angle, by band, with their errors
satellite_gdv_earlier: The curves that satellites had before a confirmed jump, with their dates
satellites: Every satellite in view, with its data, or the reason why it has no curve
satellite_gdv_azimuth: What the satellites' corrections vary by with body azimuth, where the data show it
orbit_bias: The satellites' biases along the orbit, which are no antenna patterns
datum: Each band's datum and its error, or why the eccentric orbits do not fix it
datum_error: The error of the absolute datum against elevation, which all satellites share
eccentric_orbits: What the eccentric orbits give for the mean Galileo curve, in each trial and placebo
eccentric_stations: Which stations track the eccentric satellites
block_gdv: The mean curves of the satellite blocks
summary: The largest range of the curves, by block and band
receiver_gdv: The estimated corrections of the receiver antenna types against elevation
receiver_gdv_applied: The receiver corrections that went in
receiver_gdv_fixed_satellites: The receiver antenna types' corrections with the satellites fixed, beside a joint solution
receiver_gdv_stations: Each station's own receiver corrections
receiver_gdv_sky: The receiver antenna types' corrections with azimuth
receiver_type_gdv: What some types of receiver need on top of a satellite's or the antennas' corrections
receiver_types_flagged: The receiver types that differed from the others in a first adjustment
receiver_findings: The satellites in view for which the fixed model has no curve of their own
fixed_satellite_gdv: The satellites of another model, which were held fixed and go with this run's receivers
fixed_satellite_gdv_earlier: The curves that that model's satellites had before a jump
fixed_receiver_type_gdv: What some types of receiver need on top of that model's satellites
fixed_block_gdv: The curves of that model's blocks
fixed_satellite_gdv_azimuth: What that model's satellites vary by with body azimuth
receivers: Every antenna type and station by band, with its data, or the reason why it has no curve
combined_gdv: Satellite plus receiver against elevation, by antenna type and block
combined: Every antenna type and block by band, with its data, or the reason why it has no combined curve
combinations: Ionosphere-free, narrow-lane, geometry-free and GRAPHIC corrections of satellites, receivers and their sums
satellite_gdv_band_offsets: The GPS and GLONASS curves with a vertical phase offset per band
phase_offsets: The phase centre offsets with which the curves were solved
worth: How much the corrections lower the misfit of stations that were left out of the fit
residuals: What the solution leaves of the data, in bins, by satellite, antenna type and station
influence: Each station's weight in each curve, and how far the curve moves without its region
published_differences: The differences to the published tables
published_curves: The curves beside the published ones
validation: How well the antenna types agree on the satellites' curves, without and with receiver corrections
validation_curves: The satellites' curves as each antenna type sees them
validation_antennas: Which antenna types have another pattern in elevation than the rest
validation_findings: Stations and antenna types that disagree with the others, and what became of them
selection: The stations that were considered for download, and why each was chosen or not
stations: Every station-day, used, rejected or missing, with the reason
station_bands: Each station-day's scatter and status by band, and the satellites that it served
receiver_lag: How far each station's codes lag behind the ionosphere, by signal
findings: What used a fallback or was left out before the adjustment
skipped_files: The input files that were of no use
alerts: What has changed among the satellites and the stations
monitoring: The smallest jump that the monitor would find on each satellite, station and band
stability: The scatter of each satellite's daily curves, and the test for a jump or a drift
stability_days: Each day's RMS against the mean curve
stability_curves: The satellites' daily curves
history: The time series of satellites, stations, antenna types and receiver types
repeatability: The scatter of the daily curves of antenna and receiver types, and of the satellites' ionosphere-free ones
splits: Whether receiver types and tracking modes see different patterns
split_curves: What each receiver type or tracking mode differs by from the others
azimuth: Whether each satellite's pattern varies with azimuth
azimuth_patterns: The satellites' patterns in the body frame
wide_lane: The scatter of the wide lane and the share of its ambiguities that round rightly, without and with corrections
positions: Single-frequency positions minus dual-frequency ones, without and with the corrections
positions_left_out: The same positions, with corrections that were made without the station
positions_dual_frequency: The dual-frequency reference positions
position_summary: RMS and mean of the position differences, before and after the corrections
position_findings: What positioning left out, or used a fallback for
truth/satellite_gdv: The satellite patterns that went into the simulation
truth/receiver_gdv: The receiver patterns that went into the simulation
calibration/receiver_gdv: The code corrections of the antenna on the robot, as a receiver table
calibration/patterns: The phase and code patterns of the antenna on the robot
calibration/fits: How well each pattern fits the robot's data
calibration/findings: What the robot calibration left out, or used a fallback for
solution_findings: Warnings about the datum and the curves
