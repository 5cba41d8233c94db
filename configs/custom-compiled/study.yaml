# This study runs the Python file that it names. Every number here is illustrative.
model: my_model.py:MyModel
title: Attendances at a clinic
seed: 1
replicates: 100
parameters:
  persons: 100000
  years: 5
  visit_rate: 0.2
scenarios:
  outreach:
    - {parameter: visit_rate, times: 1.05}
sources:
  visit_rate: Illustrative.
  outreach: Illustrative.
