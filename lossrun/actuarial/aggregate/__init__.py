"""The distribution of a year's total loss, from claim counts and claim sizes."""
