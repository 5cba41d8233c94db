model: hospital-use
title: The stays benchmark
description: Admissions and stays of a population in which nobody dies, over 756 days.
replicates: 10
parameters:
  start_year: 2025
  years: 3
  days: 756
  persons: 1000000
  initial_population:
    - {age: 0-79, sex: female, persons: 500000}
    - {age: 0-79, sex: male, persons: 500000}
  fixed_population: true
  admission_rate: 0.1
  frailty_shape: 0.3
  stay_effects:
    - {mean_log: 1.7}
  stay_sd_log: 1.0
tables: [admissions, occupied_beds, peak_beds]
