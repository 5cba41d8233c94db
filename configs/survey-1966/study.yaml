# National Center for Health Statistics, Computer Simulation of Hospital Discharges,
# Vital and Health Statistics, Series 2, February 1966.
model: hospital-survey
title: What a household survey misses of hospital discharges
description: >-
  10,000 people of the United States around 1960, followed for two years and interviewed on 13
  dates about their stays of the past year.
seed: 1
replicates: 200

parameters:
  persons: 10000
  initial_population: initial_population.csv
  mortality: mortality.csv
  fertility: fertility.csv
  sex_ratio_at_birth: 1.0472
  birth_gap_days: 274
  warm_up_days: 26

  admission_rate: admission_rate.csv
  risk_shape: risk_shape.csv
  last_year_admission: last_year_admission.csv
  hospital_delivery: hospital_delivery.csv
  before_delivery_days: 30
  stay_mu: stay_mu.csv
  stay_sigma: stay_sigma.csv
  delivery_stay_mu: delivery_stay_mu.csv
  delivery_stay_sigma: delivery_stay_sigma.csv
  last_year_stay_mu: last_year_stay_mu.csv
  last_year_stay_sigma: last_year_stay_sigma.csv
  longest_stay_days: longest_stay_days.csv

  interviews: 13
  first_interview_day: 418
  recall_weeks: 52 # 26 for six months
  look_back_days: 420
  not_reported: not_reported.csv
  date_shift_chance: 0.05
  date_shift_days: 10
  date_error_days: 0.4
  stay_shift_chance: 0.05
  stay_shift_days: 2
  stay_error_days: 1

  # What the authors wished for, and did not have.
  ageing: false
  risk: subgroups # or gamma
  inflation_factors: false

sources:
  initial_population: NCHS (1966), Table 6.
  mortality: NCHS (1966), Table 6, deaths in the year over the last rate base.
  fertility: NCHS (1966), Table D, first column.
  sex_ratio_at_birth: NCHS (1966), 244 boys and 233 girls in two years.
  birth_gap_days: Illustrative. Nine months; the paper fixed the births and gives no gap.
  warm_up_days: NCHS (1966), the simulation of episodes.
  admission_rate: NCHS (1966), Table B, with the 5.549 that the authors ran.
  risk_shape: NCHS (1966), Table A.
  last_year_admission: NCHS (1966), Table C, not smoothed.
  hospital_delivery: NCHS (1966), Table D.
  before_delivery_days: NCHS (1966), the simulation of episodes.
  stay_mu: NCHS (1966), Table E.
  stay_sigma: NCHS (1966), Table E.
  delivery_stay_mu: NCHS (1966), Table E.
  delivery_stay_sigma: NCHS (1966), Table E.
  last_year_stay_mu: NCHS (1966), Table E.
  last_year_stay_sigma: NCHS (1966), Table E.
  longest_stay_days: NCHS (1966), the simulation of episodes.
  interviews: NCHS (1966), the interview model.
  first_interview_day: NCHS (1966), the interview model.
  recall_weeks: NCHS (1966), the interview model.
  look_back_days: NCHS (1966), the interview model.
  not_reported: NCHS (1966), Table F.
  date_shift_chance: NCHS (1966), the interview model.
  date_shift_days: NCHS (1966), the interview model.
  date_error_days: NCHS (1966), the interview model.
  stay_shift_chance: NCHS (1966), the interview model.
  stay_shift_days: NCHS (1966), the interview model.
  stay_error_days: NCHS (1966), the interview model.
