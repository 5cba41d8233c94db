extends: cardiovascular
title: Cardiovascular care for two million people, with weekly hospital rows
description: >-
  Navarro and Parker's worked example, with the two hospital rows read as weekly. This gives their
  976 and 172 extra beds within 1%. The paper does not state these periods or the occupancies, so
  it is a fit and not a reproduction.

parameters:
  period_days:
    - {state: no-care, days: 365}
    - {state: primary, days: 91}
    - {state: consultant, days: 91}
    - {state: community, days: 7}
    - {state: teaching, days: 7}

sources:
  period_days: Illustrative. Chosen to fit the paper's extra beds; its text says daily.
