# Synthetic data: an invented insurer, with two things planted for a quarter's close to find.
# On 1 May 2025, Auto liability's case reserves are raised by 30%. On 10 November 2025, a claim
# of 3,000,000 is reported in General liability.
format: 1
name: tutorial
description: Synthetic data, with a planted strengthening of case reserves and a planted large claim.
currency: USD

data:
  transactions:
    path: data/transactions.csv  # runs to the end of 2025; each run sets aside what is after its date
    segments: [line]
    basis: gross
  policies: data/policies.csv
  controls: data/ledger.csv

shaping:
  origin_grain: year
  age_grain: quarter

reserving:
  selection: blend-1

materiality:                     # invented figures: no standard prescribes a percentage
  standard:
    purpose: Quarterly accounts
    share: 0.05
    of: surplus
    reason: A smaller change would not alter the board's view of capital.
    author: Tutorial
  company: {surplus: 24000000}
