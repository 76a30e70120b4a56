# Real data: one insurer group's Schedule P, accident years 1998-2007, as known at the end of 2007.
# The Casualty Actuarial Society publishes it from NAIC filings; Glenn Meyers and Peng Shi
# assembled it. It is net of reinsurance, and reported is incurred less bulk reserves.
# The settings below illustrate lossrun. They are not the insurer's, nor an opinion on its reserves.
format: 1
name: schedule-p
description: >-
  Group 5185 in the CAS Schedule P data (NAIC filings, assembled by Glenn Meyers and Peng Shi).
  An illustration, and no opinion on that insurer's reserves.
currency: USD
scale: 1000
as_of: 2007-12-31

data:
  triangles:
    path: data/triangles.csv
    segments: [line]
    basis: net
  exposures: data/premium.csv

reserving:
  selection: blend-1             # back-tested; standard-1 is plain chain ladder
  expected: {loss_ratio: 0.65, reason: "An illustrative plan ratio, for comparison only."}
  cape_cod: {decay: 0.75}
  segments:
    Workers compensation:
      paid:
        tail:
          method: inverse_power
          fit_from: 36
          final_age: 240
          reason: Medical and indemnity benefits are paid well beyond ten years.
    Products liability:
      selection:
        weights:
          - origins: [2005, 2006, 2007]
            reported: {cape_cod: 1}
            reason: Too few claims are known this early for chain ladder.

schedule: {days_after: 5, at: "06:00", timezone: America/Chicago}
