model: population
title: Births and deaths alone, for timing
replicates: 1

parameters:
  start_year: 2025
  years: 50
  persons: 10000000
  initial_population:
    - {age: 0-79, sex: female, persons: 5000000}
    - {age: 0-79, sex: male, persons: 5000000}
  mortality: mortality.csv
  fertility: [{age: 15-44, rate: 0.07}]

sources:
  initial_population: Illustrative.
  mortality: Illustrative. 0.0002 + 0.00003 exp(0.095 age), by single year.
  fertility: Illustrative.
