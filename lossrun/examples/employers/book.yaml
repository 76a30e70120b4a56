# Synthetic data: invented employers, from the seeded generator lossrun.examples.employers.
format: 1
name: employers
description: Synthetic data. Invented employers, for experience rating.
currency: USD
as_of: 2025-12-31

data:
  payroll: data/payroll.csv
  transactions: data/transactions.csv

pricing:
  experience_rating:
    reference_point: 1050000     # 250 times the average claim
