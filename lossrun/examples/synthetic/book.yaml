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
  rate_changes: data/rate_changes.csv
  rate_table: data/rate_table.csv  # current rates, whose relativities are somewhat wrong
  large_losses: data/large_losses.csv
  past_catastrophes: data/past_catastrophes.csv
  events: data/events.csv        # an invented catastrophe model, for capital
  controls: data/ledger.csv      # each month of transactions must agree with these totals

shaping:
  origin: accident
  origin_grain: year
  age_grain: quarter

reserving:
  selection: blend-1             # back-tested; standard-1 is plain chain ladder
  clark: {curve: weibull}        # other methods to compare; none has weight in the selection
  berquist_sherman: {}
  frequency_severity: {}
  discount:
    curve: {1: 0.04, 3: 0.038, 10: 0.042}
    reason: Invented spot rates.
  fair_value: {percentile: 0.75} # carried at the cost of capital, beside the 75th percentile

pricing:                         # experience comes from the latest reserving run
  trend:
    windows: [3, 5, 7, 8]
  large_losses: {cap: 150000}
  expenses: {variable: 0.18, fixed: 0.06, adjustment: 0.04, reinsurance: 0.01}
  profit:
    target:
      rate: 0.12
      basis: management
      source: Invented plan
      investment_yield: 0.04
      tax_rate: 0.21
      premium_charge: 0.4
      reserve_charge: 0.25
  customers: {new_share: 0.2, new_elasticity: -4, renewal_elasticity: -2, renewal_advantage: 0.05}
  classes:
    years: 8
    policy_caps: {down: 0.2, up: 0.35}
  limits:
    claims: closed               # safe here, where size has no bearing on speed
    before_recoveries: true
    covers:
      Large account: {type: aggregate_deductible, claims: 20, deductible: 25000, limit: 250000, attachments: [200000, 300000]}
    excess_development: {ages: [24, 60], known: [25000, 50000], layers: [[50000, 100000]]}

capital:                         # reserves come from the latest reserving run
  held: 24000000
  units:
    Auto liability:
      frequency: {mean: 670, variance: 2500}
      severity: {family: lognormal, mu: 9.2, sigma: 1.0, limit: 500000}
      shock: {group: liability, generator: 0.01}
      premium: 15500000
      paid: [0.35, 0.35, 0.2, 0.1]
    General liability:
      frequency: {mean: 390, variance: 1500}
      severity: {family: lognormal, mu: 9.6, sigma: 1.2, limit: 1000000}
      shock: {group: liability, generator: 0.02}
      premium: 17000000
      paid: [0.1, 0.2, 0.25, 0.2, 0.15, 0.1]
    Property:
      frequency: {mean: 620, variance: 2000}
      severity: {family: lognormal, mu: 8.8, sigma: 0.9, limit: 250000}
      premium: 8600000
      paid: [0.8, 0.2]
    catastrophes: {premium: 1500000}
  dependence: {severity_shock: 0.003}
  programmes:
    Adverse development cover:
      - {type: stop_loss, units: [General liability reserves], attachment: 34000000, limit: 15000000, loss_ratio: 0.5}
    Catastrophe cover:
      - {type: catastrophe, units: [catastrophes], attachment: 8000000, limit: 18000000, loss_ratio: 0.5}
    Liability excess:
      - {type: excess, units: [General liability], attachment: 250000, limit: 750000, loss_ratio: 0.75}
    Quota share:
      - {type: quota_share, units: [Auto liability, General liability], share: 0.3, loss_ratio: 0.95}
    Stop loss:
      - type: stop_loss
        units: [Auto liability, General liability, Property, catastrophes]
        attachment: 40000000
        limit: 15000000
        loss_ratio: 0.4
  tolerances: {capital: 24000000, ruin: 0.005, raroc: 0.08}
