# This study runs the Python file that it names. Every number here is illustrative.
model: my_model.py:MyModel
title: A waiting list
seed: 1
replicates: 200
parameters:
  years: 5
  referrals: 40
  slots: 41
scenarios:
  more-slots:
    - {parameter: slots, plus: 2}
factors:
  demand: {parameter: referrals, times: {bounds: [0.95, 1.05]}}
sources:
  referrals: Illustrative.
  slots: Illustrative.
  demand: Illustrative.
