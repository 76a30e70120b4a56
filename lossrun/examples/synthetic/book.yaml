# Synthetic data: an invented insurer, from the seeded generator lossrun.examples.synthetic.
# `generate().ultimates()` gives the true ultimates, to hold the estimates against.
format: 1
name: synthetic
description: Synthetic data. An invented insurer whose true ultimates are known.
currency: USD
as_of: 2025-12-31                # any earlier date works too: try --as-of 2025-09-30

data:
  transactions:
    path: data/transactions.csv
    segments: [line]
    basis: gross
  policies: data/policies.csv    # premium and exposure are earned from these
  controls: data/ledger.csv      # each month of transactions must agree with these totals

shaping:
  origin: accident
  origin_grain: year
  age_grain: quarter

reserving:
  selection: standard-1          # the average of paid and reported chain ladder
