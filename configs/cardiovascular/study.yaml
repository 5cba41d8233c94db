model: care-flow
title: Cardiovascular care for two million people
description: >-
  Navarro and Parker's worked example, with the periods that their text states: a year for those in
  no care, a quarter for primary and consultant care, and a day for the two kinds of hospital.
  The example cardiovascular-weekly has the other reading.

parameters:
  years: 10
  population: 2000000
  growth_rate: 0.012
  transition: transition.csv
  initial_fraction:
    - {state: no-care, fraction: 0.9621}
    - {state: primary, fraction: 0.0273}
    - {state: consultant, fraction: 0.0037}
    - {state: community, fraction: 0.0043}
    - {state: teaching, fraction: 0.0008}
  period_days:
    - {state: no-care, days: 365}
    - {state: primary, days: 91.25}
    - {state: consultant, days: 91.25}
    - {state: community, days: 1}
    - {state: teaching, days: 1}
  occupancy:
    - {state: community, occupancy: 0.80}
    - {state: teaching, occupancy: 0.90}
  visits_per_entry:
    - {state: primary, visits: 4}
    - {state: consultant, visits: 3}
  visits_per_physician:
    - {state: primary, visits: 5000}
    - {state: consultant, visits: 3000}

scenarios:
  screening:
    - {parameter: transition, times: 2, where: {from: no-care, to: primary}}
    - {parameter: transition, times: 1.25, where: {from: no-care, to: consultant}}

factors:
  first-contacts:
    {parameter: transition, where: {from: no-care}, times: {bounds: [0.8, 1.2]}}
  admissions:
    parameter: transition
    where: {from: [primary, consultant], to: [community, teaching]}
    times: {bounds: [0.8, 1.2]}
  growth: {parameter: growth_rate, times: {bounds: [0.5, 1.5]}}
design: bounds

sources:
  population: Navarro and Parker's hypothetical region.
  growth_rate: Navarro and Parker's hypothetical region.
  transition: Navarro and Parker, Table 2. They adapted it from several sources, as an illustration.
  initial_fraction: Navarro and Parker, Table 3, as printed. It sums to 0.9982.
  period_days: Navarro and Parker's text.
  occupancy: Illustrative. The paper gives none; these fit its extra beds under weekly periods.
  visits_per_entry: Illustrative. The paper gives none.
  visits_per_physician: Illustrative. The paper gives none.
  screening: Navarro and Parker's simulation of mass screening.
  first-contacts: Illustrative range.
  admissions: Illustrative range.
  growth: Illustrative range.
