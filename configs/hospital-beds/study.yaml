model: hospital-use
title: Hospital beds for a region of 500,000 people
description: >-
  How many beds the region needs each year to 2045, as it ages. The population is the United
  Kingdom's in small, and it uses hospitals as Scotland's did in 2018 and 2019.
seed: 1
replicates: 1  # at each of the design's points, which all have luck of their own

parameters:
  start_year: 2025
  years: 21
  persons: 500000
  age_groups: [0-9, 10-19, 20-29, 30-39, 40-49, 50-59, 60-64, 65-69, 70-74, 75-79, 80-84, 85-89, 90+]

  initial_population: initial_population.csv
  mortality: mortality.csv
  fertility: fertility.csv
  net_migration: net_migration.csv
  sex_ratio_at_birth: 1.055
  mean_income: mean_income.csv
  income_spread: 0.65
  income_groups: [0-29999, 30000-59999, 60000+]

  insurance_share: insurance_share.csv
  admission_rate: admission_rate.csv
  admission_season: admission_season.csv
  admission_weekday: admission_weekday.csv
  diagnosis_share: diagnosis_share.csv
  surgery_share: surgery_share.csv
  hospital_size_share: hospital_size_share.csv
  mean_stay_days: mean_stay_days.csv
  stay_sd_log: 1.0
  stay_effects: stay_effects.csv

  hospital_birth_share: 0.98
  delivery_stay_days: delivery_stay_days.csv
  delivery_stay_sd_log: delivery_stay_sd_log.csv
  last_year_admission_risk: last_year_admission_risk.csv
  last_year_stay_days: last_year_stay_days.csv
  last_year_stay_sd_log: last_year_stay_sd_log.csv

  occupancy: 0.85
  capacity: 1550

scenarios:
  shorter-stays:
    - {name: Shorter stays, parameter: stay_scale, times: 0.9, where: {age: 70+}, phase_in: [2027, 2032]}
  care-closer-to-home:
    - {name: Shorter stays, parameter: stay_scale, times: 0.9, where: {age: 70+}, phase_in: [2027, 2032]}
    - {name: Fewer admissions, parameter: admission_rate, times: 0.92, where: {age: 70+}, phase_in: [2028, 2035]}
waterfall: true

factors:
  admission-rates: {parameter: admission_rate, times: {bounds: [0.9, 1.1]}, phase_in: [2025, 2045]}
  length-of-stay: {parameter: mean_stay_days, times: {bounds: [0.92, 1.08]}, phase_in: [2025, 2045]}
  death-rates: {parameter: mortality, times: {bounds: [0.85, 1.15]}, phase_in: [2025, 2045]}
  migration: {parameter: net_migration, times: {bounds: [0.5, 1.5]}}
# For a tornado and the range between the bounds: --design bounds --replicates 10
design: {method: lhs, points: 40}

tables:  # leave this out to keep every table in full, which takes longer
  beds:
  occupied_beds:
  peak_beds:
  beds_to_cover:
  days_over_capacity:
  patient_days_over_capacity:
  monthly_census:
  admissions: [year, age, sex]
  bed_days: [year, age, sex]
  admission_rate: [year, age, sex]
  mean_stay: [year, age, sex]
  admissions_by_diagnosis: [year, diagnosis, surgery]
  admissions_by_income: [year, income, insurance]
  bed_days_by_diagnosis: [year, diagnosis, surgery]
  bed_days_by_income: [year, income, insurance]
  bed_days_by_hospital_size: [year, hospital_size]
  population: [year, age, sex]

sources:
  initial_population: &un_scaled >-
    United Nations, World Population Prospects 2024 (CC BY 3.0 IGO), medium variant for the United
    Kingdom, scaled to 500,000 people in 2025.
  net_migration: *un_scaled
  mortality: &un >-
    United Nations, World Population Prospects 2024 (CC BY 3.0 IGO), medium variant for the United
    Kingdom.
  fertility: *un
  sex_ratio_at_birth: *un
  admission_rate: &scotland >-
    Public Health Scotland (Open Government Licence v3.0), acute inpatient stays of 2018 and 2019,
    over an approximate population (National Records of Scotland's totals), with deliveries added.
  mean_stay_days: *scotland
  admission_season: >-
    Public Health Scotland (Open Government Licence v3.0), occupied acute beds by quarter of 2018
    and 2019.
  delivery_stay_days: &nchs >-
    National Center for Health Statistics, Computer Simulation of Hospital Discharges (1966),
    Tables C and E: the United States around 1960.
  delivery_stay_sd_log: *nchs
  last_year_admission_risk: *nchs
  last_year_stay_days: *nchs
  last_year_stay_sd_log: *nchs
  mean_income: Illustrative, in today's money.
  income_spread: Illustrative.
  income_groups: Illustrative.
  insurance_share: Illustrative.
  admission_weekday: Illustrative.
  diagnosis_share: Illustrative.
  surgery_share: Illustrative.
  hospital_size_share: Illustrative.
  stay_sd_log: Illustrative, within the range of the 1966 report's Table E (0.85 to 1.15).
  stay_effects: Illustrative.
  hospital_birth_share: Illustrative.
  occupancy: Illustrative. Scotland's acute beds were 87% full in 2018 and 2019.
  capacity: Illustrative.
  shorter-stays: Illustrative. From age 70, stays become 10% shorter between 2027 and 2032.
  care-closer-to-home: >-
    Illustrative. The same shorter stays, and from age 70 admissions fall by 8% between 2028 and 2035.
  admission-rates: Illustrative. By 2045 rates at each age lie up to 10% below or above today's.
  length-of-stay: Illustrative. By 2045 stays are up to 8% shorter or longer than today's.
  death-rates: Illustrative. By 2045 death rates lie up to 15% below or above the United Nations'.
  migration: Illustrative. Half to one and a half times the United Nations' net migration.
