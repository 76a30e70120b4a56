format: 1
name: stored
description: Synthetic data.
currency: USD
as_of: 2023-12-31
data:
  triangles: {path: triangles.csv, segments: [line], basis: gross}
reserving:
  selection: blend-1
  expected: {loss_ratio: 0.7, reason: The plan., author: AB}
