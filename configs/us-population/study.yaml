model: population
title: The United States, 2020 to 2050
description: >-
  The UN's medium variant, lived person by person with every process on. Figures by age and sex are
  the UN's. Segments, marriage, parity, residence and income are illustrative.
replicates: 10

parameters:
  start_year: 2020
  years: 30
  persons: 100000
  initial_population: initial_population.csv
  mortality: mortality.csv
  fertility: fertility.csv
  net_migration: net_migration.csv
  sex_ratio_at_birth: sex_ratio_at_birth.csv

  marriage_rate: marriage_rate.csv
  divorce_rate: divorce_rate.csv
  partner_status: partner_status.csv
  partner_age: partner_age.csv

  move_rate: move_rate.csv

  mean_income: mean_income.csv
  income_spread: 0.8
  income_growth: 0.01
  income_groups: [0-34999, 35000-74999, 75000-149999, 150000+]

factors:
  fertility: {parameter: fertility, times: {bounds: [0.82, 1.18]}, phase_in: [2020, 2045]}
  mortality: {parameter: mortality, times: {bounds: [0.85, 1.15]}, phase_in: [2020, 2045]}
  migration: {parameter: net_migration, times: {bounds: [0.5, 1.5]}}
design: bounds

sources:
  initial_population: >-
    Illustrative split by segment, marital status and residence of the population in United Nations,
    World Population Prospects 2024 (CC BY 3.0 IGO).
  mortality: >-
    Illustrative split by segment and marital status of the rates in United Nations, World
    Population Prospects 2024 (CC BY 3.0 IGO). The factor's range is illustrative.
  fertility: >-
    Illustrative split by segment, marital status and parity of the rates in United Nations, World
    Population Prospects 2024 (CC BY 3.0 IGO). The factor's range is its 80% interval for 2045-2049.
  net_migration: United Nations, World Population Prospects 2024 (CC BY 3.0 IGO).
  sex_ratio_at_birth: United Nations, World Population Prospects 2024 (CC BY 3.0 IGO).
  marriage_rate: Illustrative.
  divorce_rate: Illustrative.
  partner_status: Illustrative.
  partner_age: Illustrative.
  move_rate: Illustrative.
  mean_income: Illustrative, in dollars of 2020.
  income_spread: Illustrative.
  income_growth: Illustrative.
  migration: Illustrative range.
