model: cohort-survival
title: A growing suburb in five regions
description: >-
  Developers build 400 to 500 dwelling units a year for eight years, and then few. The bounds give
  the low and high projections around the average one. Schweizer tells this story but gives no data,
  so the inputs are illustrative.

parameters:
  start_year: 2025
  years: 20
  initial_population: initial_population.csv
  fertility: [{age: 15-44, rate: 0.075}]
  mortality: mortality.csv

  persons_per_unit: persons_per_unit.csv
  initial_units: initial_units.csv
  units_built: units_built.csv
  units_removed: [{region: centre, dwelling: house, units: 0}]
  group_share:
    - {dwelling: house, group: lower-income, share: 0.2}
    - {dwelling: house, group: higher-income, share: 0.8}
    - {dwelling: townhouse, group: lower-income, share: 0.45}
    - {dwelling: townhouse, group: higher-income, share: 0.55}
    - {dwelling: apartment, group: lower-income, share: 0.7}
    - {dwelling: apartment, group: higher-income, share: 0.3}

  land_area:
    - {region: centre, acres: 700}
    - {region: north, acres: 1300}
    - {region: east, acres: 800}
    - {region: south, acres: 750}
    - {region: west, acres: 1000}
  residential_share: 0.6
  land_share: land_share.csv
  lot_size:
    - {dwelling: house, acres: 0.33}
    - {dwelling: townhouse, acres: 0.1}
    - {dwelling: apartment, acres: 0.05}

  grade_share: grade_share.csv
  cost_per_pupil: 1000
  admission_rate: admission_rate.csv

scenarios:
  # From 2030 part of the centre goes to apartments, which replace 100 houses in five years.
  rezoning:
    - {parameter: land_share, set: 0.2, where: {year: 2030+, region: centre, dwelling: apartment}}
    - {parameter: units_built, plus: 130, where: {year: 2030-2034, region: centre, dwelling: apartment}}
    - {parameter: units_removed, set: 20, where: {year: 2030-2034, region: centre, dwelling: house}}

# The low, average and high projections: `ensemble bands` shows bound_low, mean and bound_high.
factors:
  building: {parameter: units_built, times: {bounds: [0.89, 1.11]}}
  births: {parameter: fertility, times: {bounds: [0.85, 1.15]}}
  longevity: {parameter: mortality, times: {bounds: [0.85, 1.15]}}
design: bounds

# These keep a large sweep small. Remove them to have every table by region, age, group and sex.
tables:
  population: [year, region, age]
  births: [year]
  deaths: [year]
  net_migration: [year]
  turned_away: [year, region]
  capacity: [year, region]
  dwelling_units: [year, dwelling]
  pupils: [year, grade]
  pupils_by_level: [year, level]
  school_cost: [year]
  tax_burden: [year]
  admissions: [year, service]

sources:
  initial_population: Illustrative.
  fertility: Schweizer's 75 births for each 1,000 women of 15 to 44.
  mortality: Illustrative.
  persons_per_unit: Illustrative.
  initial_units: Illustrative.
  units_built: Illustrative, within Schweizer's 400 to 500 units a year.
  units_removed: Illustrative.
  group_share: Illustrative.
  land_area: Illustrative.
  residential_share: Illustrative.
  land_share: Illustrative.
  lot_size: Illustrative.
  grade_share: Illustrative.
  cost_per_pupil: Schweizer's 1,000 dollars a year, with no inflation.
  admission_rate: Schweizer's rates for elderly and maternity care.
  rezoning: Illustrative.
  building: Illustrative, for Schweizer's 400 to 500 units a year.
  births: Illustrative range.
  longevity: Illustrative range.
