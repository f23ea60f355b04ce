# Power of Q and the means of I² and H²_M (Biggerstaff and Jackson 2008, Figure 1)
generator: normal
grid:
  k:
    5: {k: 5, v: 0.05}
    10: {k: 10, v: 0.1}
    20: {k: 20, v: 0.2}
  tau2: [0, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5]
estimators:
  - q
  - i2
  - h2m
  - {name: i2, truncated: false, label: i2_untruncated}
  - {name: h2m, truncated: false, label: h2m_untruncated}
reps: 100000
seed: 2008
