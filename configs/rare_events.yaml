# The conditional interval for τ² on van Aert et al.'s two designs, and with rarer events
generator: binomial
grid:
  design:
    study1: {n: [30, 50, 100, 150, 300]}
    study2: {n: 30}
    equal_arms: {n: 100}
    random_baseline: {n: 100, baseline_sd: 0.7}
    split_effect: {n: 100, split: 0.5}
    unequal_arms: {n: 50, allocation: 3}
    skewed_effects: {n: 100, effects: skewed}
  mu: [0, 0.25, 0.5, 0.75, 1]
  pi_c: [0.01, 0.05, 0.1, 0.3, 0.5]
  k: [5, 10, 20, 40, 80, 160]
  tau: [0, 0.1, 0.2, 0.3, 0.4, 0.5, 1]
exclude:
  - {design: [study1, study2], pi_c: [0.01, 0.05]}
  - {design: [study1, study2], tau: 1}
  - {design: study2, mu: [0.25, 0.5, 0.75, 1]}
  - {design: study2, pi_c: 0.3}
  - {design: study2, k: [10, 20, 80]}
  - design: &beyond [equal_arms, random_baseline, split_effect, unequal_arms, skewed_effects]
    mu: [0.25, 0.5, 0.75, 1]
  - {design: *beyond, pi_c: [0.3, 0.5]}
  - {design: *beyond, k: [20, 80]}
  - {design: *beyond, tau: [0.2, 0.4]}
estimators:
  - {name: conditional, label: conditional}
  - {name: conditional, label: conditional_boundary, cutoff: boundary}
  - q_profile
  - genq_variance
  - genq_se
  - {name: conditional, label: conditional_mu, target: mu}
  - hartung_knapp
  - mantel_haenszel
  - peto
scale: tau
empty: miss
reps: 4000
seed: 2019
