# Size and power of Cochran's Q with rare binary events (Zhang et al. 2021)
# Zhang, Wang, Chen and Wang, "A comparison of hypothesis tests for homogeneity in meta-analysis
# with focus on rare binary events", Research Synthesis Methods. The design is that of their scripts
# (github.com/zcyhp/Meta_Heterogeneity, 80a502c). Their variances are (n + 1)/n times those here.
generator: binomial
grid:
  k: [10, 20, 50]
  mu: [-1, 0, 1]               # their θ
  split: [0, 0.5, 1]           # their w
  ratio:                       # their R: treated per control is 2^Z, Z ~ N(log₂R, variance 0.5)
    1: {allocation: {distribution: lognormal, median: 1, log_sd: 0.490129}}
    2: {allocation: {distribution: lognormal, median: 2, log_sd: 0.490129}}
    4: {allocation: {distribution: lognormal, median: 4, log_sd: 0.490129}}
  pi_c: [0.0758582, 0.00669285]  # baseline logits of −2.5 and −5
  tau2: [0, 0.1, 0.3, 0.5]
fixed:
  n: {distribution: uniform, low: 20, high: 1000}
  baseline_sd: 0.316228        # a variance of 0.1
estimators: [q]
reps: 1000
seed: 2021
